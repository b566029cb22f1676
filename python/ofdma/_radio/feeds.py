"""Where a transmitting user's packets come from."""

import select
from typing import Any, BinaryIO

import pmt

from .. import _native
from .._link import Link

_AHEAD = 0.25  # seconds of packets to keep waiting


class NumberedFeed:
    """The Packet Source's numbered text: `count` packets, or no end of them for 0."""

    def __init__(self, link: Link, user: int, count: int, **options: Any) -> None:
        self._count = count
        self._source = _native.packet_source(link, user, count)
        self.transmitter = _native.user_transmitter(
            link, user, packet_len_tag="packet_len", **options
        )

    def connect(self, flowgraph: Any) -> None:
        flowgraph.connect(self._source, self.transmitter)

    def top_up(self) -> None:
        """The flowgraph does that."""

    def all_sent(self) -> bool:
        return 0 < self._count <= self.transmitter.packets_sent()


class FileFeed:
    """An unbuffered file in packets that fill the frame. From a pipe, whatever has arrived."""

    def __init__(self, link: Link, user: int, file: BinaryIO, **options: Any) -> None:
        self._file = file
        self._window = int(_AHEAD * (link.sample_rate or 0) / link.frame_len) + 8
        self._posted = 0
        self._ended = False
        self.transmitter = _native.user_transmitter(link, user, **options)
        if not self.transmitter.capacity():
            raise ValueError(f"user {user}: a frame holds less than one byte")

    def connect(self, flowgraph: Any) -> None:
        """Packets go straight to the transmitter's message port."""

    def top_up(self) -> None:
        """Call often. Never waits."""
        while not self._ended and self._posted < self.transmitter.packets_sent() + self._window:
            if not select.select([self._file], [], [], 0)[0]:
                return
            payload = self._file.read(self.transmitter.capacity())
            self._ended = not payload
            if payload:
                pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(payload), list(payload)))
                self.transmitter._post(pmt.intern("packets"), pdu)
                self._posted += 1

    def all_sent(self) -> bool:
        return self._ended and self.transmitter.packets_sent() == self._posted


Feed = NumberedFeed | FileFeed
