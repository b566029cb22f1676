"""The paper's detector (39)-(47): one search per carrier, with all interference, the user's own
included, counted as noise by Proposition 1."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .... import _native
from ...._link import Link

Complex = NDArray[np.complex64]

# One user in one symbol: cfo [rx, tx] and response [rx, tx, carrier].
Estimate = tuple[NDArray[np.float32], Complex]

SURVIVORS = 16


class Detector:
    def __init__(self, link: Link) -> None:
        if link.channel.cfo_model == "antenna_pair":
            raise ValueError(
                "the paper's detector needs one offset for all of a user's tx_antennas"
            )
        if any(user.modulation != "qpsk" for user in link.users):
            raise ValueError("the paper's detector is for qpsk")
        self.link = link
        self.slots = [np.searchsorted(user.carriers, user.data_carriers) for user in link.users]

    def decide(
        self, samples: Complex, estimates: Sequence[Estimate], noise_power: float
    ) -> list[NDArray[np.bool_]]:
        """Each user's bits [data carrier, tx, bit], from samples [rx, time]."""
        size = self.link.fft_len
        cfo = np.array([cfo[:, 0] for cfo, _ in estimates], float)
        distance = cfo[..., None] - np.fft.fftfreq(size, 1 / size)
        spill = np.sinc(distance) / np.sinc(distance / size)  # μ, about the window's centre
        kept = spill[..., 0].copy()
        spill[..., 0] = 0
        power = np.zeros(spill.shape)
        for row, user, (_, response) in zip(power, self.link.users, estimates, strict=True):
            row[:, user.carriers] = np.mean(abs(response) ** 2, axis=1)
        leak = np.fft.irfft(np.sum(np.fft.rfft(power) * np.fft.rfft(spill**2), axis=0), size)
        variance = noise_power + np.maximum(leak, 0)  # (43)
        spectrum = np.fft.fft(samples, norm="ortho")
        bits = []
        for index, (_, response) in enumerate(estimates):
            data = self.link.users[index].data_carriers
            channel = response[..., self.slots[index]].transpose(2, 0, 1) * kept[index, :, None]
            llrs = _native.qrdm_search(channel, spectrum.T[data], variance.T[data], 2, SURVIVORS)
            bits.append(llrs < 0)
        return bits

    def points(self, user: int, symbol: int, bits: NDArray[np.bool_]) -> Complex:
        """[tx, carrier]: the hard decisions of a data symbol, and its pilots."""
        own = self.link.users[user]
        points = np.zeros((own.tx_antennas, len(own.carriers)), np.complex64)
        signs = (1 - 2.0 * bits) / np.sqrt(2 * own.tx_antennas)
        points[:, self.slots[user]] = (signs[..., 0] + 1j * signs[..., 1]).T
        if len(own.pilot_carriers):
            pilots = own.pilots[symbol % len(own.pilots)]
            points[:, np.searchsorted(own.carriers, own.pilot_carriers)] = pilots
        return points
