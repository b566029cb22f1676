"""The receiver's kernels chained on NumPy arrays, without a flowgraph."""

from dataclasses import dataclass
from typing import Any

import numpy.typing as npt

from .. import _native
from .._link import Link
from .methods import Settings, choose


@dataclass(frozen=True)
class Frame:
    """What the receiver made of one frame."""

    sample: int  # where it starts in the input
    state: Any  # ChannelState
    bits: Any  # SoftBits


class Receiver:
    """Does what `uplink_receiver` does, up to the soft bits."""

    def __init__(
        self,
        link: Link,
        tracker: str = "sekf",
        detector: str = "qrdm",
        tracker_settings: Settings | None = None,
        detector_settings: Settings | None = None,
    ) -> None:
        tracking, detecting = choose(tracker, detector)
        self.link = link
        self._sync = _native.FrameSync(link)
        self._fft = _native.CpRemovalFft(link)
        self._tracker = tracking.make_kernel(link, tracker_settings) if tracking else None
        self._detector = detecting.make_kernel(link, detector_settings)

    def receive(self, samples: npt.ArrayLike) -> list[Frame]:
        """Every frame in a whole recording, `samples[rx, n]`."""
        self._sync.reset()
        found = self._sync.feed(samples) + self._sync.finish()
        return [
            Frame(start, *self.process(frame, index)) for index, (start, frame) in enumerate(found)
        ]

    def process(self, frame: npt.ArrayLike, index: int = 0) -> tuple[Any, Any]:
        """The ChannelState and SoftBits of a frame `[rx, frame_len]` that is already cut out."""
        grid = self._fft.demodulate(frame)
        if self._tracker is None:
            return self._detector.receive(grid)
        state = self._tracker.track(grid, index)
        return state, self._detector.detect(grid, state)
