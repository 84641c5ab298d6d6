"""The rates that theory and experience predict. Nothing here looks at a computed error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fracverify.dpg.degrees import Degrees
from fracverify.problem.singular_terms import SingularTerm
from fracverify.verdicts.results import OBSERVED, PROVEN, Prediction

# Grading exactly as much as needed would cost a logarithm, so aim this much above the rate.
GRADING_MARGIN = 0.25
# With these exponents doubles still hold 4,096 elements toward 0, and 256 toward another point.
MAX_GRADING_AT_ZERO = 24.0
MAX_GRADING_ELSEWHERE = 6.0
PROVEN_BOUND = " (the proven bound is "


def gradings(alpha: float, degrees: Degrees, terms: Sequence[SingularTerm]) -> dict[float, float]:
    """Return the exponent at each singular point that restores the rate min(p+1, q+1)."""
    powers: dict[float, float] = {}
    for term in terms:
        target = min(degrees.p, degrees.q) + 1 + GRADING_MARGIN
        if term.exponent > 0.5:
            target += 1 - alpha / 2
        limit = MAX_GRADING_AT_ZERO if term.point == 0 else MAX_GRADING_ELSEWHERE
        power = min(target / local_rate(alpha, term), limit)
        powers[term.point] = max(power, powers.get(term.point, 1.0))
    return powers


def predict(
    alpha: float,
    degrees: Degrees,
    terms: Sequence[SingularTerm],
    refine: str,
    left_weight: float = 1,
) -> dict[str, Prediction]:
    """Return the prediction for each of the five quantities."""
    powers = gradings(alpha, degrees, terms) if refine == "graded" else {}
    if refine == "adaptive":
        est, sigma = _adaptive(alpha, degrees)
    elif any(power > 1 for power in powers.values()):
        est, sigma = _graded(alpha, degrees, terms, powers)
    else:
        est, sigma = _uniform(alpha, degrees, terms)
    if 0 < left_weight < 1:
        # The paper treats the left-sided operator, and so its mirror image, but no other.
        est = replace(est, basis=OBSERVED, origin=est.origin.partition(PROVEN_BOUND)[0])
    rough = min(terms, key=lambda term: term.exponent, default=None)
    if rough is not None and rough.exponent <= 0.5:
        sigma = Prediction(None, PROVEN, f"the norm is infinite, as u has the term {rough}")
    trace = replace(est, basis=OBSERVED, origin="at least the rate of est")
    predictions = {
        "est": est,
        "err_u": replace(est, origin="at least the rate of est, which bounds it"),
        "err_sigma": sigma,
        "err_u_hat": trace,
        "err_sigma_hat": trace,
    }
    if not degrees.has_estimator:
        predictions["est"] = Prediction(None, PROVEN, "always zero with m = q+1 and n = p+1")
    return predictions


def predict_exact() -> dict[str, Prediction]:
    """Return the predictions for a u inside the trial space."""
    exact = Prediction(None, PROVEN, "u lies in the trial space", exact=True)
    return dict.fromkeys(("est", "err_u", "err_sigma", "err_u_hat", "err_sigma_hat"), exact)


def local_rate(alpha: float, term: SingularTerm) -> float:
    """Return the power of h in the residual of an element at a singular point: s + 1 - α/2."""
    return term.exponent + 0.5 - alpha / 2


def _least(*candidates: Prediction) -> Prediction:
    """Return the lowest rate; of equal ones, that with the most logarithms."""
    return min(candidates, key=lambda entry: (round(entry.rate or 0.0, 9), -entry.logs))


def _optimal(degrees: Degrees, basis: str, where: str) -> Prediction:
    return Prediction(min(degrees.p, degrees.q) + 1.0, basis, f"min(p+1, q+1) {where}")


def _uniform(
    alpha: float, degrees: Degrees, terms: Sequence[SingularTerm]
) -> tuple[Prediction, Prediction]:
    p, q = degrees.p, degrees.q
    smooth = "as u is smooth enough" if terms else "as u is smooth on every element"
    est = [
        Prediction(q + 1.0, OBSERVED, f"q+1, {smooth}"),
        Prediction(p + 2 - alpha / 2, OBSERVED, f"p+1 + (1-α/2), {smooth}"),
    ]
    sigma = [_optimal(degrees, OBSERVED, smooth)]
    for term in terms:
        s = term.exponent - 0.5
        cause = f"with s = {s:.4g} from the term {term}"
        logs = term.error_logs
        est.append(Prediction(local_rate(alpha, term), OBSERVED, f"s + (1-α/2), {cause}", logs))
        sigma.append(Prediction(s, OBSERVED, f"s, {cause}", logs))
    best, of_sigma = _least(*est), _least(*sigma)
    # The paper's bound min(p+1, q+1, r, s) is the same number as the rate of err_sigma.
    bound = of_sigma.rate or 0.0
    if bound >= (best.rate or 0.0):
        best = replace(best, basis=PROVEN)
    elif bound > 0:
        best = replace(best, origin=f"{best.origin}{PROVEN_BOUND}{bound:.4g})")
    return best, of_sigma


def _graded(
    alpha: float, degrees: Degrees, terms: Sequence[SingularTerm], powers: Mapping[float, float]
) -> tuple[Prediction, Prediction]:
    est = [_optimal(degrees, OBSERVED, "on suitably graded meshes")]
    sigma = list(est)
    for term in terms:
        power = powers[term.point]
        rate = power * local_rate(alpha, term)
        cause = f"what the grading {power:.3g}, the most that doubles allow, gives for {term}"
        est.append(Prediction(rate, OBSERVED, cause, term.error_logs))
        sigma.append(Prediction(rate - (1 - alpha / 2), OBSERVED, cause, term.error_logs))
    return _least(*est), _least(*sigma)


def _adaptive(alpha: float, degrees: Degrees) -> tuple[Prediction, Prediction]:
    """Adaptivity controls ‖h^(1-α/2)(σ-σ_h)‖, and err_sigma multiplies that by N^(1-α/2)."""
    sigma = _least(
        _optimal(degrees, OBSERVED, "on adaptive meshes"),
        Prediction(
            degrees.q + alpha / 2, OBSERVED, "q+1 - (1-α/2), as est does not see its weight in N"
        ),
    )
    return _optimal(degrees, OBSERVED, "on adaptive meshes"), sigma
