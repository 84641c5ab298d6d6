"""Slips with the boundary and initial data.

No load can make up for data that a solver does not use. The corrected problem is therefore that of
u less a function with the same data: a solver that is right but for its data solves that one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any

import numpy as np
import sympy

from fracverify.outside.diagnosis.findings import Cause, listed
from fracverify.outside.diagnosis.loads import REFUSALS
from fracverify.outside.diagnosis.modified_equation import bump, find_equation
from fracverify.outside.diagnosis.moments import ON_END, fineness, norm
from fracverify.outside.diagnosis.reruns import Reruns
from fracverify.outside.diagnosis.search import simple_number
from fracverify.outside.diagnosis.wording import shown
from fracverify.outside.grids import TIME
from fracverify.problem import Problem
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Finding
from manufactured.comparison.slips import Slip, slips
from manufactured.operators import Operator

# Data, and changes of a result, below this share of u are none.
NOTHING = 1e-10
# The effect of the data fades if it falls at this rate or more, and the rate keeps this share.
FADING, STEADY = 0.04, 0.7
PROOF = "on a u for which those data are zero"


@dataclass(frozen=True)
class DataSlot:
    """u at one end (0 or 1) of a space variable, or its derivative of this order at the first t."""

    variable: str
    number: int

    @property
    def kind(self) -> str:
        """Either "initial" or "boundary"."""
        return "initial" if self.variable == TIME else "boundary"


def ignored_data(reruns: Reruns) -> Cause:
    """Find the data that have no effect on the result, and test that this is all that is wrong."""
    counts, given = reruns.ladder[0], list(_nonzero_data(reruns))
    try:
        changes = [reruns.errors(counts, _without(reruns, [slot])) for slot in given]
        base, least = reruns.errors(counts), NOTHING * reruns.target.scale
        unused = [
            slot for slot, new in zip(given, changes, strict=True) if norm(new - base) < least
        ]
        # A solver may also have the right data built in, and then this shows nothing.
        if not unused or not (other := _freed_of(reruns, unused)):
            return Cause()
        left = other.start
    except REFUSALS:
        return Cause()
    names = _names(reruns, unused, given)
    slip = _rl_slip(reruns, unused)
    cause = Cause(
        f"it ignores {listed(names)}",
        tuple(Finding(name, "used", "ignored") for name in names),
        ("Its results do not change when those data do.",),
    ).remarked(f"Taking {slip.found} for {slip.expected} also loses them." if slip else "")
    if left.is_zero:
        return cause.checked(other.rejudge(), PROOF)
    more = find_equation(other)
    if not more.proof:
        return Cause()
    claim, findings = f"{cause.claim}, and {more.claim}", cause.findings + more.findings
    return Cause(claim, findings, cause.remarks + more.remarks, f"{PROOF}, {more.proof}")


def misused_data(reruns: Reruns) -> Cause:
    """Find the kind of data without which the solver is right, and what it does to them."""
    given, guesses = list(_nonzero_data(reruns)), []
    for kind in dict.fromkeys(slot.kind for slot in given):
        group = [slot for slot in given if slot.kind == kind]
        try:
            other = _freed_of(reruns, group)
            if not other or not other.start.is_zero:
                continue
            if cause := _misuse(reruns, group):
                return cause.checked(other.rejudge(), PROOF)
        except REFUSALS:
            continue
        guesses.append(kind)
    if not guesses:
        return Cause()
    name = f"the {listed(guesses, 'or')} values"
    remark = "It does converge to a u for which they are zero."
    return Cause(f"{name} enter wrongly", (Finding(name, "used as given", "misused"),), (remark,))


def _misuse(reruns: Reruns, group: list[DataSlot]) -> Cause | None:
    name, bare = f"the {group[0].kind} values", _without(reruns, group)
    effects = [reruns.errors(n) - reruns.errors(n, bare) for n in reruns.ladder]
    sizes = fineness([reruns.run(counts) for counts in reruns.ladder])
    earlier, later = -np.diff(np.log([norm(effect) for effect in effects])) / np.diff(np.log(sizes))
    if later > max(FADING, STEADY * earlier) and (slip := _rl_slip(reruns, group)):
        finding = Finding(f"the definition of {slip.expected}", slip.expected, slip.found)
        remark = f"The two differ by {name}, whose effect on its results fades on finer grids."
        claim = f"{slip.found} stands in place of {slip.expected}"
        return Cause(claim, (finding,), (remark,), is_equation=True)
    ends = reruns.problem.boundary_values
    if group[0].kind == "boundary" and ends is not None:
        middle, boundary = sum(next(iter(reruns.domain.values()))), reruns.problem.boundary
        mirrored = reruns.problem.with_data(
            boundary_values=ends[::-1],
            boundary=lambda x, *rest: boundary(middle - np.asarray(x), *rest),
        )
        if reruns.residual(mirrored).is_zero:
            finding = Finding(name, "left, right", "swapped")
            return Cause("the left and right boundary values are swapped", (finding,))
    # The multiple of the data with which the solver would be right.
    full, empty = reruns.residual(), reruns.residual(bare)
    effect = full.moments - empty.moments
    if not norm(effect) > full.noise + empty.noise:
        return None
    needed = -float(empty.moments @ effect) / norm(effect) ** 2
    doubt = (full.noise + empty.noise) / norm(effect)
    needed = simple_number(needed, doubt) or needed
    if needed and needed != 1 and reruns.residual(_without(reruns, group, needed)).is_zero:
        value, text = shown(1 / needed, doubt / needed**2)
        sign = ("A likely cause is a wrong sign.",) if needed == -1 else ()
        return Cause(f"{name} enter with the factor {text}", (Finding(name, 1.0, value),), sign)
    return None


def _nonzero_data(reruns: Reruns) -> Iterator[DataSlot]:
    target = reruns.target
    for index, (variable, ends) in enumerate(reruns.domain.items()):
        if variable == TIME:
            space = target.lattice[:-1]
            prescribed = [
                initial(*space) if callable(initial) else initial
                for initial in reruns.problem.initial_values
            ]
        else:
            around = target.lattice[:index], target.lattice[index + 1 :]
            prescribed = [target.u(*around[0], np.array(end), *around[1]) for end in ends]
        for number, values in enumerate(prescribed):
            if NOTHING * target.scale < np.abs(values).max() < np.inf:
                yield DataSlot(variable, number)


def _names(reruns: Reruns, data: list[DataSlot], given: list[DataSlot]) -> list[str]:
    names = []
    for slot in data:
        if slot.kind == "initial":
            names.append(f"the initial value of u{'_' * bool(slot.number)}{'t' * slot.number}")
        elif all(other in data for other in given if other.kind == "boundary"):
            names.append("the boundary values")
        else:
            end = reruns.domain[slot.variable][slot.number]
            names.append(f"the boundary value at {slot.variable} = {end:g}")
    return list(dict.fromkeys(names))


def _rl_slip(reruns: Reruns, data: Sequence[DataSlot]) -> Slip | None:
    """Return the slip that puts Riemann-Liouville derivatives along these data's variables."""
    along = {datum.variable for datum in data}
    for slip in slips(reruns.exact.equation.expr):
        nodes = (node for node in slip.parts.values() if isinstance(node, Operator))
        if slip.what == "definition" and any(
            n.singular_sides and n.variable.name in along for n in nodes
        ):
            return slip
    return None


def _without(reruns: Reruns, data: Sequence[DataSlot], factor: float = 0.0) -> Problem:
    """Return the problem with these data zero, or times `factor`, however a solver reads them."""
    problem, domain = reruns.problem, reruns.domain

    def scaled(value: Any, datum: DataSlot) -> Any:
        if datum not in data:
            return value
        return (lambda *points: factor * value(*points)) if callable(value) else factor * value

    faces = [
        face
        for face in domain.boundary + domain.start
        if DataSlot(face.variable, domain[face.variable].index(face.end)) in data
    ]

    def boundary(*points: Floats) -> Floats:
        return problem.boundary(*points) * np.where(domain.is_on(faces, points, ON_END), factor, 1)

    first, ends = next(iter(domain)), problem.boundary_values
    starts = tuple(
        scaled(initial, DataSlot(TIME, k)) for k, initial in enumerate(problem.initial_values)
    )
    if ends is not None:
        # For an ODE, the second of these is u at the final time, and no datum.
        keys = (DataSlot(first, 0), DataSlot(first, -1 if first == TIME else 1))
        ends = tuple(map(scaled, ends, keys))
    return problem.with_data(initial_values=starts, boundary_values=ends, boundary=boundary)


def _freed_of(reruns: Reruns, data: Sequence[DataSlot]) -> Reruns | None:
    """Return the reruns for u less a polynomial in each variable that has these data."""
    u, box = reruns.exact.u.expr, reruns.exact.box
    for slot in data:
        interval = box[slot.variable]
        symbol, share = interval.symbol, interval.to_unit(interval.symbol)
        if slot.kind == "initial":
            value, end = u.diff(symbol, slot.number), interval.lo
            lift = (symbol - end) ** slot.number / factorial(slot.number)
        else:
            value, end = u, (interval.lo, interval.hi)[slot.number]
            lift = share if slot.number else 1 - share
        at_end = value.subs(symbol, end)
        if at_end.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            return None
        u -= lift * at_end
    other = reruns.with_u(u)
    # What is left must still exercise the solver.
    left = np.abs(other.target.u(*other.target.lattice)).max()
    return other if left > NOTHING * reruns.target.scale else reruns.with_u(bump(reruns))
