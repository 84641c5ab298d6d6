"""Values and expansions of a piecewise formula."""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache

import sympy

from manufactured.calculus.interval import PlacedError
from manufactured.calculus.multiprecision import balls
from manufactured.calculus.multiprecision.context import (
    NEGLIGIBLE,
    Estimate,
    Real,
    grade,
    mp,
    size,
    working,
)
from manufactured.calculus.multiprecision.opaque import Opaque
from manufactured.calculus.multiprecision.program import (
    CANCELLATION_BITS,
    GUARD_BITS,
    CompiledFormula,
    exactly,
)
from manufactured.calculus.piecewise.partition import Pieces, PieceSide
from manufactured.calculus.piecewise.scan import landmarks
from manufactured.calculus.series.algebra import Algebra, NoSeries, Series, add, monomial
from manufactured.calculus.series.expander import Expander
from manufactured.calculus.series.expansion import Expansion
from manufactured.calculus.values.numerical_limit import SHALLOW_DEPTHS, limit_of
from manufactured.errors import AccuracyWarning, InputError

#: Below two to this power of distance, a series is cheaper than more precision, if it cancels.
_TINY = -64
#: Radii that are tried for a series, as halvings of the piece.
_LEVELS = (*range(1, 16), *range(16, 64, 4), *range(64, 257, 16))
#: Without a series, a limit is read at the distances 2^-(2^k), where even logarithms are large.
_LIMIT_DEPTHS = (100, 200, 400)
#: Bits beyond those asked for to which the series of an integral is found, and how many of them
#: are rounding.
_OPAQUE_SPARE, _OPAQUE_NOISE = 12, 22


def given_as_zero() -> Real:
    """Zero, with the warning that goes with integrals whose sum cannot be told from it."""
    warnings.warn(
        "the terms of a value cancel in more than 55 digits, so it is given as 0",
        AccuracyWarning,
        stacklevel=3,
    )
    return mp.zero


def span_for(bits: int) -> int:
    """The range of exponents in a series: enough for a radius of about 1/16 in doubles."""
    return min(max(24, bits // 5), 64)


@lru_cache(maxsize=64)
def formula_of(pieces: Pieces) -> "FormulaEvaluator":
    """The evaluator of `pieces`, shared so that its expansions are found once."""
    return FormulaEvaluator(pieces)


class FormulaEvaluator:
    """A piecewise formula in arbitrary precision. Callers hold the lock of the context."""

    def __init__(self, pieces: Pieces) -> None:
        self.pieces = pieces
        self._opaque = [formula.atoms(Opaque) for formula in pieces.formulas]
        self._programs: dict[PieceSide, CompiledFormula] = {}
        self._expansions: dict[tuple[PieceSide, int], Expansion | None] = {}

    def landmarks(self, side: PieceSide) -> list[Real]:
        """The distances at which the piece has narrow features."""
        low, high = (anchor.double for anchor in self.pieces.anchors[side.piece : side.piece + 2])
        points = landmarks(self.pieces.formulas[side.piece], low, high)
        return [mp.mpf(point - low if side.sign > 0 else high - point) for point in points]

    def value(
        self,
        side: PieceSide,
        distance: Real,
        bits: int,
        floor: float,
        point: sympy.Expr | None = None,
    ) -> Real:
        """The value to `bits` bits or within ``2**floor``; at distance zero, the limit.

        `point` is the same place exactly, if `distance` had to be rounded.
        """
        if self.pieces.formulas[side.piece] == 0:
            return mp.zero
        if size(distance) < _TINY:
            depth = int(-size(distance)).bit_length() if distance else 0
            spare = GUARD_BITS + depth // GUARD_BITS * 2 * GUARD_BITS
            # At the anchor itself, an elementary formula that has a value there is continuous.
            if distance or not self._opaque[side.piece]:
                result = self.estimate(side, distance, bits, floor, point, spare)
                if result.meets(bits, floor if distance else -math.inf):
                    return result.value
            expansion = self.expansion(side, bits + 16)
            if expansion and distance <= mp.ldexp(self.pieces.width(side.piece), -expansion.level):
                result = expansion.at(distance)
                if result.meets(bits, floor):
                    return result.value
        if not distance:
            return self._limit(side, bits)
        result = self.estimate(side, distance, bits, floor, point)
        if result.meets(bits, floor):
            return result.value
        if result.error < -CANCELLATION_BITS // 2 and size(distance) > NEGLIGIBLE:
            return mp.zero
        if self._opaque[side.piece] and result.may_vanish and result.error < math.inf:
            return given_as_zero()
        raise PlacedError(
            "the formula cannot be evaluated accurately beside {}",
            self.pieces.anchors[side.anchor].double + side.sign * float(distance),
        )

    def estimate(
        self,
        side: PieceSide,
        distance: Real,
        bits: int,
        floor: float,
        point: sympy.Expr | None = None,
        spare: int = CANCELLATION_BITS,
    ) -> Estimate:
        """The formula itself at a point, as accurate as demanded if precision can make it so."""
        formula, anchor = self.pieces.formulas[side.piece], self.pieces.anchors[side.anchor]
        offset: Callable[[int], balls.Ball] = exactly(mp.fmul(distance, side.sign, exact=True))
        try:
            if point is not None:
                return CompiledFormula(formula, point).refine(exactly(mp.zero), bits, floor, spare)
            if side not in self._programs:
                origin = sympy.S.Zero if anchor.root else anchor.location
                self._programs[side] = CompiledFormula(formula, origin)
            if anchor.root is None:
                return self._programs[side].refine(offset, bits, floor, spare)
            return self._programs[side].refine(
                lambda n: balls.add(n, exactly(anchor.value(n))(n), offset(n)), bits, floor, spare
            )
        except balls.NotReal:
            place = anchor.double + side.sign * float(distance)
            raise InputError(f"the formula is complex at x = {place:.6g}: keep it real") from None

    def expansion(self, side: PieceSide, bits: int) -> Expansion | None:
        """The series at a side's anchor, checked against the formula; None if it has none."""
        key = side, grade(bits)
        if self._opaque[side.piece]:
            key = side, grade(bits + _OPAQUE_SPARE) - _OPAQUE_NOISE
        if key not in self._expansions:
            self._expansions[key] = self._expand(*key)
        return self._expansions[key]

    def _expand(self, side: PieceSide, bits: int) -> Expansion | None:
        formula = self.pieces.formulas[side.piece]
        if formula == 0:
            return Expansion(Series({}), {}, 2 * bits)
        # The longer the numbers in a formula, the closer to zero a true coefficient can come.
        numbers = [max(abs(n.p), n.q).bit_length() for n in formula.atoms(sympy.Rational)]
        precision = 2 * bits + 64 * (max(numbers, default=0) // 24)
        # Coefficients are trusted to half the working precision, and an integral's series has no
        # more bits than that. So the precision is raised for elementary formulas only.
        for more in (0,) if self._opaque[side.piece] else (64, 864, 2464):
            with working(precision + more):
                series = self._series(side, span_for(bits))
                if series is None:
                    return None
                expansion = Expansion(series, {}, mp.prec).verified(
                    lambda d: self.estimate(side, d, bits, NEGLIGIBLE - 16),
                    self.pieces.width(side.piece),
                    _LEVELS,
                    self.landmarks(side),
                    bits,
                )
            if expansion:
                return expansion
        return None

    def _series(self, side: PieceSide, span: int) -> Series | None:
        """Expand with more and more terms, until enough are left after cancellation."""
        anchor = self.pieces.anchors[side.anchor]
        variable = add([monomial(anchor.value(mp.prec)), monomial(side.sign, 1)])
        bits = mp.prec // 2 + _OPAQUE_NOISE
        known = {node: node.series(anchor, side.sign, bits) for node in self._opaque[side.piece]}
        if None in known.values():
            return None
        best = None
        for factor in (1, 2, 4):
            try:
                expander = Expander(variable, Algebra(factor * span), known)
                series = expander.expand(self.pieces.formulas[side.piece])
            except NoSeries:
                continue
            best = series
            is_long = series.order == math.inf or series.order - series.lead >= span // 2
            if is_long or len(series.terms) >= 2 * span:
                break
        return best

    def _limit(self, side: PieceSide, bits: int) -> Real:
        # An integral has no value at a distance below the doubles.
        depths = SHALLOW_DEPTHS if self._opaque[side.piece] else [2**n for n in _LIMIT_DEPTHS]
        with working(bits + 16):
            results = [
                self.estimate(side, mp.ldexp(1, -depth), bits + 8, -CANCELLATION_BITS // 2)
                for depth in depths
            ]
            if all(result.meets(bits, -CANCELLATION_BITS // 2) for result in results):
                values = [mp.zero if result.may_vanish else result.value for result in results]
                if (limit := limit_of(values, bits)) is not None:
                    return limit
        raise PlacedError(
            "the formula has no limit at {}, or none that could be determined",
            self.pieces.anchors[side.anchor].double,
        )
