"""Tables get the verdicts that `check` would give, as far as their digits allow."""

import io
import json

import numpy as np
import pytest

from fracverify.api.rates import rates
from fracverify.cli import main

N = 2 ** np.arange(3, 10)


def judged(errors, order=2, sizes=N, digits=".6e", **options):
    rows = zip(sizes, *np.atleast_2d(errors), strict=True)
    text = "".join(f"{n} {' '.join(format(e, digits) for e in row)}\n" for n, *row in rows)
    with np.errstate(all="raise"):
        return rates(io.StringIO(text), order, **options)


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [
        (3 / N**2, "pass"),
        (-3 / N**2, "pass"),
        (3 / N, "fail"),
        (1e-7 / N, "fail"),
        (3 / N**2 + 1e-2, "fail"),
        ([3 / N**2, 3 / N**1.5], "fail"),
        (np.maximum(1e-10 / N**2, 2e-15), "pass"),
        (np.where(N == 512, np.nan, 3 / N**2), "inconclusive"),
    ],
)
def test_verdicts(errors, verdict):
    assert judged(errors).verdict == verdict


def test_a_floor_settles_a_stall():
    errors = np.maximum(1e-2 / N**2, 1e-6)
    report = judged(errors)
    assert report.verdict == "inconclusive"
    assert "--floor" in report.rates["column 2"].finding
    assert judged(errors, floor=1e-6).verdict == "pass"


def test_coarse_grids():
    sizes = [10, 20, 40, 80]
    assert judged(2.0 ** -np.cumsum([4, 1.8, 1.85, 1.85]), sizes=sizes).verdict == "inconclusive"
    assert judged(2.0 ** -np.cumsum([4, 1.0, 1.0, 1.0]), sizes=sizes).verdict == "fail"
    report = judged(2.0 ** -np.cumsum([4, 2.0, 2.0, 2.0]), sizes=sizes)
    assert report.verdict == "pass"
    assert "could have missed" in report.notes[0]


@pytest.mark.parametrize("digits", [".0e", ".1e", ".4f", ".1g"])
def test_few_digits_never_reverse_a_verdict(digits):
    for factor in np.geomspace(1, 10, 12):
        assert judged(factor / N**2, digits=digits).verdict != "fail"
        assert judged(factor / N**1.7, digits=digits).verdict != "pass"


def test_two_digits_are_enough_for_a_lost_order():
    assert judged(3 / N, digits=".1e").verdict == "fail"
    assert judged(3 / N**2, digits=".1e").verdict == "pass"


def test_zeros_are_no_evidence():
    assert judged(1e-4 / N, digits=".4f").verdict == "inconclusive"
    assert "not tested" in judged(np.full(N.size, 1e-16)).untested[0]


def test_an_overflow_is_not_a_gap():
    text = "8 0.064\n16 0.016\n32 0.004\n64 {}\n"
    assert rates(io.StringIO(text.format("******")), 2).verdict == "inconclusive"


def test_a_column_may_lack_some_grids():
    text = "N,a,b\n8,0.064,0.128\n16,0.016,0.032\n32,0.004,0.008\n64,0.001,0.002\n128,0.00025,-\n"
    report = rates(io.StringIO(text), 2)
    assert [rate.observed for rate in report.rates.values()] == pytest.approx([2, 2])
    assert report.to_dict()["levels"][-1] == {"elements": 128, "a": 0.00025, "b": None}


TABLE = "h & $L^2$ \\\\\n1/16 & 6.40e-2 \\\\\n1/32 & 2.26e-2 \\\\\n1/64 & 8.00e-3 \\\\\n"


def test_the_command_reads_stdin(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO(TABLE))
    assert main(["rates", "-", "--order", "2-alpha", "--alpha", "1/2", "--format", "json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert content["rates"]["L^2"]["observed"] == pytest.approx(1.5, abs=0.01)
    assert content["columns"] == [{"h": "h", "error": "L^2"}]


def test_the_command_writes_its_files_and_keeps_the_table(tmp_path):
    table, page, plot = (tmp_path / name for name in ("table.tex", "report.html", "rates.svg"))
    table.write_text(TABLE)
    assert main(["rates", str(table), "--order", "3", "-o", str(page), "--plot", str(plot)]) == 1
    assert "<td>8.000e-03</td>" in page.read_text(encoding="utf-8")
    assert "<svg" in plot.read_text(encoding="utf-8")
    assert main(["rates", str(table), "--order", "2", "-o", str(table)]) == 2
    assert table.read_text() == TABLE


@pytest.mark.parametrize("layout", ["blocks", "columns", "rows"])
def test_each_alpha_in_a_table_has_its_own_order(layout, monkeypatch, capsys):
    errors = {alpha: [f"{n ** (alpha - 2):.3e}" for n in N] for alpha in (0.3, 0.7)}
    rows = {
        "blocks": [("alpha", "N", "error")]
        + [(a, n, e) for a in errors for n, e in zip(N, errors[a], strict=True)],
        "columns": [("N", "alpha=0.3", "alpha=0.7"), *zip(N, *errors.values(), strict=True)],
        "rows": [("α/N", *N), *((alpha, *own) for alpha, own in errors.items())],
    }[layout]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(",".join(map(str, r)) for r in rows)))
    assert main(["rates", "-", "--order", "2-alpha", "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)["rates"].values()
    assert [rate["predicted"] for rate in found] == [1.7, 1.3]


def test_an_order_in_alpha_needs_its_value(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO(TABLE))
    assert main(["rates", "-", "--order", "2-alpha"]) == 2
    assert "give --alpha" in capsys.readouterr().err
