"""A real-time receiver for the multi-user MIMO-OFDMA uplink."""

from ._link import Link
from ._native import decoder, packet_sink

__all__ = ["Link", "decoder", "packet_sink"]
