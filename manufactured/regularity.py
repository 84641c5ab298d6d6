"""Where a function fails to be smooth, and how badly."""

from dataclasses import dataclass

import sympy


@dataclass(frozen=True)
class SingularPoint:
    """An end or a break point at which a function is not smooth."""

    location: sympy.Expr
    exponent: sympy.Expr
    log_power: int = 0
    jump_order: int | None = None


@dataclass(frozen=True)
class Regularity:
    """The singular points of a function on [0, 1], from left to right."""

    points: tuple[SingularPoint, ...]
    known: bool = True
    reason: str = ""
