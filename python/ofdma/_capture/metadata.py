"""SigMF's JSON: its text, the types of its values, and its times."""

import json
import re
import reprlib
from datetime import UTC, datetime
from typing import Any, NamedTuple, NoReturn

MAX_METADATA_BYTES = 32 << 20
MAX_CONTAINERS = 500_000  # objects and arrays; each takes far more memory than its text

_DATETIME = re.compile(r"(.+[T ]\d\d:\d\d:)(\d\d)(?:[.,](\d+))? ?(Z|[+-][\d:]+)?")


def parse(text: bytes) -> dict[str, Any]:
    if len(text) > MAX_METADATA_BYTES:
        raise ValueError(f"the metadata is larger than the limit of {MAX_METADATA_BYTES >> 20} MiB")
    if text.count(b"{") + text.count(b"[") > MAX_CONTAINERS:
        raise ValueError(f"the metadata has more than {MAX_CONTAINERS:,} objects and arrays")
    try:
        # Text in a legacy code page can only be in descriptions, which do not affect decoding.
        document = json.loads(text.decode(json.detect_encoding(text), errors="replace"))
    except RecursionError:
        raise ValueError("the metadata is nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"the metadata is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise ValueError("the metadata must be a JSON object")
    return document


def refuse(key: str, value: Any, wanted: str) -> NoReturn:
    if value is None:
        raise ValueError(f"{key} is missing")
    raise ValueError(f"{key} is {reprlib.repr(value)}, but must be {wanted}")


def table(owner: dict[str, Any], key: str) -> dict[str, Any]:
    value = owner.get(key)
    return value if isinstance(value, dict) else refuse(key, value, "an object")


def tables(owner: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """An array of objects, which may be left out."""
    value = owner.get(key)
    values = [] if value is None else [value] if isinstance(value, dict) else value
    if not isinstance(values, list) or not all(isinstance(item, dict) for item in values):
        refuse(key, value, "an array of objects")
    return values


def text(owner: dict[str, Any], key: str) -> str:
    value = owner.get(key)
    return value if isinstance(value, str) and value else refuse(key, value, "text")


def number(owner: dict[str, Any], key: str) -> int | float | None:
    """Some writers quote their numbers."""
    value = owner.get(key)
    if value is None or type(value) in (int, float):
        return value
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d+(\.\d*)?([eE][+-]?\d+)?\s*", value):
        return int(value) if value.isdigit() and len(value) < 20 else float(value)
    refuse(key, value, "a number")


def count(owner: dict[str, Any], key: str, default: int | None = None) -> int:
    value = number(owner, key)
    if value is None and default is not None:
        return default
    if value is None or not 0 <= value < 2**63 or value != int(value):
        refuse(key, value, "a whole number, not below 0")
    return int(value)


class Instant(NamedTuple):
    seconds: int  # since 1970
    fraction: float
    resolution: float  # seconds that the last digit stands for


def instant(stamp: Any) -> Instant | None:
    """An RFC 3339 time, or None if it is not one. Python's datetime would drop nanoseconds."""
    match = _DATETIME.fullmatch(stamp.strip().upper()[:100]) if isinstance(stamp, str) else None
    if not match or int(match[2]) > 60:
        return None
    try:
        minute = datetime.fromisoformat(f"{match[1]}00{match[4] or ''}")
    except ValueError:
        return None
    seconds = int(minute.replace(tzinfo=minute.tzinfo or UTC).timestamp()) + int(match[2])
    digits = (match[3] or "")[:15]
    return Instant(seconds, float(f"0.{digits}"), 10.0 ** -len(digits)) if seconds >= 0 else None
