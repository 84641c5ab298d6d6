"""The fewest changed factors that explain values, and the slips of an equation."""

import numpy as np
import pytest
import sympy

from manufactured.comparison.fitting import fit_factors
from manufactured.comparison.slips import slips
from manufactured.operators import U, diff
from manufactured.operators.one_sided import caputo, fracint, rl, rl_right

s = np.linspace(0.1, 1, 12)
x = sympy.Symbol("x", positive=True)
HALF = sympy.S.Half


def test_only_the_factors_that_differ_are_changed():
    columns = np.column_stack([s, 1e9 * s**2, np.exp(s), 0 * s])
    (same,) = fit_factors(columns, columns.sum(axis=1), np.ones(4), 1e-5)
    (fit,) = fit_factors(columns, columns @ [-1, 1, 0.5, 7], np.ones(4), 1e-5)
    assert (same.changed, fit.changed) == ((), (0, 2))
    assert fit.factors == pytest.approx([-1, 1, 0.5, 1], rel=1e-5)
    assert fit_factors(columns, np.sin(40 * s), np.ones(4), 1e-5) == []


def test_dependent_columns_give_one_fit_each():
    fits = fit_factors(np.column_stack([s, 2 * s, s**2]), s + s**2, np.ones(3), 1e-12)
    assert {fit.changed for fit in fits} == {(0,), (1,)}


def test_as_many_changes_as_points_explain_nothing():
    assert fit_factors(np.eye(2), [5, 7], [1, 1], 1e-12) == []


def test_slips_of_an_equation():
    order = 1 + HALF
    found = {slip.equation: slip.what for slip in slips(x * rl(U, x, order))}
    assert found[x * caputo(U, x, order)] == "definition"
    assert found[x * diff(fracint(diff(U, x, 1), x, HALF), x, 1)] == "definition"
    assert found[x * rl_right(U, x, order)] == "side"
    assert found[x * rl(U, x, HALF)] == "order"
    assert found[rl(x * U, x, order)] == "coefficient"
    nested = [slip.equation for slip in slips(caputo(caputo(U, x, HALF), x, HALF))]
    assert rl(rl(U, x, HALF), x, HALF) in nested
