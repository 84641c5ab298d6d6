"""A program written against a release keeps working."""

import json
from dataclasses import replace
from pathlib import Path

import mpmath
import pytest

from fracverify import Problem
from manufactured import BoxField, Field, manufacture
from tests import released

RELEASED = json.loads((Path(__file__).parent / "data" / "released.json").read_text())
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
#: Made by `manufacture` alone.
NOT_CONSTRUCTED = ("manufactured.Field", "manufactured.BoxField", "manufactured.ExactSolution")
#: It takes its arguments as ``*point, **named``, so a signature shows nothing: calls test it.
CALLED = ("manufactured.Field.evalf",)


def breaks(old, new):
    """Return the parameters through which a call that was right for `old` goes wrong."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    broken = []
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        moved = kind in BY_POSITION and (new_place != place or new_kind not in BY_POSITION)
        if new_kind is None or moved or default not in (None, new_default):
            broken.append(name)
    required = [n for n, (_, kind, default) in now.items() if not (default or "VAR" in kind)]
    return broken + required


def test_a_broken_signature_is_noticed():
    a, b, c = ([name, "POSITIONAL_OR_KEYWORD", None] for name in "abc")
    assert breaks([a, b], [a, [*b[:2], "None"], [*c[:2], "0"]]) == []
    assert breaks([a, b], [b, a]) == ["a", "b"]
    assert breaks([a], [a, c]) == ["c"]
    assert breaks([[*a[:2], "0"]], [[*a[:2], "1"]]) == ["a"]


def test_names_and_signatures():
    now = released.python_interface()
    assert sorted(RELEASED["python"].keys() - now.keys()) == []
    broken = {
        name: breaks(old, now[name])
        for name, old in RELEASED["python"].items()
        if old is not None and name not in NOT_CONSTRUCTED + CALLED
    }
    assert {name: found for name, found in broken.items() if found} == {}


def test_a_field_of_the_papers_equation_takes_the_released_calls():
    u = manufacture("x^2", 1.5).u
    with mpmath.workdps(40):
        for value in (u.evalf("0.3", 30), u.evalf("0.3", digits=30), u.evalf(x="0.3", digits=30)):
            assert abs(value - mpmath.mpf("0.09")) < 1e-31
    assert u.evalf(0.5) == u.evalf([0.5]) == u(0.5) == u(points=0.5) == 0.25
    assert isinstance(u, Field) and isinstance(u, BoxField) and isinstance(u.unit, Field)


def test_a_solver_can_replace_parts_of_any_problem():
    problem = Problem.of(manufacture("1 + t x", equation="caputo(u, t, 0.5) - u_xx"))
    changed = replace(problem, f=max, initial_values=(2,))
    assert (changed.f, changed.initial_values, changed.alpha) == (max, (2,), None)
    assert changed.boundary(1.0, 0.5) == 1.5
    paper = replace(Problem.of(manufacture("x^2", 1.5)), alpha=1.25, boundary_values=(2, 3))
    assert (paper.order, paper.boundary(1.0), paper.boundary_gradient(1.0)) == (1.25, 3, [2])


def test_options():
    now = released.options()
    assert sorted(RELEASED["options"].keys() - now.keys()) == []
    assert [flag for flag, old in RELEASED["options"].items() if set(old) - set(now[flag])] == []


@pytest.mark.parametrize("command", RELEASED["json"])
def test_json_keys(command):
    assert set(RELEASED["json"][command]) - set(released.json_keys(command)) == set()
