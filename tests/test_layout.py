"""Imports point back along the line formula → solver → study → report → command."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "manufactured": ("fracverify",),
    "fracverify/dpg": (
        "sympy",
        "mpmath",
        "fracverify.problem",
        "fracverify.study",
        "fracverify.report",
    ),
    "fracverify/study": ("fracverify.report", "fracverify.api", "fracverify.cli", "matplotlib"),
    "fracverify/report": ("fracverify.api", "fracverify.cli"),
}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports(package):
    imported = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module or "")
    assert "numpy" in imported
    assert [name for name in imported if name.startswith(FORBIDDEN[package])] == []
