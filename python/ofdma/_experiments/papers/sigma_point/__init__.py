"""Poveda, Ferré and Grivel: joint channel and offset estimation with a sigma-point filter."""

from . import measurers

__all__ = ["measurers"]
