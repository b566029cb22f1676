"""Receives from a radio, to decode, to record, or both."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr

from .. import _native
from .._capture import capture_sink
from .._capture.recording import counted
from .._decode import Reception, ResultFolder
from .._decode.reception import raise_fault
from .._link import Link
from .._receiver.block import uplink_receiver
from .drivers import open_radio
from .monitor import Monitor
from .radio import Radio, Settings
from .running import running

_BUFFER = 1 << 19  # samples per antenna, to ride out the pauses of a busy machine
_POLL = 0.05  # seconds


@dataclass(frozen=True)
class Job:
    """At least one of `out` and `record` is needed."""

    out: str | None  # the folder for frames.jsonl
    record: str | None
    record_format: str
    duration: float | None  # seconds; None runs until Ctrl-C
    gap: int
    receiver_options: Mapping[str, Any]

    def __post_init__(self) -> None:
        if self.out is None and self.record is None:
            raise ValueError("give --out to decode, --record to record, or both")
        if self.duration is not None and not 0 < self.duration < 1e9:
            raise ValueError(f"--duration is {self.duration}, but must be positive, in seconds")


class _Antennas(gr.hier_block2):
    """The radio's samples, counted, recorded and cut to the job's duration."""

    def __init__(self, radio: Radio, link: Link, job: Job) -> None:
        count, size = link.rx_antennas, gr.sizeof_gr_complex
        super().__init__("antennas", gr.io_signature(0, 0, 0), gr.io_signature(count, count, size))
        radio.block.set_min_output_buffer(_BUFFER)
        self.counter = _native.overflow_counter(radio.sample_rate)
        taps: list[Any] = [(radio.block, port) for port in range(count)]
        self.limit = math.ceil(job.duration * radio.sample_rate) if job.duration else math.inf
        if job.duration:
            heads = [blocks.head(size, self.limit) for _ in taps]
            for tap, head in zip(taps, heads, strict=True):
                self.connect(tap, head)
            taps = heads
        self.connect(taps[0], self.counter)
        if job.record:
            recorder = capture_sink(
                link, job.record, datatype=job.record_format, frequency=radio.settings.frequency
            )
        for port, tap in enumerate(taps):
            self.connect(tap, (self, port))
            if job.record:
                self.connect(tap, (recorder, port))


def receive(link: Link, settings: Settings, job: Job, show: Callable[[str], None]) -> str:
    """Passes `show` a line each second, and returns the closing summary."""
    receiver = uplink_receiver(link, **job.receiver_options)  # refuses before a radio is opened
    radio = open_radio(settings, link, link.rx_antennas, transmit=False)
    antennas = _Antennas(radio, link, job)
    monitor = Monitor(radio, antennas.counter, link.frame_len + job.gap, show)
    if job.out is None:
        _only_record(radio, antennas, link.rx_antennas, monitor)
        return f"recorded {counted(antennas.counter.samples(), 'sample')}\n{monitor.losses()}"
    with ResultFolder(job.out) as folder:
        reception = Reception(link, antennas, receiver, folder, radio.sample_rate)
        reception.outputs.append(monitor)
        radio.start_soon()
        summary = reception.run(antennas.counter.samples, live=True, until_interrupt=True)
    if not summary.frames:
        summary.diagnosis = [
            "Check that the users have this link, frequency and sample rate, and check --gain and "
            "--antenna. `gr-ofdma decode` on a --record says what the radio saw."
        ]
    return f"{summary}\n{monitor.losses()}"


def _only_record(radio: Radio, antennas: _Antennas, count: int, monitor: Monitor) -> None:
    flowgraph, discard = gr.top_block("record"), blocks.null_sink(gr.sizeof_gr_complex)
    for port in range(count):
        flowgraph.connect((antennas, port), (discard, port))
    radio.start_soon()
    with running(flowgraph):
        while antennas.counter.samples() < antennas.limit:
            time.sleep(_POLL)
            monitor.add([])
            raise_fault()
        flowgraph.wait()
