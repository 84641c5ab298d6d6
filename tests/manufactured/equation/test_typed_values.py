"""Typed equations against independent values that are good to 16 digits."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy

from manufactured import manufacture

ROWS = json.loads((Path(__file__).parents[2] / "data" / "equations.json").read_text())

pytestmark = pytest.mark.filterwarnings("error::manufactured.AccuracyWarning")


def solution(row, **changes):
    params = row["params"] | changes
    alpha = params.pop("alpha", None)
    return manufacture(
        row["u"], alpha, equation=row["equation"], domain=row["domain"], params=params
    )


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["equation"][:40])
def test_doubles_digits_and_the_printed_formula(row):
    exact, values = solution(row), row["values"]
    assert list(exact.variables) == row["variables"]
    points = [np.array(values[name], dtype=float) for name in exact.variables]
    for name in "uf":
        expected = np.array(values[name], dtype=float)
        np.testing.assert_allclose(getattr(exact, name)(*points), expected, rtol=1e-11)
    point, expected = [values[name][1] for name in exact.variables], float(values["f"][1])
    assert float(exact.f.evalf(point)) == pytest.approx(expected, rel=1e-14)
    assert sum(term.field.evalf(point) for term in exact.terms) == pytest.approx(
        expected, rel=1e-13
    )
    if exact.closed_form:
        exactly = dict(zip(exact.box.symbols, map(sympy.Rational, point), strict=True))
        assert complex(exact.f.expr.subs(exactly).evalf(20)) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("row", [ROWS[i] for i in (0, 2, 3, 8, 11)], ids=lambda row: row["u"])
def test_a_symbolic_order(row):
    exact, values = solution(row, alpha="alpha"), row["values"]
    numbers = {s: sympy.Rational(values[s.name][2]) for s in exact.box.symbols}
    numbers[exact.alpha] = sympy.Rational(row["params"]["alpha"])
    assert float(exact.f.expr.subs(numbers)) == pytest.approx(float(values["f"][2]), rel=1e-13)
