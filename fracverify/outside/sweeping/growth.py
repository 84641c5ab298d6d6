"""How much a problem amplifies errors by itself, whatever solves it.

An error e of D^α u = F(u) obeys D^α e = F'(u) e. With μ the logarithmic norm of F' (Dahlquist,
1958), it grows at most like E_α(μ t^α), which is about exp(μ^(1/α) t). So μ = 2 is harmless at
α = 0.7, and hopeless at α = 0.05.
"""

from collections.abc import Sequence

import numpy as np
import sympy

from fracverify.outside.grids import TIME
from manufactured import ExactSolution
from manufactured.calculus.arithmetic import Arithmetic, NotElementary
from manufactured.operators import Operator, outermost

_SHARES = (np.arange(12) + 0.5) / 12


@np.errstate(all="ignore")
def growth_exponent(parts: Sequence[ExactSolution]) -> float:
    """Return the integral of μ^(1/α) over time, from the terms that hold no operator.

    Damping by the other terms is left out. It is 0 for a steady problem.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> equations = "caputo(u, t, 0.5) - 3u", "caputo(u, t, 0.5) + u^3"
    >>> [round(growth_exponent([manufacture("t", equation=e)]), 6) for e in equations]
    [9.0, 0.0]
    """
    box, unknowns = parts[0].box, parts[0].equation.unknowns
    order = min(float(part.equation.orders.get(TIME, 0)) for part in parts)
    if order <= 0:
        return 0.0
    rates = {unknown: sympy.Dummy(real=True) for unknown in unknowns}

    def reduced(node: sympy.Expr) -> sympy.Expr:
        is_rate = isinstance(node, Operator) and node.variable.name == TIME
        is_rate = is_rate and not node.derivatives.is_nonpositive
        return rates.get(node.operand, sympy.S.Zero) if is_rate else sympy.S.Zero

    sides = sympy.Matrix([part.equation.expr for part in parts])
    sides = sides.xreplace({node: reduced(node) for side in sides for node in outermost(side)})
    entries = sides.jacobian([*rates.values(), *unknowns]).xreplace(
        dict.fromkeys(rates.values(), 0)
    )
    points = box.domain.mesh(_SHARES)
    inputs = np.broadcast_arrays(*points, *(part.u(*points) for part in parts))
    try:
        values = [
            Arithmetic.of(e, [*box.symbols, *unknowns])(inputs) + 0 * inputs[0] for e in entries
        ]
    except NotElementary:
        return 0.0
    matrices = np.nan_to_num(np.stack(values, -1), posinf=0, neginf=0)
    mass, slope = np.split(matrices.reshape(-1, len(_SHARES), *entries.shape), 2, axis=-1)
    jacobian = -np.linalg.pinv(mass) @ slope
    norms = np.linalg.eigvalsh(jacobian + jacobian.mT).max(axis=(0, 2)).clip(min=0) / 2
    return float(np.mean(norms ** (1 / order)) * box[TIME].length)
