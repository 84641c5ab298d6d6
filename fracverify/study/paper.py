"""The three examples of arXiv:1507.06691, section 4, and the rates that its text claims."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fracverify.dpg.degrees import Degrees
from fracverify.problem import Problem
from fracverify.study.convergence import study_convergence
from fracverify.support.progress import Progress
from fracverify.verdicts.results import FAIL, PASS, Study
from fracverify.verdicts.thresholds import tolerance
from manufactured import ManufacturedSolution, manufacture

UNIFORM_ELEMENTS = 256
ADAPTIVE_ELEMENTS = 450
# The singular part of Example 3 dominates only on finer meshes.
SLOW_ELEMENTS = 1024
TRACES = ("err_u_hat", "err_sigma_hat")


@dataclass(frozen=True)
class Claim:
    """The rate of a quantity is ``about``, ``at least``, ``above`` or ``below`` a number."""

    quantity: str
    relation: str
    rate: float

    def holds(self, observed: float | None, adaptive: bool) -> bool:
        """Whether `observed` bears the claim out. Strict claims must clear the tolerance."""
        if observed is None:
            return False
        slack = tolerance(self.rate, adaptive)
        return {
            "about": abs(observed - self.rate) <= slack,
            "at least": observed >= self.rate - slack,
            "above": observed > self.rate + slack,
            "below": observed < self.rate - slack,
        }[self.relation]


@dataclass(frozen=True)
class Experiment:
    """One study of the paper's, and the claims about it."""

    example: int
    source: Problem | ManufacturedSolution
    degrees: Degrees
    refine: str
    claims: tuple[Claim, ...]
    uniform_elements: int = UNIFORM_ELEMENTS


@dataclass(frozen=True)
class Reproduction:
    """An experiment and what it gave."""

    experiment: Experiment
    study: Study

    def checked_claims(self) -> Iterator[dict[str, Any]]:
        """Yield each claim beside the measured rate."""
        experiment = self.experiment
        for claim in experiment.claims:
            observed = self.study.rates[claim.quantity].observed
            holds = claim.holds(observed, experiment.refine == "adaptive")
            yield {
                "example": experiment.example,
                "alpha": self.study.inputs["alpha"],
                "p": experiment.degrees.p,
                "q": experiment.degrees.q,
                "refine": experiment.refine,
                "quantity": claim.quantity,
                "relation": claim.relation,
                "claimed": round(claim.rate, 12),
                "observed": observed,
                "verdict": PASS if holds else FAIL,
            }


def experiments() -> Iterator[Experiment]:
    """Yield the 4 + 4 + 8 studies behind the paper's figures."""
    smooth = manufacture("x^2 - x^3", "3/2", b="1/2", c="1/2")
    for p, q, test in ((0, 0, 2), (1, 0, 2), (0, 1, 2), (1, 1, 3)):
        best = min(p, q) + 1
        est = [Claim("est", "about", best)]
        if p < q:
            est = [Claim("est", "above", p + 1), Claim("est", "below", q + 1)]
        fields = [Claim("err_u", "about", q + 1), Claim("err_sigma", "about", p + 1)]
        traces = [Claim(name, "above", best) for name in TRACES]
        yield Experiment(1, smooth, Degrees(p, q, test, test), "uniform", (*est, *fields, *traces))

    exponent, alpha = 0.6, 1.2
    singular = manufacture(f"x^{exponent} - x", alpha)
    reduced = [Claim(name, "below", 1) for name in ("err_u", "err_sigma", *TRACES)]
    limited = Claim("est", "about", exponent + 0.5 - alpha / 2)
    yield Experiment(2, singular, Degrees(0, 0), "uniform", (limited, *reduced))
    for p in range(3):
        optimal = [Claim(name, "at least", p + 1) for name in ("est", "err_u")]
        traces = [Claim(name, "above", p + 1) for name in TRACES]
        yield Experiment(2, singular, Degrees(p, p), "adaptive", (*optimal, *traces))

    for alpha in (1.6, 1.8):
        problem = Problem(alpha, "log(x)")
        limited = Claim("est", "about", (alpha - 1) / 2)
        yield Experiment(3, problem, Degrees(0, 0), "uniform", (limited,), SLOW_ELEMENTS)
        for p in range(3):
            claims = (Claim("est", "at least", p + 1),)
            yield Experiment(3, problem, Degrees(p, p), "adaptive", claims)


def reproduce(progress: Progress | None = None) -> list[Reproduction]:
    """Run every experiment."""
    planned = list(experiments())
    done = []
    for index, entry in enumerate(planned, start=1):
        if progress is not None:
            progress(f"study {index} of {len(planned)} (Example {entry.example})")
        budget = ADAPTIVE_ELEMENTS if entry.refine == "adaptive" else entry.uniform_elements
        study = study_convergence(entry.source, entry.degrees, entry.refine, max_elements=budget)
        done.append(Reproduction(entry, study))
    return done
