"""A real-time receiver for the multi-user MIMO-OFDMA uplink."""

from ._air.air import Air
from ._capture import capture_sink, capture_source
from ._link import Link
from ._native import decoder, packet_sink, uplink_channel

__all__ = [
    "Air",
    "Link",
    "capture_sink",
    "capture_source",
    "decoder",
    "packet_sink",
    "uplink_channel",
]
