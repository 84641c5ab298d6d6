"""The examples in the docstrings of the public interface run, and print what they show."""

import doctest
import inspect
from importlib import import_module

import pytest

from tests.released import MODULES, members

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


def failures_of(path, text):
    """Return doctest's report, which is empty on a pass. The examples import all that they use."""
    report = []
    examples = doctest.DocTestParser().get_doctest(text, {}, path, None, None)
    doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(examples, out=report.append)
    return "".join(report)


@pytest.mark.parametrize("path", EXAMPLES)
def test_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = failures_of(path, EXAMPLES[path])
    assert not report, report


def test_classes_methods_and_strategies_are_collected():
    paths = {"fracverify.Mesh", "fracverify.Mesh.graded", "fracverify.strategies.meshes"}
    assert paths <= EXAMPLES.keys()


def test_a_wrong_example_is_reported():
    assert "0.25" in failures_of("wrong", ">>> 1 / 4\n0.5\n")
