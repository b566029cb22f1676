"""The keys of a link file, and changes to them."""

from collections.abc import Mapping
from typing import Any

from .._toml import Table

FORMAT = 1

LINK_KEYS = (
    *("format", "fft_len", "cp_len", "rx_antennas", "data_symbols", "sample_rate"),
    *("training_symbols", "seed", "allocation", "tile_len", "guard_carriers", "use_dc"),
    *("channel", "user"),
)
CHANNEL_KEYS = ("max_delay", "delay_profile", "doppler", "max_cfo", "cfo_walk", "cfo_model")
USER_KEYS = (
    *("count", "tx_antennas", "modulation", "coding"),
    *("carriers", "pilot_carriers", "pilot_spacing", "training", "pilots"),
)

# Setting a key drops those that it contradicts.
_DISPLACED = {
    "max_delay": ("delay_profile",),
    "delay_profile": ("max_delay",),
    "pilot_spacing": ("pilot_carriers", "pilots"),
    "pilot_carriers": ("pilot_spacing", "pilots"),
}


def refuse_misplaced(keys: Mapping[str, Any]) -> None:
    for key in keys:
        for header, own in (("[channel]", CHANNEL_KEYS), ("[[user]]", USER_KEYS)):
            if key in own:
                raise ValueError(f"the key {key!r} belongs under {header}")


def changed(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` with each change made in the table that it belongs to."""
    table = Table(changes, LINK_KEYS + CHANNEL_KEYS + USER_KEYS)
    result = _updated(keys, _among(changes, LINK_KEYS))
    result["channel"] = _updated(
        keys.get("channel") or {}, table.mapping("channel") | _among(changes, CHANNEL_KEYS)
    )
    users = result.get("user") or {}
    result["user"] = [
        _updated(user, _among(changes, USER_KEYS)) if isinstance(user, Mapping) else user
        for user in (users if isinstance(users, list | tuple) else [users])
    ]
    return result


def _among(changes: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in changes.items() if key in keys}


def _updated(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {
        other for key in changes if changes[key] is not None for other in _DISPLACED.get(key, ())
    }
    return {key: value for key, value in table.items() if key not in displaced} | dict(changes)
