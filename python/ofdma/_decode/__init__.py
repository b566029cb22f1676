"""From a source of samples, through the receiver's blocks, to a folder of results.

`decode` does it all for a recording. For another source, put a `Reception` in a `ResultFolder`.
"""

from .reception import Reception
from .replay import decode
from .results import ResultFolder
from .summary import Summary

__all__ = ["Reception", "ResultFolder", "Summary", "decode"]
