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
        self.user = link.users[user]
        self.slots = np.searchsorted(self.user.carriers, self.user.data_carriers)
        starts = np.arange(link.training_symbols, link.symbols) * link.symbol_len
        self.windows = starts + link.cp_len - _native.window_backoff(link)
        width = self.user.tx_antennas * self.user.bits_per_point
        self.weights = 1 << np.arange(width)
        self.labels = (np.arange(1 << width)[:, None] & self.weights > 0).astype(np.uint8)
        self.points = self._map(self.labels)
        outer = self.points.conj()[:, :, None] * self.points[:, None, :]
        terms = np.concatenate([outer.reshape(len(outer), -1), -2 * self.points.conj()], axis=1)
        self.terms = np.ascontiguousarray(terms.conj().view(np.float32).T)

    def errors(
        self, truth: UserTruth, noise: Samples, losses_db: Sequence[float]
    ) -> NDArray[np.int64]:
        sent = truth.bits.reshape(-1, len(self.weights))
        channel = self._whitened_channel(truth)
        clean = np.einsum("vrt,vt->vr", channel, self.points[sent @ self.weights])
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
        return spectrum[..., self.user.data_carriers].reshape(len(noise), -1).T.astype(np.complex64)

    def _decide(self, channel: Samples, received: Samples) -> Bits:
        gram = np.einsum("vrt,vru->vtu", channel.conj(), channel).reshape(len(channel), -1)
        matched = np.einsum("vrt,vr->vt", channel.conj(), received)
        features = np.ascontiguousarray(np.concatenate([gram, matched], axis=1)).view(np.float32)
        return self.labels[(features @ self.terms).argmin(axis=1)]

    def _map(self, labels: Bits) -> Samples:
        bits = self.user.bits_per_point
        signs = 1 - 2.0 * labels.reshape(len(labels), -1, bits)
        axes = []
        for axis in (0, 1):
            level = np.zeros(signs.shape[:2])
            for step, bit in enumerate(reversed(range(axis, bits, 2))):
                level = signs[..., bit] * (2**step - level)
            axes.append(level)
        points = axes[0] + 1j * axes[1]
        return (points / np.sqrt(np.mean(np.sum(abs(points) ** 2, axis=1)))).astype(np.complex64)
