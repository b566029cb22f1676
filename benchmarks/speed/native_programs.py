"""Measurements that need C++: each program here is compiled against the checkout's build."""

import subprocess
from pathlib import Path

from bench import HERE, Bench, measure

ROOT = HERE.resolve().parents[1]
OUR_LIBRARIES = ("-lfftw3f_threads", "-lfftw3f", "-lz")


def _run(bench: Bench, name: str, *libraries: str) -> None:
    program = bench.scratch / name
    archive: Path = next((ROOT / "build").glob("**/libgnuradio-ofdma.a"))
    command = ["g++", "-std=c++17", "-O2", f"-I{ROOT}/lib", f"-I{ROOT}/include", "-o", program]
    subprocess.run([*command, HERE / f"{name}.cc", archive, *libraries, *OUR_LIBRARIES], check=True)
    print(measure([program]).output)


def against_sphere_decoder(bench: Bench) -> None:
    """QRD-M and IT++'s sphere decoder at 4×4 16-QAM and 20 dB, a new channel for every vector"""
    if Path("/usr/include/itpp").is_dir():
        _run(bench, "sphere_decoder", "-litpp")
    else:
        print("skipped: this part needs Debian's libitpp-dev")


def allocations(bench: Bench) -> None:
    """calls to the allocator while the default kernels run"""
    _run(bench, "allocations")
