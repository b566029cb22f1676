"""The experiments of Poveda et al. on MMSE-SD; see docs/papers/mmse-sd.md."""

from . import measurers  # noqa: F401 (importing it registers them)
