"""A package for each paper: its sweep files, and an `__init__` that registers its measurers."""

import importlib
import pkgutil
from pathlib import Path


def sweep_files() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*/*.toml"))


def register_measurers() -> None:
    for paper in pkgutil.iter_modules(__path__):
        importlib.import_module(f".{paper.name}", __name__)
