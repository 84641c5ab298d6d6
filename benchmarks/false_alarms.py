"""Verdicts on the correct solver, over many problems. None may fail."""

import argparse
import random
from collections import Counter

from fracverify import Degrees
from fracverify.study.parameter_sweep import SweepCase, run_cases
from fracverify.study.workers import worker_pool
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, PASS, Study

ALLOWED_INCONCLUSIVE = 0.05
ALPHAS = ("1.05", "1.1", "1.2", "1.35", "1.5", "1.65", "1.8", "1.9", "1.95")
FAMILIES = {
    "smooth": ("x^2 - x^3", "x^4 - x^5", "1 + x^6", "x*(exp(-x) - exp(-1))", "x*(1-x)/(1+x^2)"),
    "oscillating": ("sin(pi*x)", "sin(16*pi*x)", "x*cos(9*x)", "x*(1-x)*tanh(20*(x-1/2))"),
    "piecewise": (
        "x^2*(1/2 - |x-1/2|)",
        "(1-x)*Max(x-1/3, 0)^(5/2)",
        "x^3*(1-x)*|x-0.7|",
        "x*(1-x)*|x-1/2|^1.7",
    ),
    "singular at 0": ("x^(alpha-0.4) - x", "x^1.3 - x^2", "x*log(x)", "x^(alpha-1)*(1-x)", "x^2.5"),
    "singular at 1": (
        "x*(1-x)^1.6",
        "x^1.5*(1-x)^1.5",
        "x^2*(1-x)^2.3",
        "x*(1-x)^(3/2)*log(1-x)",
        "x*(1-x)^(alpha-0.2)",
    ),
}
COEFFICIENTS = (
    ("0", "0"),
    ("1/2", "1/2"),
    ("x", "1 + x^2"),
    ("-1/2", "0"),
    ("1 + x", "2 + cos(x)"),
    ("-x^2", "3"),
)
# An implicit time step makes such a c ordinary.
LARGE_COEFFICIENTS = (
    ("0", "1e3"),
    ("0", "1e5"),
    ("0", "1e8"),
    ("1", "1e6*(1 + x)"),
    ("1e3", "0"),
    ("-1e5", "1"),
    ("1e8", "0"),
    ("1e4*(2 - x)", "1e4"),
    ("1e8", "1e8"),
    ("-1e6", "1e8"),
)
WEIGHTS = ("0", "0.1", "0.3", "1/2", "1/2", "0.8", "0.99")
GROUPS = ("left-sided", "two-sided", "large b and c")


def draw_cases(
    count: int, seed: int, max_elements: int | None = None, group: str = GROUPS[0]
) -> list[SweepCase]:
    """Return cases that cycle through the families, with everything else drawn at random."""
    rng = random.Random(seed)
    cases = []
    for index in range(count):
        u = rng.choice(list(FAMILIES.values())[index % len(FAMILIES)])
        b, c = rng.choice(LARGE_COEFFICIENTS if group == "large b and c" else COEFFICIENTS)
        data = {"b": b, "c": c}
        if group == "two-sided" or (group == "large b and c" and index % 3 == 0):
            data["left_weight"] = rng.choice(WEIGHTS)
            # Only the left-sided operator maps x^(α-1) to an integrable f.
            u = u.replace("x^(alpha-1)*", "x^(alpha/2)*")
        p = rng.randrange(5)
        degrees = Degrees(p, rng.choice([p, rng.randrange(5)]))
        refine = rng.choice(["uniform", "uniform", "adaptive", "adaptive", "graded"])
        settings = {"refine": refine, "max_elements": max_elements}
        cases.append(SweepCase(u, rng.choice(ALPHAS), degrees, data, settings))
    return cases


def explain(case: SweepCase, study: Study) -> str:
    """Return a case that did not pass, with the reasons."""
    lines = [f"{study.verdict}: u = {case.u}, α = {case.alpha}, {case.degrees}"]
    lines.append(f"    {dict(case.data)}, {case.settings['refine']}")
    lines += [
        f"    {name} (predicted {rate.predicted}): {rate.finding}"
        for name, rate in study.rates.items()
        if rate.verdict in (FAIL, INCONCLUSIVE)
    ]
    return "\n".join([*lines, *(f"    {note}" for note in study.notes)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=100, help="of each group")
    parser.add_argument("--group", choices=GROUPS, nargs="+", default=GROUPS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--max-elements", type=int, help="a smaller budget; only failures count")
    options = parser.parse_args()
    missed = False
    for group in options.group:
        cases = draw_cases(options.studies, options.seed, options.max_elements, group)
        with worker_pool(options.jobs) as executor:
            studies = run_cases(cases, executor, None)
        for case, study in zip(cases, studies, strict=True):
            if study.verdict != PASS:
                print(explain(case, study))
        counts = Counter(study.verdict for study in studies)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in (PASS, INCONCLUSIVE, FAIL))
        print(f"{group}: {tally}", flush=True)
        # Where b or c outweighs the diffusion on every mesh, inconclusive is the right verdict.
        decidable = not options.max_elements and group != "large b and c"
        missed |= decidable and counts[INCONCLUSIVE] > ALLOWED_INCONCLUSIVE * len(cases)
        missed |= counts[FAIL] > 0
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
