"""Every finished batch, a line each, so that an interrupted sweep resumes where it stopped."""

import fcntl
import json
import os
from pathlib import Path

from .._toml import naming, require_format
from .tally import Tallies, Tally

FORMAT = 1

Key = tuple[str, range]  # a job's digest, and the batch's frames


class Journal:
    """Batches are filed under a digest of all that they depend on. A sweep file may therefore be
    edited between runs: what still applies is reused, and the rest is ignored.
    """

    def __init__(self, path: Path, fresh: bool = False) -> None:
        self._offsets: dict[Key, int] = {}  # the sums stay on disk, since a long run has many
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

    def __contains__(self, key: Key) -> bool:
        return key in self._offsets

    def find(self, digest: str, frames: range) -> Tallies | None:
        if (digest, frames) not in self:
            return None
        self._file.seek(self._offsets[digest, frames])
        batch = _parse(self._file.readline())
        if batch is None:
            raise OSError(f"{self._file.name} was changed while the sweep ran")
        return batch[1]

    def add(self, digest: str, frames: range, tallies: Tallies) -> None:
        self._offsets[digest, frames] = self._file.seek(0, os.SEEK_END)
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
            if batch := _parse(line):
                self._offsets[batch[0]] = self._file.tell() - len(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")


def _parse(line: bytes) -> tuple[Key, Tallies] | None:
    """None for a line that a crash or a full disk cut short; its batch runs again."""
    try:
        batch = dict(json.loads(line))
    except (ValueError, TypeError):
        return None
    require_format(batch, FORMAT)
    try:
        tallies = {name: Tally.from_json(sums) for name, sums in batch["metrics"].items()}
        return (str(batch["job"]), range(*batch["frames"])), tallies
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
