"""What a convergence study finds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

PASS, FAIL, INCONCLUSIVE, NOT_APPLICABLE = "pass", "fail", "inconclusive", "not applicable"
PROVEN, OBSERVED, CLAIMED = "proven", "observed", "claimed"


def worst(verdicts: Iterable[str]) -> str:
    """Combine verdicts. Passing needs one that passes and none that fails or is undecided."""
    found = set(verdicts)
    if FAIL in found:
        return FAIL
    return PASS if PASS in found and INCONCLUSIVE not in found else INCONCLUSIVE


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
        What values that were saved with few digits add to the floors.
    """

    elements: int
    errors: Mapping[str, float]
    floors: Mapping[str, float]
    ratios: Mapping[str, float] = field(default_factory=dict)
    saved_floors: Mapping[str, float] = field(default_factory=dict)

    def is_rounding(self, name: str) -> bool:
        """Whether the quantity `name` is at or below its floors."""
        return self.errors[name] <= self.floors[name] + self.saved_floors.get(name, 0.0)

    def to_dict(self) -> dict[str, Any]:
        """Return the level's JSON object."""
        return {"elements": self.elements, **self.errors, **self.ratios}


@dataclass(frozen=True)
class Rate:
    """One quantity's observed rate beside its predicted one.

    Attributes
    ----------
    basis
        Whether the prediction is ``proven``, only ``observed``, or ``claimed`` by the user.
    origin, finding
        Why this rate is predicted, and what the errors showed.
    """

    predicted: float | None
    observed: float | None
    verdict: str
    basis: str
    origin: str
    finding: str

    @property
    def reason(self) -> str:
        """The origin of the prediction, and the finding."""
        return "; ".join(part for part in (self.origin, self.finding) if part)

    def to_dict(self) -> dict[str, Any]:
        """Return the rate's JSON object."""
        names = ("predicted", "observed", "verdict", "reason", "basis")
        return {name: getattr(self, name) for name in names}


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
    """

    verdict: str
    inputs: Mapping[str, Any]
    levels: tuple[Level, ...]
    rates: Mapping[str, Rate]
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the study's JSON object."""
        return {
            "verdict": self.verdict,
            **self.inputs,
            "levels": [level.to_dict() for level in self.levels],
            "rates": {name: rate.to_dict() for name, rate in self.rates.items()},
            "notes": list(self.notes),
        }
