"""Explain a residual with the fewest and the most usual slips."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import ceil

import numpy as np
import sympy
from numpy.polynomial import chebyshev
from scipy.optimize import minimize_scalar

from fracverify.outside.diagnosis.candidates import (
    Candidate,
    Kind,
    Rank,
    fractional_operator,
    nearest_half,
    order_of,
)
from fracverify.outside.diagnosis.evidence import Evidence
from fracverify.support.array_types import Floats
from fracverify.verdicts.thresholds import MARGIN, SCATTER
from manufactured import InputError
from manufactured.comparison.fitting import fit_factors

#: A term's moments are interpolated in its order by a polynomial through this many values.
ORDER_NODES = 9
#: The share of a residual that a close fit may always leave, that a sure one leaves at most, and
#: that a rough one may leave. Each is for a limit, and for a residual that vanishes with the step.
CLOSE, SURE, ROUGH = (2e-4, 0.02), (5e-3, 0.05), (0.1, 0.2)


@dataclass(frozen=True)
class Explanation:
    """Slips, each with its coefficient and that one's uncertainty, and the share left over.

    It `is_sure` if that share is too small for a coincidence.
    """

    slips: dict[Candidate, tuple[float, float]]
    misfit: float
    is_sure: bool

    @property
    def rank(self) -> int:
        """How unusual its slips are."""
        return sum(slip.rank for slip in self.slips)


class Search:
    """The fit of the residuals of one or more solutions u, each divided by its size."""

    def __init__(self, evidence: Sequence[Evidence], candidates: Sequence[Candidate]) -> None:
        self.evidence, self.equation = evidence, evidence[0].residuals.form.equation
        self.target = -self._stacked([part.residual for part in evidence])
        columns = {candidate: self._column(candidate.expr) for candidate in candidates}
        # A column that is rounding beside the others would fit anything.
        least = 1e-9 * evidence[0].residuals.largest / evidence[0].size * (not evidence[0].variable)
        self.columns = {c: v for c, v in columns.items() if least < np.linalg.norm(v) < np.inf}
        self.noise = max(part.noise / part.size for part in evidence)
        self.is_slow = bool(evidence[0].variable)

    def allowed(self, is_rough: bool = False) -> float:
        """Return the share of the residual that a fit may leave."""
        close = min(MARGIN / 2 * self.noise + CLOSE[self.is_slow], ROUGH[self.is_slow])
        return ROUGH[self.is_slow] if is_rough else close

    def best(self, is_rough: bool = False) -> list[Explanation]:
        """Return the simplest explanations that fit, best first. Several cannot be told apart.

        A rough fit has one slip only, since two would fit almost anything.
        """
        tolerance = self.allowed(is_rough)
        linear = [candidate for candidate in self.columns if candidate.kind != Kind.ORDER]
        common = [candidate for candidate in linear if candidate.rank == Rank.COMMON]
        factors = [c for c in linear if c.kind == Kind.FACTOR]
        rounds: list[tuple[list[Candidate], int, Sequence[Candidate | None]]]
        rounds = [(linear, 1, [None]), (common, 2, factors)]
        if is_rough:
            rounds = rounds[:1]
        elif not self.is_slow:
            # The terms and the load together are the residual itself, and would explain anything.
            on_the_left = [candidate for candidate in linear if candidate.subject != "f"]
            rounds += [([c for c in factors if len(c.terms) == 1], 4, []), (on_the_left, 2, [])]
        for candidates, most, companions in rounds:
            fits = [*self._linear(candidates, most, tolerance), *self._orders(companions)]
            # Two slips of which one is rare would fit almost anything roughly.
            fits = [f for f in fits if f.is_sure or len(f.slips) == 1 or f.rank == len(f.slips)]
            if fits := sorted((f for f in fits if f.misfit <= tolerance), key=lambda f: f.misfit):
                # Rivals keep the order of the candidates, in which the usual slips come first.
                near = MARGIN * fits[0].misfit + CLOSE[self.is_slow] / 2 + self.noise * SCATTER
                places = {candidate: place for place, candidate in enumerate(self.columns)}
                rivals = [fit for fit in fits if fit.misfit <= near]
                rank = min(fit.rank for fit in rivals)
                rivals = [fit for fit in rivals if fit.rank == rank]
                return sorted(
                    rivals, key=lambda fit: (_oddness(fit), sum(map(places.__getitem__, fit.slips)))
                )
        return []

    def _linear(
        self, candidates: Sequence[Candidate], most: int, tolerance: float
    ) -> Iterator[Explanation]:
        if not candidates:
            return
        columns = np.transpose([self.columns[candidate] for candidate in candidates])
        rms, start = tolerance / np.sqrt(len(self.target)), np.zeros(len(candidates))
        for fit in fit_factors(
            columns, self.target, start, rms, most, fewest=min(most, 2 + (most > 2))
        ):
            changed, misfit = list(fit.changed), fit.residual * np.sqrt(len(self.target))
            doubts = self._doubts(columns[:, changed], misfit)
            chosen = [candidates[index] for index in changed]
            slips = dict(
                zip(chosen, zip(fit.factors[changed].tolist(), doubts, strict=True), strict=True)
            )
            if all(slip.admits(*estimate) for slip, estimate in slips.items()):
                yield Explanation(slips, misfit, self._is_sure(misfit, len(slips)))

    def _is_sure(self, misfit: float, count: int) -> bool:
        return misfit <= SURE[self.is_slow] and (count == 1 or not self.is_slow)

    def _orders(self, companions: Sequence[Candidate | None]) -> Iterator[Explanation]:
        """Yield the best other value of each order, alone or with a factor as its companion."""
        for candidate in (c for c in self.columns if c.kind == Kind.ORDER and companions):
            order = order_of(
                self.equation, self.equation.terms[candidate.terms[0]], candidate.variable
            )
            middle = ceil(order) - 0.5 - order
            points = chebyshev.chebpts1(ORDER_NODES)
            values = [self._column(with_order(candidate, middle + point / 2)) for point in points]
            series = chebyshev.chebfit(points, np.nan_to_num(values), ORDER_NODES - 1)
            for companion in companions:
                yield from self._order(candidate, companion, series, middle)

    def _order(
        self, candidate: Candidate, companion: Candidate | None, series: Floats, middle: float
    ) -> Iterator[Explanation]:
        def change(step: float) -> Floats:
            at = chebyshev.chebval(2 * (np.array([step, 0.0]) - middle), series)
            return np.asarray(at[:, 0] - at[:, 1])

        def fitted(step: float) -> tuple[float, float, Floats]:
            rest, column = self.target - change(step), 0 * self.target
            if companion:
                column = self.columns[companion] + change(step) * (
                    {*candidate.terms} <= {*companion.terms}
                )
            factor = float(column @ rest / (column @ column or 1.0))
            return float(np.linalg.norm(rest - factor * column)), factor, column

        steps = middle + np.linspace(-0.5, 0.5, 41)
        start = min(steps, key=lambda step: fitted(step)[0])
        bounds = start - 0.025, start + 0.025
        step = minimize_scalar(lambda s: fitted(s)[0], bounds=bounds, options={"xatol": 1e-9}).x
        misfit, factor, column = fitted(step)
        slope = (change(step + 1e-4) - change(step)) / 1e-4
        doubts = self._doubts(np.transpose([slope, column]), misfit)
        slips = {candidate: (float(step), doubts[0])}
        slips |= {companion: (factor, doubts[1])} if companion else {}
        if all(abs(c) > doubt for c, doubt in slips.values()):
            yield Explanation(slips, misfit, self._is_sure(misfit, len(slips)))

    def _doubts(self, columns: Floats, misfit: float) -> list[float]:
        return list((self.noise + misfit) * np.linalg.norm(np.linalg.pinv(columns), axis=1))

    def _column(self, expr: sympy.Expr) -> Floats:
        # A slip may have no real values, as the transpose of a kernel with a root has none.
        with suppress(InputError):
            return self._stacked([part.column(expr) for part in self.evidence])
        return np.nan * self.target

    def _stacked(self, vectors: Sequence[Floats]) -> Floats:
        pairs = zip(vectors, self.evidence, strict=True)
        return np.concatenate([v / part.size for v, part in pairs]) / np.sqrt(len(vectors))


def _oddness(explanation: Explanation) -> int:
    """Count the coefficients that are no multiple of ½, as those of real slips mostly are."""
    return sum(
        abs(c - nearest_half(c)) > slip.slack(c, doubt) + 1e-6 or not nearest_half(c)
        for slip, (c, doubt) in explanation.slips.items()
    )


def with_order(candidate: Candidate, step: float) -> sympy.Expr:
    """Return the terms of an order's candidate, with that order raised by `step`."""
    changed = []
    for term in sympy.Add.make_args(candidate.expr):
        node = fractional_operator(term, candidate.variable)
        assert node is not None
        order = node.order + sympy.Rational(f"{step:.12f}") / node.derivatives_per_order
        changed.append(term.xreplace({node: node.with_order(order)}))
    return sympy.Add(*changed)
