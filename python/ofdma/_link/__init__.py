"""The link: one description of the waveform, for transmitter and receiver."""

from .link import Link, preset_names
from .parts import Channel, User

__all__ = ["Channel", "Link", "User", "preset_names"]
