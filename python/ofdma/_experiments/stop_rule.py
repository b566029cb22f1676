"""When a point has been measured well enough."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._toml import Table
from .tally import Tally

STOP_KEYS = ("errors", "bad_frames", "min_frames", "max_frames", "batch_frames")

_MOST_FRAMES = 10**9


@dataclass(frozen=True)
class StopRule:
    errors: int
    bad_frames: int
    min_frames: int
    max_frames: int
    batch_frames: int

    @classmethod
    def read(cls, table: Table) -> "StopRule":
        max_frames = table.integer("max_frames", 1000, low=1, high=_MOST_FRAMES)
        return cls(
            errors=table.integer("errors", 200, low=1, high=10**12),
            bad_frames=table.integer("bad_frames", 30, low=1, high=_MOST_FRAMES),
            min_frames=table.integer("min_frames", min(40, max_frames), low=1, high=max_frames),
            max_frames=max_frames,
            batch_frames=table.integer("batch_frames", 20, low=1, high=10**5),
        )

    def batch(self, first: int) -> range:
        """The frames of the batch that starts at `first`; none past the last."""
        return range(first, min(first + self.batch_frames, self.max_frames))

    def progress(self, frames: int, error_rates: Sequence[Tally]) -> float:
        """From 0 to 1, at which the point is finished. With no error rate it runs every frame."""
        needs = [
            min(
                rate.total.min() / self.errors,
                rate.bad_frames.min() / self.bad_frames,
                frames / self.min_frames,
            )
            for rate in error_rates
        ]
        return min(1.0, max(frames / self.max_frames, min(needs, default=0.0)))
