"""A progress bar on standard error."""

from collections.abc import Callable

from .output import Output, Packet
from .summary import Summary


class Progress(Output):
    def __init__(self, summary: Summary, position: Callable[[], int], total: int | None) -> None:
        from tqdm import tqdm

        self._summary = summary
        self._position = position
        self._bar = tqdm(total=total, unit="S", unit_scale=True, leave=False, dynamic_ncols=True)

    def add(self, packets: list[Packet]) -> None:
        self._bar.set_postfix_str(f"{self._summary.frames:,} frames", refresh=False)
        self._bar.update(self._position() - self._bar.n)

    def close(self) -> None:
        self._bar.close()
