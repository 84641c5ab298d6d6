"""Check each case's stated effect against plain errors, with no use of fracverify's verdicts."""

import argparse
from collections import Counter

import numpy as np

from benchmarks.solvers import Case, select
from benchmarks.solvers.cases import HIDDEN, LIMIT, NONE, ORDER, UNSTABLE

# The finest count of each variable, by the number of variables.
FINEST = {1: 1024, 2: 256, 3: 64}
# While one variable is refined, the others keep this count. It is large, since an error in space
# starts with a layer in time, on which no scheme in time has its order.
HELD = {2: 512, 3: 16}
# A slope this far below the claim has lost order, and one below STALLED has another limit.
SLACK, STALLED = 0.2, 0.45
# Relative errors that are rounding, and that show a blow-up.
ROUNDING, BLOWN_UP = 1e-10, 100


def relative_error(case: Case, counts: list[int]) -> float:
    """Return the root mean square of the error, relative to that of u."""
    exact = case.exact()
    *axes, values = case.run(*counts)
    inside = np.isfinite(values) & exact.domain.contains(np.ix_(*axes))
    u = (exact.f if case.is_operator else exact.u)(*exact.domain.clip(np.ix_(*axes)))
    return float(np.linalg.norm((values - u)[inside]) / np.linalg.norm(u[inside]))


def order_along(case: Case, axis: int, variables: int) -> float:
    """Return the rate at which results change when only one count is doubled."""
    results = []
    for stride in (1, 2, 4):
        counts = [HELD[variables]] * variables
        counts[axis] = FINEST[variables] // 2 * stride
        *axes, values = case.run(*counts)
        first = (stride - 1) * (
            axes[axis][0] > case.exact().domain[case.exact().variables[axis]][0]
        )
        results.append(np.moveaxis(values, axis, 0)[first::stride])
    coarse, fine = (np.linalg.norm(change) for change in np.diff(results, axis=0))
    return float(np.log2(coarse / fine))


def order_of_bug(case: Case) -> float:
    """Return the rate at which a solver nears its correct twin, which other errors can mask."""
    (twin,) = select(case.name.replace(case.bug, "correct"))
    coarse, fine = (np.nanmax(abs(case.run(n)[-1] - twin.run(n)[-1])) for n in (256, 512))
    return float(np.log2(coarse / fine)) if fine > ROUNDING else np.inf


def observe(case: Case) -> tuple[str, str]:
    """Return the effect that the errors show, and the figures behind it."""
    variables = case.exact().variables
    claims = case.order if isinstance(case.order, dict) else dict.fromkeys(variables, case.order)
    counts = FINEST[len(variables)] // np.array([8, 4, 2, 1])
    if case.order == "spectral":
        return observe_spectral(case)
    # Equal counts would hide one step in place of another.
    shares = [1.5 if name == "y" else 1 for name in variables]
    errors = [relative_error(case, [int(count * share) for share in shares]) for count in counts]
    figures = "errors " + " ".join(f"{error:.1e}" for error in errors)
    if not errors[-1] < BLOWN_UP or (errors[-1] > 0.5 and errors[-1] > 4 * errors[0]):
        return UNSTABLE, figures
    if min(errors) < (case.floor or ROUNDING):
        return NONE, figures
    # An adaptive solver is measured by the points that it returns.
    points = [len(case.run(*[int(count)] * len(variables))[0]) for count in counts[-2:]]
    slope = float(np.log2(errors[-2] / errors[-1]) / max(np.log2(points[1] / points[0]), 1))
    if slope < STALLED:
        return LIMIT, figures
    slopes = {variables[0]: slope}
    if len(variables) > 1:
        slopes = {name: order_along(case, i, len(variables)) for i, name in enumerate(variables)}
    figures += ", orders " + " ".join(f"{name}: {value:.2f}" for name, value in slopes.items())
    low = [name for name in variables if slopes[name] < claims[name] - SLACK]
    if low and case.direction and low != [case.direction]:
        return f"order lost in {', '.join(low)}", figures
    if (
        not low
        and case.bug
        and len(variables) == 1
        and (masked := order_of_bug(case)) < slope - 0.5
    ):
        return ORDER, f"{figures}, but the bug's own part has the order {masked:.2f}"
    return ORDER if low else NONE, figures


def observe_spectral(case: Case) -> tuple[str, str]:
    """The same for a spectral method, whose error should fall by far more than a power does."""
    errors = [relative_error(case, [degree]) for degree in (8, 16, 20)]
    figures = "errors " + " ".join(f"{error:.1e}" for error in errors)
    if errors[2] < 2.0**-12 * errors[0]:
        return NONE, figures
    return LIMIT if errors[2] > 0.9 * errors[1] else ORDER, figures


def is_true(case: Case, effect: str) -> bool:
    """Whether a case's statement agrees with the observed effect."""
    stated = NONE if case.effect == HIDDEN else case.effect
    return effect == stated or (effect == ORDER and not case.smooth)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="names, such as 'l1/*'")
    cases, wrong = select(*parser.parse_args().patterns), 0
    for case in cases:
        with np.errstate(all="ignore"):
            effect, figures = observe(case)
        wrong += not is_true(case, effect)
        remark = "" if is_true(case, effect) else f"  BUT FOUND: {effect}"
        print(f"{case.name:<56}{case.effect:<9}{figures}{remark}", flush=True)
    print(dict(Counter(case.effect for case in cases)), f"{wrong} stated wrongly")
    return int(wrong > 0)


if __name__ == "__main__":
    raise SystemExit(main())
