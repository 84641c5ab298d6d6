"""The public interface as data: names, signatures, options and JSON keys.

``python -m tests.released`` prints it. `tests/data/released.json` holds what has been released.
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

from fracverify.cli import main
from fracverify.cli.app import app

MODULES = (
    "fracverify",
    "fracverify.reference",
    "fracverify.strategies",
    "manufactured",
    "manufactured.comparison",
    "manufactured.export",
)
PROBLEM = ["x^2 - x^3", "--alpha", "1.5"]
RUNS = {
    "manufacture": [*PROBLEM, "--at", "0.5"],
    "solve": [*PROBLEM, "--elements", "4"],
    "verify": [*PROBLEM, "--max-elements", "16"],
    "sweep": [*PROBLEM, "--max-elements", "16"],
    "check": [*PROBLEM, "--order", "2", "8.txt", "16.txt", "32.txt"],
    "rates": ["errors.txt", "--order", "2"],
    "audit": [*PROBLEM, "--elements", "2", "-p", "0", "-q", "0"],
}


def parameters(function):
    """Each parameter's name, kind and default; the default is None if there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    fields = getattr(cls, "__dataclass_fields__", ())
    inherited = dir(Exception) if issubclass(cls, Exception) else []
    return sorted(n for n in {*dir(cls), *fields} if not n.startswith("_") and n not in inherited)


def python_interface():
    """Map each public name, and each member of a public class, to its parameters or None."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(value)
            is_error = is_class and issubclass(value, Exception)
            found[path] = parameters(value) if callable(value) and not is_error else None
            for member in members(value) if is_class else ():
                method = getattr(value, member, None)
                is_method = inspect.isfunction(method) or inspect.ismethod(method)
                found[f"{path}.{member}"] = parameters(method) if is_method else None
    return found


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        main(arguments)
    return stream.getvalue()


def choices(command, flag):
    listed = re.search(rf"{flag} [<\[](\w+(?:\|\w+)+)[>\]]", printed(command, "--help"))
    return sorted(listed[1].split("|")) if listed else []


def options():
    """Map each command's flags to their choices."""
    return {
        f"{name} {flag}": choices(name, flag)
        for name, command in typer.main.get_command(app).commands.items()
        for option in command.params
        for flag in option.opts
        if flag.startswith("-")
    }


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for entry in value for path in key_paths(entry, prefix)}
    if not isinstance(value, dict):
        return set()
    nested = (key_paths(entry, f"{prefix}{key}.") for key, entry in value.items())
    return {prefix + key for key in value}.union(*nested)


def json_keys(command):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for cells in (8, 16, 32):
            x = np.linspace(0, 1, cells + 1)
            u = x**2 - x**3 + np.sin(np.pi * x) / cells**2
            np.savetxt(Path(f"{cells}.txt"), np.column_stack([x, u]))
        Path("errors.txt").write_text("N error\n8 1.6e-2\n16 4.0e-3\n32 1.0e-3\n")
        return sorted(key_paths(json.loads(printed(command, *RUNS[command], "--format", "json"))))


if __name__ == "__main__":
    parts = {
        "python": python_interface(),
        "options": options(),
        "json": {command: json_keys(command) for command in RUNS},
    }
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")
