"""The closed-form bit error rate in Rayleigh fading, with the channel known and no offset."""

import itertools
import math

import numpy as np

from .metrics import Ratio
from .registry import Samples, Setup, measurer


@measurer("rayleigh", metrics=["ber"])
def rayleigh(setup: Setup) -> Samples:
    """Zero forcing, which for a user with one antenna is the best that can be done."""
    link, air = setup.link, setup.air.to_dict()
    gains_db = np.broadcast_to(air.get("gain_db", 0.0), len(link.users))
    errors = bits = 0.0
    for index in setup.users:
        user = link.users[index]
        esn0_db = min(setup.air.esn0_db + gains_db[index], 300)
        branches = link.rx_antennas - user.tx_antennas + 1
        ber = rayleigh_ber(user.bits_per_point, 10 ** (esn0_db / 10) / user.tx_antennas, branches)
        errors += ber * user.bits_per_frame
        bits += user.bits_per_frame
    return {"ber": Ratio(errors, bits)}


def rayleigh_ber(bits_per_point: int, esn0: float, branches: int = 1) -> float:
    """Gray-coded BPSK or square QAM, after combining branches that each have a mean of `esn0`."""
    bits_per_axis = max(bits_per_point // 2, 1)
    levels = 2**bits_per_axis
    # Half the distance between neighbouring levels, squared, at unit energy.
    margin = 1 if bits_per_point == 1 else 3 / (2 * (levels**2 - 1))

    def beyond(margins: int) -> float:
        return _mean_tail(margins**2 * margin * esn0, branches)

    wrong_bits = 0.0
    for sent, decided in itertools.permutations(range(levels), 2):
        steps = abs(sent - decided)
        is_outermost = decided in (0, levels - 1)
        chance = beyond(2 * steps - 1) - (0 if is_outermost else beyond(2 * steps + 1))
        wrong_bits += chance * (_gray(sent) ^ _gray(decided)).bit_count()
    return wrong_bits / (levels * bits_per_axis)


def _gray(level: int) -> int:
    return level ^ (level >> 1)


def _mean_tail(snr: float, branches: int) -> float:
    """The mean of Q(√(2γ)), where γ is the sum of exponential branches of mean `snr`."""
    one_branch = 0.5 / ((1 + snr) * (1 + math.sqrt(snr / (1 + snr))))  # (1 − μ)/2, at any SNR
    terms = (math.comb(branches - 1 + k, k) * (1 - one_branch) ** k for k in range(branches))
    return one_branch**branches * sum(terms)
