"""Shows what gr-ofdma runs on, and checks that it is installed properly. The status is 1 if
something needs mending. A wrong Python, pybind11 or NumPy stops every command with its remedy."""

import importlib.util
import os
import platform
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import gr

from .. import _native

PACKAGE = Path(__file__).parents[1]
LIBRARIES = ("scipy", "matplotlib", "tqdm")


class Unwell(Exception):
    """The message gives the fault and its remedy."""


def add_arguments(parser: ArgumentParser) -> None:
    pass


def run(arguments: Namespace) -> int:
    checks: dict[str, Callable[[], str]] = {
        "gr-ofdma": _module,
        "Python": lambda: f"{platform.python_version()}, {sys.executable}",
        "GNU Radio": gr.version,
        "pybind11": lambda: _native.pybind11_version,
        "NumPy": lambda: np.__version__,
        "Libraries": _libraries,
        "Companion": _companion,
        "SIMD": _instruction_sets,
    }
    status = 0
    for name, check in checks.items():
        try:
            print(f"ok       {name:<10} {check()}")
        except Unwell as fault:
            print(f"PROBLEM  {name:<10} {fault}")
            status = 1
    return status


def _module() -> str:
    """GNU Radio looks in its own folder first, even from a venv."""
    first = next(filter(Path.is_dir, (Path(folder, "gnuradio/ofdma") for folder in sys.path)), None)
    if first and not first.samefile(PACKAGE):
        raise Unwell(f"the copy in {PACKAGE} hides that in {first}: `sudo apt remove gr-ofdma`")
    return str(PACKAGE)


def _libraries() -> str:
    if missing := [name for name in LIBRARIES if not importlib.util.find_spec(name)]:
        packages = " ".join(f"python3-{name}" for name in missing)
        raise Unwell(f"cannot find {', '.join(missing)}: `sudo apt install {packages}`")
    return ", ".join(LIBRARIES)


def _companion() -> str:
    searched = [
        "~/.grc_gnuradio",
        os.environ.get("GRC_BLOCKS_PATH", ""),
        gr.prefs().get_string("grc", "local_blocks_path", ""),
        gr.prefs().get_string("grc", "global_blocks_path", ""),
    ]
    folders = [Path(name).expanduser() for name in ":".join(searched).split(":") if name]
    for folder in reversed(folders):  # the last definition of a block wins
        if _has_blocks(folder):
            _require_gtk()
            return f"finds the blocks in {folder}"
    beside = (prefix / "share/gnuradio/grc/blocks" for prefix in PACKAGE.parents)
    if installed := next(filter(_has_blocks, beside), None):
        raise Unwell(
            f"does not look in {installed}. Start it as `GRC_BLOCKS_PATH={installed} "
            f"{sys.executable} {gr.prefix()}/bin/gnuradio-companion`"
        )
    raise Unwell("the blocks' definitions are missing: install gr-ofdma again")


def _has_blocks(folder: Path) -> bool:
    return any(folder.glob("ofdma_*.block.yml"))


def _require_gtk() -> None:
    try:
        importlib.import_module("gi").require_version("Gtk", "3.0")
    except (ImportError, ValueError):
        raise Unwell("cannot start without GTK: `sudo apt install gir1.2-gtk-3.0`") from None


def _instruction_sets() -> str:
    sets = _native.InstructionSet.__members__
    offered = [name for name, member in sets.items() if _native.simd_supported(member)]
    return f"{_native.simd_active().name} (this CPU runs {', '.join(offered)})"
