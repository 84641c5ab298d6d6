"""The usual slips that cost an order, in which something is off by one, and how to undo them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fracverify.outside.diagnosis.edges import with_exact_edges
from fracverify.outside.diagnosis.findings import Cause
from fracverify.outside.diagnosis.loads import LoadResponse
from fracverify.outside.diagnosis.reruns import Load, Reruns
from fracverify.outside.grids import TIME, Counts, Domain, Grid
from fracverify.problem import Problem
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Finding

LOAD, RESULT, STEP, DATA = "load", "result", "step", "data"


@dataclass(frozen=True)
class Shift:
    """f, the data or the result is off by `cells`, or the step is that of so many more cells."""

    subject: str
    variable: str
    cells: float
    misfit: float = 0.0

    @property
    def _unit(self) -> str:
        return "step" if self.variable == TIME else "cell"

    @property
    def distance(self) -> str:
        """How far off, as in "one cell to the left in x"."""
        amount = {1: f"one {self._unit}", 0.5: f"half a {self._unit}"}.get(abs(self.cells))
        amount = amount or f"{abs(self.cells):.3g} {self._unit}s"
        ways = ("early", "late") if self.variable == TIME else ("to the left", "to the right")
        return f"{amount} {ways[self.cells > 0]} in {self.variable}"

    def cause(self) -> Cause:
        """Return the slip in words."""
        off, unit = self.distance, self._unit
        if self.subject == LOAD:
            return Cause(f"f is sampled {off}", (Finding("where f is sampled", "in place", off),))
        if self.subject == STEP:
            used = f"length/(n {'+' if self.cells > 0 else '-'} {abs(self.cells):g})"
            finding = Finding(f"the step in {self.variable}", "length/n", used)
            return Cause(f"its step in {self.variable} is {used} for n {unit}s", (finding,))
        if self.subject == DATA:
            finding = Finding("where the boundary values are taken", "in place", off)
            return Cause(f"the boundary values are taken {off}", (finding,))
        index = "one index" if abs(self.cells) == 1 else f"half a {unit}"
        claim = f"the result is shifted by {index}, so that each value belongs to the point {off}"
        return Cause(claim, (Finding("the result", "in place", f"shifted: values from {off}"),))


def moved(function: Load, grid: Grid, domain: Domain, variable: str, cells: float) -> Load:
    """Return `function` taken that many of the grid's cells further on, or at the end."""
    index, (lo, hi) = list(domain).index(variable), domain[variable]
    nodes = np.union1d(grid.axes[index], [lo, hi])
    if len(nodes) != grid.counts[variable] + 1:
        nodes = np.linspace(lo, hi, grid.counts[variable] + 1)
    numbers = np.arange(len(nodes))
    # Counted from the back, so that a function of t alone can be moved too.
    place = index - len(domain)

    def further(*points: Floats) -> Floats:
        there = list(points)
        there[place] = np.interp(np.interp(points[place], nodes, numbers) + cells, numbers, nodes)
        values = function(*there)
        is_finite = np.isfinite(values)
        return values if is_finite.all() else np.where(is_finite, values, function(*points))

    return further


def corrected(response: LoadResponse, shift: Shift, counts: Counts) -> Problem:
    """Return the problem that makes up for a slip in f, the data or the step, on one grid."""
    reruns, variants = response.reruns, response.variants
    if shift.subject == STEP:
        theta, ratio = variants.expected.copy(), 1 + shift.cells / counts[shift.variable]
        theta[: variants.term_count] = variants.powers_of(
            ratio, variants.box[shift.variable].symbol
        )
        return response.problem(theta)
    grid, problem = reruns.run(counts).grid, reruns.problem
    back = partial(
        moved, grid=grid, domain=reruns.domain, variable=shift.variable, cells=-shift.cells
    )
    if shift.subject == LOAD:
        return reruns.with_load(back(reruns.exact.f))
    ends = problem.boundary_values and tuple(map(back, problem.boundary_values))
    return problem.with_data(boundary_values=ends, boundary=back(problem.boundary))


def verdict_undone(response: LoadResponse, shift: Shift) -> str:
    """Return the verdict on the solver with the slip undone."""
    reruns = response.reruns
    if shift.subject == RESULT:
        return reruns.rejudge(amend=_unshifting(reruns, shift))
    amend = partial(with_exact_edges, reruns) if shift.subject == DATA else None
    return reruns.rejudge(partial(corrected, response, shift), amend)


def _unshifting(reruns: Reruns, shift: Shift) -> Callable[[Grid], Grid]:
    """Return what gives each value the error that it has at the point where it belongs."""
    index, u = list(reruns.domain).index(shift.variable), reruns.target.u

    def amend(grid: Grid) -> Grid:
        there = moved(u, grid, reruns.domain, shift.variable, shift.cells)(*grid.points)
        axis, along = grid.axes[index], grid.points[index]
        # The outermost values have been lost, wrapped around or padded.
        kept = (along > axis[1]) & (along < axis[-2]) if len(axis) > 4 else True
        return replace(grid, values=u(*grid.points) + np.where(kept, grid.values - there, 0.0))

    return amend
