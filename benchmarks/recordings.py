"""How fast recordings are read, against GNU Radio's own blocks in the same run.

    ./run python benchmarks/recordings.py

Each reads two interleaved antennas from a file in the page cache, into a null sink, on one core.
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, ofdma

ANTENNAS = 2
SAMPLES = 1 << 23
REPEATS = 3
LINK = ofdma.Link(rx_antennas=ANTENNAS, sample_rate=1e6)


def nanoseconds(flowgraph: gr.top_block, source: gr.basic_block) -> float:
    """CPU time for each antenna-sample in the file."""
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    for antenna in range(ANTENNAS):
        flowgraph.connect((source, antenna), (sink, antenna))
    start = time.process_time()
    flowgraph.run()
    return (time.process_time() - start) / (ANTENNAS * SAMPLES) * 1e9


def ours(path: Path, datatype: str, rate: float = 1e6) -> float:
    source = ofdma.capture_source(LINK, path, datatype=datatype, sample_rate=rate)
    return nanoseconds(gr.top_block(), source)


def stock(path: Path, datatype: str) -> float:
    flowgraph = gr.top_block()
    split = blocks.stream_to_streams(gr.sizeof_gr_complex, ANTENNAS)
    if datatype == "cf32_le":
        flowgraph.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), split)
    else:
        source = blocks.file_source(gr.sizeof_short, str(path))
        flowgraph.connect(source, blocks.interleaved_short_to_complex(), split)
    return nanoseconds(flowgraph, split)


def main() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    parts = np.random.default_rng(0).integers(-999, 999, 2 * ANTENNAS * SAMPLES, np.int16)
    print("CPU nanoseconds per antenna-sample")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "samples"
        for datatype, dtype in (("cf32_le", "<f4"), ("ci16_le", "<i2")):
            parts.astype(dtype).tofile(path)
            mine = min(ours(path, datatype) for _ in range(REPEATS))
            theirs = min(stock(path, datatype) for _ in range(REPEATS))
            print(f"{datatype}: {mine:.2f}; stock blocks {theirs:.2f}, or {theirs / mine:.1f} ×")
        print(f"ci16_le at twice the link's rate: {ours(path, 'ci16_le', 2e6):.1f}")


if __name__ == "__main__":
    main()
