"""The blocks' signal processing, callable on NumPy arrays."""

from ._native import modulate

__all__ = [
    "modulate",
]
