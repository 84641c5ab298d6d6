"""Finds the equation that a solver really solves, and puts it to the test."""

import sympy

from fracverify.outside.diagnosis.causes import Cause, listed
from fracverify.outside.diagnosis.loads import REFUSALS, LoadResponse
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.diagnosis.search import Explanation, search
from fracverify.outside.diagnosis.variants import Variants
from fracverify.outside.diagnosis.wording import describe
from fracverify.outside.grids import TIME

MOST_RIVALS = 4
# On the second u, a variant may leave this multiple of the noise of both problems.
SECOND_MARGIN = 1.5
# A fit is repeated on finer grids if their noise is more than this share of what it explains.
SHARP = 0.02
# Above this share it is no more than a hint.
VAGUE = 0.15


def find_equation(reruns: Reruns) -> Cause:
    """Fit a variant to the solver's limit, try it on a second u, and confirm it by a study."""
    response, alpha = LoadResponse(reruns), reruns.problem.alpha
    start = reruns.start
    found = search(response, start)[:MOST_RIVALS]
    if found and _is_blurred(response, found) and reruns.climb():
        left = response.residual(found[0].theta)
        found = search(response, left, found[0].theta)[:MOST_RIVALS] if left else found
    if not found:
        return Cause()
    variants, left = response.variants, response.residual(found[0].theta)
    if left and left.noise > VAGUE * start.size:
        return describe(found[0], variants, alpha).remarked(
            "The results approach their limit so slowly that this only hints at where the fault is."
        )
    second = _second_response(response)
    held = _holding(response, second, found)
    if held == [] and second and (left := second.residual(found[0].theta)):
        # The search ended on what stands in for the true changes on the first u alone.
        others = search(second, left, found[0].theta)[:MOST_RIVALS]
        held = (_holding(second, response, others) or []) if others else []
    if held == []:
        return likeliest(found, variants, alpha).remarked(
            "That holds for this u, but not for a second one, so it shows where the fault is and "
            "not what it is."
        )
    cause = likeliest(held or found, variants, alpha)
    if len(held or found) > 1:
        return cause
    if held and (rivals := [one for one in found if one.changes != held[0].changes]):
        other = describe(rivals[0], variants, alpha).claim
        cause = cause.remarked(
            f"For this u alone, that cannot be told apart from an equation in which {other}; a "
            "second u ruled that out."
        )
    problem = response.problem((held or found)[0].theta)
    return cause.checked(reruns.rejudge(lambda _: problem), "with the load of that equation")


def likeliest(found: list[Explanation], variants: Variants, alpha: float | None) -> Cause:
    """Describe the likeliest explanation, and say which others fit as well."""
    cause, *others = (describe(one, variants, alpha) for one in found[:MOST_RIVALS])
    if not others:
        return cause
    rivals = listed([f"one in which {other.claim}" for other in others], "or from")
    return cause.remarked(
        f"For this u, that equation cannot be told apart from {rivals}. A u whose terms are not "
        "multiples of one another would decide."
    )


def bump(reruns: Reruns) -> sympy.Expr:
    """Return a lopsided polynomial of a third of u's size, which changes none of its data."""
    product = sympy.Rational(f"{reruns.target.scale / 3:.1g}")
    for interval in reruns.exact.box.intervals:
        share = interval.to_unit(interval.symbol)
        product *= share**4 if interval.name == TIME else 500 * share**4 * (1 - share) ** 5
    return product


def _is_blurred(response: LoadResponse, found: list[Explanation]) -> bool:
    """Whether the grids were too coarse to give the numbers, or to choose among explanations."""
    left = response.residual(found[0].theta)
    return not left or not left.is_zero or left.noise > SHARP * response.reruns.start.size


def _second_response(response: LoadResponse) -> LoadResponse | None:
    """Return the response on a second u.

    On one u, a fault can pass for another: for sin(πx), u_xx is a multiple of u.
    """
    reruns = response.reruns
    try:
        return LoadResponse(reruns.with_u(reruns.exact.u.expr + bump(reruns)), response.variants)
    except REFUSALS:
        return None


def _holding(
    response: LoadResponse, second: LoadResponse | None, found: list[Explanation]
) -> list[Explanation] | None:
    """Return the explanations that hold for the second u too, or None if it cannot be tried."""
    first = response.residual(found[0].theta)
    residuals = [second.residual(one.theta) for one in found] if second else []
    if first is None or not any(residuals):
        return None
    pairs = zip(found, residuals, strict=True)
    return [
        one
        for one, left in pairs
        if left and left.size <= SECOND_MARGIN * (left.noise + first.noise)
    ]
