"""Reference values for users' own code.

Orders and exponents are read as decimals, as everywhere: 0.3 is 3/10. A position or a weight given
as a float is that double, since the code under test sees no other; as text it is exact.
"""

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from numbers import Real as RealNumber
from typing import Any

import mpmath
import sympy

from fracverify.reference.matrices import Interval, gram_rows, pair_rows
from fracverify.reference.precise_functions import PreciseFormula, PreciseFunction, UserCallable
from fracverify.reference.precision import (
    DEFAULT_DIGITS,
    Real,
    Rows,
    check_digits,
    confirmed,
    exactly,
    exclusively,
    mp,
    published,
)
from fracverify.reference.riemann_liouville import fractional_integrals
from fracverify.reference.rules import RuleCheck, exactness
from manufactured.calculus.unit_function import formula_function
from manufactured.equation.box import UNIT_BOX
from manufactured.equation.fields import Field
from manufactured.errors import InputError
from manufactured.parsing import parse_number

MAX_DEGREE = 64
# An integral that cancels further than this may be zero, which has no significant digits.
CANCELLATION = 1e-20
ROUGH_DIGITS = 18
# Far above what rounding nodes and weights to doubles costs, and far below a missed degree.
RULE_TOLERANCE = 1e-10


@exclusively()
def fractional_integral(
    function: Any,
    order: Any,
    x: Any,
    *,
    digits: int = DEFAULT_DIGITS,
    breaks: Iterable[Any] = (),
    params: Mapping[str, Any] | None = None,
) -> Real:
    """Return the Riemann-Liouville integral ∫₀ˣ (x-y)^(order-1) g(y) dy / Γ(order).

    Parameters
    ----------
    function
        g: a formula in x, a field such as ``exact.sigma``, or a callable that maps an
        `mpmath.mpf` to one. It may have any integrable power or logarithm at 0 and at its breaks.
    order
        A positive number.
    x
        A point with 0 < x ≤ 1.
    digits
        The significant digits, which are confirmed at a second precision. A value that cancels to
        less than 1e-20 of the integral of abs(g) is right to 10^-digits of that bound.
    breaks
        The points other than 0 where a callable is not smooth. A formula shows its own.
    params
        Values of the names in a formula.

    Returns
    -------
    mpmath.mpf

    Raises
    ------
    AccuracyError
        If the digits cannot be confirmed.

    Examples
    --------
    The half integral of x is 4 x^(3/2) / (3√π).

    >>> import mpmath
    >>> from fracverify.reference import fractional_integral
    >>> mpmath.nstr(fractional_integral("x", order="1/2", x=1, digits=20), 20)
    '0.75225277806367504926'

    Of order 1 it is the ordinary integral, here e - 1.

    >>> mpmath.nstr(fractional_integral(mpmath.exp, order=1, x=1, digits=15), 15)
    '1.71828182845905'
    """
    check_digits(digits)
    beta = _order(order)
    integrand = _function(function, _positions(breaks, "breaks"), params, digits)
    point = _position(x, "x")
    if isinstance(x, float):
        point = next((known for known in integrand.singular if float(known) == x), point)
    if not 0 < point <= 1:
        raise InputError(f"x = {x} is outside the interval: use a point with 0 < x ≤ 1")

    with mp.workdps(ROUGH_DIGITS):
        floor = CANCELLATION * fractional_integrals(integrand, beta, point)[1]
    ((value,),) = confirmed(
        lambda: [fractional_integrals(integrand, beta, point)[0]], digits, "the integral", floor
    )
    return published(value)


@exclusively()
def pair_matrix(
    order: Any,
    target: Iterable[Any],
    source: Iterable[Any],
    target_degree: int,
    source_degree: int,
    *,
    digits: int = DEFAULT_DIGITS,
) -> Any:
    """Return the matrix of ∫ φ_a (I^order ψ_b) dx over the target element.

    On an element (l, r), the basis function of degree k is √(2k+1) P_k((2x-l-r)/(r-l)), with P_k
    Legendre's polynomial, and zero outside. Its mean square is 1.

    Parameters
    ----------
    order
        The order of the left Riemann-Liouville integral, 2 - α for the flux.
    target, source
        The ends (l, r) of the elements of φ and of ψ. They may overlap or coincide.
    target_degree, source_degree
        The highest a, by row, and the highest b, by column.
    digits
        The confirmed digits, relative to the largest entry.

    Returns
    -------
    mpmath.matrix

    Examples
    --------
    For (0, 1) with itself, the first entry is ∫ x^order dx / Γ(order + 1) = 1/Γ(order + 2).

    >>> import mpmath
    >>> from fracverify.reference import pair_matrix
    >>> block = pair_matrix(0.5, target=(0, 1), source=(0, 1), target_degree=1, source_degree=1)
    >>> print(mpmath.nstr(block, 6))
    [0.752253  -0.260588]
    [0.260588   0.322394]
    """
    check_digits(digits)
    beta, elements = _order(order), (_interval(target, "target"), _interval(source, "source"))
    degrees = _degree(target_degree), _degree(source_degree)
    return _matrix(lambda: pair_rows(beta, *elements, *degrees), digits)


@exclusively()
def gram_matrix(
    order: Any, element: Iterable[Any], degree: int, *, digits: int = DEFAULT_DIGITS
) -> Any:
    """Return the Gram matrix of the H^order norm on an element, in the basis of `pair_matrix`.

    The inner product is ∫ vw dx + ∬ (v(x)-v(y)) (w(x)-w(y)) / |x-y|^(1+2·order) dx dy for an
    order below 1, and ∫ (vw + v'w') dx for order 1.

    Parameters
    ----------
    order
        A number with 0 < order ≤ 1: α/2 for the test function v, and 1 for τ.
    element
        Its ends (l, r).
    degree
        The highest degree.
    digits
        The confirmed digits, relative to the largest entry.

    Returns
    -------
    mpmath.matrix

    Examples
    --------
    On an element of size h, the linear function has the square norm h + 12/h in H¹, and h + 12 in
    H^(1/2).

    >>> from fracverify.reference import gram_matrix
    >>> print(gram_matrix(1, element=(0, 0.25), degree=1))
    [0.25    0.0]
    [ 0.0  48.25]
    >>> print(gram_matrix(0.5, element=(0, 0.25), degree=1))
    [0.25    0.0]
    [ 0.0  12.25]
    """
    check_digits(digits)
    index = _order(order)
    if index > 1:
        raise InputError(f"order = {order} is above 1: use α/2 for Slobodeckij's norm, 1 for H¹")
    left, right = _interval(element, "element")
    highest = _degree(degree)
    return _matrix(lambda: gram_rows(index, right - left, highest), digits)


@exclusively()
def check_rule(
    nodes: Iterable[Any],
    weights: Iterable[Any],
    *,
    interval: Iterable[Any] = (-1, 1),
    left: Any = 0,
    right: Any = 0,
    tolerance: float = RULE_TOLERANCE,
) -> RuleCheck:
    """Find how exactly Σ w g(x) gives ∫ (x-a)^left (b-x)^right g(x) dx over (a, b).

    Parameters
    ----------
    nodes, weights
        The rule, on `interval`.
    interval
        (a, b).
    left, right
        The weight's exponents at a and at b, both above -1. SciPy's ``roots_jacobi(n, alpha,
        beta)`` has ``left=beta`` and ``right=alpha``.
    tolerance
        The error up to which a degree counts as exact.

    Returns
    -------
    RuleCheck

    Examples
    --------
    A Gauss-Jacobi rule of n points has the degree 2n - 1, but only for its own weight.

    >>> from scipy.special import roots_jacobi
    >>> from fracverify.reference import check_rule
    >>> nodes, weights = roots_jacobi(5, -0.5, 0)
    >>> check_rule(nodes, weights, right=-0.5).degree
    9
    >>> check_rule(nodes, weights, left=-0.5).degree
    0
    """
    points, masses = _positions(nodes, "nodes"), _positions(weights, "weights")
    if not points or len(points) != len(masses):
        raise InputError(
            f"got {len(points)} nodes and {len(masses)} weights: give one weight for each node"
        )
    exponents = parse_number(left, name="left"), parse_number(right, name="right")
    if min(exponents) <= -1:
        raise InputError("the weight is not integrable: use exponents above -1")
    if not (isinstance(tolerance, RealNumber) and 0 < float(tolerance) < 1):
        raise InputError(f"tolerance = {tolerance!r} is not allowed: use a number between 0 and 1")
    return exactness(points, masses, _interval(interval, "interval"), exponents, float(tolerance))


def _matrix(compute: Callable[[], Rows], digits: int) -> Any:
    rows = confirmed(compute, digits, "the matrix")
    with mp.workdps(digits + 2):
        return mpmath.matrix([[published(+entry) for entry in row] for row in rows])


def _function(
    source: Any, breaks: list[sympy.Expr], params: Mapping[str, Any] | None, digits: int
) -> PreciseFunction:
    if callable(source) and not isinstance(source, Field | sympy.Basic):
        return UserCallable(source, tuple(breaks), digits)
    if breaks:
        raise InputError("a formula shows its own break points: give `breaks` with a callable only")
    if isinstance(source, Field) and source.box == UNIT_BOX:
        return PreciseFormula(source.unit_function)
    formula = str(source.expr) if isinstance(source, Field) else source
    return PreciseFormula(formula_function(formula, params=params, name="the function"))


def _order(source: Any) -> sympy.Expr:
    order = _position(source, "order") if isinstance(source, mpmath.mpf) else None
    order = parse_number(source, name="order") if order is None else order
    if not order > 0:
        raise InputError(f"order = {source} is not allowed: use a positive number")
    return order


def _degree(degree: Any) -> int:
    if isinstance(degree, bool) or not isinstance(degree, Integral):
        degree = repr(degree)
    elif 0 <= int(degree) <= MAX_DEGREE:
        return int(degree)
    raise InputError(f"the degree {degree} is not allowed: use a whole number, 0 to {MAX_DEGREE}")


def _position(source: Any, name: str) -> sympy.Expr:
    if isinstance(source, RealNumber) and not isinstance(source, Integral | sympy.Basic):
        if not mp.isfinite(source):
            raise InputError(f"{name} holds {source}: use finite numbers")
        if isinstance(source, mpmath.mpf):
            return exactly(source)
        return sympy.Rational(*source.as_integer_ratio())  # type: ignore[attr-defined]
    return parse_number(source, name=name)


def _positions(source: Iterable[Any], name: str) -> list[sympy.Expr]:
    if isinstance(source, mpmath.matrix):
        source = list(source)
    if isinstance(source, str) or not isinstance(source, Iterable):
        raise InputError(f"{name} = {source!r} is not understood: give a list of numbers")
    return [_position(entry, name) for entry in source]


def _interval(source: Iterable[Any], name: str) -> Interval:
    ends = _positions(source, name)
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(f"{name} = {source!r} is not an interval: give (l, r) with l < r")
    return ends[0], ends[1]
