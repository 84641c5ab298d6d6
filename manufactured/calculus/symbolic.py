"""Powers and substitutions that stay quick for exponents with many digits."""

from collections.abc import Mapping

import sympy

#: Above this denominator of an exponent, roots of numbers are taken prime by prime.
_LARGE_ROOT = 100


def root(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """``base ** exponent``, without the huge integers that SymPy forms for 12^(p/q)."""
    number, rest = base.as_coeff_Mul(rational=True)
    if not (exponent.is_Rational and exponent.q > _LARGE_ROOT):
        return base**exponent
    primes = sympy.factorrat(abs(number), limit=2**15)
    roots = [sympy.Integer(prime) ** (count * exponent) for prime, count in primes.items()]
    return sympy.Mul(*roots, (sympy.sign(number) * rest) ** exponent)


def substitute(expr: sympy.Basic, values: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Expr:
    """``expr.xreplace(values)``, with powers built by `root`."""
    known = dict(values)

    def visit(node: sympy.Basic) -> sympy.Basic:
        if node not in known:
            parts = tuple(map(visit, node.args))
            if parts == node.args:
                known[node] = node
            else:
                known[node] = root(*parts) if node.is_Pow else node.func(*parts)
        return known[node]

    return visit(expr)


def times(factor: sympy.Expr, expr: sympy.Expr) -> sympy.Expr:
    """The product, term by term."""
    return sympy.Add(*(factor * term for term in sympy.Add.make_args(expr)))
