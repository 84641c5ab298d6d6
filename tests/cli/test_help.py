import re
import shlex

import pytest
import typer

from fracverify.cli import main
from fracverify.cli.app import app

COMMANDS = typer.main.get_command(app).commands
#: These examples need the user's own files, or take long.
ONLY_PARSED = ("check", "rates", "audit", "paper", "sweep")


def parsed(name, words):
    return COMMANDS[name].make_context(name, words).params


def help_of(name, capsys):
    assert main([name, "--help"]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_stands_once_in_a_group(name, capsys):
    text = help_of(name, capsys).partition("\nExample")[0]
    groups = dict(re.findall(r"^(\w[\w ]+):\n((?:  .*\n)+)", text, re.MULTILINE))
    listed = re.findall(r"^  (?:-\w, )?(-[\w-]+)", "".join(groups.values()), re.MULTILINE)
    flags = [max(option.opts, key=len) for option in COMMANDS[name].params]
    assert sorted(listed) == sorted([*(flag for flag in flags if flag[0] == "-"), "--help"])
    assert "--format" in groups["Output"]
    assert "--alpha" not in flags or "--alpha" in groups["The problem"]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_ends_with_examples_that_work(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ending = re.split(r"\nExamples?:\n", help_of(name, capsys))[1]
    assert max(map(len, ending.splitlines())) <= 80
    lines = [shlex.split(line, comments=True) for line in ending.replace("\\\n", "").splitlines()]
    assert lines[-1]
    for program, command, *words in filter(None, lines):
        assert (program, command) == ("fracverify", name)
        assert parsed(name, list(words))
        assert name in ONLY_PARSED or main([name, *words]) == 0


@pytest.mark.parametrize(
    "formula", ["-t^2", "-y", "-z", "-x", "-1", "-.5*x", "-u_xx", "-pi*x", "-(x)", "-α", "-n*x"]
)
@pytest.mark.parametrize("before", [[], ["--no-diagnosis"], ["--b", "-x"], ["--b=-x"], ["-oout"]])
def test_a_formula_may_start_with_a_minus(formula, before):
    words = [*before, formula, "--equation", formula, "-1.csv", "--order", "2"]
    found = parsed("check", words)
    assert (found["u"], found["equation"]) == (formula, formula)
    assert list(map(str, found["files"])) == ["-1.csv"]


@pytest.mark.parametrize("name", ["omega", "k", "theta"])
def test_a_parameter_after_a_minus_is_no_option(name):
    found = parsed("verify", [f"-{name}", "--param", f"{name}=2", "--alpha", "1.5", "-p2"])
    assert (found["u"], found["p"], found["output"]) == (f"-{name}", 2, None)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("verify x -alpha 1.5", "write --alpha"),
        ("verify x --alpha 1.5 -b 1", "write --b"),
        ("verify x --alpha 1.5 -v", "No such option"),
        ("verify x --alpha", "requires an argument"),
        ("verfy x", "No such command"),
    ],
)
def test_a_wrong_command_line(line, message, capsys):
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
