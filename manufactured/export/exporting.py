"""Export an exact solution as the text of one file."""

import warnings

from manufactured.calculus.multiprecision.context import LOCK
from manufactured.equation.solution import ExactSolution
from manufactured.equation.systems import ExactSystem
from manufactured.errors import AccuracyWarning, InputError
from manufactured.export import c, fortran, julia, latex, matlab, python
from manufactured.export.contents import symbolic_orders
from manufactured.export.header import cautions, header
from manufactured.export.planning import plan_program

WRITERS = {
    "python": python.write,
    "c": c.write,
    "fortran": fortran.write,
    "matlab": matlab.write,
    "julia": julia.write,
}
LANGUAGES = ("latex", *WRITERS)


def export(exact: ExactSolution | ExactSystem, language: str) -> str:
    """Return u, f and the derivatives of u as the text of one file.

    Parameters
    ----------
    exact : ExactSolution
        The solution. Its orders must be numbers, except for LaTeX.
    language : {"latex", "python", "c", "fortran", "matlab", "julia"}
        Code defines ``mms_u`` and ``mms_f``, of one double for each variable, and derivatives
        such as ``mms_u_x``. For the paper's equation those are ``mms_sigma`` and ``mms_flux``.
        A system has ``mms_v``, ``mms_f_v``, …, and a complex problem ``mms_u_re``, ``mms_f_re``, ….

    Warns
    -----
    AccuracyWarning
        If a function's measured error, which the header states, is above 1e-10, or if it
        is NaN at a point where the library gives a limit.

    Examples
    --------
    >>> from manufactured import manufacture
    >>> from manufactured.export import LANGUAGES, export
    >>> LANGUAGES
    ('latex', 'python', 'c', 'fortran', 'matlab', 'julia')
    >>> module = {}
    >>> exec(export(manufacture("t^2", equation="u_t + u"), "python"), module)
    >>> float(module["mms_f"](0.5))
    1.25
    """
    if language not in LANGUAGES:
        raise InputError(f"cannot export to {language!r}: choose from {', '.join(LANGUAGES)}")
    if language != "latex" and (names := symbolic_orders(exact)):
        raise InputError(f"code needs a number for {names}: give one, or export to LaTeX")
    # SymPy changes mpmath's shared precision while it evaluates a constant.
    with LOCK:
        if language == "latex":
            return "\n".join(
                ["% Needs \\usepackage{amsmath}.", *map(latex.write, exact.parts.values()), ""]
            )
        program = plan_program(exact)
        if language == "fortran" and len({f.name.lower() for f in program.public}) < len(
            program.public
        ):
            raise InputError("Fortran ignores case, so two unknowns need names that differ by more")
        code = WRITERS[language](header(exact, program), program) + "\n"
    for caution in cautions(program):
        warnings.warn(caution, AccuracyWarning, stacklevel=2)
    return code
