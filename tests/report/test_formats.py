import csv
import io
import json
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from fracverify import InputError, verify, verify_solver
from fracverify.report.files import write_file
from manufactured import manufacture

HOSTILE = r"<script>a|b</script> \input{x} 50% $y$ & `z`"


@pytest.fixture(scope="module")
def report():
    return verify(manufacture("x^0.4 - x", 1.3), max_elements=64)


def test_json_is_strict_and_has_the_promised_keys(report):
    data = json.loads(report.render("json"), parse_constant=pytest.fail)
    assert data == report.to_dict()
    assert (data["schema"], data["alpha"], data["verdict"]) == (1, 1.3, report.verdict)
    assert data["levels"][0]["err_sigma"] is None
    assert set(data["rates"]["est"]) == {"predicted", "observed", "verdict", "reason", "basis"}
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


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "out.txt"
    target.write_text("old")

    def full_disk(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_file(target, "new")
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]
