"""A real-time receiver for the multi-user MIMO-OFDMA uplink."""

from ._air.air import Air
from ._link import Link
from ._native import decoder, packet_sink, uplink_channel

__all__ = [
    "Air",
    "Link",
    "decoder",
    "packet_sink",
    "uplink_channel",
]
