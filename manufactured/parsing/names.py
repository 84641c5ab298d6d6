"""The constants and functions that a formula may name."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass

import sympy

from manufactured.parsing import exact, special
from manufactured.parsing.limits import MAX_DEGREE, TOO_HIGH, Refusal, check_arguments, measure
from manufactured.parsing.operators import OPERATORS, U
from manufactured.parsing.scope import VARIABLES, Scope

CONSTANTS = {
    **dict.fromkeys(("pi", "m_pi", "dolfin_pi"), sympy.pi),
    **dict.fromkeys(("e", "m_e"), sympy.E),
    **dict.fromkeys(("true", "otherwise"), sympy.true),
    "eulergamma": sympy.EulerGamma,
    "m_pi_2": sympy.pi / 2,
    "m_pi_4": sympy.pi / 4,
    "m_sqrt2": sympy.sqrt(2),
    "m_ln2": sympy.log(2),
}

#: Lower parameters of a hypergeometric function.
_MOST_LOWER = 3


@dataclass(frozen=True)
class Function:
    """How to build a function, and how many arguments it usually takes and may take."""

    build: Callable[..., sympy.Basic]
    least: int = 1
    most: int = 1


def _polynomial(build: Callable[..., sympy.Expr], form: str) -> Function:
    def checked(degree: sympy.Expr, *rest: sympy.Expr) -> sympy.Expr:
        if not (degree.is_Integer and degree >= 0) or any(map(_varies, rest[:-1])):
            raise Refusal(f"write {form}, with a whole degree n ≥ 0 first and the variable last")
        if degree > MAX_DEGREE:
            raise Refusal(TOO_HIGH)
        exact.power(rest[-1], degree)
        return build(int(degree), *rest)

    count = form.count(",") + 1
    return Function(checked, count, count)


def _mittag_leffler(a: sympy.Expr, *rest: sympy.Expr) -> sympy.Expr:
    b, z = rest if len(rest) == 2 else (sympy.S.One, *rest)
    if _varies(a) or _varies(b) or a.is_nonpositive:
        raise Refusal("write mittag_leffler(a, z) or (a, b, z), with constants a > 0 and b")
    check_arguments("mittag_leffler", (a, b, z))
    return special.mittag_leffler(a, b, z)


def hypergeometric(upper: list, lower: list, z: sympy.Expr) -> sympy.Expr:
    """Return pFq, if its series converges somewhere and its parameters are within the limits."""
    parameters = (*upper, *lower)
    if any(map(_varies, parameters)) or not len(upper) - 1 <= len(lower) <= _MOST_LOWER:
        raise Refusal(f"pFq takes constant parameters, with p ≤ q + 1 and q ≤ {_MOST_LOWER}")
    if any(parameter.is_integer and parameter.is_nonpositive for parameter in lower):
        raise Refusal("a lower parameter of pFq cannot be 0 or a negative whole number")
    if any(measure(parameter).magnitude > MAX_DEGREE for parameter in parameters):
        raise Refusal(f"a parameter of pFq is larger than the limit of {MAX_DEGREE}")
    check_arguments("hyper", (z,))
    return sympy.hyper(upper, lower, z)


def _sign(a: sympy.Expr, b: sympy.Expr | None = None) -> sympy.Expr:
    """The sign of a, or Fortran's sign(a, b): the size of a with the sign of b."""
    return sympy.sign(a) if b is None else abs(a) * (2 * sympy.Heaviside(b, 1) - 1)


def _heaviside(a: sympy.Expr, at_zero: sympy.Expr = sympy.S.Half) -> sympy.Expr:
    if _varies(at_zero):
        raise Refusal("the second argument of Heaviside is its value at 0, a constant")
    return sympy.Heaviside(a, at_zero)


def _gamma(a: sympy.Expr) -> sympy.Expr:
    check_arguments("gamma", (a,))
    return sympy.gamma(a)


def _polygamma(n: sympy.Expr, a: sympy.Expr) -> sympy.Expr:
    if not (n.is_Integer and n >= 0) or _varies(a):
        raise Refusal("write polygamma(n, a), with a whole n ≥ 0 and a constant a")
    check_arguments("polygamma", (n, a))
    return sympy.polygamma(n, a)


def _varies(expr: sympy.Expr) -> bool:
    return any(symbol == U or symbol.name in VARIABLES for symbol in expr.free_symbols)


_PLAIN = (
    *("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc", "gamma"),
)
#: SymPy compares every pair of arguments of Max and Min.
_MOST_ALTERNATIVES = 8

FUNCTIONS: dict[str, Function] = {
    **{name: Function(getattr(sympy, name)) for name in _PLAIN},
    "exp": Function(lambda a: exact.power(sympy.E, a)),
    "expm1": Function(lambda a: exact.power(sympy.E, a) - 1),
    "log": Function(sympy.log, 1, 2),
    "log1p": Function(lambda a: sympy.log(1 + a)),
    "log2": Function(lambda a: sympy.log(a, 2)),
    "log10": Function(lambda a: sympy.log(a, 10)),
    "sqrt": Function(lambda a: exact.power(a, sympy.S.Half)),
    "pow": Function(exact.power, 2, 2),
    "abs": Function(sympy.Abs),
    "sign": Function(_sign, 1, 2),
    "signum": Function(sympy.sign),
    "copysign": Function(_sign, 2, 2),
    "heaviside": Function(_heaviside, 1, 2),
    "heavisidetheta": Function(sympy.Heaviside),
    "unitstep": Function(lambda a: sympy.Heaviside(a, 1)),
    "sinpi": Function(lambda a: sympy.sin(sympy.pi * a)),
    "cospi": Function(lambda a: sympy.cos(sympy.pi * a)),
    "factorial": Function(lambda a: _gamma(a + 1)),
    "rational": Function(lambda a, b: a / b, 2, 2),
    "dble": Function(lambda a: a),
    "max": Function(sympy.Max, 2, _MOST_ALTERNATIVES),
    "min": Function(sympy.Min, 2, _MOST_ALTERNATIVES),
    "beta": Function(lambda a, b: sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b), 2, 2),
    "mittag_leffler": Function(_mittag_leffler, 2, 3),
    "hyp1f1": Function(lambda a, b, z: hypergeometric([a], [b], z), 3, 3),
    "hyp2f1": Function(lambda a, b, c, z: hypergeometric([a, b], [c], z), 4, 4),
    "digamma": Function(lambda a: _polygamma(sympy.S.Zero, a)),
    "polygamma": Function(_polygamma, 2, 2),
    "jacobi": _polynomial(special.jacobi, "jacobi(n, a, b, x)"),
    "gegenbauer": _polynomial(special.gegenbauer, "gegenbauer(n, a, x)"),
    "legendre": _polynomial(special.legendre, "legendre(n, x)"),
    "chebyshevt": _polynomial(special.chebyshevt, "chebyshevt(n, x)"),
    "chebyshevu": _polynomial(special.chebyshevu, "chebyshevu(n, x)"),
}
_ALIASES = {
    "ln": "log",
    "power": "pow",
    "fabs": "abs",
    "absolute": "abs",
    "sgn": "signum",
    "log_2": "log2",
    "log_10": "log10",
    "pmax": "max",
    "pmin": "min",
    "dmax1": "max",
    "dmin1": "min",
    "alog": "log",
    "fabsf": "abs",
    "boole": "dble",
    "mittaglefflere": "mittag_leffler",
    "hypergeometric1f1": "hyp1f1",
    "hypergeometric2f1": "hyp2f1",
    "jacobip": "jacobi",
    "legendrep": "legendre",
    "gegenbauerc": "gegenbauer",
    "eval_chebyt": "chebyshevt",
    "eval_chebyu": "chebyshevu",
    **{f"eval_{name}": name for name in ("jacobi", "legendre", "gegenbauer")},
    **{f"d{name}": name for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "abs")},
    **{f"{name}f": name for name in ("sin", "cos", "exp", "log", "sqrt", "pow")},
    "maximum": "max",
    "minimum": "min",
    "fmax": "max",
    "fmin": "min",
    "tgamma": "gamma",
    **{"arc" + name[1:]: name for name in _PLAIN if name.startswith("a")},
}
FUNCTIONS.update({alias: FUNCTIONS[name] for alias, name in _ALIASES.items()})

#: Functions that take conditions, which the grammar reads itself.
CONDITIONALS = ("piecewise", "where", "ifelse", "conditional")
#: Names of pFq, whose arguments are two lists and a number.
HYPERGEOMETRIC = ("hyper", "hypergeom", "hypergeometricpfq")
#: Names that are not read, with the reason.
REFUSED = {
    "sinc": "sinc is ambiguous: write sin(x)/x, or sin(pi*x)/(pi*x) as in NumPy and MATLAB",
    "e_": "the Mittag-Leffler function is written mittag_leffler(a, z) or (a, b, z)",
    **dict.fromkeys(("if", "else"), "write where(condition, a, b) for a choice"),
    **dict.fromkeys(("inf", "infinity", "oo", "nan"), "{} is not a finite number"),
}


def is_built_in(name: str) -> bool:
    """Whether a name means something in every formula."""
    return any(
        name.lower() in names for names in (CONSTANTS, FUNCTIONS, CONDITIONALS, HYPERGEOMETRIC)
    )


def unknown_function(name: str, scope: Scope) -> str:
    """Return the message for an unknown name before a bracket.

    It never suggests a parameter, which would turn the call into a product.
    """
    if name in (*VARIABLES, "alpha") or name.lower() in (*REFUSED, *OPERATORS, "laplacian"):
        return unknown_name(name, scope).partition("; give it")[0]
    close = difflib.get_close_matches(name.lower(), [*FUNCTIONS, *CONDITIONALS], n=1, cutoff=0.75)
    if close:
        return f"unknown function {name!r}: did you mean {close[0]}?"
    return f"unknown function {name!r}: write it out, or write {name}*(...) if this is a product"


def unknown_name(name: str, scope: Scope) -> str:
    """Return the message for a name that is not known, with the likeliest remedy."""
    values = [*scope.values, "pi", "e"]
    known = [*values, *FUNCTIONS, *CONDITIONALS]
    cause = f"unknown name {name!r}"
    if scope.variables and name.lower() in (*OPERATORS, "laplacian"):
        return f"{name} is an operator, which belongs in the equation"
    if name == "alpha" or (name == "x" and not scope.variables):
        return f"{name} has no value here: give a number"
    if name.lower() in REFUSED:
        return REFUSED[name.lower()].format(name)
    if name[:1] == "x" and name[1:].isdigit():
        return f"{cause}: did you mean x^{name[1:]} or {name[1:]}*x?"
    for first in sorted(known, key=len, reverse=True):
        rest = name.removeprefix(first)
        if rest != name and first in values and rest in known:
            return f"{cause}: did you mean {first}*{rest}?"
        if rest != name and first in FUNCTIONS and rest in values:
            return f"{cause}: did you mean {first}({rest})?"
    by_lower = {word.lower(): word for word in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.65)
    guess = f" did you mean {by_lower[close[0]]}?" if close else ""
    if not scope.variables:
        return f"{cause}:{guess or ' give a number'}"
    remedy = f"give it a value with --param {name}=VALUE"
    if name in VARIABLES:
        remedy += f", or type an equation in {name} with --equation"
    if guess and name not in VARIABLES:
        return f"{cause}:{guess} If not, {remedy}"
    which = "variable is" if len(scope.variables) == 1 else "variables are"
    return f"{cause}: the {which} {', '.join(scope.variables)}; {remedy}"
