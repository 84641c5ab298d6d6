"""A solver, a problem to try it on, and the truth about it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from fracverify.outside.running.overshoot import continued
from fracverify.outside.targets import targets_of
from manufactured import ManufacturedSolution, manufacture

# What a bug does on its problem. A hidden bug is real, but its problem cannot show it.
NONE, LIMIT, ORDER, UNSTABLE, HIDDEN = "none", "limit", "order", "unstable", "hidden"
# The part at fault, by words in a bug's name.
_PARTS = {
    **dict.fromkeys(("initial", "velocity", "rl-for-caputo"), "start"),
    **dict.fromkeys(("boundary", "rl-for-paper"), "boundary"),
}


@dataclass(frozen=True)
class Cause:
    """What a right diagnosis says.

    Attributes
    ----------
    factors
        The factor of each wrong term, by a part of its text; for the paper's equation, by ``left``,
        ``right``, ``b`` and ``c``.
    order
        The fractional order that the solver really has, if it is wrong.
    slip
        Words that name the slip.
    part
        What is at fault.
    unknown
        In a system, the unknown whose equation or data have the fault.
    """

    factors: Mapping[str, float] = field(default_factory=dict)
    order: float | None = None
    slip: str = ""
    part: str = "equation"
    unknown: str | None = None


@dataclass(frozen=True)
class Bug:
    """A seeded bug: the fields of the scheme's model that it changes, and what comes of that.

    A change that is callable gets the model and returns the field's value.
    """

    name: str
    effect: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    cause: Cause = Cause()
    direction: str = ""

    def seeded(self, model: Any) -> Any:
        """Return `model` with this bug in it."""
        changes = self.changes.items()
        return replace(model, **{key: new(model) if callable(new) else new for key, new in changes})

    def hidden(self) -> "Bug":
        """Return the same bug, for a problem that cannot show it."""
        return Bug(self.name, HIDDEN, self.changes)


def quirk(name: str, effect: str, slip: str = "", direction: str = "", **factors: float) -> Bug:
    """Return a bug that the scheme's own code makes when its model names it."""
    part = next((part for words, part in _PARTS.items() if words in name), "equation")
    return Bug(name, effect, {"quirk": name}, Cause(factors, slip=slip, part=part), direction)


@dataclass(frozen=True, eq=False)
class Case:
    """One study.

    Attributes
    ----------
    u, settings
        The arguments of `manufacture`.
    order
        The claim: a number, or one for each variable.
    bug, effect, direction, cause
        The bug's name, what it does, the variable whose order it lowers, and the right diagnosis.
    smooth
        Whether u is smooth enough for the claim on the solver's grids.
    floor
        The relative error at which a solver in single precision, or an iterative one, stops.
    is_operator, options
        Whether the code is a discrete operator, and further arguments of its study.
    """

    name: str
    solver: Callable[..., Any]
    u: str
    settings: Mapping[str, Any]
    order: float | str | Mapping[str, float]
    bug: str = ""
    effect: str = NONE
    direction: str = ""
    cause: Cause = Cause()
    smooth: bool = True
    floor: float | None = None
    is_operator: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.name

    def exact(self) -> ManufacturedSolution:
        """Return the manufactured solution, which the cases of one problem share."""
        key = repr((self.u, self.settings))
        if key not in _DERIVED:
            _DERIVED[key] = manufacture(self.u, **self.settings)
        return _DERIVED[key]

    def run(self, *counts: int) -> Any:
        """Return the solver's result, outside any study."""
        target = targets_of(self.exact(), None, self.is_operator)[0]
        return self.solver(continued(target.given(), target.domain), *counts)


_DERIVED: dict[str, ManufacturedSolution] = {}


@dataclass(frozen=True)
class Setup:
    """A manufactured problem, and how a solver reads its model from the `problem` that it gets."""

    name: str
    u: str
    settings: Mapping[str, Any]
    read: Callable[[Any], Any]


def family(
    scheme: Callable[..., Any],
    setup: Setup,
    order: float | Mapping[str, float],
    bugs: Iterable[Bug] = (),
    **traits: Any,
) -> Iterator[Case]:
    """Yield the correct ``scheme(model, *counts)`` on one problem, and then each bug in it."""
    for bug in (Bug("", NONE), *bugs):

        def solver(problem: Any, *counts: int, bug: Bug = bug) -> Any:
            return scheme(bug.seeded(setup.read(problem)), *counts)

        name = f"{scheme.__name__.replace('_', '-')}/{setup.name}/{bug.name or 'correct'}"
        truth = bug.name, bug.effect, bug.direction, bug.cause
        yield Case(name, solver, setup.u, setup.settings, order, *truth, **traits)


def with_slips(
    scheme: Callable[..., Any], u: str, settings: dict, order: Any, *bugs: tuple, **traits: Any
) -> Iterator[Case]:
    """Yield the correct scheme, and then each bug: its name, its effect and its cause."""
    for bug, effect, cause in (("", NONE, Cause()), *bugs):
        name = f"{scheme.__name__.replace('_', '-')}/{traits.get('options', {}).get('norm', u)}"
        solver = partial(scheme, slip=bug)
        yield Case(
            f"{name}/{bug or 'correct'}",
            solver,
            u,
            settings,
            order,
            bug,
            effect,
            cause=cause,
            **traits,
        )
