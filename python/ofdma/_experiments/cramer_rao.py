"""The Cramér-Rao bound for the frequency offsets: a yardstick that is given the true frame.

The unknowns are every user's offsets, as many as the link's `cfo_model` has, and all their taps.
Both are taken to be constant and the points to be known, so the bound is for unbiased estimators
with no prior, and one that must allow for drift cannot reach it.
"""

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._air import TrueFrame
from .._link import Link
from .metrics import Ratio
from .registry import Measure, Samples, Setup, Trial, measurer
from .samples import true_points


@measurer("cramer-rao", metrics=["cfo_mse", "cfo_error", "cfo_error_by_block"], settings=["known"])
def cramer_rao(setup: Setup) -> Measure:
    """From the training alone or, with `known = "all"`, from every symbol up to the one scored."""
    link = setup.link
    if not link.channel.delay_profile or not np.isfinite(setup.air.esn0_db):
        raise ValueError("the bound needs a link with a delay_profile, and a finite esn0_db")
    knows_data = setup.settings.choice("known", ["training", "all"], "training") == "all"
    known = link.symbols if knows_data else link.training_symbols
    scored = np.isin([user for user, _, _ in _oscillators(link)], setup.users)

    def measure(trial: Trial) -> Samples:
        variance = offset_bounds(link, trial.frame, known)[:, scored]
        variance = np.pad(variance, ((0, link.symbols - known), (0, 0)), mode="edge")
        error = np.sqrt(2 / np.pi * variance)  # the mean magnitude of a Gaussian error
        return {
            "cfo_mse": variance[link.training_symbols :].mean(),
            "cfo_error": error[link.training_symbols :].mean(),
            "cfo_error_by_block": Ratio(error.mean(axis=1), 1),
        }

    return measure


def offset_bounds(link: Link, frame: TrueFrame, symbols: int) -> NDArray[np.float64]:
    """[n, oscillator]: the least variance, in carrier spacings², after symbols 0 to n."""
    oscillators = _oscillators(link)
    points = [true_points(link, truth)[:symbols] for truth in frame.users.values()]
    fisher = np.zeros((symbols, len(oscillators), len(oscillators)))
    for rx in range(link.rx_antennas):
        heard = [index for index, (_, antennas, _) in enumerate(oscillators) if rx in antennas]
        parts = [
            _derivatives(link, frame, user, rx, tx, points[user])
            for user, _, tx in (oscillators[index] for index in heard)
        ]
        by_cfo, by_taps = (np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
        rows = np.concatenate([by_cfo, by_taps], axis=1)
        gram = np.cumsum(rows.conj() @ rows.transpose(0, 2, 1), axis=0)
        cfo, taps = slice(len(heard)), slice(len(heard), None)
        # The ridge is for taps that the first symbols cannot tell apart.
        ridge = 1e-10 * np.eye(by_taps.shape[1])
        lost = gram[:, cfo, taps] @ np.linalg.solve(gram[:, taps, taps] + ridge, gram[:, taps, cfo])
        information = 2 * (gram[:, cfo, cfo] - lost).real / frame.users[0].noise_power[rx]
        fisher[np.ix_(range(symbols), heard, heard)] += information
    return np.diagonal(np.linalg.inv(fisher), axis1=1, axis2=2)


def _oscillators(link: Link) -> list[tuple[int, list[int], list[int]]]:
    """Each offset's user, receive antennas and transmit antennas."""

    def groups(count: int, shared: bool) -> list[list[int]]:
        return [list(range(count))] if shared else [[index] for index in range(count)]

    model = link.channel.cfo_model
    return [
        (index, rx, tx)
        for index, user in enumerate(link.users)
        for tx in groups(user.tx_antennas, model != "antenna_pair")
        for rx in groups(link.rx_antennas, model == "user")
    ]


def _derivatives(
    link: Link, frame: TrueFrame, user: int, rx: int, tx: list[int], points: NDArray[np.complex64]
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Of the samples, by the offset and by each tap: [symbol, unknown, time]."""
    truth, carriers, size = frame.users[user], link.users[user].carriers, link.fft_len
    delays = np.arange(len(link.channel.delay_profile)) + _native.window_backoff(link)
    steering = np.exp(-2j * np.pi * np.outer(delays, carriers) / size)
    sent = points[:, tx]
    signal = np.sum(sent * truth.response[0, rx, tx], axis=1, keepdims=True)
    spectra = np.zeros((len(sent), 1 + len(tx) * len(delays), size), complex)
    spectra[:, :1, carriers] = signal
    spectra[:, 1:, carriers] = (sent[:, :, None] * steering).reshape(len(sent), -1, len(carriers))
    time = link.symbol_len * np.arange(len(sent))[:, None, None] + np.arange(size) - (size - 1) / 2
    lever = 2j * np.pi * time / size
    rows = np.exp(lever * truth.cfo[0, rx, tx[0]]) * np.fft.ifft(spectra, norm="ortho")
    return lever * rows[:, :1], rows[:, 1:]
