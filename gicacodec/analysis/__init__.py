"""How well some data decomposes, and what each method makes of it: `gica --analyze`."""

from gicacodec.analysis.measure import SAMPLE_BYTES, analyze
from gicacodec.analysis.report import Report

__all__ = ["SAMPLE_BYTES", "Report", "analyze"]
