"""The orders that are claimed for another solver, and the study that judges them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from numbers import Real
from typing import Any

from fracverify.outside.grids import NORMS, TIME, Sample, name_of
from fracverify.outside.judging.assessment import assess
from fracverify.outside.judging.attainable_order import load_note
from fracverify.outside.judging.directions import Criteria, levels_along
from fracverify.outside.judging.limit_verdict import Assessment
from fracverify.outside.judging.parts import along_chain, joint_chain
from fracverify.outside.judging.suggestions import smooth_solution
from fracverify.outside.judging.untested import untested_parts
from fracverify.outside.targets import target_of
from fracverify.support.progress import Progress
from fracverify.verdicts.claimed import FINE_CELLS, check_floor, missed_fault
from fracverify.verdicts.results import FAIL, NOT_APPLICABLE, PASS, Direction, Study
from manufactured import InputError

# Grids that leave this relative error are coarse for the problem, whatever their counts.
LARGE_ERROR = 5e-3


@dataclass(frozen=True)
class OrderClaim(Criteria):
    """A solver is said to approximate the target at these orders, in the norm that decides."""

    def judge(self, samples: Sequence[Sample], chain: Sequence[Sample] | None = None) -> Study:
        """Return the study of `samples`. `chain` is those refined jointly, if that is known."""
        chain = joint_chain(samples) if chain is None else chain
        by_norm = {norm: assess(replace(self, norm=norm), samples, chain) for norm in NORMS}
        decisive, variables = by_norm[self.norm], self.target.variables
        refined = next(iter(along_chain(chain, self.orders).powers)) if len(chain) > 1 else None
        inputs: dict[str, Any] = {
            **self.target.inputs(),
            "order": dict(self.orders) if len(variables) > 1 else self.orders[variables[0]],
            "norm": self.norm,
        }
        if self.floor is not None:
            inputs["floor"] = self.floor
        if len(variables) > 1:
            inputs["refined"] = refined or variables[0]
        levels = {v: rows for v, rows in decisive.levels.items() if v not in decisive.together}
        directions = {
            variable: Direction(**vars(judgement.rate), levels=levels.get(variable, ()))
            for variable, judgement in decisive.directions.items()
        }
        # A coarse grid on which u happens to vanish has no error, and says nothing of the solver.
        inexact = [run for run in chain[:-1] if not run.level.is_rounding(self.norm)]
        errors = (run.level.errors[self.norm] / self.scale(run) for run in (*inexact, *chain[-1:]))
        error = min(errors, default=inf)
        untested = untested_parts(self.target, self.orders, error) if samples else []
        if (
            decisive.verdict == PASS
            and self.norm != "err_max"
            and by_norm["err_max"].verdict == FAIL
        ):
            spike = "The largest error, which falls more slowly than is claimed: see err_max."
            untested = [spike, *untested]
        return Study(
            decisive.verdict,
            inputs,
            levels_along(chain, refined) if refined else tuple(run.level for run in chain),
            {norm: assessment.convergence.rate for norm, assessment in by_norm.items()}
            if samples
            else {},
            self._notes(decisive, samples, error),
            directions,
            (*self._gaps(decisive, samples), *untested),
        )

    def _notes(
        self, decisive: Assessment, samples: Sequence[Sample], error: float
    ) -> tuple[str, ...]:
        target = self.target
        notes = [target.doubt]
        for variable, direction in decisive.directions.items():
            if direction.rate.verdict == FAIL and variable != TIME and not decisive.wrong_limit:
                notes.append(
                    load_note(target, variable, self.orders[variable], direction.rate.observed)
                )
        if decisive.verdict == PASS:
            finest = {v: max(run.counts[v] for run in samples) for v in samples[0].counts}
            if min(finest.values()) < FINE_CELLS or error > LARGE_ERROR:
                notes.append(missed_fault(error, name_of(finest)))
        return tuple(filter(None, notes))

    def _gaps(self, decisive: Assessment, samples: Sequence[Sample]) -> list[str]:
        """Return what these runs leave untested, whatever the problem."""
        gaps = []
        for variable, direction in decisive.directions.items():
            order = f"The order in {variable}" if len(decisive.directions) > 1 else "The order"
            if direction.rate.verdict == NOT_APPLICABLE:
                gaps.append(f"{order}: {direction.rate.finding}.")
            elif variable in decisive.together and direction.rate.verdict == PASS:
                gaps.append(
                    f"{order} by itself: {' and '.join(decisive.together)} are refined together, "
                    "so a small error of lower order can hide behind another variable's."
                )
            elif direction.unmeasured and direction.rate.verdict == PASS:
                waves = " ".join(f"exp({name})" for name in self.target.variables)
                smooth = smooth_solution(self.target, self.orders)
                gaps.append(
                    f"{order}, since the error is rounding, or too small to show one. Try a u that "
                    f"is no polynomial, such as {smooth} {waves}."
                )
        if samples and TIME in self.target.variables and len(samples[-1].grid.axes[-1]) == 1:
            gaps.append("The errors at earlier times, since the results hold one time only.")
        return [*gaps, *decisive.gaps]


def claim_of(
    source: object,
    order: object,
    norm: str = "err_u",
    floor: float | None = None,
    progress: Progress | None = None,
) -> OrderClaim:
    """Check a user's claim on a manufactured solution or a `Problem`."""
    if norm not in NORMS:
        raise InputError(f"the norm {norm!r} is unknown: use err_u or err_max")
    check_floor(floor)
    stated = list(order.values()) if isinstance(order, Mapping) else [order]
    for value in stated:
        if not (isinstance(value, Real) and 0 < float(value) < inf):
            raise InputError(f"the order {value!r} is not allowed: use a positive number")
    target = target_of(source, progress)
    orders = by_variable(order, target.variables, "the order", "2")
    if missing := [variable for variable in target.variables if variable not in orders]:
        raise InputError(
            f"no order is claimed in {missing[0]}: give one for each of "
            f"{', '.join(target.variables)}, or one number for all"
        )
    orders = {variable: float(value) for variable, value in orders.items()}
    return OrderClaim(target, orders, norm, None if floor is None else float(floor))


def by_variable(value: Any, variables: Sequence[str], name: str, example: str) -> dict[str, Any]:
    """Return a setting for each variable, from a mapping or from one value for all."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(variables, value)
    given = {str(key): entry for key, entry in value.items()}
    if unknown := [key for key in given if key not in variables]:
        raise InputError(
            f"{name} names {unknown[0]!r}, which is not a variable of this problem: use "
            f"{', '.join(variables)}, as in {variables[-1]}={example}"
        )
    return {variable: given[variable] for variable in variables if variable in given}
