"""A real-time receiver for the multi-user MIMO-OFDMA uplink."""

from ._air.air import Air
from ._capture import capture_sink, capture_source
from ._link import Link
from ._native import (
    decoder,
    overflow_counter,
    packet_sink,
    packet_source,
    uplink_channel,
    user_transmitter,
)

__all__ = [
    "Air",
    "Link",
    "capture_sink",
    "capture_source",
    "decoder",
    "overflow_counter",
    "packet_sink",
    "packet_source",
    "uplink_channel",
    "user_transmitter",
]
