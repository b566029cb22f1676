"""One long run."""

import os
from pathlib import Path

from bench import Bench, air_for, back_to_back, row
from gnuradio import blocks, gr, ofdma

SAMPLES = 2**31 + 10**8  # per antenna


def _resident_megabytes() -> float:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def billion_samples(_: Bench) -> None:
    """2.2 billion samples per antenna through one flowgraph, with every position checked"""
    link = ofdma.Link.load("paper-2x2")
    frames = SAMPLES // link.frame_len
    top, receiver, sink = (
        gr.top_block(),
        ofdma.uplink_receiver(link, threads=2),
        ofdma.packet_sink(),
    )
    for antenna, samples in enumerate(back_to_back(link, air_for("paper-2x2", link), 100)):
        head = blocks.head(gr.sizeof_gr_complex, frames * link.frame_len)
        top.connect(blocks.vector_source_c(samples, True), head, (receiver, antenna))
    top.msg_connect(receiver, "packets", sink, "packets")

    packets = misplaced = 0
    top.start()
    while not sink.drained():
        for packet in sink.take(0.1):
            misplaced += abs(packet["sample"] - packet["frame"] * link.frame_len) > link.cp_len
            packets += 1
            if packets % (2 * frames // 8) == 0:
                row(f"sample {packet['sample']:,}", f"{_resident_megabytes():.1f} MB")
    top.wait()
    print(f"{packets} packets of {2 * frames}; {misplaced} misplaced")
