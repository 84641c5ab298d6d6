"""Operators in the variable ψ(v) (Almeida, 2017). With ψ = log v they are Hadamard's."""

import sympy
from sympy.solvers.solveset import invert_real

from manufactured.operators.base import LEFT, Ends
from manufactured.operators.integrals import at, integral
from manufactured.operators.primitives import diff


def scaled_derivative(operand: sympy.Expr, v: sympy.Symbol, psi: sympy.Expr, n: int) -> sympy.Expr:
    """(1/ψ' d/dv)ⁿ E."""
    for _ in range(n):
        operand = diff(operand, v, 1) / psi.diff(v)
    return operand


def scaled_integral(
    operand: sympy.Expr, v: sympy.Symbol, psi: sympy.Expr, order: sympy.Expr, side: int, ends: Ends
) -> sympy.Expr:
    """The integral of |ψ(v) - ψ(s)|^(order - 1) ψ'(s) E(s) / Γ(order), from the end of a side."""
    if order == 0:
        return operand
    end = ends[side != LEFT]
    start = psi.xreplace({v: end})
    y = sympy.Dummy("y", **{"positive" if psi.subs(v, ends.lo).is_nonnegative else "real": True})
    if (inverse := _inverse(psi, v, y, ends)) is not None:
        kernel, place, limits = (side * (psi - y)) ** (order - 1), inverse, (start, psi)
    else:
        # ψ(v) - ψ(s) is (v - s) times the mean of ψ' between the two, in which nothing cancels.
        y, share, slope = sympy.Dummy("s", **v.assumptions0), sympy.Dummy("r"), psi.diff(v)
        mean = integral(slope.xreplace({v: y + share * (v - y)}), share, 0, 1)
        kernel = (side * (v - y)) ** (order - 1) * mean ** (order - 1) * slope.xreplace({v: y})
        place, limits = y, (end, v)
    return integral(kernel * at(operand, v, place), y, *limits[::side]) / sympy.gamma(order)


def _inverse(psi: sympy.Expr, v: sympy.Symbol, y: sympy.Symbol, ends: Ends) -> sympy.Expr | None:
    """The v at which ψ is y, if undoing one function after the other gives it."""
    unsolved, solutions = invert_real(psi, y, v)
    # An inverse may hold on only a part of the interval, so it is tried near both ends too.
    trials = [ends.lo + (ends.hi - ends.lo) * sympy.Rational(k, 101) for k in (3, 47, 97)]
    for members in solutions.atoms(sympy.FiniteSet) if unsolved == v else ():
        for inverse in members:
            misses = (abs(complex(inverse.subs(y, psi.subs(v, p)) - p)) for p in trials)
            if all(miss < 1e-12 * (ends.hi - ends.lo) for miss in misses):
                return inverse
    return None
