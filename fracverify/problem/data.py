"""What a solver is given: the data of its problem, and not the solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from fracverify.dpg.data_functions import CallableFunction, MappedFunction
from fracverify.dpg.unit_map import Interval
from fracverify.support.array_types import Floats
from manufactured import ExactSolution, ExactSystem, Field, InputError
from manufactured.calculus.caching import cached_property
from manufactured.domain import TIME, Domain, Face
from manufactured.equation.box import UNIT_BOX
from manufactured.equation.family import TwoSided, two_sided_form
from manufactured.equation.statement import (
    Equation,
    paper_equation,
    read_equation,
    read_paper_equation,
)
from manufactured.parsing import parse_number

#: A solver in single precision misses an end by this share of the interval.
END_SLACK = 2 * float(np.finfo(np.float32).eps)
#: The default boundary values. A solver of any kind may take them, so results are not held to them.
NOT_GIVEN = (0, 0)
USE_CHECK = "To test a solver of your own on it, use `fracverify check` (verify_solver in Python)"


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """The data of an equation: its load, its domain, and its initial and boundary values.

    `verify_solver` hands one to your solver, for any equation. One that you make yourself is of
    any typed `equation`, or else of ``-D flux + b u' + c u = f`` on an interval. The flux is
    R·I_left u' + (1-R)·I_right u', with integrals of order 2 - α.

    Parameters
    ----------
    alpha
        The order, between 1 and 2. With `equation` it only gives the name alpha a value.
    f, b, c
        Numbers, formulas in x, or callables that map a NumPy array to one of the same shape.
    boundary_values
        u at the lower end and at the upper one: numbers, or formulas or callables in t.
    breaks
        Interior points where a callable is not smooth. A formula shows its own.
    params
        Values of the names in the formulas.
    left_weight
        R, from 0 to 1.
    domain
        ``(lo, hi)`` or ``{"x": (lo, hi)}``; (0, 1) by default.
    equation
        The left side, in place of `b`, `c` and `left_weight`, such as ``"u - riesz(u, x, 1.5)"``.
        The built-in solver takes a positive multiple of -D flux, plus b u' + c u.
    initial_values
        u, ∂u/∂t, … at the first time: numbers, or formulas or callables in space.
    boundary
        In place of `boundary_values`, one formula or callable for u on the whole boundary.
    **derived
        What only a manufactured solution gives. `dataclasses.replace` passes it on.

    Attributes
    ----------
    f
        The load, which takes one argument for each variable. The arguments broadcast.
    initial_values
        u, ∂u/∂t, … at the first time, as many as the order in t needs: numbers for an ODE, else
        functions of the space variables.
    boundary_values
        With one space variable, u at its two ends: numbers, or functions of t.
    boundary, boundary_gradient
        u, and its derivatives in space along a new first axis. Both are NaN off the boundary.
    history
        If a delay reaches outside the domain: u there, as a function of all variables. Else None.
    unknowns
        Their names. For a system, the values of all data have a first axis over them.
    order, diffusion
        The order of -D flux, and its factor. Like `b`, `c` and `left_weight`, they are None for
        an equation of another kind.

    Examples
    --------
    >>> from fracverify import Problem
    >>> problem = Problem(equation="u - 2*riesz(u, x, 1.5)", f="1 + x", domain=(0, 2))
    >>> problem.order, problem.left_weight, float(problem.f(1.5))
    (1.5, 0.5, 2.5)
    >>> problem.boundary([0, 1, 2]).tolist()
    [0.0, nan, 0.0]
    """

    alpha: Any
    f: Any
    b: Any
    c: Any
    boundary_values: Any
    left_weight: Any
    domain: Domain
    params: dict[str, float]
    equation: str | None
    initial_values: tuple[Any, ...] = field(repr=False)
    boundary: Callable[..., Any] = field(repr=False)
    boundary_gradient: Callable[..., Any] = field(repr=False)
    #: The equation itself. A coefficient that is a callable stands in it as a symbol.
    statement: Equation = field(repr=False)
    history: Any = field(repr=False, default=None)
    unknowns: tuple[str, ...] = field(repr=False, default=("u",))
    order: Any = field(init=False)
    diffusion: Any = field(init=False)
    #: Whether the boundary values are known, and not just zero by default.
    has_boundary_data: bool = field(init=False, repr=False, default=True)

    def __init__(
        self,
        alpha: Any = None,
        f: Any = None,
        b: Any = 0,
        c: Any = 0,
        boundary_values: Iterable[Any] = NOT_GIVEN,
        *,
        breaks: Iterable[Any] = (),
        params: Mapping[str, Any] | None = None,
        left_weight: Any = 1,
        domain: Any = None,
        equation: Any = None,
        initial_values: Iterable[Any] = (),
        boundary: Any = None,
        **derived: Any,
    ) -> None:
        if derived and "statement" not in derived:
            raise TypeError(f"Problem() got an unexpected keyword argument {min(derived)!r}")
        gradient = derived.get("boundary_gradient", _unknown_gradient)
        if equation is not None and gradient is not _unknown_gradient:
            # A manufactured solution's data, with changes. They are taken as they are.
            self._take(derived["statement"])
            data = {"alpha": alpha, "f": f, "b": b, "c": c, "boundary_values": boundary_values}
            data.update(initial_values=initial_values, boundary=boundary)
            vars(self).update(
                data, params=params, domain=Domain(domain), equation=equation, **derived
            )
            return
        if f is None or (alpha is None and equation is None):
            raise InputError("a Problem needs f, and alpha or an equation: Problem(1.5, 'log(x)')")
        ends, starts = (
            _listed(boundary_values, "boundary_values"),
            _listed(initial_values, "initial_values"),
        )
        if len(ends) != 2:
            raise InputError(f"got {len(ends)} boundary values: give two, one for each end")
        given = {
            "boundary_values": boundary_values is not NOT_GIVEN,
            "boundary": boundary is not None,
        }
        if all(given.values()) and not derived:
            raise InputError("boundary_values and boundary both give u on the boundary: keep one")
        if equation is None:
            statement = read_paper_equation(alpha, 0, 0, left_weight, domain=domain, params=params)
        elif (b, c, left_weight) == (0, 0, 1) or derived:
            statement = typed_equation(equation, alpha, params, domain, f, boundary, *starts, *ends)
        else:
            raise InputError("with an equation, write b, c and the left weight in there")
        _require_numbers(statement.symbols)
        if statement.reach != statement.box:
            raise InputError("a delay needs a history: give an exact solution in place of f")
        if (equation is not None and (form := two_sided_form(statement)) is None) or starts:
            data = read_data(
                statement, f, starts, ends if given["boundary_values"] else None, boundary
            )
            self._take(statement, {"f": data.pop("f")})
            vars(self).update(
                data, boundary_gradient=gradient, has_boundary_data=any(given.values())
            )
            return
        if boundary is not None and not derived:
            ends = read_data(statement, f, starts, None, boundary)["boundary_values"]
        ends, form = _numbers(ends, "boundary_values"), family_form(statement)
        points = _break_points(breaks, *form.interval.ends)
        data = {"f": f} if equation is not None else {"f": f, "b": b, "c": c}
        data = {name: _function(source, name, statement, points) for name, source in data.items()}
        if equation is None:
            b, c = (getattr(data[name], "expr", sympy.Symbol(name)) for name in "bc")
            statement = paper_equation(
                form.order, b, c, form.left_weight, statement.box, statement._parameters
            )
        self._take(statement, data)
        line = partial(np.interp, xp=form.interval.ends, fp=ends)
        vars(self).update(
            alpha=self.order if self.alpha is None else self.alpha,
            boundary_values=ends,
            initial_values=(),
            boundary=_OnBoundary(line, self.domain),
            boundary_gradient=gradient,
        )

    @classmethod
    def of(cls, source: Source | ExactSystem) -> Problem:
        """Return the problem itself, or what a solver may know of a manufactured solution.

        Examples
        --------
        >>> from fracverify import Problem
        >>> from manufactured import manufacture
        >>> Problem.of(manufacture("1 + t^2", equation="u_t + u")).initial_values
        (1.0,)
        """
        if isinstance(source, Problem):
            return source
        if not isinstance(source, ExactSolution | ExactSystem):
            raise InputError(
                f"cannot solve a {type(source).__name__}: "
                "pass the result of manufacture(u, alpha), or a Problem(alpha, f)"
            )
        _require_numbers(source.symbols)
        problem = object.__new__(cls)
        statement = next(iter(source.parts.values())).equation
        names = "fbc" if statement.paper else "f"
        problem._take(statement, {name: getattr(source, name) for name in names})
        if isinstance(source, ExactSystem):
            vars(problem).update(equation=source.text, unknowns=source.unknowns)
        if source.history:
            vars(problem).update(history=partial(_outside, source.history, source.domain))
        vars(problem).update(
            boundary_values=source.boundary_values,
            initial_values=source.initial_values,
            boundary=_OnBoundary(source.u, source.domain),
            boundary_gradient=_OnBoundary(partial(_gradient, source), source.domain),
        )
        return problem

    def _take(self, statement: Equation, functions: Mapping[str, Any] = {}) -> None:
        """Set these functions, and all else that the equation says."""
        form, alpha = two_sided_form(statement), statement.alpha
        vars(self).update(
            statement=statement,
            equation=None if statement.paper else statement.text,
            alpha=float(alpha) if alpha is not None and alpha.is_number else None,
            domain=statement.box.domain,
            params={name: float(v) for name, v in statement.params.items() if v.is_number},
            order=form and float(form.order),
            diffusion=form and float(form.scale),
            left_weight=form and float(form.left_weight),
            **{n: form and statement.given(getattr(form, n), n) for n in {"b", "c"} - {*functions}},
            **functions,
        )

    def with_data(self, **changes: Any) -> Problem:
        """Return a copy with these attributes replaced, such as `f` by any vectorised function.

        Examples
        --------
        >>> from fracverify import Problem
        >>> Problem(1.5, f=1).with_data(f=lambda x: 2 * x).f(0.25)
        0.5
        """
        changed = copy(self)
        vars(changed).pop("unit", None)
        vars(changed).update(changes)
        return changed

    @property
    def breaks(self) -> tuple[float, ...]:
        """In one variable: the interior points where f, b or c is not smooth."""
        return tuple(sorted({point for g in (self.f, self.b, self.c) if g for point in g.breaks}))

    @property
    def interval(self) -> Interval:
        """In one variable: the map between the domain and (0, 1)."""
        return Interval.of(*self.statement.box)

    @cached_property
    def unit(self) -> Problem:
        """The equivalent problem of the paper's equation on (0, 1), with a diffusion of 1."""
        if self.statement.paper and self.statement.box == UNIT_BOX:
            return self
        form = family_form(self.statement)
        f = self._on_unit("f", form.load_factor, form.rest)
        b = self._on_unit("b", form.load_factor / form.interval.length)
        c = self._on_unit("c", form.load_factor)
        return Problem(form.order, f, b, c, self.boundary_values, left_weight=form.left_weight)

    def _on_unit(self, name: str, factor: sympy.Expr, less: sympy.Expr = sympy.S.Zero) -> Any:
        """Return factor × (function - less) as a function on (0, 1)."""
        function = getattr(self, name)
        if isinstance(function, Field):
            return Field(factor * (function.form - less), function.box, name).unit
        if less != 0:
            raise InputError(
                f"the equation has the term {less}, which is free of u: "
                "subtract it from the callable f"
            )
        if not isinstance(function, CallableFunction):
            function = CallableFunction(function, name)
        return MappedFunction(
            replace(function, interval=self.interval), self.interval, float(factor)
        )


#: What can be solved.
Source = Problem | ExactSolution


def typed_equation(source: Any, alpha: Any, params: Any, domain: Any, *data: Any) -> Equation:
    """Read an equation that comes with a load and other `data`, whose variables it has too."""
    others = [datum for datum in data if datum is not None and not _is_callable(datum)]
    return read_equation(source, domain=domain, alpha=alpha, params=params, others=others)


def family_form(equation: Equation, boundary_values: tuple[float, ...] = (0, 0)) -> TwoSided:
    """Return the equation as a multiple of the paper's, or say why the solver cannot take it."""
    if (form := two_sided_form(equation)) is None:
        _require_numbers(equation.symbols)
        raise InputError(
            f"the built-in solver cannot solve {equation.text} = f. It takes, in one variable, a "
            "positive multiple of the two-sided operator of an order between 1 and 2 (such as "
            f"-rl, -riesz or fraclap), plus b u' + c u. {USE_CHECK}"
        )
    if not 1 < float(form.order) < 2:
        raise InputError("alpha rounds to 1 or 2 in double precision: move it further inside")
    for end in form.zero_ends:
        if boundary_values[end]:
            raise InputError(
                f"u is {boundary_values[end]:.6g} at {form.interval.name} = "
                f"{form.interval.ends[end]:.6g}, but the built-in solver takes rl, riesz and "
                f"fraclap only with zero boundary values. {USE_CHECK}"
            )
    return form


def _require_numbers(symbols: list[str]) -> None:
    for name in symbols:
        option = "--alpha 1.5" if name == "alpha" else f"--param {name}=1.5"
        raise InputError(
            f"solving needs a number for {name}, not a symbol: give one, as in {option}"
        )


def _is_callable(source: Any) -> bool:
    """Whether data are given as a function, and not as a number or a formula."""
    return callable(source) and not isinstance(source, sympy.Basic)


def _function(source: Any, name: str, statement: Equation, breaks: tuple[float, ...]) -> Any:
    """Return a number, a formula, a callable or another problem's function on this domain."""
    if isinstance(source, Field):
        return source if source.box == statement.box else statement.field(str(source.expr), name)
    if isinstance(source, CallableFunction | MappedFunction):
        return source
    is_callable = _is_callable(source)
    return CallableFunction(source, name, breaks) if is_callable else statement.field(source, name)


def _break_points(breaks: Iterable[Any], lo: float, hi: float) -> tuple[float, ...]:
    points = tuple(sorted(set(_numbers(breaks, "breaks")) - {lo, hi}))
    if not all(lo < point < hi for point in points):
        raise InputError(f"the break points {points} must lie between {lo:g} and {hi:g}")
    return points


def _listed(values: Iterable[Any], name: str) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} = {values!r} is not understood: give a list")
    return tuple(values)


def _numbers(values: Iterable[Any], name: str) -> tuple[float, ...]:
    return tuple(_number(value, name) for value in _listed(values, name))


def read_data(
    statement: Equation, f: Any, starts: Sequence[Any], ends: Sequence[Any] | None, boundary: Any
) -> dict[str, Any]:
    """Return the load and the initial and boundary data of any equation, as a solver gets them."""
    box, domain = statement.box, statement.box.domain
    needed = statement.whole_order(TIME) if TIME in domain else 0
    if len(starts) != needed:
        raise InputError(
            f"this equation takes {needed} initial value{'s' * (needed != 1)}, but got "
            f"{len(starts)}: give u, then u_t and so on, with `fracverify check --initial` "
            "(initial_values= in Python). The built-in solver takes no equation in time"
        )
    if (ends and len(domain.space) != 1) or (boundary is not None and not domain.space):
        raise InputError(
            "boundary values are for one space variable, and a formula for the boundary for one or "
            "more: use --boundary (boundary= in Python), or leave them out"
        )

    def whole(source: Any, name: str) -> Any:
        return source if _is_callable(source) else statement.field(source, name)

    def on_face(source: Any, name: str, variable: str, side: int) -> Any:
        if _is_callable(source):
            return source
        datum = whole(source, name).at(variable, box[variable].exact_ends[side])
        return datum if datum.variables else float(datum())

    initial = tuple(on_face(source, "an initial value", TIME, 0) for source in starts)
    pieces: dict[Face, Any] = dict(zip(domain.start, initial, strict=False))
    for face in domain.boundary:
        side = domain[face.variable].index(face.end)
        if _is_callable(boundary):
            pieces[face] = partial(_restricted, boundary, domain.axis(face.variable), face.end)
        else:
            source = ends[side] if ends else 0 if boundary is None else boundary
            pieces[face] = on_face(source, "a boundary value", face.variable, side)
    values = tuple(pieces[face] for face in domain.boundary) if len(domain.space) == 1 else None
    return {
        "f": whole(f, "f"),
        "initial_values": initial,
        "boundary_values": values,
        "boundary": partial(_from_faces, pieces, domain),
    }


def _restricted(function: Callable[..., Any], index: int, end: float, *others: Any) -> Any:
    return function(*others[:index], end, *others[index:])


def _from_faces(pieces: Mapping[Face, Any], domain: Domain, *coordinates: ArrayLike) -> Any:
    """Return the data at points on the boundary or at the first time, and NaN elsewhere."""
    points = [np.asarray(part, dtype=float) for part in coordinates]
    values = np.full(np.broadcast_shapes(*map(np.shape, points)), np.nan)
    for face, datum in pieces.items():
        others = [
            part for v, part in zip(domain, domain.clip(points), strict=True) if v != face.variable
        ]
        is_there = domain.is_on([face], points, END_SLACK)
        values = np.where(is_there, datum(*others) if callable(datum) else datum, values)
    return values[()]


def _number(value: Any, name: str) -> float:
    # Parsing a double that needs none would take a noticeable share of a small solve.
    if isinstance(value, float) and np.isfinite(value):
        return float(value)
    return float(parse_number(value, name=name))


@dataclass(frozen=True)
class _OnBoundary:
    """A function that is known on the boundary and at the first time, and so cannot give u away."""

    _function: Callable[..., Any] = field(repr=False)
    domain: Domain

    def __call__(self, *coordinates: ArrayLike) -> Any:
        domain = self.domain
        if len(coordinates) != len(domain):
            raise InputError(f"boundary data take one argument for each of {', '.join(domain)}")
        points = [np.asarray(part, dtype=float) for part in coordinates]
        # With t alone, the problem may be one of boundary values in t.
        faces = domain.start + (domain.boundary or [Face(TIME, domain[TIME][1])])
        values = self._function(*domain.clip(points))
        return np.where(domain.is_on(faces, points, END_SLACK), values, np.nan)[()]


def _outside(function: Callable[..., Any], domain: Domain, *coordinates: ArrayLike) -> Any:
    """Return u outside the domain, on its boundary and at the first time, and else NaN."""
    points = [np.asarray(part, dtype=float) for part in coordinates]
    is_known = ~domain.contains(points) | domain.is_on(
        domain.start + domain.boundary, points, END_SLACK
    )
    return np.where(is_known, function(*points), np.nan)[()]


def _gradient(exact: ExactSolution | ExactSystem, *points: Floats) -> Floats:
    return np.stack([exact.derivative(v)(*points) for v in exact.domain.space or [TIME]])


def _unknown_gradient(*_: ArrayLike) -> Floats:
    raise InputError(
        "a Problem gives u on its boundary, and no slope: manufacture a solution for that"
    )
