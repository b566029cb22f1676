"""The PPS, as a radio's own clock sees it."""

import time
import warnings
from collections.abc import Callable

_POLL = 0.1  # seconds; each reading is a round trip to the radio
_OVERDUE = 2.5


class Pulses:
    """A free-running clock drifts against the pulses, by a whole prefix within seconds."""

    def __init__(self, latest: Callable[[], float], now: Callable[[], float]) -> None:
        """Waits for two fresh pulses, as the radio may hold one from before its clock was set."""
        self._read = latest
        self._now = now
        self._warned = False
        self._due = 0.0
        self.latest = latest()
        self.previous = self.latest
        for _ in range(2):
            deadline = now() + _OVERDUE
            while not self._advance():
                if now() > deadline:
                    raise RuntimeError("the pulses stopped")
                time.sleep(_POLL)

    def poll(self) -> None:
        """Call at least a few times a second."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _POLL
        if not self._advance() and self._now() > self.latest + _OVERDUE and not self._warned:
            self._warned = True
            warnings.warn("the PPS is lost, so timing will drift: check its cable", stacklevel=2)

    def since_pulse(self, radio_time: float) -> float:
        """True seconds from the pulse before `radio_time`."""
        elapsed = self.latest - self.previous
        second = elapsed / round(elapsed) if elapsed > 0.5 else 1
        return (radio_time - self.latest) / second % 1

    def _advance(self) -> bool:
        reading = self._read()
        if reading == self.latest:
            return False
        self.previous, self.latest = self.latest, reading
        return True
