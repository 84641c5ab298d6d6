"""The public interface has examples, and all examples run and print what they show."""

import doctest
import inspect
import re
from importlib import import_module
from types import ModuleType

import pytest

from tests.released import MODULES, members, python_interface
from tests.test_layout import PATHS, ROOT

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def docstrings():
    """Yield the path and the docstring of each public name, and of its methods and properties."""
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path, value.__doc__
            for member in members(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                if inspect.isroutine(method) or inspect.isdatadescriptor(method):
                    yield f"{path}.{member}", method.__doc__


EXAMPLES = {path: text for path, text in docstrings() if ">>>" in (text or "")}


def internal_examples(module):
    """Map the path of each docstring of a module whose examples are not public to its text."""
    return {
        test.name: test.docstring
        for test in doctest.DocTestFinder().find(module)
        if test.examples and test.docstring not in EXAMPLES.values()
    }


def failures_of(path, text, names=()):
    """Return doctest's report, which is empty on a pass. The examples see only these `names`."""
    report = []
    examples = doctest.DocTestParser().get_doctest(text, dict(names), path, None, None)
    doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(examples, out=report.append)
    return "".join(report)


@pytest.mark.parametrize("path", EXAMPLES)
def test_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = failures_of(path, EXAMPLES[path])
    assert not report, report


@pytest.mark.parametrize(
    "name", [name for name, path in PATHS.items() if ">>>" in path.read_text(encoding="utf-8")]
)
def test_internal_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = import_module(name)
    examples = internal_examples(module)
    report = "".join(failures_of(path, text, vars(module)) for path, text in examples.items())
    assert not report, report


@pytest.mark.parametrize("module", MODULES)
def test_every_public_function_and_class_has_an_example(module):
    package = import_module(module)
    paths = {f"{module}.{name}" for name in package.__all__ if callable(getattr(package, name))}
    assert sorted(paths - EXAMPLES.keys()) == []


def test_every_method_in_the_manual_has_an_example():
    pages = (page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    called = set(re.findall(r"[.`](\w+)\(", "".join(pages)))
    routines = (path for path, parameters in python_interface().items() if parameters is not None)
    paths = {path for path in routines if path.rpartition(".")[2] in called}
    assert "fracverify.Report.render" in paths
    assert sorted(paths - EXAMPLES.keys()) == []


def test_classes_methods_and_strategies_are_collected():
    paths = {"fracverify.Mesh", "fracverify.Mesh.graded", "fracverify.strategies.meshes"}
    assert paths <= EXAMPLES.keys()


def test_an_internal_example_is_collected_and_sees_its_module():
    module = ModuleType("inner", ">>> ORDER + 1\n3\n")
    ((path, text),) = internal_examples(module).items()
    assert not failures_of(path, text, {"ORDER": 2})
    assert "NameError" in failures_of(path, text)


def test_a_wrong_example_is_reported():
    assert "0.25" in failures_of("wrong", ">>> 1 / 4\n0.5\n")
