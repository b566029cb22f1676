"""Recordings. Python works out where a file's samples are, and C++ (lib/capture) moves them."""

from .blocks import capture_sink, capture_source
from .opening import open_recording
from .recording import Recording
from .writer import SigmfWriter

__all__ = ["Recording", "SigmfWriter", "capture_sink", "capture_source", "open_recording"]
