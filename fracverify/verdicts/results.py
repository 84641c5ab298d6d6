"""What a convergence study finds."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

PASS, FAIL, INCONCLUSIVE, NOT_APPLICABLE = "pass", "fail", "inconclusive", "not applicable"
#: In a sweep: the solver does not take a problem, or its study is undecided for a harmless reason.
REFUSED, OPEN = "untested", "open"
EQUATION, BOUNDARY, START = "equation", "boundary", "start"
PROVEN, OBSERVED, CLAIMED = "proven", "observed", "claimed"


def worst(verdicts: Iterable[str]) -> str:
    """Combine verdicts. Passing needs one that passes and none that fails or is undecided."""
    distinct = set(verdicts)
    if FAIL in distinct:
        return FAIL
    return PASS if PASS in distinct and INCONCLUSIVE not in distinct else INCONCLUSIVE


@dataclass(frozen=True)
class Roughness:
    """What a u that is not smooth leaves of a claimed order.

    No solver of the usual kinds beats the rate `attainable`, and a correct one reaches `assured`,
    with a factor log^logs N. The `remedy` would decide the claim. Away from the rough points, the
    residual of a correct solver falls at the rate `inside`, if that is known.
    """

    attainable: float
    assured: float
    logs: int
    origin: str
    remedy: str
    inside: float = 0.0


@dataclass(frozen=True)
class Prediction:
    """An error should fall at least like N^-rate log^logs N.

    A rate of None means that the quantity is not judged, unless it should be `exact`.
    """

    rate: float | None
    basis: str
    origin: str
    logs: int = 0
    exact: bool = False
    rough: Roughness | None = None


@dataclass(frozen=True)
class Level:
    """One mesh of a study.

    Attributes
    ----------
    errors
        Each quantity's value.
    floors
        For each quantity, the size below which it is the rounding of doubles.
    ratios
        est against the true error: ``est_over_err_u`` and ``est_over_err``.
    saved_floors
        What values that were saved with few digits, or a stated floor, add to the floors.
    counts
        The number of cells or steps in each variable, where there are several variables.
    """

    elements: int
    errors: Mapping[str, float]
    floors: Mapping[str, float]
    ratios: Mapping[str, float] = field(default_factory=dict)
    saved_floors: Mapping[str, float] = field(default_factory=dict)
    counts: Mapping[str, int] = field(default_factory=dict)

    def is_rounding(self, name: str) -> bool:
        """Whether the quantity `name` is at or below its floors."""
        return self.errors[name] <= self.floors[name] + self.saved_floors.get(name, 0.0)

    def to_dict(self) -> dict[str, Any]:
        """Return the level's JSON object."""
        counts = {f"n{variable}": count for variable, count in self.counts.items()}
        return {"elements": self.elements, **counts, **self.errors, **self.ratios}


@dataclass(frozen=True)
class Rate:
    """One quantity's observed rate beside its predicted one.

    Attributes
    ----------
    basis
        Whether the prediction is ``proven``, only ``observed``, or ``claimed`` by the user.
    origin, finding
        Why this rate is predicted, and what the errors showed.
    code
        The reason for the verdict, as a word for programs.
    interval
        Where the asymptotic order is taken to lie, given the last slopes.
    """

    predicted: float | None
    observed: float | None
    verdict: str
    basis: str
    origin: str
    finding: str
    code: str = ""
    interval: tuple[float, float] | None = None

    @property
    def reason(self) -> str:
        """The origin of the prediction, and the finding."""
        return "; ".join(part for part in (self.origin, self.finding) if part)

    def to_dict(self) -> dict[str, Any]:
        """Return the rate's JSON object."""
        names = ("predicted", "observed", "verdict", "reason", "basis", "code", "interval")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class Direction(Rate):
    """The order in one variable.

    Attributes
    ----------
    levels
        What the order was read from, against the count in this variable: the errors, or the part
        of them that is due to this variable. There are none if it was not refined.
    """

    levels: tuple[Level, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the direction's JSON object."""
        return {**super().to_dict(), "levels": [level.to_dict() for level in self.levels]}


@dataclass(frozen=True)
class Finding:
    """One way in which a solver differs from its equation: a factor, an order, or a slip.

    It vanishes like the step to the `power`, which is 0 for a wrong limit.
    """

    what: str
    expected: float | str
    found: float | str
    power: float = 0.0


@dataclass(frozen=True)
class Factor:
    """The factor with which a solver has a term of its equation. It should be 1."""

    label: str
    factor: float
    uncertainty: float


@dataclass(frozen=True)
class Profile:
    """The signed error along one variable, on the grid that `label` names."""

    label: str
    variable: str
    points: tuple[float, ...]
    errors: tuple[float, ...]


@dataclass(frozen=True)
class Diagnosis:
    """What is wrong with a solver that did not pass.

    Attributes
    ----------
    summary
        The answer, in full sentences.
    confirmed
        Whether reruns on another u showed the same cause, and ruled out every other one.
    kind, place
        How the error behaves and where it sits, in a few words. Empty if not known.
    profiles
        The error on the last grids, for a plot.
    part
        What is at fault: ``equation``, ``boundary`` or ``start``. None if that is not known.
    equation
        The equation that the solver really solves, if that is known and is another one.
    is_sure
        Whether it names a slip that fits closely.
    """

    summary: str
    confirmed: bool = False
    findings: tuple[Finding, ...] = ()
    kind: str = ""
    place: str = ""
    profiles: tuple[Profile, ...] = ()
    part: str | None = None
    equation: str | None = None
    is_sure: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return the diagnosis's JSON object."""
        return {
            "summary": self.summary,
            "confirmed": self.confirmed,
            "findings": [asdict(finding) for finding in self.findings],
            "kind": self.kind,
            "place": self.place,
            "part": self.part,
            "equation": self.equation,
        }


@dataclass(frozen=True)
class Study:
    """The errors on a sequence of meshes, and the verdict on them.

    Attributes
    ----------
    verdict
        ``pass``, ``fail`` or ``inconclusive``.
    inputs
        The problem and the settings, as text and numbers.
    notes
        What else a reader should know, such as why refinement stopped.
    directions
        For another solver, the order in each variable.
    untested
        The parts of that solver in which this study could not have found a fault.
    diagnosis
        What is wrong with that solver. None on a pass.
    factors
        The measured factor of each term. None where the results do not show them.
    by_unknown, at_fault
        For a system or a complex problem: the study of each real unknown, and the one whose
        equation or data are wrong. The other fields are those of the unknown that decides.
    """

    verdict: str
    inputs: Mapping[str, Any]
    levels: tuple[Level, ...]
    rates: Mapping[str, Rate]
    notes: tuple[str, ...] = ()
    directions: Mapping[str, Direction] = field(default_factory=dict)
    untested: tuple[str, ...] = ()
    diagnosis: Diagnosis | None = None
    factors: tuple[Factor, ...] | None = None
    by_unknown: Mapping[str, "Study"] = field(default_factory=dict)
    at_fault: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the study's JSON object."""
        content = {
            "verdict": self.verdict,
            **self.inputs,
            "levels": [level.to_dict() for level in self.levels],
            "rates": {name: rate.to_dict() for name, rate in self.rates.items()},
            "notes": list(self.notes),
        }
        if self.directions or self.untested:
            content["directions"] = {
                name: order.to_dict() for name, order in self.directions.items()
            }
            content["untested"] = list(self.untested)
            content["diagnosis"] = None if self.diagnosis is None else self.diagnosis.to_dict()
            content["factors"] = self.factors and [asdict(factor) for factor in self.factors]
        if self.by_unknown:
            content["by_unknown"] = {name: part.to_dict() for name, part in self.by_unknown.items()}
            content["at_fault"] = self.at_fault
        return content


@dataclass(frozen=True)
class Attempt:
    """One row of a sweep.

    Attributes
    ----------
    conditions
        How it differs from the simplest study, in words that continue "if".
    outcome, remark
        A verdict, ``untested`` or ``open``, and why it is no pass.
    study
        None if the solver was not run, or only on single grids.
    problem, grids
        The arguments of `manufacture`, and those of the study that choose its grids.
    """

    conditions: tuple[str, ...]
    outcome: str
    remark: str
    study: Study | None
    problem: Mapping[str, Any]
    grids: Mapping[str, Any]

    @property
    def sentence(self) -> str:
        """The remark, as a sentence."""
        return f"{self.remark[:1].upper()}{self.remark[1:].rstrip('.')}."
