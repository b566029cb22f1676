"""WAV and RF64 files, with I and Q in each pair of channels, as SDR programs record them.

Python's `wave` reads no floats and no RF64, and does not say where the samples are.
"""

import struct
from pathlib import Path
from typing import BinaryIO

from .recording import Range, Recording, SampleFile, checked_rate, counted, warn

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_DATATYPES = {
    (_PCM, 8): "cu8",
    (_PCM, 16): "ci16_le",
    (_PCM, 24): "ci24_le",
    (_PCM, 32): "ci32_le",
    (_FLOAT, 32): "cf32_le",
    (_FLOAT, 64): "cf64_le",
}
_MAX_CHUNKS = 100
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)  # what a recorder writes until it closes the file


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def read(path: Path) -> Recording:
    with path.open("rb") as file:
        chunks, (offset, size) = _chunks(file)
    layout = chunks.get(b"fmt ", b"")
    if len(layout) < 16:
        raise ValueError("the WAV file does not state its format")
    encoding, channels, rate, bits = struct.unpack_from("<HHI6xH", layout)
    if encoding == _EXTENSIBLE:
        encoding = int.from_bytes(layout[24:26], "little")
    if (encoding, bits) not in _DATATYPES:
        raise ValueError(f"WAV encoding {encoding} with {bits} bits is neither PCM nor floats")
    if channels == 0 or channels % 2:
        raise ValueError(f"it has {counted(channels, 'channel')}, but I and Q need a pair")

    stored = path.stat().st_size - offset
    if size in _UNKNOWN_SIZES:
        size = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little") or stored
    if size > stored:
        warn(f"{path}: the samples end before the WAV header says")
    where = Range(offset, min(size, stored))
    data = SampleFile(str(path), path, _DATATYPES[encoding, bits], channels // 2, (where,))
    return Recording(str(path), "WAV", (data,), checked_rate("the sample rate", rate))


def _chunks(file: BinaryIO) -> tuple[dict[bytes, bytes], Range]:
    """The first bytes of each chunk before the samples, and where those are said to be."""
    chunks: dict[bytes, bytes] = {}
    position = 12
    for _ in range(_MAX_CHUNKS):
        file.seek(position)
        header = file.read(8)
        if len(header) < 8:
            break
        name, size = struct.unpack("<4sI", header)
        if name == b"data":
            return chunks, Range(position + 8, size)
        chunks[name] = file.read(min(size, 40))
        position += 8 + size + size % 2
    raise ValueError("the WAV file has no data chunk")
