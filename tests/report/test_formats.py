import csv
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest
import sympy

from fracverify import sweep, verify, verify_solver
from fracverify.report.facts import equation_facts
from manufactured import manufacture
from tests.report.samples import HOSTILE, evolving, level, table


@pytest.fixture(scope="module")
def report():
    return verify(manufacture("x^0.4 - x", 1.3), max_elements=64)


def test_json_is_strict_and_has_the_promised_keys(report):
    data = json.loads(report.render("json"), parse_constant=pytest.fail)
    assert data == report.to_dict()
    assert (data["schema"], data["alpha"], data["verdict"]) == (1, 1.3, report.verdict)
    assert data["levels"][0]["err_sigma"] is None
    assert set(data["rates"]["est"]) == {
        "predicted",
        "observed",
        "verdict",
        "reason",
        "basis",
        "code",
        "interval",
    }
    level = data["levels"][-1]
    assert level["est_over_err_u"] == level["est"] / level["err_u"]


def test_csv_keeps_every_digit(report):
    rows = list(csv.DictReader(io.StringIO(report.render("csv"))))
    assert [float(row["est"]) for row in rows] == [level.errors["est"] for level in report.levels]


def test_users_text_stays_text(report):
    hostile = replace(report, inputs={**report.inputs, "u": HOSTILE}, notes=(HOSTILE,))
    tags, words = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = words.append
    parser.feed(hostile.render("html"))
    assert "script" not in dict(tags)
    assert HOSTILE in words
    links = [found.get("src") or found.get("href") for _, found in tags]
    assert [link[:18] for link in links if link] == ["data:image/svg+xml"]

    latex = hostile.render("latex")
    assert r"\textbackslash{}input\{x\} 50\% \$y\$ \&" in latex
    assert latex.isascii()
    assert r"Note: \<script\>a\|b" in hostile.render("markdown")


def test_a_notebook_shows_the_table_and_the_plot(report):
    html = report._repr_html_()
    assert "<table>" in html
    assert "<img" in html
    assert "<html" not in html


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_plots(report, tmp_path, kind, start):
    figure = report.plot(tmp_path / f"plot.{kind}")
    assert (tmp_path / f"plot.{kind}").read_bytes().startswith(start)
    est = figure.axes[0].lines[0]
    assert list(est.get_ydata()) == [level.errors["est"] for level in report.levels]


@pytest.mark.parametrize("kind", ["text", "json", "csv", "markdown", "latex", "html"])
def test_reports_with_nothing_to_plot(kind):
    zero = manufacture("0", 1.5)
    broken = verify_solver(lambda problem, n: 1 / 0, zero, 2)
    assert ("elements" if kind == "csv" else "ZeroDivisionError") in broken.render(kind)
    assert ("elements" if kind == "csv" else "exact") in verify(zero).render(kind)


@pytest.mark.parametrize("kind", ["markdown", "latex", "html"])
def test_a_page_starts_with_the_answer(kind):
    page = evolving().render(kind)
    parts = [
        *("Verdict: fail", "one step early", "-1.00001", "order in t", "Not tested"),
        *("What was tested", "Caputo", "due to x", "due to t"),
    ]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)


def test_plain_text_ends_with_the_answer():
    lines = [" ".join(line.split()) for line in str(evolving()).splitlines() if line]
    assert lines[:2] == [
        "equation: caputo(u, t, 0.5) - u_xx + u^3 = f",
        "domain: x in (0, 1), t in (0, 2)",
    ]
    assert 'columns: x from "x", t from "time", u from column 3 in b.csv' in lines
    assert "8 96 1.562e-02 1.00" in lines
    assert lines[-8] == "Note: the verdict goes by err_u, and the other norm does not count"
    assert lines[-7] == "Not tested:"
    assert lines[-5] == "Diagnosis: The solver takes the load one step early."
    assert lines[-1] == "Verdict: fail"


def test_csv_has_each_direction():
    rows = list(csv.DictReader(io.StringIO(evolving().render("csv"))))
    assert [row["refined"] for row in rows] == ["all"] * 4 + ["x"] * 4 + ["t"] * 4
    assert (rows[-1]["nx"], rows[-1]["nt"], rows[-1]["err_u"]) == ("8", "96", "0.015625")


def test_a_spreadsheet_runs_no_column_name():
    names = ["=1+1", " @SUM(A1)", "-2+3", "a;=1+1", 'a,"b"\n=1']
    header = next(csv.reader(io.StringIO(table(*names).render("csv"))))
    assert header[1:] == ["'=1+1", "' @SUM(A1)", "'-2+3", "a;'=1+1", 'a,"b" =1']


def test_a_slope_spans_a_missing_error():
    levels = level(10, error=1e-2), level(20, error=float("nan")), level(40, error=1e-2 / 64)
    rows = [line.split() for line in str(replace(table("error"), levels=levels)).splitlines()]
    assert ["0.05", "-", "-"] in rows
    assert ["0.025", "1.563e-04", "3.00"] in rows


def test_a_terminal_obeys_no_column_name():
    assert "\x1b" not in str(table("\x1b[2J"))


def test_formulas_are_typeset_with_the_equation(report):
    page = report._repr_html_()
    assert "<msup><mi>x</mi>" in page
    assert "**" not in re.sub("<[^>]*>", "", page)
    assert "<dt>equation</dt>" in page
    assert "equation" not in str(report)


def test_typed_text_is_not_read_as_python():
    """Python would put the bracket in the exponent."""
    inputs = {"equation": "x^a(1-x) u", "terms": ["u*x^a*(1 - x)"]}
    page = replace(table("error"), inputs=inputs)._repr_html_()
    assert "<msup><mi>x</mi><mi>a</mi></msup>" in page
    assert "<code>x^a(1-x) u = f</code>" in page


def test_a_sweep_typesets_what_was_typed():
    equation = "-rl(u, x, alpha) + k u = f"
    options = {"equation": equation, "params": {"k": "2"}, "max_elements": 4}
    page = sweep("x^alpha(1-x)", [1.5], [0], **options)._repr_html_()
    assert "<msup><mi>x</mi><mi>α</mi></msup>" in page
    assert f"<code>{equation}</code>" in page
    assert "Riemann-Liouville" in page


@pytest.mark.parametrize(("weight", "lo", "hi"), [(1, 0, 1), (0, -1, 1), (0.25, 0.5, 2)])
def test_the_default_equation_is_stated_as_it_is_solved(weight, lo, hi):
    given = {"alpha": 1.25, "domain": {"x": (lo, hi)}}
    inputs = {**given, "b": "2", "c": "3", "left_weight": weight}
    (_, equation), _, *definitions = equation_facts(inputs)
    typed = manufacture("x^3", equation=equation[:-4], params={"b": 2, "c": 3}, **given)
    default = manufacture("x^3", b=2, c=3, left_weight=weight, **given)
    assert typed.f(0.7) == pytest.approx(default.f(0.7), rel=1e-12)
    assert len(definitions) == (2 if 0 < weight < 1 else 1)
    for _, definition in definitions:
        operator, integral = definition.replace("E(s)", "s").replace("E", "x").split(" = ")
        derived = manufacture("x", equation=f"u - x + {operator}", params={"a": 2}, **given)
        stated = sympy.sympify(integral).subs("a", 2).doit().subs("x", 0.7)
        assert derived.f(0.7) == pytest.approx(float(stated))


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_latex_compiles_and_fits_the_page(tmp_path):
    reports = evolving(), table(HOSTILE, "[1]‖é‖ ≈ Γ²", "*")
    body = "\n".join(one.render("latex") for one in reports)
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "page.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout
    assert "Overfull" not in result.stdout
