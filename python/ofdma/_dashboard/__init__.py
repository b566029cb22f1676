"""The live dashboard. Qt is imported only when one is made."""

from .block import dashboard

__all__ = ["dashboard"]
