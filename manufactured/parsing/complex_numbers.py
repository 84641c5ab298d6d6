"""The real and the imaginary part of a formula, whose other names are all real."""

from collections.abc import Callable

import sympy

from manufactured.parsing.limits import Refusal


def parts(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Return both parts. Whatever is free of the imaginary unit is taken to be real."""
    if not expr.has(sympy.I):
        return expr, sympy.S.Zero
    if expr.is_Add:
        real, imaginary = zip(*map(parts, expr.args), strict=True)
        return sympy.Add(*real), sympy.Add(*imaginary)
    if isinstance(expr, sympy.Piecewise):
        cases = [(parts(case.expr), case.cond) for case in expr.args]
        return tuple(sympy.Piecewise(*((pair[k], cond) for pair, cond in cases)) for k in (0, 1))
    if expr is sympy.I:
        return sympy.S.Zero, sympy.S.One
    # SymPy would also split a root of 1 - x², whose sign it does not know.
    names: dict[sympy.Expr, sympy.Expr] = {}

    def masked(part: sympy.Expr) -> sympy.Expr:
        return part if part.is_number else names.setdefault(part, sympy.Dummy(real=True))

    arguments = [masked(a) + sympy.I * masked(b) for a, b in map(parts, expr.args)]
    pair = sympy.Tuple(*expr.func(*arguments).as_real_imag())
    pair = pair.replace(sympy.arg, lambda z: sympy.atan2(*z.as_real_imag()[::-1]))
    pair = pair.replace(sympy.atan2, lambda b, a: 2 * sympy.atan(b / (sympy.sqrt(a**2 + b**2) + a)))
    if pair.has(sympy.re, sympy.im, sympy.I):
        raise Refusal(f"{type(expr).__name__} of a complex argument is not supported")
    return tuple(pair.xreplace({name: part for part, name in names.items()}))


def linear(operation: Callable[[sympy.Expr], sympy.Expr], operand: sympy.Expr) -> sympy.Expr:
    """Apply a real, linear operation to each part of its operand."""
    if not operand.has(sympy.I):
        return operation(operand)
    real, imaginary = (operation(part) if part != 0 else part for part in parts(operand))
    return real + sympy.I * imaginary


def modulus(expr: sympy.Expr) -> sympy.Expr:
    """Return |expr|."""
    real, imaginary = parts(expr)
    return sympy.sqrt(real**2 + imaginary**2) if imaginary != 0 else sympy.Abs(real)


#: The functions that take a complex number apart. A parameter of the same name wins.
FUNCTIONS: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
    **dict.fromkeys(("re", "real"), lambda z: parts(z)[0]),
    **dict.fromkeys(("im", "imag"), lambda z: parts(z)[1]),
    **dict.fromkeys(("conj", "conjugate"), lambda z: parts(z)[0] - sympy.I * parts(z)[1]),
}
