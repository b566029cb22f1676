"""The genie: a yardstick that is given the true channel and noise power, has no offset and so no
interference, and searches exhaustively.

It hears the same data, channel and noise as a receiver of the batch. The noise is cut from the same
FFT windows and turned back by the user's offset, as a receiver's is, so the two mostly err on the
same bits and their difference is steady after few frames.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._link import Link
from .traffic import Batch, Bits, Samples, UserTruth

# By how much the genie's Es/N0 is below the air's.
LOSSES_DB = (-2, -1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 7, 9, 12, 15)

_MOST_SURVIVORS = 4096  # the limit of the QRD-M kernel, which is exhaustive at full width


def genie_errors(
    batch: Batch, users: Iterable[int] | None = None, losses_db: Sequence[float] = LOSSES_DB
) -> NDArray[np.int64]:
    """[frame, loss]: these users' wrong bits, at the air's Es/N0 less each of `losses_db`."""
    if not math.isfinite(batch.air.esn0_db):
        raise ValueError("the genie needs a finite esn0_db")
    noise = batch.unit_noise()
    errors = np.zeros((len(batch.frames), len(losses_db)), np.int64)
    for user in range(len(batch.link.users)) if users is None else users:
        search = _Search(batch.link, user)
        for row, frame in zip(errors, batch.frames, strict=True):
            if user in frame.users:
                row += search.errors(frame.users[user], noise, losses_db)
    return errors


class _Search:
    """Exhaustive search for one user. A vector is one data carrier of one data symbol."""

    def __init__(self, link: Link, user: int) -> None:
        self.link = link
        self.number = user
        self.user = link.users[user]
        self.slots = np.searchsorted(self.user.carriers, self.user.data_carriers)
        starts = np.arange(link.training_symbols, link.symbols) * link.symbol_len
        self.windows = starts + link.cp_len - _native.window_backoff(link)
        self.survivors = 2 ** (self.user.bits_per_point * (self.user.tx_antennas - 1))
        if self.survivors > _MOST_SURVIVORS:
            raise ValueError(
                f"the genie cannot search {self.user.tx_antennas} streams of "
                f"{self.user.modulation} exhaustively (user {user})"
            )

    def errors(
        self, truth: UserTruth, noise: Samples, losses_db: Sequence[float]
    ) -> NDArray[np.int64]:
        sent = truth.bits.reshape(-1, self.user.tx_antennas * self.user.bits_per_point)
        channel = self._whitened_channel(truth)
        clean = np.einsum("vrt,vt->vr", channel, self._points(truth.bits))
        noise = self._noise_on_carriers(truth, noise)
        errors = np.zeros(len(losses_db), np.int64)
        # Decision regions are convex: a vector that is right stays so as its noise shrinks.
        for level in np.argsort(losses_db)[::-1]:
            received = clean + np.float32(10 ** (losses_db[level] / 20)) * noise
            wrong = self._decide(channel, received) != sent
            errors[level] = wrong.sum()
            again = wrong.any(axis=1)
            if not again.any():
                break
            sent, channel, clean, noise = sent[again], channel[again], clean[again], noise[again]
        return errors

    def _whitened_channel(self, truth: UserTruth) -> Samples:
        """[vector, rx, tx]"""
        rms = np.sqrt(np.where(truth.noise_power > 0, truth.noise_power, 1))
        response = truth.response[self.link.training_symbols :, ..., self.slots].transpose(
            0, 3, 1, 2
        )
        return (response / rms[:, None]).reshape(-1, *response.shape[2:])

    def _noise_on_carriers(self, truth: UserTruth, noise: Samples) -> Samples:
        """[vector, rx]"""
        size = self.link.fft_len
        windows = noise[:, truth.sample + self.windows[:, None] + np.arange(size)]
        cfo = truth.cfo[self.link.training_symbols :].mean(axis=2).T[..., None]
        angle = (-2 * np.pi * (np.arange(size) - (size - 1) / 2) / size).astype(np.float32) * cfo
        spectrum = np.fft.fft(windows * (np.cos(angle) + 1j * np.sin(angle)), norm="ortho")
        return self._by_vector(spectrum)

    def _points(self, bits: Bits) -> Samples:
        """[vector, tx]"""
        link = self.link
        frame = _native.modulate(link, self.number, bits).reshape(-1, link.symbols, link.symbol_len)
        spectrum = np.fft.fft(frame[:, link.training_symbols :, link.cp_len :], norm="ortho")
        return self._by_vector(spectrum)

    def _by_vector(self, spectrum: NDArray[np.complex128]) -> Samples:
        """From [antenna, data symbol, bin] to [vector, antenna]."""
        data = spectrum[..., self.user.data_carriers]
        return data.reshape(len(data), -1).T.astype(np.complex64)

    def _decide(self, channel: Samples, received: Samples) -> NDArray[np.bool_]:
        variance = np.ones(received.shape, np.float32)
        bits = self.user.bits_per_point
        ratios = _native.qrdm_search(channel, received, variance, bits, self.survivors)
        return ratios.reshape(len(ratios), -1) < 0
