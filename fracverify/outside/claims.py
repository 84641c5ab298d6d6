"""The verdict on the order that is claimed for another solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, log
from numbers import Real

import numpy as np

from fracverify import singularities
from fracverify.inputs import describe
from fracverify.outside.grids import Grid, measure
from fracverify.problem import as_problem
from fracverify.singularities import Term
from fracverify.verdicts.results import CLAIMED, FAIL, INCONCLUSIVE, PASS, Level, Prediction, Study
from fracverify.verdicts.rule import Judgement, Series, judge, series_of
from manufactured import InputError, ManufacturedSolution

# What each norm adds to the exponent λ in the best rate on uniform grids.
NORM_GAIN = {"err_u": 0.5, "err_max": 0.0}
# A grid whose midpoints miss linear interpolation by this share of u's range does not resolve u.
UNRESOLVED_SHARE = 0.05
UNBOUNDED_LOAD = (
    "f is unbounded at an end, where schemes that sample f or extend u by zero lose order: "
    "to tell that from a bug, try a u that is flat at the ends, such as x^3 (1-x)^3"
)


@dataclass(frozen=True)
class Claim:
    """A solver is said to approximate `exact` at this order, in the norm that decides."""

    exact: ManufacturedSolution
    order: float
    norm: str

    def __post_init__(self) -> None:
        if not isinstance(self.exact, ManufacturedSolution):
            raise InputError("the exact solution must be the result of manufacture(u, alpha)")
        as_problem(self.exact)
        if not (isinstance(self.order, Real) and 0 < self.order < inf):
            raise InputError(f"the order {self.order!r} is not allowed: use a positive number")
        if self.norm not in NORM_GAIN:
            raise InputError(f"the norm {self.norm!r} is unknown: use err_u or err_max")

    def judge(self, grids: Sequence[Grid]) -> tuple[Study, bool]:
        """Return the study of `grids`, coarsest first, and whether its verdict has settled."""
        levels: tuple[Level, ...] = tuple(measure(self.exact, grid) for grid in grids)
        smoothness = singularities.of_solution(self.exact)
        terms = (*smoothness.terms, *smoothness.kinks)
        excuse = smoothness.doubt or (self._unresolved(grids[-1]) if grids else "")
        judgements = {
            name: self._judge_norm(series, name, terms, grids).excused(excuse)
            for name, series in series_of(levels).items()
        }
        inputs = {
            **describe(self.exact),
            "left_weight": float(self.exact.left_weight),
            "order": float(self.order),
            "norm": self.norm,
        }
        rates = {name: entry.rate for name, entry in judgements.items()}
        notes: tuple[str, ...] = (smoothness.doubt,) if smoothness.doubt else ()
        if not grids:
            return Study(INCONCLUSIVE, inputs, levels, rates, notes), False
        decisive = judgements[self.norm]
        if decisive.rate.verdict == FAIL and not np.isfinite(self.exact.f([0.0, 1.0])).all():
            notes = (*notes, UNBOUNDED_LOAD)
        return Study(decisive.rate.verdict, inputs, levels, rates, notes), decisive.settled

    def _judge_norm(
        self, series: Series, norm: str, terms: Sequence[Term], grids: Sequence[Grid]
    ) -> Judgement:
        """Judge the claim, unless it is missed where u is too rough for it to be expected."""
        order = float(self.order)
        claimed = judge(series, Prediction(order, CLAIMED, "the claimed order"))
        if claimed.rate.verdict == PASS or not terms:
            return claimed
        alpha = float(self.exact.alpha)
        gradings = {term: _grading(term.point, grids) for term in terms}
        attainable = {term: gradings[term] * (term.exponent + NORM_GAIN[norm]) for term in terms}
        assured = {
            term: min(attainable[term], gradings[term] * _flux_exponent(term, alpha))
            for term in terms
        }
        roughest = min(terms, key=assured.__getitem__)
        if assured[roughest] >= order:
            return claimed

        limiting = min(terms, key=attainable.__getitem__)
        limit = round(min(order, attainable[limiting]), 6)
        if limit < order:
            origin = (
                f"the regularity of u (the term {limiting}) limits the attainable rate on these "
                f"grids to {limit:.3g}, below the claimed order {order:g}"
            )
        else:
            origin = (
                f"the claimed order, which the regularity of u (the term {roughest}) can limit "
                f"to {assured[roughest]:.3g} on these grids"
            )
        least = judge(series, Prediction(assured[roughest], CLAIMED, origin, roughest.logs))
        if least.rate.verdict == FAIL:
            finding = f"{least.rate.finding}, though this u allows at least that"
            return replace(least, rate=replace(least.rate, predicted=limit, finding=finding))
        finding = "this u cannot confirm the claim: use a smoother u, or graded grids"
        rate = replace(least.rate, predicted=limit, verdict=INCONCLUSIVE, finding=finding)
        return Judgement(rate)

    def _unresolved(self, grid: Grid) -> str:
        values = self.exact.u(grid.x)
        middles = self.exact.u((grid.x[1:] + grid.x[:-1]) / 2)
        misses = abs(middles - (values[1:] + values[:-1]) / 2)
        if (
            misses.size
            and misses @ (grid.x[1:] - grid.x[:-1]) > UNRESOLVED_SHARE * values.std() > 0
        ):
            return "the finest grid does not resolve u: use finer grids"
        return ""


def _flux_exponent(term: Term, alpha: float) -> float:
    """Return the power of h in the part of f that sampling it at grid points misses.

    That error spreads over the whole interval. x^(α-1) adds nothing to f, and costs its own power.
    """
    exponent = term.exponent + 1 - alpha
    return exponent if exponent > 1e-9 else term.exponent


def _grading(point: float, grids: Sequence[Grid]) -> float:
    """Return γ such that the cells at `point` shrink like N^-γ; 1 on uniform grids."""
    if len(grids) < 2:
        return 1.0
    coarse, fine = grids[0], grids[-1]
    power = log(coarse.spacing_at(point) / fine.spacing_at(point)) / log(fine.cells / coarse.cells)
    # Beside a point that is not a node, a uniform grid's spacing wavers by a factor of 2.
    wavering = log(2) / log(fine.cells / coarse.cells) if 0 < point < 1 else 0.01
    return power if power > 1 + wavering else 1.0
