"""The DPG solution as the paper defines it, by normal equations at the working precision."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sympy

from fracverify.audit.elements import Element, ElementIntegrals
from fracverify.dpg.degrees import Degrees
from fracverify.reference.legendre import bilinear, roots
from fracverify.reference.matrices import gram_rows, pair_rows
from fracverify.reference.precision import Real, Rows, Vector, digits_lost, mp, real

#: An unknown: the field's name, its element or node, and its degree.
Unknown = tuple[str, int, int]
#: The coefficients of one equation. Its constant term is that of ONE.
Equation = dict[Unknown, Real]
Sparse = dict[int, Real]
ONE: Unknown = ("one", 0, 0)


@dataclass(frozen=True)
class DenseSolution:
    """Legendre coefficients by element, traces by node, and the indicators."""

    u: Rows
    sigma: Rows
    u_hat: Vector
    sigma_hat: Vector
    indicators: Vector


def fractional_block(
    alpha: float, left_weight: float, target: Element, source: Element, degrees: Degrees
) -> Rows:
    """Return ∫ L_a (R I_left + (1-R) I_right)(L_b) dx, for the degrees of v' and of σ."""
    weight, n, p = mp.mpf(left_weight), degrees.n - 1, degrees.p
    left = _block(alpha, target, source, n, p, mp.dps)
    if weight == 1:
        return left
    # The right integral is the adjoint of the left one.
    right = _block(alpha, source, target, p, n, mp.dps)
    return [
        [weight * entry + (1 - weight) * right[b][a] for b, entry in enumerate(row)]
        for a, row in enumerate(left)
    ]


@lru_cache(maxsize=2048)
def _block(alpha: float, target: Element, source: Element, n: int, p: int, digits: int) -> Rows:
    a, b, c, d = map(sympy.Rational, (*target, *source))
    return pair_rows(2 - sympy.Rational(alpha), (a, b), (c, d), n, p)


def dense_solution(
    integrals: ElementIntegrals, nodes: Sequence[float], degrees: Degrees
) -> DenseSolution:
    """Minimise the residual in the dual of the test norm."""
    elements = list(pairwise(nodes))
    count = len(elements)
    sizes = [sympy.Rational(right) - sympy.Rational(left) for left, right in elements]
    # The normal equations square a condition number of up to h^(-3/2).
    lost = digits_lost(sympy.S.One, min(sizes), 3)
    order = sympy.Rational(integrals.problem.alpha) / 2
    by_element = []
    for index, size in enumerate(sizes):
        volume = _volume_terms(integrals, elements, index, degrees)
        with mp.extradps(lost):
            tau = _first_equations(index, real(size), degrees)
            v = _with_traces(volume, "sigma_hat", index)
            by_element.append(
                _whitened(tau, gram_rows(sympy.S.One, size, degrees.m))
                + _whitened(v, gram_rows(order, size, degrees.n))
            )
    first, last = map(mp.mpf, integrals.problem.boundary_values)
    known = {ONE: mp.one, ("u_hat", 0, 0): first, ("u_hat", count, 0): last}
    with mp.extradps(lost):
        values = known | _least_squares([row for rows in by_element for row in rows], known)
        indicators = [mp.norm([_dot(row, values) for row in rows]) for rows in by_element]
    return DenseSolution(
        u=[[values["u", i, k] for k in range(degrees.q + 1)] for i in range(count)],
        sigma=[[values["sigma", i, k] for k in range(degrees.p + 1)] for i in range(count)],
        u_hat=[values["u_hat", i, 0] for i in range(count + 1)],
        sigma_hat=[values["sigma_hat", i, 0] for i in range(count + 1)],
        indicators=indicators,
    )


def _slopes(test: int, trial: int) -> Rows:
    """Return ∫ L_a' L_k dx, which does not depend on the element's size."""
    return bilinear(
        [[mp.mpf(i) / max(i + j, 1) for j in range(trial + 1)] for i in range(test + 1)]
    )


def _first_equations(index: int, size: Real, degrees: Degrees) -> list[Equation]:
    """(σ, τ) + (u, τ') - [û τ]."""
    equations = []
    for a, slopes in enumerate(_slopes(degrees.m, degrees.q)):
        equations.append({("u", index, k): entry for k, entry in enumerate(slopes)})
        if a <= degrees.p:
            equations[-1]["sigma", index, a] = size
    return _with_traces(equations, "u_hat", index)


def _volume_terms(
    integrals: ElementIntegrals, elements: Sequence[Element], index: int, degrees: Degrees
) -> list[Equation]:
    """(I^β σ, v') + (bσ + cu, v) - (f, v)."""
    here, n = elements[index], degrees.n
    size = mp.mpf(here[1]) - here[0]
    equations = [{ONE: -row[0]} for row in integrals.load(here, n)]
    slopes = _slopes(n, n - 1)
    alpha, left_weight = integrals.problem.alpha, integrals.problem.left_weight
    for source in range(index + 1 if left_weight == 1 else len(elements)):
        block = fractional_block(alpha, left_weight, here, elements[source], degrees)
        for k, column in enumerate(zip(*block, strict=True)):
            for equation, row in zip(equations, slopes, strict=True):
                equation["sigma", source, k] = mp.fdot(row, column) / size
    for factor, name, degree in (("b", "sigma", degrees.p), ("c", "u", degrees.q)):
        terms = integrals.weighted_mass(factor, here, n, degree)
        for equation, row in zip(equations, terms, strict=True):
            for k, entry in enumerate(row):
                equation[name, index, k] = equation.get((name, index, k), 0) + entry
    return equations


def _with_traces(equations: list[Equation], trace: str, index: int) -> list[Equation]:
    return [
        equation | {(trace, index, 0): (-1) ** a * root, (trace, index + 1, 0): -root}
        for a, (equation, root) in enumerate(zip(equations, roots(len(equations) - 1), strict=True))
    ]


def _whitened(equations: list[Equation], gram: Rows) -> list[Equation]:
    """Multiply the equations by the inverse of the Gram matrix's Cholesky factor."""
    factor = _cholesky([dict(enumerate(row)) for row in gram])
    whitened: list[Equation] = [{} for _ in equations]
    for key in {key for equation in equations for key in equation}:
        column = _forward(factor, {a: row[key] for a, row in enumerate(equations) if key in row})
        for a, entry in column.items():
            whitened[a][key] = entry
    return whitened


def _least_squares(equations: list[Equation], known: Equation) -> Equation:
    columns: dict[Unknown, Sparse] = {}
    for row, equation in enumerate(equations):
        for key in equation.keys() - known.keys():
            columns.setdefault(key, {})[row] = equation[key]
    # With the local unknowns first, the factor stays sparse.
    keys = sorted(columns, key=lambda key: (key[0] == "sigma", key[0] != "u", key[1], key))
    normal = [
        {j: _dot(columns[key], columns[other]) for j, other in enumerate(keys[: i + 1])}
        for i, key in enumerate(keys)
    ]
    factor = _cholesky(normal)
    right = {row: -_dot(equation, known) for row, equation in enumerate(equations)}
    rest = _forward(factor, {i: _dot(columns[key], right) for i, key in enumerate(keys)})
    values = {}
    for i in reversed(range(len(keys))):
        values[keys[i]] = value = rest.get(i, mp.zero) / factor[i][i]
        for j, entry in factor[i].items():
            rest[j] = rest.get(j, mp.zero) - entry * value
    return values


def _cholesky(matrix: list[Sparse]) -> list[Sparse]:
    factor: list[Sparse] = []
    for i, row in enumerate(matrix):
        line = _forward(factor, row)
        # A pivot lost to rounding spoils this run only, which the next precision then rejects.
        line[i] = mp.sqrt(abs(row[i] - _dot(line, line)) or mp.eps * row[i])
        factor.append(line)
    return factor


def _forward(factor: list[Sparse], right: Sparse) -> Sparse:
    solution: Sparse = {}
    for i, row in enumerate(factor):
        if rest := right.get(i, mp.zero) - _dot(row, solution):
            solution[i] = rest / row[i]
    return solution


def _dot(first: Sparse | Equation, second: Sparse | Equation) -> Real:
    shared = sorted(first.keys() & second.keys())
    return mp.fdot([(first[k], second[k]) for k in shared]) if shared else mp.zero  # type: ignore[index]
