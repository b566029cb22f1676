"""What the parts share: signals, a scratch folder, timing of processes, and the peer's rate."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio import ofdma
from gnuradio.ofdma._air import scenarios, traffic

HERE = Path(__file__).parent
CORES = sorted(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Usage:
    cpu: float  # seconds, user and system
    wall: float
    megabytes: float  # peak resident
    output: str


def measure(command: Sequence[object], cores: int = 1) -> Usage:
    """Runs a command on that many cores."""
    pinned = ["taskset", "-c", ",".join(map(str, CORES[:cores])), *map(str, command)]
    start = time.perf_counter()
    # A child's peak memory starts from its parent's, so a small process stands between.
    meter = [sys.executable, "-S", HERE / "meter.py", *pinned]
    *output, last = subprocess.run(
        meter, check=True, stdout=subprocess.PIPE, text=True
    ).stdout.splitlines()
    cpu, kilobytes = map(float, last.split())
    return Usage(cpu, time.perf_counter() - start, kilobytes / 1024, "\n".join(output))


def air_for(name: str, link: ofdma.Link) -> ofdma.Air:
    """The scenario of that name, at its own Es/N0; or else air that suits the link, at 25 dB."""
    if name in scenarios.SCENARIO_NAMES:
        return ofdma.Air(scenario=name)
    return scenarios.air_like(link).replace(esn0_db=25)


def back_to_back(link: ofdma.Link, air: ofdma.Air, frames: int) -> np.ndarray:
    """[rx, frames × frame_len]: frames of random packets with no gaps, fit to be repeated."""
    codecs = [ofdma.kernels.PacketCodec(link, user) for user in range(len(link.users))]

    def packet(user: int, random: np.random.Generator) -> np.ndarray:
        return codecs[user].encode(random.bytes(codecs[user].capacity))

    pieces = list(traffic.stream_frames(link, air, frames, 1, (0, 0), bit_source=packet))
    first = next(frame.sample for _, frame in pieces if frame)
    samples = np.concatenate([samples for samples, _ in pieces], axis=1)
    return np.ascontiguousarray(samples[:, first : first + frames * link.frame_len])


def frames_in(link: ofdma.Link, antenna_samples: float) -> int:
    return max(4, int(antenna_samples / (link.frame_len * link.rx_antennas)))


def row(label: str, *cells: str) -> None:
    print(f"{label:32}" + "".join(f"{cell:>16}" for cell in cells), flush=True)


@dataclass
class Bench:
    scratch: Path
    seconds: float
    rounds: int


def peer_rate() -> float:
    """`digital.ofdm_rx`'s samples per CPU-second on one core."""
    return float(measure([sys.executable, HERE / "ofdm_rx.py"]).output)
