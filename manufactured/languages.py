"""The languages to which code is exported, and how files and commands show them."""

import re

CODE_EXTENSIONS = {"python": "py", "c": "c", "fortran": "f90", "matlab": "m", "julia": "jl"}
# A language's programs and the ends of its files' names. The first that fits counts, since Python
# often only steers a compiler, and gcc also links Fortran.
_SIGNS = {
    "matlab": r"\b(octave|matlab)\b|\w\.m\b",
    "julia": r"\bjulia\b|\w\.jl\b",
    "fortran": r"\b([gl]fortran|ifort|ifx|flang|nvfortran|mpif90|f95)\b|\w\.f(9[05]|0[38]|or)?\b",
    "c": r"\b(gcc|cc|clang|tcc|icx|mpicc)\b|\b[gc]\+\+|\w\.(c|cc|cpp|cxx)\b",
    "python": r"\b(python|pypy)[\d.]*\b|\w\.py\b",
}


def language_of(command: str) -> str | None:
    """Return the language that a command runs or compiles, if it shows one."""
    return next((name for name, sign in _SIGNS.items() if re.search(sign, command, re.I)), None)
