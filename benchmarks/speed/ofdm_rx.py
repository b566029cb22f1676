"""Prints the samples per CPU-second of GNU Radio's own single-antenna OFDM receiver.

FFT 128, QPSK, 500-byte packets, back to back. Only its run is timed, not its start-up.
"""

import time

import numpy as np
from gnuradio import blocks, digital, gr

PACKETS = 1000
PACKET_BYTES = 500
PILOTS = [-42, -30, -18, -6, 6, 18, 30, 42]
WAVEFORM = {
    "fft_len": 128,
    "cp_len": 16,
    "occupied_carriers": [[c for c in range(-52, 53) if c and c not in PILOTS]],
    "pilot_carriers": [PILOTS],
    "pilot_symbols": [[1, -1] * 4],
    "bps_payload": 2,
}


def transmit(payload: np.ndarray) -> np.ndarray:
    top, sink = gr.top_block(), blocks.vector_sink_c()
    packets = blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_length")
    top.connect(blocks.vector_source_b(payload), packets, digital.ofdm_tx(**WAVEFORM), sink)
    top.run()
    sent = np.array(sink.data())
    noise = np.random.default_rng(1).standard_normal((2, len(sent)))
    return sent / sent.std() + 0.02 * (noise[0] + 1j * noise[1])


def main() -> None:
    samples = transmit(np.random.default_rng(0).integers(0, 256, PACKETS // 10 * PACKET_BYTES))
    top, sink = gr.top_block(), blocks.vector_sink_b()
    head = blocks.head(gr.sizeof_gr_complex, 10 * len(samples))
    top.connect(blocks.vector_source_c(samples, True), head, digital.ofdm_rx(**WAVEFORM), sink)
    start = time.process_time()
    top.run()
    spent = time.process_time() - start
    if len(sink.data()) < 0.9 * PACKETS * PACKET_BYTES:
        raise SystemExit(f"ofdm_rx delivered only {len(sink.data()) // PACKET_BYTES} packets")
    print(10 * len(samples) / spent)


main()
