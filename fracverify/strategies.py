"""Hypothesis strategies for testing solvers. They need the extra ``fracverify[strategies]``."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from fracverify.problem.solutions import SHAPES, bump, share, unit_bump
from manufactured import ExactSolution, InputError, ManufacturedSolution, manufacture
from manufactured.calculus.interval import UNIT, Interval
from manufactured.domain import TIME
from manufactured.equation.statement import read_equation

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "fracverify.strategies needs Hypothesis: pip install hypothesis", name="hypothesis"
    ) from error

__all__ = [
    "alphas",
    "degrees",
    "exact_solutions",
    "intervals",
    "manufactured_solutions",
    "meshes",
    "orders",
]

_FACTORS = ("1", "(1 + x)", "(2 - x^2)", "exp(x)", "cos(2*x)", "(2 + sin(3*x))")
# Every pair has c - b'/2 ≥ 0.
_COEFFICIENTS = (("0", "0"), ("1/2", "1/2"), ("-1/2", "0"), ("x/2", "1 + x^2"), ("-x^2/2", "1"))
_HIGHEST_ORDER = 4


def alphas(min_value: float = 1.05, max_value: float = 1.95) -> st.SearchStrategy[float]:
    """Draw orders α = k/1000 for the paper's equation. Three decimals keep derived formulas short.

    Parameters
    ----------
    min_value, max_value
        The bounds, which are included, with 1 < α < 2.

    Returns
    -------
    SearchStrategy[float]

    Examples
    --------
    >>> from hypothesis import find
    >>> from fracverify.strategies import alphas
    >>> find(alphas(), lambda alpha: alpha > 1.5)
    1.501
    """
    low, high = _thousandths(min_value, max_value)
    if not 1000 < low <= high < 2000:
        raise InputError("the range of alpha must be ordered, and hold a value in 1.001 … 1.999")
    return st.integers(low, high).map(lambda thousandths: thousandths / 1000)


def orders(min_value: float = 0.05, max_value: float = 0.95) -> st.SearchStrategy[float]:
    """Draw orders k/1000 of any operator, which are never whole.

    Parameters
    ----------
    min_value, max_value
        The bounds, from 0 to 4, which are included unless they are whole.

    Returns
    -------
    SearchStrategy[float]

    Examples
    --------
    Hypothesis draws the simplest value first.

    >>> from hypothesis import given, settings
    >>> from fracverify.strategies import orders
    >>> @settings(max_examples=1)
    ... @given(orders(1, 2))
    ... def show(order):
    ...     print(order)
    >>> show()
    1.001
    """
    low, high = _thousandths(min_value, max_value)
    if not 0 <= low <= high <= 1000 * _HIGHEST_ORDER or (low == high and not low % 1000):
        raise InputError(
            f"the range of orders must be ordered, lie in [0, {_HIGHEST_ORDER}], and hold a value "
            "with three decimals that is not whole"
        )
    return st.sampled_from([n / 1000 for n in range(low, high + 1) if n % 1000])


def _thousandths(min_value: float, max_value: float) -> tuple[int, int]:
    return int(np.ceil(1000 * min_value - 1e-9)), int(np.floor(1000 * max_value + 1e-9))


@st.composite
def intervals(draw: st.DrawFn) -> tuple[float, float]:
    """Draw (lo, hi) in quarters, with -2 ≤ lo ≤ 2 and 1/2 ≤ hi - lo ≤ 3.

    Returns
    -------
    SearchStrategy[tuple[float, float]]

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from fracverify.strategies import intervals
    >>> @settings(max_examples=1)
    ... @given(intervals())
    ... def show(interval):
    ...     print(interval)
    >>> show()
    (0.0, 0.5)
    """
    low = draw(st.integers(-8, 8))
    return low / 4, (low + draw(st.integers(2, 12))) / 4


@st.composite
def degrees(draw: st.DrawFn, min_degree: int = 0, max_degree: int = 4) -> Degrees:
    """Draw p and q independently, with test degrees m and n of max(p, q) + 2 or max(p, q) + 3.

    Parameters
    ----------
    min_degree, max_degree
        The bounds of p and q, which are included.

    Returns
    -------
    SearchStrategy[Degrees]

    Examples
    --------
    >>> from hypothesis import find
    >>> from fracverify.strategies import degrees
    >>> find(degrees(), lambda drawn: drawn.p > drawn.q)
    Degrees(p=1, q=0, m=3, n=3)
    """
    trial = st.integers(min_degree, max_degree)
    p, q = draw(trial), draw(trial)
    test = st.integers(max(p, q) + 2, max(p, q) + 3)
    return Degrees(p, q, draw(test), draw(test))


@st.composite
def meshes(
    draw: st.DrawFn, min_elements: int = 1, max_elements: int = 32, max_ratio: float = 100.0
) -> Mesh:
    """Draw irregular meshes of (0, 1), with sizes h_j ∝ max_ratio^(k_j/16) for k_j from 0 to 16.

    Parameters
    ----------
    min_elements, max_elements
        The bounds of the number of elements, which are included.
    max_ratio
        The largest ratio of two elements' sizes.

    Returns
    -------
    SearchStrategy[Mesh]

    Examples
    --------
    >>> from hypothesis import find
    >>> from fracverify.strategies import meshes
    >>> pairs = meshes(min_elements=2, max_elements=2, max_ratio=3)
    >>> find(pairs, lambda mesh: mesh.sizes[1] > 1.7 * mesh.sizes[0]).nodes.round(3).tolist()
    [0.0, 0.366, 1.0]
    """
    count = draw(st.integers(min_elements, max_elements))
    powers = draw(st.lists(st.integers(0, 16), min_size=count, max_size=count))
    ends = np.cumsum(max_ratio ** (np.array(powers) / 16))
    return Mesh(np.append(0.0, ends / ends[-1]))


@st.composite
def manufactured_solutions(
    draw: st.DrawFn, alpha: Any = None, *, singular: bool = False, coefficients: bool = True
) -> ManufacturedSolution:
    """Draw solutions u = A x^λ (1 - x)^μ g(x) of the paper's equation, which vanish at both ends.

    A is a whole number from 1 to 20, and g is analytic.

    Parameters
    ----------
    alpha
        A number or a strategy; `alphas()` by default.
    singular
        If true, u behaves like x^λ at 0, with λ not whole and f integrable. Otherwise u is
        analytic and vanishes to at least third order at both ends, as difference schemes need.
    coefficients
        If false, b = c = 0. Otherwise they vary, with c - b'/2 ≥ 0.

    Returns
    -------
    SearchStrategy[ManufacturedSolution]

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from fracverify.strategies import manufactured_solutions
    >>> @settings(max_examples=1, deadline=None)
    ... @given(manufactured_solutions(alpha=1.5))
    ... def show(exact):
    ...     print(exact.u.expr, exact.u(0.5))
    >>> show()
    x**3*(1 - x)**3 0.015625
    """
    order = _drawn(draw, alphas() if alpha is None else alpha)
    if singular:
        hundredths = draw(st.integers(100, 250).filter(lambda value: value % 100))
        envelope = bump(UNIT, hundredths / 100, 1)
    else:
        envelope = bump(UNIT, draw(st.integers(3, 4)), draw(st.integers(3, 4)))
    u = f"{draw(st.integers(1, 20))} * {envelope} * {draw(st.sampled_from(_FACTORS))}"
    b, c = draw(st.sampled_from(_COEFFICIENTS)) if coefficients else ("0", "0")
    return manufacture(u, order, b, c)


@st.composite
def exact_solutions(
    draw: st.DrawFn,
    equation: Any,
    alpha: Any = None,
    *,
    params: Mapping[str, Any] | None = None,
    domain: Mapping[str, Any] | None = None,
    singular: str | None = None,
    zero_boundary: bool = True,
    zero_initial: bool = False,
) -> ExactSolution:
    """Draw solutions of a typed equation, which are of moderate size and nowhere negative.

    u is a product with a factor s^λ (1 - s)^μ g(s) for each variable, where s maps its interval to
    (0, 1), and g is positive, analytic and no polynomial. In time, μ = 0.

    Parameters
    ----------
    equation, alpha, params, domain
        As for `manufacture`. The equation, alpha, each parameter and each interval may be a
        strategy, such as `orders()` or `intervals()`.
    singular
        A variable at whose lower end u has a term of a power that is not whole, between the
        equation's order in it and one more. Otherwise u is analytic.
    zero_boundary
        If true, u vanishes at both ends of each space variable, to at least one order more than
        the equation has in it, as difference schemes need. Otherwise it is positive there.
    zero_initial
        If true, u vanishes in the same way at the first time. Otherwise it is positive there.

    Returns
    -------
    SearchStrategy[ExactSolution]

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from fracverify.strategies import exact_solutions
    >>> @settings(max_examples=1, deadline=None)
    ... @given(exact_solutions("caputo(u, t, 0.5) + u", zero_initial=True))
    ... def show(exact):
    ...     print(exact.u.expr)
    >>> show()
    t**2*exp(t)/2
    """
    equation, alpha = _drawn(draw, equation), _drawn(draw, alpha)
    stated: dict[str, Any] = {
        label: {name: _drawn(draw, value) for name, value in given.items()} if given else None
        for label, given in (("params", params), ("domain", domain))
    }
    read = read_equation(equation, alpha=alpha, **stated)
    if singular is not None and singular not in read.box.variables:
        names = ", ".join(read.box.variables)
        raise InputError(f"singular = {singular!r} must name a variable of the equation: {names}")
    factors = [f"{draw(st.integers(2, 8))}/4"]
    for interval in read.box.intervals:
        order = read.orders[interval.name]
        if order.free_symbols:
            names = ", ".join(sorted(map(str, order.free_symbols)))
            raise InputError(f"the order needs a value for {names}: give a number, or orders()")
        vanishes = zero_initial if interval.name == TIME else zero_boundary
        factors += _factors(draw, interval, float(order), vanishes, interval.name == singular)
    return manufacture(" * ".join(factors), alpha, equation=equation, **stated)


def _factors(
    draw: st.DrawFn, interval: Interval, order: float, vanishes: bool, is_singular: bool
) -> list[str]:
    """The factors of u in one variable."""
    least = max(math.ceil(order), 1) + 1
    left: float = draw(st.integers(least, least + 1))
    right = draw(st.integers(least, least + 1))
    if is_singular:
        lowest = max(math.ceil(100 * order - 1e-9), 10)
        left = draw(st.integers(lowest, lowest + 99).filter(lambda n: n % 100)) / 100
    shape = draw(st.sampled_from(SHAPES)).format(s=share(interval))
    if vanishes:
        return [shape, unit_bump(interval, left, right * (interval.name != TIME))]
    return [shape, f"(1 + {unit_bump(interval, left, 0)})"] if is_singular else [shape]


def _drawn(draw: st.DrawFn, value: Any) -> Any:
    return draw(value) if isinstance(value, st.SearchStrategy) else value
