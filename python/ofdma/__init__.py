"""A real-time receiver for the multi-user MIMO-OFDMA uplink."""

from ._link import Link

__all__ = ["Link"]
