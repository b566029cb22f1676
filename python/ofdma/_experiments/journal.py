"""Every finished batch, a line each, so that an interrupted sweep resumes where it stopped."""

import fcntl
import json
from contextlib import suppress
from pathlib import Path

from .._toml import naming, require_format
from .tally import Tallies, Tally

FORMAT = 1


class Journal:
    """Batches are filed under a digest of all that they depend on. A sweep file may therefore be
    edited between runs: what still applies is reused, and the rest is ignored.
    """

    def __init__(self, path: Path, fresh: bool = False) -> None:
        self._batches: dict[tuple[str, range], Tallies] = {}
        self._file = path.open("a+b")
        try:
            self._lock(path)
            if fresh:
                self._file.truncate(0)
            with naming(path):
                self._read()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def find(self, digest: str, frames: range) -> Tallies | None:
        return self._batches.get((digest, frames))

    def add(self, digest: str, frames: range, tallies: Tallies) -> None:
        self._batches[digest, frames] = tallies
        line = {
            "format": FORMAT,
            "job": digest,
            "frames": [frames.start, frames.stop],
            "metrics": {name: tally.to_json() for name, tally in tallies.items()},
        }
        self._file.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")
        self._file.flush()

    def _lock(self, path: Path) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"{path} is in use by another sweep") from None

    def _read(self) -> None:
        self._file.seek(0)
        line = b"\n"
        for line in self._file:
            self._read_line(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def _read_line(self, line: bytes) -> None:
        """A line that a crash or a full disk cut short is skipped, and its batch runs again."""
        try:
            batch = dict(json.loads(line))
        except (ValueError, TypeError):
            return
        require_format(batch, FORMAT)
        with suppress(ValueError, TypeError, KeyError, AttributeError):
            tallies = {name: Tally.from_json(sums) for name, sums in batch["metrics"].items()}
            self._batches[batch["job"], range(*batch["frames"])] = tallies
