"""Slips that change the equation from grid to grid, so that each run is fitted by itself."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import ceil, factorial, log

import numpy as np
import sympy
from numpy.linalg import norm
from scipy.optimize import minimize_scalar

from fracverify.outside.diagnosis.candidates import Candidate, Kind, fractional_operator, order_of
from fracverify.outside.diagnosis.descriptions import Cause, listed
from fracverify.outside.grids import TIME
from fracverify.outside.judging.consistency import Residuals
from fracverify.outside.judging.richardson import RunSum
from fracverify.outside.residual.weak_form import WeakForm, at_end
from fracverify.verdicts.results import EQUATION, Finding
from fracverify.verdicts.thresholds import MARGIN, MINOR, SCATTER, SETTLED
from manufactured.operators import Unknown, diff


def wrong_power(residuals: Residuals, candidates: Sequence[Candidate]) -> Cause | None:
    """Find terms whose factor has no limit, but is a power of the step.

    Weights of another order than the step's power give such a factor too.
    """
    form, runs, lead, options = residuals.form, residuals.joint.line[-3:], residuals.joint.lead, []
    for slip in candidates if len(runs) > 2 else ():
        if not (slip.kind == Kind.FACTOR or (slip.slip and slip.slip.what == "order")):
            continue
        old = sympy.Add(*(form.equation.terms[index] for index in slip.terms))
        factors, new = [], old if slip.kind == Kind.FACTOR else old + slip.expr
        for run in runs:
            column, rest = form.column(new, run), form.column(old, run) - form.residual(run)
            factors.append(column @ rest / (column @ column))
        misfit = norm(rest - factors[-1] * column) / norm(rest)
        steps = [log(fine.counts[lead] / coarse.counts[lead]) for coarse, fine in pairwise(runs)]
        before, power = np.log(np.divide(factors[:-1], factors[1:])) / steps
        # A factor that tends to a limit has powers that fall by half or more from grid to grid.
        is_steady = abs(power - before) < 2 * SCATTER * abs(power) and abs(power) > SCATTER / 2
        # A missing term seems to have the truncation error as its factor, and not the bare step.
        if abs(power - residuals.joint.order) < SETTLED:
            step = np.ptp(form.domain[lead]) / runs[-1].counts[lead]
            is_steady &= abs(factors[-1] / step ** round(power, 1) - 1) < MINOR
        if slip.slip:
            orders = [order_of(form.equation, expr, lead) for expr in (old, new)]
            is_steady &= abs(orders[1] - orders[0] - power) < SETTLED
        is_steady &= norm(form.residual(runs[-1])) > SCATTER * norm(form.column(old, runs[-1]))
        if is_steady and misfit < SCATTER:
            # Of two that fit about as well, the plainer one is named.
            options.append(
                (misfit * (1 if new == old else 2), slip, float(power), float(factors[-1]))
            )
    if not options:
        return None
    _, slip, power, factor = min(options, key=lambda option: option[0])
    subject = listed([form.target.labels[index] for index in slip.terms])
    if 1 < len(slip.terms) == len(form.equation.terms) and not form.target.is_operator:
        subject, power, factor = "f", -power, 1 / factor
    growth = f"{'falls like n^-' if power > 0 else 'grows like n^'}{abs(power):.2g}"
    claim = f"the term {subject} has the wrong power of h, so that its factor {growth}"
    cause = Cause(
        EQUATION, claim, (Finding(subject, 1.0, float(f"{factor:.4g}"), round(power, 2)),)
    )
    return cause.remarked(f"Its weights are those of {slip.found}." * bool(slip.slip))


def short_memory(residuals: Residuals) -> Cause | None:
    """Find a term in t that keeps only the last part of its history."""
    form, steps = residuals.form, residuals.chain[-1].counts.get(TIME, 1)
    last = [RunSum.of_run(run) for run in residuals.chain[-2:]]
    for term, label in zip(form.equation.terms, form.target.labels, strict=True):
        for operand, order in _histories(term, form):
            fit = partial(_kept_share, form, term, operand, order, steps)
            # A fixed number of steps shows in each run, and a fixed length in the limit.
            (kept, misfit), least = fit(last[-1]), MARGIN / steps
            fault = f"cut to about the last {kept * steps:.0f} steps"
            if kept > (1 - MINOR) * fit(last[0])[0] or misfit > SCATTER:
                (kept, misfit), least = fit(residuals.limit.limit), SCATTER
                fault = f"cut to the last {100 * kept:.0f} % of the interval"
            if misfit < 2 * SCATTER and kept > least:
                subject = f"the history of {label}"
                return Cause(EQUATION, f"{subject} is {fault}", (Finding(subject, "whole", fault),))
    return None


def _histories(term: sympy.Expr, form: WeakForm) -> Iterator[tuple[sympy.Expr, float]]:
    """Yield the operand and the order of the integral that a scheme sums: L1's, and Grünwald's."""
    node = fractional_operator(term, TIME)
    if node is None or node.other_kernels() or (term / node).has(Unknown):
        return
    t, order, rest = node.variable, float(node.derivatives), node.operand
    for k in range(ceil(order) if not node.singular_sides else 0):
        start = at_end(diff(node.operand, t, k) if k else node.operand, t, 0)
        rest -= start * (t - form.equation.box[TIME].lo) ** k / factorial(k)
    if order > 0:
        yield diff(node.operand, t, ceil(order)), ceil(order) - order
    yield rest, -order


def _kept_share(
    form: WeakForm,
    term: sympy.Expr,
    operand: sympy.Expr,
    order: float,
    steps: int,
    runs: RunSum,
) -> tuple[float, float]:
    """Return the share of the interval that the history fits best, and the relative misfit."""
    residual, values = runs(form.residual), runs(partial(form.values, operand))
    coefficient = form.values(term / fractional_operator(term, TIME), None)

    def misfit(log_share: float) -> float:
        forgotten = coefficient * form.beyond(values, order, np.exp(log_share))
        return float(norm(residual - form.moments(forgotten)))

    start = min(np.linspace(-log(steps + 1), 0, 8)[:-1], key=misfit)
    bounds = start - log(steps + 1) / 7, start + log(steps + 1) / 7
    best = minimize_scalar(misfit, bounds=bounds, options={"xatol": 2e-3})
    # With no history at all the term is simply missing, which the fit must improve on.
    return float(np.exp(best.x)), float(best.fun / np.fmin(norm(residual), misfit(-np.inf)))
