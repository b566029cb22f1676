"""The blocks' signal processing, callable on NumPy arrays."""

from ._native import PacketCodec, modulate

__all__ = [
    "PacketCodec",
    "modulate",
]
