"""Refinement until est meets a tolerance."""

from dataclasses import dataclass

from fracverify.dpg.solver import DiscreteSolution, Solver
from fracverify.study.floors import may_be_rounding, rounding_floors
from fracverify.study.hp import HpSequence
from fracverify.study.sequences import MeshSequence
from fracverify.support.progress import Progress

# hp steps cut est many times over. If this many do not halve it, only rounding is left, provided
# that est is within this factor of its floor: elements of 1e-15 beside x = 1 add that much.
HP_STALL = 3
STALL_BAND = 1e4
AT_ROUNDING = "est is at rounding: ask for a larger tolerance"


@dataclass(frozen=True)
class Outcome:
    """The last solution, its solver, and why the tolerance was missed, if it was."""

    solver: Solver
    solution: DiscreteSolution
    cause: str = ""


def refine_until(
    sequence: MeshSequence | HpSequence, tolerance: float, budget: int, progress: Progress | None
) -> Outcome:
    """Follow `sequence` until est on (0, 1) is at most `tolerance`, or can fall no further."""
    hp = sequence if isinstance(sequence, HpSequence) else None
    history = []
    for solution in sequence.solutions(progress):
        solver = sequence.solver
        if solution.est <= tolerance:
            return Outcome(solver, solution)
        history.append(solution.est)
        if may_be_rounding(solver, solution):
            stalled = hp and len(history) > HP_STALL and solution.est > history[-1 - HP_STALL] / 2
            if (
                solution.est
                <= (STALL_BAND if stalled else 1) * rounding_floors(solver, solution)["est"]
            ):
                cause = hp.blocked(solution) if hp else ""
                return Outcome(solver, solution, cause or AT_ROUNDING)
    remedy = "allow more" if hp else "allow more, or raise p, q"
    return Outcome(solver, solution, sequence.obstacle or f"{budget} elements are spent: {remedy}")
