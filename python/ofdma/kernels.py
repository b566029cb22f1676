"""The blocks' signal processing, callable on NumPy arrays."""

from ._native import Channel, PacketCodec, modulate

__all__ = [
    "Channel",
    "PacketCodec",
    "modulate",
]
