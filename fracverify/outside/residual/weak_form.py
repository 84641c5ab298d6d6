"""The terms of an equation applied to a solver's results, and their moments.

Every result is interpolated to one Chebyshev grid, where each operator is a matrix. Moments against
smooth test functions even out the roughness of the interpolant. This is the weak form of the
modified equation (Warming and Hyett, 1974), found from data (Thaler, Paehler and Adams, 2019).
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache, reduce
from typing import Any

import numpy as np
import sympy
from numpy.polynomial.chebyshev import chebpts1, chebvander

from fracverify.outside.grids import TIME, Grid, Sample
from fracverify.outside.resampling import resample
from fracverify.outside.residual import operator_matrices
from fracverify.outside.targets import Component, Target
from fracverify.support.array_types import Floats
from manufactured import ExactSolution, ExactSystem
from manufactured.calculus.arithmetic import Arithmetic
from manufactured.calculus.multiprecision.context import LOCK
from manufactured.calculus.quadrature_doubles import LEVELS, nodes, with_tables
from manufactured.calculus.quadrature_node import Quad
from manufactured.domain import Face
from manufactured.operators import Operator, Unknown, diff
from manufactured.operators.base import LEFT, Ends, outermost
from manufactured.operators.integrals import at, integral
from manufactured.operators.primitives import Abel, in_primitives

#: The points and the test functions in each variable, by the number of variables.
SIZES = {1: (161, 10), 2: (81, 6), 3: (37, 5), 4: (21, 4)}
#: Where u is not known, so many times more samples are taken, by the number of space variables.
OVERSAMPLING = {1: 16, 2: 4, 3: 2}
#: Results with fewer distinct points in some variable have no residual.
FEWEST_POINTS = 7
#: An order that varies is interpolated between these shares of its range, which avoid its ends.
_ORDER_NODES = (1 + chebpts1(10)) / 2
#: The terms of an integral's sum that weigh less are left out.
_LEAST_WEIGHT = 1e-9

#: In an expression: the load at a point, an operand at one end of a variable, and the local steps.
load, at_end = sympy.Function("f"), sympy.Function("at_end")
STEPS = {
    name: sympy.Symbol(step) for name, step in zip("xyzt", ("h", "h_y", "h_z", "tau"), strict=True)
}
#: And where each point would lie if the run's points were equally spaced.
EVEN = {name: sympy.Symbol(f"{name}_even") for name in STEPS}


class WeakForm:
    """An equation on the Chebyshev grid of `count` points in each variable."""

    def __init__(self, target: Target, count: int | None = None) -> None:
        self.target, self.domain = target, target.domain
        self.equation = target.problem.statement
        points, size = SIZES[len(self.domain)]
        self.count = count or points
        self.tests = operator_matrices.tests(self.count, size)
        self.mesh = self.domain.mesh(operator_matrices.nodes(self.count))
        self.shape = (self.count,) * len(self.domain)
        # Data and results for them may jump, so they are sampled finely in space, and projected.
        rough = (self.domain.space or [TIME]) if target.is_unknown else []
        counts = [self.count * (OVERSAMPLING[len(rough)] if v in rough else 1) for v in self.domain]
        axes = (
            lo + (hi - lo) * operator_matrices.nodes(n)
            for (lo, hi), n in zip(self.domain.values(), counts, strict=True)
        )
        self._samples = Grid({}, np.ix_(*axes), np.empty(counts), np.zeros(1), ())
        self.field, self.values = cache(self._field), cache(self._values)
        self._form_of, self._history = cache(self._companion), cache(self._outside)
        self.column = cache(lambda expr, run: self.moments(self.values(expr, run)))

    @cached_property
    def rough(self) -> "WeakForm":
        """The same on fewer points, which shows the error of this one."""
        return WeakForm(self.target, 2 * self.count // 3)

    def takes(self, run: Sample) -> bool:
        """Whether a run has enough points in every variable, and finite terms."""
        least = [FEWEST_POINTS] * len(self.domain)
        if self.target.is_unknown:
            # The whole result is interpolated, and not just its error.
            least = [max(FEWEST_POINTS, run.counts.get(v, 0) // 2) for v in self.domain]
        has_points = all(len(axis) >= n for axis, n in zip(run.grid.axes, least, strict=True))
        return has_points and bool(np.isfinite(self.residual(run)).all())

    def residual(self, run: Sample) -> Floats:
        """Return the moments of Σ T(v) - f, with v the run's result.

        Where u is known, f is Σ T(u) on the same grid, so the grid's error acts on v - u alone.
        For a discrete operator they are those of f less its values.
        """
        if self.target.is_operator:
            return -self.error(run)
        if self.target.is_unknown:
            return self.column(self.equation.expr, run) - self.column(self.load, None)
        return self.column(self.equation.expr, run) - self.column(self.equation.expr, None)

    def error(self, run: Sample) -> Floats:
        """Return the moments of a run's error."""
        return self.moments(self.field(run))

    @property
    def load(self) -> sympy.Expr:
        """f, as an expression."""
        return load(*self.equation.box.symbols)

    def moments(self, values: Floats) -> Floats:
        """Return the moments of values on the grid."""
        return self._tested(np.broadcast_to(values, self.shape), range(len(self.shape))).ravel()

    def _moments_across(self, values: Floats, axis: int) -> Floats:
        """Return a row for each point along one axis, with the moments in the other variables."""
        others = [other for other in range(values.ndim) if other != axis]
        return np.moveaxis(self._tested(values, others), axis, 0).reshape(values.shape[axis], -1)

    def _tested(self, values: Floats, axes: Iterable[int]) -> Floats:
        # Test functions vanish on the boundary, where a term may be infinite.
        for axis in axes:
            inner = np.take(values, range(1, self.count - 1), axis)
            values = _along(self.tests[:, 1:-1], inner, axis)
        return values

    def _field(self, run: Sample) -> Floats:
        """Return a run's error on the grid. An end that it leaves out has its datum."""
        grid, error = run.grid, run.error
        for face in (*self.domain.boundary, *self.domain.start) if grid.is_tensor else ():
            index = self.domain.axis(face.variable)
            axis, points = grid.axes[index], list(grid.points)
            gaps = np.sort(np.abs(axis - face.end))[:2]
            # A cell's centre is nearer to the end than to the next point.
            if len(gaps) < 2 or gaps[0] < 0.75 * (gaps[1] - gaps[0]):
                continue
            points[index] = np.full((1,) * len(points), face.end)
            if (datum := self.target.error_on(face, points)) is not None:
                place = 0 if face.end < axis[0] else len(axis)
                error = np.insert(error, [place], datum, index)
                points[index] = np.insert(grid.points[index], [place], face.end, index)
                grid = replace(grid, points=tuple(points), values=error)
        return self._projected(resample(error, grid, self._samples))

    def sampled(self, function: Callable[..., Any]) -> Floats:
        """Return a function of all variables on the grid."""
        values = _finite(function(*self._samples.points))
        return self._projected(np.broadcast_to(values, self._samples.values.shape))

    def _projected(self, values: Floats) -> Floats:
        for axis, count in enumerate(values.shape):
            if count > self.count:
                values = _along(operator_matrices.projection(self.count, count), values, axis)
        return values

    def _values(self, expr: sympy.Expr, run: Sample | None) -> Any:
        """Return an expression on the grid, for a run's result or else for u."""
        if isinstance(expr, Unknown):
            return self._solution(run) if expr == self.equation.unknown else self._other(expr, run)
        if run is not None and not expr.has(Unknown, *STEPS.values(), *EVEN.values()):
            return self.values(expr, None)
        for variable in self.domain:
            if run is not None and expr in (STEPS[variable], EVEN[variable]):
                return self._spacing(variable, run)[expr == EVEN[variable]]
        if expr.is_Add or expr.is_Mul:
            parts = (self.values(part, run) for part in expr.args)
            return reduce(np.add if expr.is_Add else np.multiply, parts)
        if isinstance(expr, Operator):
            return self._applied(expr, run)
        if isinstance(expr, at):
            return self._moved(expr, run)
        if isinstance(expr, integral):
            return sum(weight * _finite(self.values(term, run)) for weight, term in _unrolled(expr))
        if expr == self.load:
            return self.sampled(self.target.problem.f)
        if expr.func == load:
            points = self.domain.clip([self.values(part, run) for part in expr.args])
            return _finite(self.target.problem.f(*points))
        if expr.func == at_end:
            operand, variable, place = expr.args
            values = np.broadcast_to(self.values(operand, run), self.shape)
            return np.take(values, [int(place)], self.domain.axis(variable.name))
        if expr.is_Symbol and expr not in self.equation.box.symbols:
            return getattr(self.target.problem, expr.name)(*self.mesh)
        leaves, steps = _arithmetic(expr, self.equation.box.symbols)
        values = steps([*self.mesh, *(self.values(leaf, run) for leaf in leaves)])
        if not leaves and np.isnan(values).all():
            # Doubles have no formula for this coefficient.
            return self.equation.given(expr, "a coefficient")(*self.mesh)
        return values

    def _solution(self, run: Sample | None) -> Floats:
        values = np.broadcast_to(_finite(self.target.solution(*self.mesh)), self.shape)
        values = values + (0.0 if run is None or self.target.is_operator else self.field(run))
        data = self.target.problem.initial_values
        if len(data) > 1 and any(use.node.is_fractional for use in self.equation.operators):
            # A Caputo derivative of order above 1 needs the slope at the start, which values do not
            # give well. Moving the second point, which is very near, makes it the problem's.
            row = operator_matrices.derivative(self.count)[0] / np.ptp(self.domain[TIME])
            slope = (
                data[1](*(part[..., 0] for part in self.mesh[:-1]))
                if self.domain.space
                else data[1]
            )
            values[..., 1] -= (values @ row - slope) / row[1]
        return np.asarray(values)

    def _companion(self, name: str) -> "WeakForm":
        assert isinstance(self.target.whole, ExactSystem)
        return WeakForm(Component(self.target.whole, name), self.count)

    def _outside(self, expr: sympy.Expr) -> Callable[..., Floats]:
        assert isinstance(self.target.source, ExactSolution)
        wider = replace(self.equation, box=self.equation.reach)
        return wider.applied(expr, self.target.source.u.form, "the history")

    def _other(self, unknown: Unknown, run: Sample | None) -> Floats:
        """Return another unknown of the same system, as the same run has it."""
        form = self._form_of(unknown.name)
        if run is not None:
            run = form.target.measure(replace(run.grid.parts[unknown.name], counts=run.counts))
        return form._solution(run)

    def _moved(self, node: at, run: Sample | None) -> Floats:
        """Return an operand at other places. Outside the domain it is that of u itself."""
        values = np.broadcast_to(_finite(self.values(node.operand, run)), self.shape)
        places = dict(zip(self.equation.box.symbols, self.mesh, strict=True))
        places |= {variable: self.values(place, None) for variable, place in node.places.items()}
        shares = self.domain.shares(list(places.values()))
        for axis, variable in enumerate(places):
            if any(
                place.has(variable)
                for other, place in node.places.items()
                if other != variable and variable in node.places
            ):
                return np.full(self.shape, np.nan)
            if variable in node.places:
                values = operator_matrices.interpolated(values, shares[axis], axis)
        is_inside = self.domain.contains(list(places.values()), 1e-12)
        if is_inside.all() or not isinstance(self.target.source, ExactSolution):
            return values
        return np.where(is_inside, values, self._history(node.operand)(*places.values()))

    def _between_orders(self, node: Operator, run: Sample | None) -> Floats:
        """Return an operator whose order varies, by interpolation between constant orders."""
        order = self.values(node.order, run)
        samples = order.min() + np.ptp(order) * _ORDER_NODES
        constant = [self.values(node.with_order(sympy.Float(sample)), run) for sample in samples]
        at_nodes, at_points = (
            chebvander(2 * (values - order.min()) / np.ptp(order) - 1, len(samples) - 1)
            for values in (samples, order)
        )
        weights = at_points @ np.linalg.inv(at_nodes)
        return np.asarray(sum(weights[..., k] * part for k, part in enumerate(constant)))

    def _applied(self, node: Operator, run: Sample | None) -> Floats:
        if node.order.free_symbols:
            return self._between_orders(node, run)
        interval = self.equation.box[node.variable.name]
        primitive = _primitive(node, Ends(*interval.exact_ends))
        if primitive != node:
            return np.asarray(self.values(primitive, run))
        length, count = np.ptp(self.domain[interval.name]), self.count
        if isinstance(node, diff):
            matrix = np.linalg.matrix_power(
                operator_matrices.derivative(count) / length, int(node.order)
            )
        else:
            assert isinstance(node, Abel)
            order, step = float(node.order), 1e-4 * node.logarithmic
            matrix = _abel(node, count, length, order + step)
            matrix = (
                (matrix - _abel(node, count, length, order - step)) / (2 * step) if step else matrix
            )
        operand = np.broadcast_to(_finite(self.values(node.operand, run)), self.shape)
        return _along(matrix, operand, self.domain.axis(interval.name))

    def _spacing(self, variable: str, run: Sample) -> tuple[Any, Floats]:
        """Return a run's local step on the grid, and the points that equal steps would give."""
        index, (lo, hi) = self.domain.axis(variable), self.domain[variable]
        axis, count, points = run.grid.axes[index], run.counts[variable], self.mesh[index]
        if not run.grid.is_tensor or abs(len(axis) - count) > 1:
            return (hi - lo) / count, points
        even = np.interp(
            points, [lo, *axis, hi], [lo, *np.linspace(axis[0], axis[-1], len(axis)), hi]
        )
        return np.interp(points, (axis[1:] + axis[:-1]) / 2, np.diff(axis)), even

    def traces(self, run: Sample, face: Face) -> Floats:
        """Return the moments, along a face, of the error's value and slope, and of its end value.

        The first two come from inside, since a solver may return data that it has not used.
        """
        index, grid = self.domain.axis(face.variable), run.grid
        if not grid.is_tensor:
            grid, error = replace(self._samples, points=self.mesh), self.field(run)
        else:
            points = [grid.points[k] if k == index else part for k, part in enumerate(self.mesh)]
            shape = np.broadcast_shapes(*map(np.shape, points))
            error = resample(
                run.error, grid, replace(grid, points=tuple(points), values=np.empty(shape))
            )
        rows, offsets = self._moments_across(error, index), grid.axes[index] - face.end
        nearest = np.argsort(np.abs(offsets))
        is_returned = abs(offsets[nearest[0]]) <= 1e-14 * abs(face.end)
        inside = nearest[int(is_returned) :][:4]
        reach = np.abs(offsets[inside]).max()
        basis = np.vander(offsets[inside] / reach, 3, increasing=True)
        value, slope, _ = np.linalg.lstsq(basis, rows[inside])[0]
        return np.array([value, slope / reach, rows[nearest[0]] if is_returned else value])

    def beyond(self, values: Floats, order: float, lag: float) -> Floats:
        """Return what an integral in t, of any order, owes to times over a share `lag` back."""
        matrix = operator_matrices.integral_beyond(self.count, order, lag)
        return _along(matrix * np.ptp(self.domain[TIME]) ** order, values, -1)

    def on_face_of_u(self, expr: sympy.Expr, face: Face, run: Sample) -> Floats:
        """Return the moments along a face of an expression in u itself, times a run's steps."""
        steps, rest = expr.as_independent(Unknown, as_Add=False)
        return self.on_face(self.values(steps, run) * self.values(rest, None), face)

    def on_face(self, values: Floats, face: Face) -> Floats:
        """Return the moments along a face of values on the grid."""
        index = self.domain.axis(face.variable)
        rows = self._moments_across(np.broadcast_to(values, self.shape), index)
        return np.asarray(rows[0 if face.end == self.domain[face.variable][0] else -1])


@lru_cache(maxsize=2)
def weak_form(target: Target) -> WeakForm:
    """Return the weak form of a study, which keeps what it has computed for each run."""
    return WeakForm(target)


def _along(matrix: Floats, values: Floats, axis: int) -> Floats:
    return np.moveaxis(np.tensordot(matrix, values, (1, axis)), 0, axis)


def _finite(values: Any) -> Floats:
    return np.asarray(np.nan_to_num(values, nan=0.0, posinf=0.0, neginf=0.0))


def _abel(node: Abel, count: int, length: float, order: float) -> Floats:
    """Return the matrix of D^n I^(n + order) from each side. The right one is the left mirrored."""
    left = np.linalg.matrix_power(operator_matrices.derivative(count), node.depth)
    left = left @ operator_matrices.integral(count, node.depth + order) * length**order
    with LOCK:
        weights = {side: float(weight) for side, weight in node.weights.items()}
    return np.asarray(
        sum(w * (left if side == LEFT else left[::-1, ::-1]) for side, w in weights.items())
    )


@lru_cache(maxsize=256)
def _primitive(node: Operator, ends: Ends) -> sympy.Expr:
    with LOCK:
        return (
            node if isinstance(node, diff) else node.in_doubles(ends) or in_primitives(node, ends)
        )


@lru_cache(maxsize=64)
def _unrolled(node: integral) -> list[tuple[float, sympy.Expr]]:
    """Return the weights and the terms of a coarse tanh-sinh sum for an integral."""
    with LOCK:
        body, r = Quad(*node.args).body
        rule = zip(*nodes(LEVELS[0]), strict=True)
        return [(w, body.xreplace({r: sympy.Float(p)})) for p, w in rule if w > _LEAST_WEIGHT]


@lru_cache(maxsize=1024)
def _arithmetic(
    expr: sympy.Expr, variables: Sequence[sympy.Symbol]
) -> tuple[list[sympy.Expr], Callable[..., Any]]:
    """Return the parts of a formula that are fields, and its steps in the variables and those."""
    leaves = list(dict.fromkeys([*outermost(expr), *(expr.free_symbols - {*variables})]))
    dummies = [sympy.Dummy(real=True) for _ in leaves]
    plain = expr.xreplace(dict(zip(leaves, dummies, strict=True)))
    return leaves, Arithmetic.of(plain, [*variables, *dummies], with_tables)
