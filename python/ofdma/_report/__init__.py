"""report.html: one page of plots and tables, of bounded size for any recording."""

from .report import Report

__all__ = ["Report"]
