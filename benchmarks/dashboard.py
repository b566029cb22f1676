"""What examples/dashboard.grc costs: transmitters, channel, receiver and drawing together.

It draws on the display if there is one, and otherwise off screen. CPU time is counted per second
of signal for the flowgraph, and per second of the clock for the drawing, which a timer paces. So
the total is the number of cores needed, even where the machine is too busy to keep up.
"""

import argparse
import os
import resource
import runpy
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtWidgets

EXAMPLE = Path(__file__).parents[1] / "examples" / "dashboard.grc"
WARM_UP = 3  # seconds


def compiled_flowgraph() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["grcc", "-o", folder, EXAMPLE], check=True, stdout=subprocess.DEVNULL)
        return runpy.run_path(f"{folder}/dashboard.py")["dashboard"]()


def cpu_by_thread() -> Counter[str]:
    seconds: Counter[str] = Counter()
    for task in Path("/proc/self/task").iterdir():
        name = "drawing" if int(task.name) == os.getpid() else (task / "comm").read_text().strip()
        seconds[name] += int((task / "schedstat").read_text().split()[0]) / 1e9
    return seconds


def run_for(seconds: float) -> None:
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec_()


def measure(flowgraph: Any, seconds: float) -> None:
    rate = flowgraph.ofdma_link_0.sample_rate
    flowgraph.start()
    flowgraph.show()
    run_for(WARM_UP)
    before, start, first = cpu_by_thread(), time.monotonic(), flowgraph.display._look()
    run_for(seconds)
    cpu, elapsed = cpu_by_thread() - before, time.monotonic() - start
    last = flowgraph.display._look()
    flowgraph.stop()
    flowgraph.wait()

    signal = (last["sample_count"] - first["sample_count"]) / rate
    cores = {name: used / (elapsed if name == "drawing" else signal) for name, used in cpu.items()}
    print("CPU-seconds per second")
    for name in sorted(cores, key=cores.__getitem__, reverse=True):
        print(f"  {name:16} {cores[name]:.3f}")
    print(f"  {'total':16} {sum(cores.values()):.3f} at {rate / 1e6:g} MS/s")
    print(f"Rate held    {signal / elapsed * rate / 1e6:.2f} MS/s")
    print(f"Peak memory  {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    packets, failed = (sum(user[key] for user in last["users"]) for key in ("packets", "failed"))
    print(f"Packets      {packets}, of which {failed} failed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="how long to measure")
    seconds = parser.parse_args().seconds
    if not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QtWidgets.QApplication([])
    print(f"Drawing on {application.platformName()}, with {len(os.sched_getaffinity(0))} cores")
    measure(compiled_flowgraph(), seconds)


if __name__ == "__main__":
    main()
