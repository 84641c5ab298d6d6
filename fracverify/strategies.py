"""Hypothesis strategies for testing solvers. They need the extra ``fracverify[strategies]``."""

from typing import Any

import numpy as np

from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from manufactured import InputError, ManufacturedSolution, manufacture

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "fracverify.strategies needs Hypothesis: pip install hypothesis", name="hypothesis"
    ) from error

__all__ = ["alphas", "degrees", "manufactured_solutions", "meshes"]

_FACTORS = ("1", "(1 + x)", "(2 - x^2)", "exp(x)", "cos(2*x)", "(2 + sin(3*x))")
# Every pair has c - b'/2 ≥ 0.
_COEFFICIENTS = (("0", "0"), ("1/2", "1/2"), ("-1/2", "0"), ("x/2", "1 + x^2"), ("-x^2/2", "1"))


def alphas(min_value: float = 1.05, max_value: float = 1.95) -> st.SearchStrategy[float]:
    """Draw orders α with three decimals, which keeps derived formulas short."""
    low, high = int(np.ceil(1000 * min_value - 1e-9)), int(np.floor(1000 * max_value + 1e-9))
    if not 1000 < low <= high < 2000:
        raise InputError("the range of alpha must be ordered, and hold a value in 1.001 … 1.999")
    return st.integers(low, high).map(lambda thousandths: thousandths / 1000)


@st.composite
def degrees(draw: st.DrawFn, min_degree: int = 0, max_degree: int = 4) -> Degrees:
    """Draw p and q independently, with test degrees two or three above the larger."""
    trial = st.integers(min_degree, max_degree)
    p, q = draw(trial), draw(trial)
    test = st.integers(max(p, q) + 2, max(p, q) + 3)
    return Degrees(p, q, draw(test), draw(test))


@st.composite
def meshes(
    draw: st.DrawFn, min_elements: int = 1, max_elements: int = 32, max_ratio: float = 100.0
) -> Mesh:
    """Draw irregular meshes whose elements differ in size by at most `max_ratio`."""
    count = draw(st.integers(min_elements, max_elements))
    powers = draw(st.lists(st.integers(0, 16), min_size=count, max_size=count))
    ends = np.cumsum(max_ratio ** (np.array(powers) / 16))
    return Mesh(np.append(0.0, ends / ends[-1]))


@st.composite
def manufactured_solutions(
    draw: st.DrawFn, alpha: Any = None, *, singular: bool = False, coefficients: bool = True
) -> ManufacturedSolution:
    """Draw solutions that vanish at both ends.

    Parameters
    ----------
    alpha
        A number or a strategy; `alphas()` by default.
    singular
        If true, u behaves like x^λ at 0, with λ not whole and f integrable. Otherwise u is
        analytic and vanishes to at least third order at both ends, as difference schemes need.
    coefficients
        If false, b = c = 0. Otherwise they vary, with c - b'/2 ≥ 0.
    """
    alpha = alphas() if alpha is None else alpha
    order = draw(alpha) if isinstance(alpha, st.SearchStrategy) else alpha
    if singular:
        hundredths = draw(st.integers(100, 250).filter(lambda value: value % 100))
        envelope = f"x^({hundredths}/100) * (1 - x)"
    else:
        envelope = f"x^{draw(st.integers(3, 4))} * (1 - x)^{draw(st.integers(3, 4))}"
    u = f"{draw(st.integers(1, 20))} * {envelope} * {draw(st.sampled_from(_FACTORS))}"
    b, c = draw(st.sampled_from(_COEFFICIENTS)) if coefficients else ("0", "0")
    return manufacture(u, order, b, c)
