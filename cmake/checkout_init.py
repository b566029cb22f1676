"""Stands in for `gnuradio/__init__.py` in a build folder.

GNU Radio's own looks in its own folder first, where an installed gr-ofdma would hide this build.
"""

from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)  # noqa: F821
