"""Formulas on the intervals between anchors."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy

from manufactured.calculus.multiprecision.context import Real, mp
from manufactured.calculus.piecewise.anchors import POINT_BITS, Anchor
from manufactured.calculus.piecewise.zeros import ordered
from manufactured.parsing import x
from manufactured.parsing.deadline import deadline


class PieceSide(NamedTuple):
    """The half of a piece next to one of its anchors: the points ``anchor + sign * distance``."""

    piece: int
    sign: int

    @property
    def anchor(self) -> int:
        """The index of the anchor."""
        return self.piece + (self.sign < 0)


@dataclass(frozen=True)
class Pieces:
    """A function that is ``formulas[i]``, and analytic, between anchors i and i + 1."""

    anchors: tuple[Anchor, ...]
    formulas: tuple[sympy.Expr, ...]

    def sides(self, anchor: int) -> list[PieceSide]:
        """The one or two sides that meet at an anchor, from left to right."""
        both = [PieceSide(anchor - 1, -1), PieceSide(anchor, 1)]
        return [side for side in both if 0 <= side.piece < len(self.formulas)]

    def gap(self, first: int, second: int) -> Real:
        """The signed distance from one anchor to another, in the working precision."""
        if first == second:
            return mp.zero
        bits = POINT_BITS * (2 + mp.prec // POINT_BITS)
        return self.anchors[second].value(bits) - self.anchors[first].value(bits)

    def width(self, piece: int) -> Real:
        """The length of a piece, in the working precision."""
        return self.gap(piece, piece + 1)

    def cut_at(self, anchors: tuple[Anchor, ...]) -> "Pieces":
        """The same function with these anchors as well as its own."""
        merged = tuple(ordered([*self.anchors, *anchors]))
        breaks = [anchor.double for anchor in self.anchors[1:-1]]
        middles = [(a.double + b.double) / 2 for a, b in pairwise(merged)]
        return Pieces(merged, tuple(self.formulas[bisect_right(breaks, m)] for m in middles))

    def derivative(self, order: int = 1) -> "Pieces":
        """The derivative inside each piece."""
        return _derivative(self.derivative(order - 1)) if order else self


@lru_cache(maxsize=256)
def _derivative(pieces: Pieces) -> Pieces:
    with deadline("a derivative"):
        return Pieces(pieces.anchors, tuple(formula.diff(x) for formula in pieces.formulas))
