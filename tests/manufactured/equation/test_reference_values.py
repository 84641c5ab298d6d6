"""The derived fields against independent values that are good to 25 digits."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy
from mpmath import mp

from fracverify.cli import main
from manufactured import manufacture
from manufactured.parsing import x

FIELDS = ("u", "sigma", "flux", "f")
ROWS = json.loads((Path(__file__).parents[2] / "data" / "manufactured.json").read_text())
every_row = pytest.mark.parametrize("row", ROWS, ids=lambda row: row["u"])


@every_row
def test_doubles(row):
    exact = manufacture(row["u"], row["alpha"], row["b"], row["c"])
    points = np.array(row["values"]["x"], dtype=float)
    for name in FIELDS:
        expected = np.array(row["values"][name], dtype=float)
        np.testing.assert_allclose(getattr(exact, name)(points), expected, rtol=1e-12, err_msg=name)


@every_row
def test_25_digits_from_the_command(row, capsys):
    options = [f"--{name}={row[name]}" for name in ("alpha", "b", "c")]
    at = ",".join(row["values"]["x"])
    assert (
        main(["manufacture", row["u"], *options, f"--at={at}", "--digits=25", "--format=json"]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["closed_form"] or not row["closed_form"]
    with mp.workdps(40):
        for name in FIELDS:
            for found, expected in zip(printed["values"][name], row["values"][name], strict=True):
                assert abs(mp.mpf(found) - mp.mpf(expected)) <= 1e-24 * abs(mp.mpf(expected)), name


@pytest.mark.parametrize("row", [r for r in ROWS if r["closed_form"]], ids=lambda row: row["u"])
def test_closed_forms_with_a_symbolic_alpha(row):
    """SymPy evaluates the printed formula, which the values in the other tests may never use."""
    alpha = sympy.Symbol("alpha")
    exact = manufacture(row["u"], alpha, row["b"], row["c"])
    assert exact.closed_form
    for name in ("flux", "f"):
        expr = getattr(exact, name).expr
        order = dict.fromkeys(exact.alpha.free_symbols, sympy.Rational(row["alpha"]))
        for point, expected in list(zip(row["values"]["x"], row["values"][name], strict=True))[1:4]:
            value = expr.subs({**order, x: sympy.Rational(point)}).evalf(20, maxn=300)
            assert complex(value) == pytest.approx(float(expected), rel=1e-14, abs=0)
