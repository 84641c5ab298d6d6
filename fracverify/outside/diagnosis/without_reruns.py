"""What can be said of a wrong limit from the results alone. None of it can be confirmed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fracverify.outside.diagnosis.findings import Cause
from fracverify.outside.diagnosis.modified_equation import likeliest
from fracverify.outside.diagnosis.moments import (
    ON_END,
    Residual,
    is_inside,
    moments,
    norm,
    saved_limit,
)
from fracverify.outside.diagnosis.references import reference_response
from fracverify.outside.diagnosis.search import Explanation, search, simple_number
from fracverify.outside.diagnosis.variants import OPERATORS, Variants
from fracverify.outside.diagnosis.wording import describe, shown
from fracverify.outside.grids import Sample
from fracverify.outside.studies import Trial
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Finding
from manufactured import ExactSolution

# A fit counts only if the extrapolation's uncertainty is below this fraction of the limit's error.
SHARPNESS = 0.2
# A relation may leave this share of the error, where the results are too exact to show their noise.
UNEXPLAINED = 1e-4
# Data below this share of u are zero.
NOTHING = 1e-10


def from_results(trial: Trial, limit: Residual) -> Cause:
    """Look for a simple relation to u, for data that are zero, and for another equation."""
    for inquiry in (related_to_u, _zero_data, _other_equation):
        if (cause := inquiry(trial, limit)).claim:
            return cause
    return Cause()


def related_to_u(trial: Trial, limit: Residual) -> Cause:
    """Test whether the limit is a multiple of u, u plus a constant, or its mirror image."""
    target = trial.claim.target
    if fit := _multiple_of(trial, limit, lambda sample: sample.exact):
        return _constant_factor(trial, 1 + fit[0], fit[1])
    if fit := _multiple_of(trial, limit, lambda sample: np.ones_like(sample.exact)):
        finding = Finding("the result less u", 0.0, float(f"{fit[0]:.3g}"))
        return Cause(f"its limit is u plus {fit[0]:.3g}", (finding,))
    for index, (variable, (lo, hi)) in enumerate(target.domain.items()):

        def mirrored(sample: Sample, index: int = index, ends: Any = (lo, hi)) -> Floats:
            points = list(sample.grid.points)
            points[index] = np.clip(sum(ends) - points[index], *ends)
            return target.u(*points) - sample.exact

        fit = _multiple_of(trial, limit, mirrored)
        if fit and abs(fit[0] - 1) <= fit[1]:
            finding = Finding("the result", "in place", f"reversed in {variable}")
            return Cause(f"its values are in reverse order in {variable}", (finding,))
    return Cause()


def _multiple_of(
    trial: Trial, limit: Residual, shape: Callable[[Sample], Floats]
) -> tuple[float, float] | None:
    """Return the multiple of a shape that the error tends to, if any, and its uncertainty."""
    samples, domain = trial.samples[-4:], trial.claim.target.domain
    shapes = [shape(sample) for sample in samples]
    column = moments(samples[-1], domain, shapes[-1])
    if not norm(column) > NOTHING * samples[-1].scale:
        return None
    amount, residual = 0.0, limit
    for _ in range(2):
        amount += float(residual.moments @ column) / norm(column) ** 2
        gaps = [
            sample.error - amount * values for sample, values in zip(samples, shapes, strict=True)
        ]
        residual = saved_limit(samples, domain, gaps)
    noise = residual.noise + UNEXPLAINED * limit.size
    return (
        (amount, noise / norm(column)) if residual.size <= noise < SHARPNESS * limit.size else None
    )


def _constant_factor(trial: Trial, factor: float, doubt: float) -> Cause:
    target = trial.claim.target
    simple = simple_number(factor, doubt)
    factor = factor if simple is None else simple
    value, text = shown(factor, doubt)
    cause = Cause(f"its limit is u times {text}", (Finding("the result", 1.0, value),))
    exact = target.source
    if abs(factor) <= doubt:
        return cause.remarked("Results that shrink to 0 on finer grids have a wrong power of h.")
    if not (isinstance(exact, ExactSolution) and exact.equation.is_linear) or _has_data(trial):
        return cause
    # With no data, a multiple of u solves the equation whose terms are all divided by it.
    variants = Variants(exact.equation)
    theta = variants.expected
    scaled = Explanation(theta / factor, theta * doubt / factor**2, (), (0, 0))
    same = describe(scaled, variants, target.problem.alpha)
    remark = f"So it solves an equation in which {same.claim}."
    return Cause(cause.claim, cause.findings + same.findings, (remark, *same.remarks))


def _has_data(trial: Trial) -> bool:
    sample, target = trial.samples[-1], trial.claim.target
    edge = ~is_inside(sample, target.domain)
    return bool(np.any(abs(sample.exact[edge]) > NOTHING * sample.scale))


def _zero_data(trial: Trial, limit: Residual) -> Cause:
    """Find values that are 0 at the first time or on the boundary, where u is not."""
    sample, domain = trial.samples[-1], trial.claim.target.domain
    first = domain.is_on(domain.start, sample.grid.points, ON_END)
    boundary = domain.is_on(domain.boundary, sample.grid.points, ON_END)
    for name, there in (("initial", first & ~boundary), ("boundary", boundary & ~first)):
        sizes = [abs(values[there]).max(initial=0) for values in (sample.grid.values, sample.exact)]
        if sizes[0] <= NOTHING * sample.scale < sizes[1]:
            finding = Finding(f"the {name} values", "used", "ignored")
            return Cause(f"it ignores the {name} values", (finding,), ("Its own are zero.",))
    return Cause()


def _other_equation(trial: Trial, limit: Residual) -> Cause:
    response = reference_response(trial.claim.target.source, trial.samples)
    if response is None:
        return Cause()
    variants, ends = response.variants, list(response.ends)
    remark = "That comes from a comparison with DPG solutions of such equations."
    for slip, other in (("ignored", [0.0, 0.0]), ("swapped", ends[::-1])):
        residual = response.residual(variants.expected, other) if other != ends else None
        if residual and residual.is_zero and residual.noise < SHARPNESS * limit.size:
            finding = Finding("the boundary values", "used as given", slip)
            return Cause(f"the boundary values are {slip}", (finding,), (remark,))
    # Newton's method starts from the nearest of the gross slips, which it could not reach.
    starts = [variants.expected]
    for change in variants.changes:
        amounts = {None: [1.0], 1.0: [-1.0, -2.0]}.get(change.origin, [])
        if change.round <= OPERATORS:
            starts += [variants.expected + step * variants.vector(change) for step in amounts]
    tried = [(residual, theta) for theta in starts if (residual := response.residual(theta))]
    if not tried:
        return Cause()
    start, theta = min(tried, key=lambda pair: pair[0].size)
    response.move_to(theta, start)
    explanations = search(response, start, origin=theta)
    residual = response.residual(explanations[0].theta) if explanations else None
    if not residual or residual.noise > SHARPNESS * limit.size:
        return Cause()
    return likeliest(explanations, variants, trial.claim.target.problem.alpha).remarked(remark)
