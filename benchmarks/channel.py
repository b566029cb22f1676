"""Samples per CPU-second of the channel kernel, beside GNU Radio's fading model for one pair."""

import time
from collections.abc import Callable

import numpy as np
from gnuradio import blocks, channels, gr
from gnuradio.ofdma import Air, Link, _native, kernels

FRAMES = 20
LINK = Link.load("radio")
AIR = Air(scenario="radio")


def rate(run: Callable[[], object], samples: int) -> float:
    """Millions of samples per CPU-second, the best of five runs."""
    seconds = []
    for _ in range(5):
        start = time.process_time()
        run()
        seconds.append(time.process_time() - start)
    return samples / min(seconds) / 1e6


def kernel_rate(air: Air, truth: bool = False) -> float:
    random = np.random.default_rng(0)
    frames = [
        kernels.modulate(LINK, k, random.integers(2, size=user.bits_per_frame))
        for k, user in enumerate(LINK.users)
    ]
    sent = np.tile(np.concatenate(frames), FRAMES)
    starts = range(0, sent.shape[1], LINK.frame_len)
    channel = kernels.Channel(LINK, air, truth=truth)
    return rate(lambda: (channel.process(sent, starts), channel.take_truth()), sent.shape[1])


def peer_rate(samples: int = 50_000) -> float:
    def run() -> None:
        gains = np.sqrt(AIR.powers).tolist()
        fading = channels.selective_fading_model(8, 1e-5, False, 0, 0, AIR.delays, gains, 24)
        source = blocks.null_source(gr.sizeof_gr_complex)
        head = blocks.head(gr.sizeof_gr_complex, samples)
        graph = gr.top_block()
        graph.connect(source, head, fading, blocks.null_sink(gr.sizeof_gr_complex))
        graph.run()

    return rate(run, samples)


def main() -> None:
    peer = peer_rate()
    print(f"channels.selective_fading_model, 1 antenna pair: {peer:.2f} MS/s")
    print("Scenario radio, 8 antenna pairs:")
    for name, instruction_set in _native.InstructionSet.__members__.items():
        if _native.simd_supported(instruction_set):
            _native.simd_select(instruction_set)
            plain = kernel_rate(AIR)
            print(
                f"  {name:8} {plain:5.1f} MS/s ({8 * plain / peer:.0f} × per pair), "
                f"{kernel_rate(AIR, truth=True):.1f} with the truth, "
                f"{kernel_rate(AIR.replace(fading='sample')):.2f} fading sample by sample"
            )


if __name__ == "__main__":
    main()
