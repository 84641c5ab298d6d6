"""Formulas and equations as people type them, read into exact SymPy without running the text."""

from manufactured.parsing.formula import (
    check_operand,
    parse_alpha,
    parse_equation,
    parse_formula,
    parse_number,
    parse_parameters,
)
from manufactured.parsing.mentions import order_symbols, unused_parameters, variables_in
from manufactured.parsing.scope import VARIABLES, x

__all__ = [
    "VARIABLES",
    "check_operand",
    "order_symbols",
    "parse_alpha",
    "parse_equation",
    "parse_formula",
    "parse_number",
    "parse_parameters",
    "unused_parameters",
    "variables_in",
    "x",
]
