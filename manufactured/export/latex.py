"""LaTeX, for a document that loads amsmath."""

import sympy

from manufactured.equation.solution import ManufacturedSolution

#: Characters of source after which a sum goes on in the next line: about a page's width.
_LINE = 200


def write(exact: ManufacturedSolution) -> str:
    """Return an align* environment with the data and the four fields."""
    weight, flux = exact.left_weight, r"D^{\alpha-2}\sigma(x)"
    rows = [] if exact.alpha.is_Symbol else [(r"\alpha", exact.alpha)]
    if weight != 1:
        rows.append(("R", weight))
        flux = r"\bigl(R\,I_{0+}^{2-\alpha} + (1-R)\,I_{1-}^{2-\alpha}\bigr)\sigma(x)"
    rows += [("b(x)", exact.b.expr), ("c(x)", exact.c.expr), ("u(x)", exact.u.expr)]
    rows += [(r"\sigma(x)", exact.sigma.expr), (flux, exact.flux.expr), ("f(x)", exact.f.expr)]
    names = {exact.alpha: r"\alpha"} if exact.alpha.is_Symbol else {}
    body = " \\\\\n".join(f"  {label} &= {_sum(expr, names)}" for label, expr in rows)
    return f"% Needs \\usepackage{{amsmath}}.\n\\begin{{align*}}\n{body}\n\\end{{align*}}"


def _sum(expr: sympy.Expr, names: dict[sympy.Symbol, str]) -> str:
    lines = [""]
    for term in expr.as_ordered_terms():
        text = sympy.latex(term, symbol_names=names)
        if lines[-1]:
            text = f" {text}" if text.startswith("-") else f" + {text}"
            if len(lines[-1]) + len(text) > _LINE:
                lines.append("")
        lines[-1] += text
    return " \\\\\n    &\\quad".join(lines)
