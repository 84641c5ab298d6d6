"""Finds the equation that a solver really solves, and puts it to the test."""

import sympy

from fracverify.outside.diagnosis.findings import Cause, listed
from fracverify.outside.diagnosis.loads import REFUSALS, LoadResponse
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.diagnosis.search import Explanation, search
from fracverify.outside.diagnosis.variants import Variants
from fracverify.outside.diagnosis.wording import describe
from fracverify.outside.grids import TIME

MOST_RIVALS = 4
# On the second u, a variant may leave this multiple of the noise of both problems.
SECOND_MARGIN = 1.5
# A fit is repeated on finer grids if the extrapolation's uncertainty exceeds this fraction of the
# error to be explained.
SHARP = 0.02
# Above this share it is no more than a hint.
VAGUE = 0.15


def find_equation(reruns: Reruns) -> Cause:
    """Fit a variant to the solver's limit, try it on a second u, and confirm it by a study."""
    response, alpha = LoadResponse(reruns), reruns.problem.alpha
    start = reruns.start
    fits = search(response, start)[:MOST_RIVALS]
    if fits and _needs_finer_grids(response, fits) and reruns.climb():
        residual = response.residual(fits[0].theta)
        fits = search(response, residual, fits[0].theta)[:MOST_RIVALS] if residual else fits
    if not fits:
        return Cause()
    variants, residual = response.variants, response.residual(fits[0].theta)
    if residual and residual.noise > VAGUE * start.size:
        return describe(fits[0], variants, alpha).remarked(
            "The results approach their limit so slowly that this only hints at where the fault is."
        )
    second = _second_response(response)
    valid = _valid_on_second(response, second, fits)
    if valid == [] and second and (residual := second.residual(fits[0].theta)):
        # The fit matched the true changes on the first u only, so search again on the second.
        others = search(second, residual, fits[0].theta)[:MOST_RIVALS]
        valid = (_valid_on_second(second, response, others) or []) if others else []
    if valid == []:
        return likeliest(fits, variants, alpha).remarked(
            "That holds for this u, but not for a second one, so it shows where the fault is and "
            "not what it is."
        )
    cause = likeliest(valid or fits, variants, alpha)
    if len(valid or fits) > 1:
        return cause
    if valid and (rivals := [rival for rival in fits if rival.changes != valid[0].changes]):
        other = describe(rivals[0], variants, alpha).claim
        cause = cause.remarked(
            f"For this u alone, that cannot be told apart from an equation in which {other}; a "
            "second u ruled that out."
        )
    best = (valid or fits)[0]
    problem = response.problem(best.theta)
    verdict = reruns.rejudge(lambda _: problem)
    return cause.checked(verdict, "with the load of that equation", best.changes_order(variants))


def likeliest(explanations: list[Explanation], variants: Variants, alpha: float | None) -> Cause:
    """Describe the likeliest explanation, and say which others fit as well."""
    cause, *others = (describe(variant, variants, alpha) for variant in explanations[:MOST_RIVALS])
    if not others:
        return cause
    rivals = listed([f"one in which {other.claim}" for other in others], "or from")
    return cause.remarked(
        f"For this u, that equation cannot be told apart from {rivals}. A u whose terms are not "
        "multiples of one another would decide."
    )


def bump(reruns: Reruns) -> sympy.Expr:
    """Return an asymmetric polynomial of a third of u's size, which changes none of u's data.

    It is a product of s⁴ in time and 500 s⁴ (1 - s)⁵ in each space variable, with s in (0, 1).
    """
    product = sympy.Rational(f"{reruns.target.scale / 3:.1g}")
    for interval in reruns.exact.box.intervals:
        share = interval.to_unit(interval.symbol)
        product *= share**4 if interval.name == TIME else 500 * share**4 * (1 - share) ** 5
    return product


def _needs_finer_grids(response: LoadResponse, explanations: list[Explanation]) -> bool:
    """Whether the grids were too coarse to give the numbers, or to choose among explanations."""
    residual = response.residual(explanations[0].theta)
    return (
        not residual or not residual.is_zero or residual.noise > SHARP * response.reruns.start.size
    )


def _second_response(response: LoadResponse) -> LoadResponse | None:
    """Return the response on a second u.

    On one u, a fault can pass for another: for sin(πx), u_xx is a multiple of u.
    """
    reruns = response.reruns
    try:
        return LoadResponse(reruns.with_u(reruns.exact.u.expr + bump(reruns)), response.variants)
    except REFUSALS:
        return None


def _valid_on_second(
    response: LoadResponse, second: LoadResponse | None, explanations: list[Explanation]
) -> list[Explanation] | None:
    """Return the explanations that hold for the second u too, or None if it cannot be tried."""
    first = response.residual(explanations[0].theta)
    residuals = [second.residual(variant.theta) for variant in explanations] if second else []
    if first is None or not any(residuals):
        return None
    pairs = zip(explanations, residuals, strict=True)
    return [
        variant
        for variant, residual in pairs
        if residual and residual.size <= SECOND_MARGIN * (residual.noise + first.noise)
    ]
