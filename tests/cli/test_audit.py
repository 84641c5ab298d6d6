"""The command ``audit``."""

import json

import pytest

from fracverify.cli import main
from fracverify.dpg import element_systems
from fracverify.reference import quadrature

QUICK = ["--alpha", "1.5", "--digits", "17"]


def test_the_standard_set_covers_every_kind(capsys):
    assert main(["audit", "--alpha", "1.5", "--format", "json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["schema"], report["verdict"], report["alpha"]) == (1, "pass", 1.5)
    tolerances = {check["name"]: check["tolerance"] for check in report["checks"]}
    matrices = ["self block", "neighbour block", "far field, direct", "far field, carried"]
    matrices += ["Slobodeckij Gram", "H1 Gram", "b term", "c term", "flux", "f"]
    data = ["load x^-0.99", "load log x", "load singular at 1", "load singular at 1/3"]
    data += ["err_u", "err_sigma", "err_u_hat", "err_sigma_hat", "whole solve"]
    assert (
        tolerances.items() >= (dict.fromkeys(matrices, 1e-12) | dict.fromkeys(data, 1e-10)).items()
    )
    assert all(check["error"] <= check["tolerance"] for check in report["checks"])


def test_a_given_solution_as_text_in_a_file(tmp_path, capsys):
    path = tmp_path / "audit.txt"
    arguments = ["x^k", "--param", "k=2.5", "--c", "x", "--nodes", "0,1/3,1", "-p", "2", "-o", path]
    assert main(["audit", *map(str, arguments), *QUICK]) == 0
    text = path.read_text(encoding="utf-8")
    assert capsys.readouterr().out == ""
    assert "u = x**(5/2)" in text
    assert "(2, 1, 4, 4)" in text
    assert text.endswith("Verdict: pass\n")


def test_a_fault_gives_status_1(monkeypatch, capsys):
    right = element_systems.self_block
    monkeypatch.setattr(element_systems, "self_block", lambda *given: right(*given) * (1 + 1e-11))
    assert main(["audit", "--f", "1", "--elements", "2", *QUICK]) == 1
    assert "Verdict: fail" in capsys.readouterr().out


def test_a_missing_reference_gives_status_3(monkeypatch, capsys):
    monkeypatch.setattr(quadrature, "MAX_PANELS", 0)
    assert main(["audit", "--f", "sin(200 x)", "--elements", "1", *QUICK]) == 3
    assert "Verdict: inconclusive" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--alpha", "2"], "between 1 and 2"),
        (["--alpha", "1.5", "--digits", "5"], "digits"),
        (["x", "--f", "1", "--alpha", "1.5"], "either"),
        (["--f", "1/x", "--alpha", "1.5"], "not integrable"),
        (["--alpha", "1.5", "--elements", "0"], "elements"),
        (["--alpha", "1.5", "--boundary-values", "0,1"], "--f"),
    ],
)
def test_bad_input_gives_status_2(arguments, message, capsys):
    assert main(["audit", *arguments]) == 2
    assert message in capsys.readouterr().err
