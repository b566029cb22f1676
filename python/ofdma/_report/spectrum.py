"""The mean spectrum of a recording, from pieces spread over its length."""

import numpy as np
from numpy.typing import NDArray

from .._capture import Recording

BINS = 512
_PIECES = 64
_TRANSFORMS_IN_A_PIECE = 8


def spectrum_db(recording: Recording) -> NDArray[np.float64] | None:
    """[antenna, bin] from the lowest frequency up, scaled so that a flat one shows its dBFS."""
    piece = BINS * _TRANSFORMS_IN_A_PIECE
    length = recording.samples or 0
    if length < BINS:
        return None
    window = np.hanning(BINS)
    total, transforms = np.zeros((recording.antennas, BINS)), 0
    for first in range(0, length, max(length // _PIECES, piece)):
        samples = recording.read(piece, first)
        count = samples.shape[1] // BINS
        blocks = samples[:, : count * BINS].reshape(recording.antennas, count, BINS)
        blocks = np.where(np.isfinite(blocks), blocks, 0)
        total += (np.abs(np.fft.fft(blocks * window)) ** 2).sum(axis=1)
        transforms += count
    power = np.fft.fftshift(total, axes=1) / (transforms * np.sum(window**2))
    return 10 * np.log10(np.where(power > 0, power, np.nan))
