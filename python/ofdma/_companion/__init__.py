"""What the definitions in grc/ call while a flowgraph is edited. Generated programs use none of it.

Companion's own assertions cannot say what is wrong. So each definition ends with a hidden parameter
whose type is `check(...)`: it tries the block's settings, and Companion shows the error raised.
"""

from pathlib import Path

from .checks import check
from .links import link_to_show

__all__ = ["SAMPLE_RECORDING", "check", "link_to_show"]

SAMPLE_RECORDING = str(Path(__file__).with_name("sample.sigmf-meta"))
