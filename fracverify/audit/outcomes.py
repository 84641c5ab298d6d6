"""What an audit found."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracverify.reference.precision import Real, Rows, mp
from fracverify.reference.quadrature import DivergenceError
from fracverify.support.strict_json import to_json
from manufactured.errors import AccuracyError

# Four digits above rounding, and two below the data's tolerance, so that matrices never limit it.
BLOCK_TOLERANCE = 1e-12
# The accuracy that `manufacture` promises in doubles.
FIELD_TOLERANCE = 1e-12
# Singular integrands are extrapolated, which magnifies rounding by up to 1/(1 + exponent)².
DATA_TOLERANCE = 1e-10
# Doubles below this lose digits to underflow, so only an absolute error can be asked of them.
UNDERFLOW = 1e-290
TEXT_WIDTH = 100


@dataclass(frozen=True)
class Check:
    """The worst relative error of one kind of integral.

    It passes if error ≤ tolerance.

    Attributes
    ----------
    error
        NaN if a reference could not be confirmed and nothing else of this kind failed.
    where
        The worst case, or why there is no reference.
    count
        How many values or blocks were compared.

    Examples
    --------
    >>> from fracverify.reference import audit
    >>> from manufactured import manufacture
    >>> check = audit(manufacture("t^2", equation="caputo(u, t, 0.5)"), digits=17).checks[0]
    >>> check.name, check.tolerance, check.passed
    ('f of the equation', 1e-12, True)
    """

    name: str
    error: float
    tolerance: float
    where: str
    count: int

    @property
    def passed(self) -> bool:
        """Whether the error is known to be within the tolerance."""
        return self.error <= self.tolerance

    @property
    def verdict(self) -> str:
        """``pass``, ``fail``, or ``inconclusive`` if there is no reference."""
        return "inconclusive" if math.isnan(self.error) else "pass" if self.passed else "fail"


@dataclass(frozen=True)
class Audit:
    """The checks, with notes on what was sampled. ``str()`` gives a table.

    Attributes
    ----------
    inputs
        The problem and the settings.
    checks
        A `Check` for each kind of integral.
    notes
        What was sampled or left out.

    Examples
    --------
    >>> from fracverify.reference import audit
    >>> from manufactured import manufacture
    >>> report = audit(manufacture("t^2", equation="caputo(u, t, 0.5)"), digits=17)
    >>> report.verdict, [check.name for check in report.checks]
    ('pass', ['f of the equation', 'f of the equation, 17 digits', 'operands', ...])
    """

    inputs: Mapping[str, Any]
    checks: tuple[Check, ...]
    notes: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """``fail`` if any check fails, ``pass`` if all pass, and otherwise ``inconclusive``."""
        verdicts = {check.verdict for check in self.checks}
        return "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "inconclusive"

    def to_json(self) -> str:
        """Return the audit as strict JSON."""
        checks = [asdict(check) | {"verdict": check.verdict} for check in self.checks]
        return to_json(
            {**self.inputs, "verdict": self.verdict, "checks": checks, "notes": self.notes}
        )

    def __str__(self) -> str:
        width = max(len(check.name) for check in self.checks)
        given = [f"{key} = {value}" for key, value in self.inputs.items() if key != "degrees"]
        if "degrees" in self.inputs:
            given.append(f"(p, q, m, n) = {tuple(self.inputs['degrees'])}")
        lines = [f"Audit: {', '.join(given)}", ""]
        lines.append(f"{'check':{width}}  count    error  tolerance  verdict  worst case")
        for check in self.checks:
            error = "-" if math.isnan(check.error) else f"{check.error:.1e}"
            lines.append(
                f"{check.name:{width}}  {check.count:5}  {error:>7}  {check.tolerance:9.0e}  "
                f"{check.verdict:7}  {check.where}"
            )
        notes = [textwrap.fill(f"Note: {note}", TEXT_WIDTH) for note in self.notes]
        return "\n".join([*lines, "", *notes, f"Verdict: {self.verdict}"])


class Tally:
    """Collects the worst error of each kind."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self.checks: dict[str, Check] = {}
        self.notes: dict[str, None] = {}

    def record(self, name: str, error: float, tolerance: float, where: str) -> None:
        """Count one comparison. A failure outranks a missing reference, and that a pass."""
        new = Check(name, error, tolerance, where, 0)
        old = self.checks.get(name, new)
        worst = max(old, new, key=_severity)
        count = old.count + (not math.isnan(error))
        self.checks[name] = Check(name, worst.error, tolerance, worst.where, count)

    def note(self, text: str) -> None:
        """Add a note, once."""
        self.notes[text] = None

    @contextmanager
    def attempt(self, name: str, tolerance: float) -> Iterator[None]:
        """Mark a check as inconclusive if a value for it cannot be had accurately."""
        try:
            yield
        except (AccuracyError, DivergenceError) as error:
            self.record(name, math.nan, tolerance, str(error))


def _severity(check: Check) -> tuple[int, float]:
    return ("pass", "inconclusive", "fail").index(check.verdict), check.error


def relative_error(computed: ArrayLike, reference: Rows, floor: Real = 0) -> float:
    """Return the Frobenius norm of the difference, over the reference's or over `floor`."""
    values = np.ravel(np.asarray(computed, dtype=float))
    if not np.isfinite(values).all():
        return math.inf
    exact = [entry for row in reference for entry in row]
    with mp.workdps(20):
        miss = mp.norm([entry - value for entry, value in zip(exact, values.tolist(), strict=True)])
        return float(miss / max(mp.norm(exact), floor, UNDERFLOW))
