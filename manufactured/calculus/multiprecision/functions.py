"""The functions that can be evaluated, beyond sums, products, powers and the commonest few."""

from collections.abc import Callable

import sympy

from manufactured.calculus.multiprecision.context import Real, mp
from manufactured.errors import InputError

#: Below this z, Γ(a) - γ(a, z) cancels by only a few bits, about 1.5 z.
_SMALL_ARGUMENT = 8


def _upper_gamma(a: Real, z: Real) -> Real:
    """Γ(a, z). mpmath tries its asymptotic series first, which is slow to fail at a small z."""
    if not 0 < z < _SMALL_ARGUMENT:
        return mp.gammainc(a, z)

    # Γ(a) - z^a 1F1(a; a + 1; -z)/a, with as many more bits as cancel.
    def terms(a: Real) -> list[tuple]:
        return [([], [], [a], [], [], [], 0), ([z, -a], [a, -1], [], [], [a], [a + 1], -z)]

    return mp.hypercomb(terms, [a])


# Listed one by one: a function of the same name in mpmath is not always the same function.
_SAME_NAME = (
    *("tan", "cot", "sec", "csc", "sinh", "cosh", "coth", "sech", "csch", "sinc"),
    *("asin", "acos", "atan", "acot", "asinh", "acosh", "atanh", "erfc", "erfi"),
    *("gamma", "loggamma", "factorial", "beta", "zeta", "polylog", "expint"),
    *("besselj", "bessely", "besseli", "besselk", "airyai", "airybi", "fresnels", "fresnelc"),
    *("Ei", "Si", "Ci", "Shi", "Chi"),
)
_FUNCTIONS: dict[str, Callable[..., Real]] = {
    **{name: getattr(mp, name.lower()) for name in _SAME_NAME},
    "Abs": abs,
    "Max": max,
    "Min": min,
    "LambertW": mp.lambertw,
    "polygamma": lambda n, z: mp.psi(int(n), z),
    "airyaiprime": lambda z: mp.airyai(z, derivative=1),
    "airybiprime": lambda z: mp.airybi(z, derivative=1),
    "uppergamma": _upper_gamma,
    "lowergamma": lambda a, z: mp.gammainc(a, 0, z),
    "elliptic_k": mp.ellipk,
    "elliptic_e": mp.ellipe,
}


def operands(node: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The numbers that a function takes, with a hypergeometric function's lists spread out."""
    return (*node.ap, *node.bq, node.argument) if isinstance(node, sympy.hyper) else node.args


def counterpart(node: sympy.Expr) -> Callable[..., Real]:
    """The mpmath function that takes the `operands` of `node`."""
    if isinstance(node, sympy.hyper):
        p = len(node.ap)
        return lambda *values: mp.hyper(values[:p], values[p:-1], values[-1])
    name = type(node).__name__
    if name not in _FUNCTIONS or (name == "polygamma" and not node.args[0].is_Integer):
        raise InputError(f"{name} cannot be evaluated here: write the formula without it")
    return _FUNCTIONS[name]
