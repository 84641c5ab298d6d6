"""What ``--help`` shows: each command's options in groups, and an example."""

from collections.abc import Iterable
from typing import Any

PROBLEM, SOLVER, RESULTS, OUTPUT = "The problem", "The DPG solver", "Your solver", "Output"
GROUPS = {
    PROBLEM: "--equation --domain --alpha --b --c --left-weight --f --initial --boundary-values "
    "--boundary --param --singularity",
    RESULTS: "--order --operator --run --build --language --timeout --time-limit "
    "--columns --norm --floor --counts --zero-boundary --zero-slope --zero-initial",
    SOLVER: "-p -q -m -n --degree --elements --nodes --refine --tolerance --theta",
    OUTPUT: "--format --plot --output --out --help",
}
#: The group of a command's other options.
OWN_GROUP = {"manufacture": "Values and checks", "check": RESULTS, "rates": RESULTS}
#: What each example does, and the words after the command's name, in lines that fit a terminal.
EXAMPLES = {
    "manufacture": {
        "Derive f for the default equation": ['"x^2 - x^3" --alpha 1.5 --b 1/2 --c 1/2'],
        "Write u and f for your own equation as Fortran": [
            '"t^2 sin(pi x)" --domain t=0,2 -o mms.f90',
            '--equation "caputo(u, t, 0.5) - u_xx + u^3"',
        ],
    },
    "check": {
        "Let the study run your program": [
            '"x^3 (1-x)^3" --alpha 1.5 --order 2',
            '--run "./solver {n} {out}"',
        ],
        "Judge three saved runs of a fractional ODE solver": [
            '"t^3" --equation "caputo(u, t, 0.5) + u" --order 1.5',
            "run64.csv run128.csv run256.csv",
        ],
    },
    "rates": {"Judge a table of N or h against errors": ["errors.csv --order 2 --plot rates.png"]},
    "solve": {"Solve for a given load": ["--f 1 --alpha 1.5 --tolerance 1e-4 -o solution.csv"]},
    "verify": {
        "Verify piecewise linears": ['"x^2 - x^3" --alpha 1.5 --b 1/2 --c 1/2 -p 1 -q 1'],
    },
    "sweep": {
        "Hunt for a bug in an Octave solver": [
            '--equation "caputo(u, t, alpha) + u" --alpha 0,1',
            '--order 2-alpha --run "octave solver.m {mms} {alpha} {n} {out}"',
        ],
        "Run four studies of the DPG solver": [
            '"x^2 - x^3" --alpha 1.2,1.8 --degree 0,1 --plot rates.png'
        ],
    },
    "audit": {"Audit one small solve": ['"x^2 - x^3" --alpha 1.5 --elements 2 -p 0 -q 0']},
    "paper": {"Write the figures and tables to a folder": ["--out results"]},
}


def grouped(command: str, parameters: Iterable[Any]) -> dict[str, list[Any]]:
    """Return a command's arguments, then its options by group, without the empty groups."""
    places = {
        flag: (title, place)
        for title, flags in GROUPS.items()
        for place, flag in enumerate(flags.split())
    }
    unlisted = OWN_GROUP.get(command, SOLVER), len(places)

    def place_of(parameter: Any) -> tuple[str, int]:
        if parameter.param_type_name == "argument":
            return "Arguments", 0
        return next((places[flag] for flag in parameter.opts if flag in places), unlisted)

    groups: dict[str, list[Any]] = {title: [] for title in ("Arguments", PROBLEM, unlisted[0])}
    groups |= {title: [] for title in GROUPS}
    for parameter in sorted(parameters, key=lambda entry: place_of(entry)[1]):
        groups[place_of(parameter)[0]].append(parameter)
    return {title: members for title, members in groups.items() if members}


def examples(command: str) -> str:
    """Return the end of a command's help."""
    entries = [
        f"  # {purpose}\n  fracverify {command} " + " \\\n      ".join(lines)
        for purpose, lines in EXAMPLES[command].items()
    ]
    return f"\nExample{'s' * (len(entries) > 1)}:\n" + "\n\n".join(entries) + "\n"
