"""NumPy's .npy files: complex arrays, or real ones whose last axis is I and Q."""

import math
import tokenize
from pathlib import Path

from numpy.lib import format as npy_format

from .. import _native
from .datatypes import datatype_named, sample_bytes
from .recording import Range, Recording, SampleFile, warn

MAGIC = b"\x93NUMPY"


def read(path: Path) -> Recording:
    datatype, shape, offset = _header(path)
    stored = path.stat().st_size - offset
    if stored < math.prod(shape) * sample_bytes(datatype):
        warn(f"{path}: the array is cut short")
    rows, columns = shape if len(shape) == 2 else (shape[0], 1)
    if min(rows, columns) > _native.LIMITS["rx_antennas"]:
        raise ValueError(
            f"neither axis of its {rows} × {columns} samples is few enough for antennas"
        )

    def antennas(channels: int, first: int, samples: int) -> SampleFile:
        start = min(first * sample_bytes(datatype), stored)
        size = min(channels * samples * sample_bytes(datatype), stored - start)
        return SampleFile(str(path), path, datatype, channels, (Range(offset + start, size),))

    if 0 < rows < columns or columns == 0 < rows <= _native.LIMITS["rx_antennas"]:
        files = tuple(antennas(1, row * columns, columns) for row in range(rows))
    else:
        files = (antennas(columns, 0, rows),)
    return Recording(str(path), "NumPy", files)


def _header(path: Path) -> tuple[str, tuple[int, ...], int]:
    """The datatype, the shape in complex samples with its fastest axis last, and their offset."""
    with path.open("rb") as file:
        try:
            early = npy_format.read_magic(file) == (1, 0)
            parse = npy_format.read_array_header_1_0 if early else npy_format.read_array_header_2_0
            shape, fortran_order, dtype = parse(file)
        except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
            raise ValueError("the .npy header is damaged") from None
        offset = file.tell()
    described = f"the array is {dtype} of shape {shape}"
    kind, bits = dtype.kind, 8 * dtype.itemsize
    if kind == "c":
        kind, bits = "f", bits // 2
    elif kind in "fiu" and shape[-1:] == (2,) and not fortran_order:
        shape = shape[:-1]
    else:
        raise ValueError(f"{described}, but must be complex, or end in an axis of I and Q")
    if len(shape) not in (1, 2) or min(shape) < 0:
        raise ValueError(
            f"{described}, but must have an axis of samples and perhaps one of antennas"
        )
    datatype = datatype_named(f"c{kind}{bits}_{'be' if dtype.str[0] == '>' else 'le'}")
    return datatype, shape[::-1] if fortran_order else shape, offset
