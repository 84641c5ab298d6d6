"""Imports point back along the line formula → solver → errors → verdict → report → command."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOLVERS = ("fracverify.dpg", "fracverify.study", "fracverify.outside", "fracverify.audit")
OUTPUT = ("fracverify.report", "fracverify.api", "fracverify.cli", "matplotlib")
FORBIDDEN = {
    "manufactured": ("fracverify",),
    "manufactured.domain": ("sympy", "mpmath"),
    "manufactured.operators": ("manufactured.parsing", "manufactured.calculus", "mpmath"),
    "manufactured.parsing": ("manufactured.calculus", "manufactured.equation"),
    "manufactured.calculus": ("manufactured.equation", "manufactured.export"),
    "fracverify.dpg": ("sympy", "mpmath", "fracverify.problem", "fracverify.verdicts", *OUTPUT),
    "fracverify.verdicts": ("sympy", "fracverify.problem", *SOLVERS, *OUTPUT),
    "fracverify.reference": ("fracverify.problem", *SOLVERS, *OUTPUT),
    "fracverify.study": ("fracverify.outside", *OUTPUT),
    "fracverify.outside": OUTPUT,
    "fracverify.audit": OUTPUT,
    "fracverify.report": ("fracverify.api", "fracverify.cli"),
}
PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("fracverify", "manufactured")
    for path in (ROOT / package).rglob("*.py")
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            members = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (member if member in PATHS else node.module for member in members)


IMPORTS = {module: set(imports_of(path)) for module, path in PATHS.items()}


def within(module, package):
    return module == package or module.startswith(package + ".")


def circle(imports):
    """Return folders or modules, side by side at any level, that import each other in a ring."""
    graph = defaultdict(set)
    for module, targets in imports.items():
        for target in targets & imports.keys():
            parts = module.split("."), target.split(".")
            fork = next((i for i, (a, b) in enumerate(zip(*parts, strict=False)) if a != b), None)
            if fork is not None:
                here, there = (".".join(part[: fork + 1]) for part in parts)
                graph[here].add(there)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_back(package):
    modules = [module for module in IMPORTS if within(module, package)]
    assert modules
    wrong = [
        (module, target)
        for module in modules
        for target in IMPORTS[module]
        if any(within(target, forbidden) for forbidden in FORBIDDEN[package])
    ]
    assert wrong == []


def test_no_circle_at_any_level():
    assert circle(IMPORTS) == set()


def test_a_circle_between_inner_folders_is_found():
    imports = {"p.q.a.x": {"p.q.b.x"}, "p.q.b.y": {"p.q.a.y"}, "p.q.b.x": set(), "p.q.a.y": set()}
    assert circle(imports) == {"p.q.a", "p.q.b"}


def test_the_architecture_page_maps_every_folder():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    folders = {path.parent.relative_to(ROOT).as_posix() for path in PATHS.values()}
    assert sorted(folder for folder in folders if f"`{folder}/`" not in page) == []
