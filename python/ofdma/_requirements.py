"""What the module needs of its Python. Each check raises an ImportError that gives the remedy.

The build runs this file as a script, so it imports nothing from the package at the top.
"""

import importlib
import sys

SYSTEM_PYTHON = "/usr/bin/python3"


def check_requirements() -> None:
    _require_gnuradio()
    try:
        native = importlib.import_module("._native", __package__)
    except ImportError as error:
        raise ImportError(_explain_extension(error)) from error
    _require_numpy(native.pybind11_version)


def _require_gnuradio() -> None:
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError as error:
        raise ImportError(
            f"{sys.executable} cannot import GNU Radio ({error}). Install it "
            f"(`sudo apt install gnuradio gnuradio-dev`) and use its Python, {SYSTEM_PYTHON}, or a "
            f"venv made with `{SYSTEM_PYTHON} -m venv --system-site-packages DIR`"
        ) from error


def _require_numpy(pybind11_version: str) -> None:
    """Before 2.12, pybind11 misreads the arrays of NumPy 2, often without an error."""
    import numpy

    if _release(numpy.__version__) >= (2, 0) and _release(pybind11_version) < (2, 12):
        raise ImportError(
            f"NumPy {numpy.__version__} (in {numpy.__path__[0]}) does not work with this GNU "
            f"Radio, which was built for NumPy 1. Run `{sys.executable} -m pip install 'numpy<2'`"
        )


def _explain_extension(error: ImportError) -> str:
    if "unknown base type" in str(error):
        return (
            f"gr-ofdma was built with another pybind11 or compiler than GNU Radio was ({error}). "
            "Build it again with the pybind11 that `gnuradio-config-info --pybind` names: "
            "on Debian that is pybind11-dev, and not the one from PyPI"
        )
    return (
        f"the compiled part of gr-ofdma does not load ({error}). It fits only the Python and the "
        "GNU Radio that it was built for: build and install it again"
    )


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in version.split(".")[:2])


if __name__ == "__main__":
    try:
        _require_gnuradio()
        _require_numpy(pybind11_version=sys.argv[1])
    except ImportError as unmet:
        sys.exit(str(unmet))
