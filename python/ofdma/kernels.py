"""The blocks' signal processing, callable on NumPy arrays."""

from ._native import (
    Channel,
    ChannelState,
    CpRemovalFft,
    FrameSync,
    PacketCodec,
    ParallelSekf,
    QrdmDetector,
    modulate,
    qrdm_search,
)
from ._receiver.arrays import Receiver

__all__ = [
    "Channel",
    "ChannelState",
    "CpRemovalFft",
    "FrameSync",
    "PacketCodec",
    "ParallelSekf",
    "QrdmDetector",
    "Receiver",
    "modulate",
    "qrdm_search",
]
