"""How long a packet takes to leave a receiver that is fed in real time."""

import gc
import os
import threading
import time

import numpy as np
from bench import Bench, air_for, back_to_back, row
from gnuradio import blocks, gr, ofdma

SAMPLE_RATE = 1.92e6
CHUNK = 1920  # samples that the stand-in radio hands over at once, at most


def _feed(
    pipe: int, link: ofdma.Link, samples: np.ndarray, pause: float, ends: list[float]
) -> None:
    """Writes samples when they are due, and notes when each frame's last sample was."""
    frames = np.ascontiguousarray(samples.T).reshape(-1, link.frame_len, link.rx_antennas)
    due = time.perf_counter() + 0.3
    with os.fdopen(pipe, "wb") as stream:
        for frame in frames:
            for first in range(0, link.frame_len, CHUNK):
                chunk = frame[first : first + CHUNK]
                due += len(chunk) / SAMPLE_RATE
                time.sleep(max(0, due - time.perf_counter()))
                stream.write(chunk.tobytes())
                stream.flush()
            ends.append(due)
            due += pause
        time.sleep(0.1)  # so that the end of the stream does not hurry the last frame


def _delays(name: str, frames: int, pause: float) -> np.ndarray:
    link = ofdma.Link.load(name)
    samples = back_to_back(link, air_for(name, link), frames)
    reading, writing = os.pipe()
    top, receiver, sink = gr.top_block(), ofdma.uplink_receiver(link), ofdma.packet_sink()
    source = blocks.file_descriptor_source(gr.sizeof_gr_complex * link.rx_antennas, reading)
    split = blocks.vector_to_streams(gr.sizeof_gr_complex, link.rx_antennas)
    top.connect(source, split)
    for antenna in range(link.rx_antennas):
        top.connect((split, antenna), (receiver, antenna))
    top.msg_connect(receiver, "packets", sink, "packets")

    ends: list[float] = []
    arrivals = []
    radio = threading.Thread(target=_feed, args=(writing, link, samples, pause, ends))
    gc.disable()  # a collection would stall the stand-in radio, and count against the receiver
    top.start()
    radio.start()
    while not sink.drained():
        packets = sink.take(0.1)
        arrivals += [(round(p["sample"] / link.frame_len), time.perf_counter()) for p in packets]
    top.wait()
    radio.join()
    gc.enable()
    if len(arrivals) != frames * len(link.users):
        raise SystemExit(f"{len(arrivals)} packets came of {frames * len(link.users)}")
    return np.array([arrival - ends[frame] for frame, arrival in arrivals])


def paced_packets(_: Bench) -> None:
    """from a frame's last sample to its packet, fed at 1.92 MS/s"""
    row("", "median", "99%", "worst")
    for name in ("paper-2x2", "radio"):
        for label, frames, pause in (("back to back", 1500, 0.0), ("nothing follows", 300, 0.03)):
            delays = np.percentile(_delays(name, frames, pause), [50, 99, 100])
            row(f"{name}, {label}", *(f"{1e3 * delay:.1f} ms" for delay in delays))
