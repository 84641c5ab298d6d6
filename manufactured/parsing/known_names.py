"""The constants and functions that a formula may name."""

import difflib
import functools
import re
from collections.abc import Callable
from dataclasses import dataclass

import mpmath
import sympy

from manufactured import special
from manufactured.operators import OPERATORS, U
from manufactured.parsing import complex_numbers, exact
from manufactured.parsing.limits import MAX_DEGREE, TOO_HIGH, Refusal, check_arguments, measure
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


def _mittag_leffler(form: str, a: sympy.Expr, *rest: sympy.Expr) -> sympy.Expr:
    """E_{a,b}(z) from (a, b, z) or (a, z). A refusal shows the `form` that the user's name has."""
    b, z = rest if len(rest) == 2 else (sympy.S.One, *rest)
    if _varies(a) or _varies(b) or a.is_nonpositive:
        raise Refusal(f"write {form}, with constants a > 0 and b")
    check_arguments("mittag_leffler", (a, b, z))
    return special.mittag_leffler(a, b, z)


def _ml(z: sympy.Expr, a: sympy.Expr, b: sympy.Expr = sympy.S.One, third: object = 1) -> sympy.Expr:
    """Garrappa's ml, whose variable is first."""
    if third != 1:
        raise Refusal("the Mittag-Leffler function with three parameters is not supported")
    return _mittag_leffler("ml(z, a) or ml(z, a, b)", a, b, z)


def _mlf(
    a: sympy.Expr, b: sympy.Expr, z: sympy.Expr, digits: sympy.Expr = sympy.S.One
) -> sympy.Expr:
    """Podlubny's mlf, whose fourth argument only asks for a number of right digits."""
    if not (digits.is_Integer and digits > 0):
        raise Refusal("the fourth argument of mlf is a number of digits: write mlf(a, b, z)")
    return _mittag_leffler("mlf(a, b, z)", a, b, z)


def _erfcx(z: sympy.Expr) -> sympy.Expr:
    """exp(z²) erfc(z) as E_{1/2}(-z), which has no factor that overflows."""
    return _mittag_leffler("erfcx(z)", sympy.S.Half, -z)


def _incomplete_gamma(
    kind: type[sympy.Function], a: sympy.Expr, z: sympy.Expr, *, is_regularised: bool = False
) -> sympy.Expr:
    """The integral of s^(a-1) exp(-s) up to z or from z, over Γ(a) if it is regularised."""
    if _varies(a) or (a.is_nonpositive and (a.is_integer or kind is sympy.lowergamma)):
        raise Refusal(
            "an incomplete gamma function needs a constant a > 0: mind the order of the "
            "arguments, which is (z, a) in MATLAB's gammainc and (a, z) elsewhere"
        )
    check_arguments("gamma", (a,))
    check_arguments(kind.__name__, (z,))
    return kind(a, z) / (sympy.gamma(a) if is_regularised else 1)


def _gamma(a: sympy.Expr, *ends: sympy.Expr) -> sympy.Expr:
    """Γ(a), the upper incomplete Γ(a, z), or the integral between two ends."""
    if len(ends) == 2:
        start, stop = (_incomplete_gamma(sympy.lowergamma, a, end) for end in ends)
        return stop - start
    check_arguments("gamma", (a,))
    return _incomplete_gamma(sympy.uppergamma, a, *ends) if ends else sympy.gamma(a)


def _pfq(p: int, *arguments: sympy.Expr) -> sympy.Expr:
    return hypergeometric(list(arguments[:p]), list(arguments[p:-1]), arguments[-1])


def real_root(radicand: sympy.Expr, degree: sympy.Expr) -> sympy.Expr:
    """The real root, which for an odd degree exists for negative numbers too."""
    if not degree.is_positive:
        raise Refusal("the degree of a root must be positive")
    if degree.is_odd and not radicand.is_nonnegative:
        return sympy.sign(radicand) * exact.power(abs(radicand), 1 / degree)
    return exact.power(radicand, 1 / degree)


def _binomial(n: sympy.Expr, k: sympy.Expr) -> sympy.Expr:
    return _gamma(n + 1) / (_gamma(k + 1) * _gamma(n - k + 1))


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


def _polygamma(n: sympy.Expr, a: sympy.Expr) -> sympy.Expr:
    if not (n.is_Integer and n >= 0) or _varies(a):
        raise Refusal("write polygamma(n, a), with a whole n ≥ 0 and a constant a")
    check_arguments("polygamma", (n, a))
    return sympy.polygamma(n, a)


def _varies(expr: sympy.Expr) -> bool:
    return any(symbol == U or symbol.name in VARIABLES for symbol in expr.free_symbols)


_PLAIN = (
    *("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc", "fresnels", "fresnelc"),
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
    "cbrt": Function(lambda a: real_root(a, sympy.Integer(3))),
    "nthroot": Function(real_root, 2, 2),
    "square": Function(lambda a: a**2),
    "abs2": Function(lambda a: sum(part**2 for part in complex_numbers.parts(a))),
    "hypot": Function(lambda a, b: exact.power(a**2 + b**2, sympy.S.Half), 2, 2),
    "ones_like": Function(lambda _: sympy.S.One),
    "zeros_like": Function(lambda _: sympy.S.Zero),
    "pow": Function(exact.power, 2, 2),
    "abs": Function(complex_numbers.modulus),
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
    "gamma": Function(_gamma, 1, 3),
    "gammaln": Function(lambda a: sympy.log(abs(_gamma(a)))),
    "binomial": Function(_binomial, 2, 2),
    **{
        name: Function(functools.partial(_incomplete_gamma, kind, is_regularised=scaled), 2, 2)
        for name, kind, scaled in (
            ("lowergamma", sympy.lowergamma, False),
            ("uppergamma", sympy.uppergamma, False),
            ("gammainc", sympy.lowergamma, True),
            ("gammaincc", sympy.uppergamma, True),
        )
    },
    "mittag_leffler": Function(
        functools.partial(_mittag_leffler, "mittag_leffler(a, z) or (a, b, z)"), 2, 3
    ),
    "ml": Function(_ml, 2, 4),
    "mlf": Function(_mlf, 3, 4),
    "erfcx": Function(_erfcx),
    **{
        f"hyp{p}f{q}": Function(functools.partial(_pfq, p), p + q + 1, p + q + 1)
        for q in range(1, _MOST_LOWER + 1)
        for p in range(q + 2)
    },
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
    "mittleff": "mittag_leffler",
    "igamma": "uppergamma",
    "gammaregularized": "gammaincc",
    "lgamma": "gammaln",
    "nchoosek": "binomial",
    "hypergeometric0f1": "hyp0f1",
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
    "e_": "the Mittag-Leffler function is written E_{{a,b}}(z) or mittag_leffler(a, b, z)",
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
        return unknown_name(name, scope, may_be_parameter=False)
    if _is_other_function(name.lower()):
        return f"unknown function {name!r}: it is not supported, so write it out in other functions"
    close = difflib.get_close_matches(name.lower(), [*FUNCTIONS, *CONDITIONALS], n=1, cutoff=0.75)
    if close:
        return f"unknown function {name!r}: did you mean {close[0]}?"
    return f"unknown function {name!r}: write it out, or write {name}*(...) if this is a product"


def _is_other_function(name: str) -> bool:
    """Whether a name is a function in its own right, such as erfi, and so not a slip for erf."""
    import numpy
    import scipy.special

    # MATLAB's and Julia's inverses, and their functions of degrees.
    is_variant = name.removesuffix("inv") in FUNCTIONS or name.removesuffix("d") in FUNCTIONS
    libraries = (sympy.functions, mpmath, numpy, scipy.special)
    return is_variant or any(callable(vars(library).get(name)) for library in libraries)


def unknown_name(name: str, scope: Scope, may_be_parameter: bool = True) -> str:
    """Return the message for a name that is not known, with the likeliest remedy."""
    values = [*scope.values, "pi", "e", *(VARIABLES if scope.variables else ())]
    known = [*values, *FUNCTIONS, *CONDITIONALS]
    cause = f"unknown name {name!r}"
    if scope.variables and name.lower() in (*OPERATORS, "laplacian"):
        return f"{name} is an operator, which belongs in the equation"
    if name == "alpha" or (name == "x" and not scope.variables):
        return f"{name} has no value here: give a number"
    if name.lower() in REFUSED:
        return REFUSED[name.lower()].format(name)
    if name.startswith("_"):
        return "this subscript is ambiguous, as it follows no name: leave it out, or add brackets"
    if re.fullmatch("[xyzt][2-9]", name) and scope.variables:
        return f"{cause}: did you mean {name[0]}^{name[1]}? If not, give it a value with --param"
    for first in sorted(known, key=len, reverse=True):
        rest = name.removeprefix(first)
        if rest != name and first in values and rest in known:
            return f"{cause}: did you mean {first}*{rest}?"
        if rest != name and first in FUNCTIONS and rest in values:
            return f"{cause}: did you mean {first}({rest})?"
    # Without a bracket, eps and tau are parameters, and no slips for exp and tan.
    by_lower = {word.lower(): word for word in (*scope.values, "pi")}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.75)
    guess = f" did you mean {by_lower[close[0]]}?" if close else ""
    if not scope.variables:
        return f"{cause}:{guess or ' give a number'}"
    remedy = f"give it a value with --param {name}=VALUE"
    if name in VARIABLES:
        remedy += f", or type an equation in {name} with --equation"
    if name.lower() in FUNCTIONS:
        return f"{name} has no value here: {remedy}, or write {name}(...) for the function"
    if guess and name not in VARIABLES:
        return f"{cause}:{guess} If not, {remedy}"
    which = "variable is" if len(scope.variables) == 1 else "variables are"
    return f"{cause}: the {which} {', '.join(scope.variables)}" + f"; {remedy}" * may_be_parameter
