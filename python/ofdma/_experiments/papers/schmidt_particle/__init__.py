"""The journal paper on the SEKF, the SK-APF and QRD-M. See docs/papers/schmidt.md."""

from . import measurers  # noqa: F401 (importing it registers them)
