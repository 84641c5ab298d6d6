"""Formulas and numbers as people type them, read into exact SymPy without running the text."""

from manufactured.parsing.formula import (
    parse_alpha,
    parse_formula,
    parse_number,
    unused_parameters,
)
from manufactured.parsing.names import x

__all__ = ["parse_alpha", "parse_formula", "parse_number", "unused_parameters", "x"]
