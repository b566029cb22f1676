import json

import numpy as np
import pytest
from gnuradio import blocks, gr, ofdma


@pytest.fixture
def samples():
    """[2, 1000], on a grid that even 8 bits hold exactly."""
    parts = np.random.default_rng(1).integers(-128, 128, (2, 1000, 2)) / 128
    return parts.astype(np.float32).view(np.complex64)[..., 0]


@pytest.fixture(scope="session")
def link():
    return ofdma.Link(fft_len=64, rx_antennas=2, sample_rate=1e6)


@pytest.fixture
def save(tmp_path):
    """Writes a SigMF recording by hand, and returns the path of its metadata."""

    def write(data, name="air", captures=None, **overall):
        channels = 1
        if isinstance(data, np.ndarray):
            channels, data = len(data), data.T.tobytes()
        overall = {"version": "1.2.0", "datatype": "cf32_le", "num_channels": channels, **overall}
        document = {
            "global": {f"core:{key}": value for key, value in overall.items()},
            "captures": [{f"core:{key}": row[key] for key in row} for row in captures or []],
            "annotations": [],
        }
        (tmp_path / f"{name}.sigmf-data").write_bytes(data)
        (tmp_path / f"{name}.sigmf-meta").write_text(json.dumps(document))
        return tmp_path / f"{name}.sigmf-meta"

    return write


@pytest.fixture
def replay():
    """Runs a source to its end, and returns its samples and the first port's tags."""

    def run(source, max_items=10_000_000):
        flowgraph = gr.top_block()
        sinks = [blocks.vector_sink_c() for _ in range(source.output_signature().max_streams())]
        for port, sink in enumerate(sinks):
            flowgraph.connect((source, port), sink)
        flowgraph.run(max_items)
        return np.array([sink.data() for sink in sinks]), sinks[0].tags()

    return run
