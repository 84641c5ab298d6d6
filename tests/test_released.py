"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from tests import released

RELEASED = json.loads((Path(__file__).parent / "data" / "released.json").read_text())
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
#: Made by `manufacture` alone.
NOT_CONSTRUCTED = ("manufactured.Field", "manufactured.BoxField", "manufactured.ExactSolution")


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
        if old is not None and name not in NOT_CONSTRUCTED
    }
    assert {name: found for name, found in broken.items() if found} == {}


def test_options():
    now = released.options()
    assert sorted(RELEASED["options"].keys() - now.keys()) == []
    assert [flag for flag, old in RELEASED["options"].items() if set(old) - set(now[flag])] == []


@pytest.mark.parametrize("command", RELEASED["json"])
def test_json_keys(command):
    assert set(RELEASED["json"][command]) - set(released.json_keys(command)) == set()
