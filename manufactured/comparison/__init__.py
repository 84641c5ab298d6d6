"""Checks a hand-derived f, and knows the usual slips that make one wrong."""

from manufactured.comparison.comparing import Comparison, compare_f

__all__ = ["Comparison", "compare_f"]
