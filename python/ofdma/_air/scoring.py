"""A receiver's frames against the truth, and its loss against the genie."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._link import Link
from .genie import LOSSES_DB
from .traffic import Batch, Bits


@dataclass(frozen=True, eq=False)
class HeardFrame:
    """What a receiver made of a frame."""

    sample: int
    bits: dict[int, Bits]  # for each user that it found present

    @classmethod
    def of(cls, link: Link, frame: Any) -> "HeardFrame":
        """From a frame of `kernels.Receiver`."""
        present = filter(frame.bits.present, range(len(link.users)))
        return cls(frame.sample, {k: (frame.bits.llrs(k) < 0).view(np.uint8) for k in present})


@dataclass(frozen=True, eq=False)
class Score:
    """Scores of batches add up. `missed` and `invented` count each user's frame by itself."""

    bits: NDArray[np.int64]  # [frame]
    errors: NDArray[np.float64]  # [frame]; a missed frame has half its bits wrong
    missed: int
    invented: int

    def __add__(self, other: "Score") -> "Score":
        return Score(
            np.concatenate([self.bits, other.bits]),
            np.concatenate([self.errors, other.errors]),
            self.missed + other.missed,
            self.invented + other.invented,
        )

    @property
    def ber(self) -> float:
        return float(self.errors.sum() / self.bits.sum()) if self.bits.any() else math.nan

    def loss(self, genie: NDArray[np.int64]) -> float:
        """How much less Es/N0, in dB, the genie needs for as many errors.

        `genie` is `genie_errors` of the same frames and users. A loss beyond its range is ±inf,
        and one that too few errors leave open is NaN.
        """
        return _loss(self.errors.sum(), genie.sum(axis=0))

    def loss_interval(
        self, genie: NDArray[np.int64], confidence: float = 0.95
    ) -> tuple[float, float]:
        """A percentile bootstrap over frames, which keeps receiver and genie paired."""
        random = np.random.default_rng(0)
        frames = len(self.errors)
        counts = (
            np.bincount(random.integers(frames, size=frames), None, frames) for _ in range(999)
        )
        losses = np.sort([_loss(float(count @ self.errors), count @ genie) for count in counts])
        losses = losses[~np.isnan(losses)]
        if len(losses) == 0:
            return math.nan, math.nan
        tail = int(len(losses) * (1 - confidence) / 2)
        return float(losses[tail]), float(losses[-1 - tail])


def score(batch: Batch, heard: Iterable[Any], users: Iterable[int] | None = None) -> Score:
    """Scores frames, from `kernels.Receiver` or as `HeardFrame`, on the bits of these users.

    A frame counts as found within half a symbol of its true start. Whatever else is reported, of
    any user, is invented, and so is a second report of the same frame.
    """
    scored = set(range(len(batch.link.users)) if users is None else users)
    found, invented = _match(batch, heard)
    bits = np.zeros(len(batch.frames), np.int64)
    errors = np.zeros(len(batch.frames))
    missed = 0
    for index, frame in enumerate(batch.frames):
        for user in scored & frame.users.keys():
            sent = frame.users[user].bits
            bits[index] += len(sent)
            if (index, user) in found:
                errors[index] += np.count_nonzero(found[index, user] != sent)
            else:
                errors[index] += len(sent) / 2
                missed += 1
    return Score(bits, errors, missed, invented)


def _match(batch: Batch, heard: Iterable[Any]) -> tuple[dict[tuple[int, int], Bits], int]:
    """The bits heard of each true frame and user, and how many reports fit none."""
    starts = np.array([frame.sample for frame in batch.frames])
    reach = batch.link.symbol_len // 2
    found: dict[tuple[int, int], Bits] = {}
    invented = 0
    for report in heard:
        frame = report if isinstance(report, HeardFrame) else HeardFrame.of(batch.link, report)
        index = int(np.searchsorted(starts, frame.sample - reach))
        near = index < len(starts) and starts[index] <= frame.sample + reach
        for user, bits in frame.bits.items():
            if near and user in batch.frames[index].users and (index, user) not in found:
                found[index, user] = bits
            else:
                invented += 1
    return found, invented


def _loss(errors: float, genie: ArrayLike, losses_db: Sequence[float] = LOSSES_DB) -> float:
    """Where the genie's errors, which are near a straight line in logarithms, reach `errors`."""
    curve = np.maximum.accumulate(np.asarray(genie, float))
    if errors == 0:
        return math.nan
    if errors > curve[-1]:
        return math.inf
    if errors < curve[0]:
        return -math.inf
    # Where the curve is flat at just that many errors, the loss nearest to none is taken.
    level = np.asarray(losses_db, float)[curve == errors]
    if len(level):
        return float(level[np.abs(level).argmin()])
    return float(np.interp(np.log(errors), np.log(np.maximum(curve, 0.25)), losses_db))
