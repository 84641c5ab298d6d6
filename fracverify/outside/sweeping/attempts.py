"""One study of a sweep, and what it says of the solver."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from fracverify.outside.grids import TIME, Counts
from fracverify.outside.judging.claims import OrderClaim, claims_of
from fracverify.outside.program_studies import Commands, calling, study_code
from fracverify.outside.running.returns import (
    BlownUp,
    Exhausted,
    Refused,
    SolverError,
)
from fracverify.outside.running.runs import Caller, FunctionCaller
from fracverify.outside.studies import Plan, Trial
from fracverify.outside.sweeping.choices import ChoiceKind, Choices, Family
from fracverify.outside.sweeping.growth import growth_exponent
from fracverify.outside.system_studies import SharedCaller, judged
from fracverify.verdicts.decision import Reason
from fracverify.verdicts.results import (
    FAIL,
    INCONCLUSIVE,
    NOT_APPLICABLE,
    OPEN,
    PASS,
    REFUSED,
    Attempt,
    Rate,
    Study,
)
from fracverify.verdicts.thresholds import MINOR
from manufactured import InputError, manufacture
from manufactured.domain import Domain

#: An interval whose start, end and length are all unlike those of (0, 1).
ELSEWHERE = (0.5, 3.0)
#: An error that stops falling for no known reason may be a fault, so these are never passed over.
SUSPECT = {Reason.SMALL_REMAINDER, Reason.LATE_GROWTH, Reason.UNKNOWN_FLOOR, "copy"}
#: A study refines by about this factor in its error, so it cannot make up for more.
AMPLIFIED = 1e3
LOST_ORDER = (
    "the claimed order is lost. Some correct schemes lose it on such a u, but if yours should keep "
    "it, look at its first step and its ends"
)
UNSTABLE = "the equation's own growth terms can amplify errors here, so a miss shows nothing"


@dataclass(frozen=True)
class Bench:
    """The code under test and how it is judged, as plain data that another process can receive."""

    code: FunctionCaller | Commands
    family: Family
    norm: str = "err_u"
    floor: float | None = None
    is_operator: bool = False

    def claims(self, choices: Choices) -> list[OrderClaim]:
        """Return the user's claim on each real unknown of the problem with these choices."""
        exact = manufacture(**self.family.arguments(choices))
        with np.errstate(all="ignore"):
            return claims_of(
                exact, self.family.order, self.norm, self.floor, None, self.is_operator
            )

    def claim(self, choices: Choices) -> OrderClaim:
        """Return that on the first."""
        return self.claims(choices)[0]


@dataclass(frozen=True)
class Task:
    """A study with these choices. The one that is being tried is the last.

    Attributes
    ----------
    grids
        What is special in the `plan`, in words that continue "if".
    is_mix
        Whether it tries many choices at once, with data on which the claim may not have held.
    """

    bench: Bench
    choices: Choices = ()
    plan: Plan = field(default_factory=Plan)
    grids: str = ""
    wants_diagnosis: bool = False
    is_mix: bool = field(default=False, compare=False)

    @property
    def conditions(self) -> tuple[str, ...]:
        """How it differs from the simplest study, in words."""
        return (*(choice.text for choice in self.choices), *[self.grids] * bool(self.grids))

    def run(self) -> Attempt:
        """Run it. Bad input is raised for the simplest problem, and leaves any other undecided."""
        try:
            claims = self.bench.claims(self.choices)
            with calling(self.bench.code, claims[0].target.variables) as caller:
                return self.judge(caller, claims)
        except InputError as error:
            if not self.conditions:
                raise
            return self.attempt(INCONCLUSIVE, f"the study could not run: {error}")

    def attempt(self, outcome: str, remark: str = "", study: Study | None = None) -> Attempt:
        """Return the record of this task."""
        arguments = self.bench.family.settings(self.choices)
        # An equation that is unfit on an interval has no u there.
        with suppress(InputError):
            arguments = self.bench.family.arguments(self.choices)
        grids = {name: value for name, value in vars(self.plan).items() if value is not None}
        return Attempt(self.conditions, outcome, remark, study, arguments, grids)

    def judge(self, caller: SharedCaller, claims: Sequence[OrderClaim]) -> Attempt:
        """Run the study on a problem that is ready."""
        trial = judged(
            claims, lambda claim: study_code(caller, claim, self.plan, None), self.wants_diagnosis
        )
        study, rates = trial.study, _rates(trial)
        findings = [rate.finding for rate in rates if rate.verdict == study.verdict != PASS]
        remark = next(filter(None, (trial.breakdown, *findings)), "")
        if study.verdict != PASS and self._is_unstable(claims):
            return self.attempt(REFUSED, UNSTABLE, replace(study, verdict=NOT_APPLICABLE))
        is_wrong = any(rate.verdict == FAIL for rate in rates)
        if not is_wrong and (limit := self._limit(trial, caller)):
            return self.attempt(REFUSED, limit, replace(study, verdict=NOT_APPLICABLE))
        if study.verdict == INCONCLUSIVE and self._skips_first_step(trial, caller):
            return self.attempt(FAIL, "its first step leaves u as it is, which costs order", study)
        if study.verdict == INCONCLUSIVE and self.conditions and (excuse := self._excuse(trial)):
            return self.attempt(OPEN, excuse, study)
        return self.attempt(study.verdict, remark, study)

    @property
    def _is_stated(self) -> bool:
        """Whether what is being tried is a value that the user has asked for."""
        return not self.grids and any(
            choice.kind == ChoiceKind.STATED for choice in self.choices[-1:]
        )

    def _is_unstable(self, claims: Sequence[OrderClaim]) -> bool:
        """Whether this problem can amplify errors far more than the simplest one."""
        excess = _growth(claims) - np.log(AMPLIFIED)
        # No exponent is negative, so the simplest problem seldom has to be derived again.
        return bool(excess > 0 and excess > _growth(self.bench.claims(())))

    def _limit(self, trial: Trial, caller: Caller) -> str:
        """Say if a breakdown is a limit of the solver's, and no fault."""
        error, target = trial.error, trial.claim.target
        if isinstance(error, Refused) and (trial.samples or not self._is_stated):
            return trial.breakdown
        if isinstance(error, Exhausted) and self.grids:
            return trial.breakdown
        if error and not np.isfinite(target.problem.f(*target.domain.mesh([0, 0.5, 1]))).all():
            return f"f is infinite at an end, and {trial.breakdown}"
        if error and self._ignores_domain(caller, error.counts):
            return "the solver takes (0, 1) whatever the domain"
        return ""

    def _ignores_domain(self, caller: Caller, counts: Counts) -> bool:
        """Whether it takes data from (0, 1) and returns those points, when told other ends."""
        if not self.choices or (last := self.choices[-1]).kind != ChoiceKind.INTERVAL:
            return False
        target = self.bench.claim(self.choices[:-1]).target
        try:
            caller(target, counts, domain=Domain({**target.domain, last.name: ELSEWHERE}))
        except SolverError as error:
            return isinstance(error, BlownUp)
        return True

    def _skips_first_step(self, trial: Trial, caller: Caller) -> bool:
        """Whether the order that a slope at the start costs is lost in a step that is not taken.

        An explicit scheme may rightly stand still there. On a start like t^α it moves too.
        """
        power = [choice for choice in self.bench.family.data_choices() if choice.name == "power"]
        if [choice.name for choice in self.choices] != ["slope"] or not (power and trial.samples):
            return False
        target = next(
            c.target
            for c in self.bench.claims(tuple(power))
            if c.target.name == trial.claim.target.name
        )
        with suppress(SolverError):
            grid = caller(target, trial.samples[-1].counts)
            is_whole = grid.is_tensor and len(grid.axes[-1]) > grid.counts[TIME]
            return is_whole and target.order(TIME) < 1 and not grid.values[..., :2].any()
        return False

    def _excuse(self, trial: Trial) -> str:
        """Say if a study is undecided for a reason that lies in its problem or in its grids."""
        rates = [rate for rate in _rates(trial) if rate.verdict == INCONCLUSIVE]
        is_suspect = any(rate.code in SUSPECT for rate in rates)
        is_near = all(
            (direction.observed or 0.0) >= trial.claim.orders[variable] - MINOR
            for variable, direction in trial.study.directions.items()
            if direction.verdict != PASS
        ) and all((rate.observed or 0.0) >= (rate.predicted or np.inf) - MINOR for rate in rates)
        if is_near and not (is_suspect or trial.error):
            return "the order is near the claimed one, but is not established"
        if rates and all(rate.code == "small_order" for rate in rates):
            return rates[0].finding
        # What has held on such a u must hold at any scale, but need not at another α.
        kinds = {choice.kind for choice in self.choices}
        is_scaled = kinds & {ChoiceKind.INTERVAL, ChoiceKind.SIZE} and not self.is_mix
        is_rough = ChoiceKind.ROUGH in kinds and any(rate.code == Reason.ROUGH for rate in rates)
        if is_rough and not (self.grids or is_scaled):
            return LOST_ORDER
        # An explicit scheme may need more steps here than a study can give it.
        needs_steps = isinstance(trial.error, BlownUp) and not (is_suspect or self._is_stated)
        return f"{trial.breakdown}, as a correct explicit scheme can" * needs_steps


def _growth(claims: Sequence[OrderClaim]) -> float:
    return growth_exponent([claim.target.source for claim in claims])  # type: ignore[misc]


def _rates(trial: Trial) -> list[Rate]:
    study = trial.study
    return [*study.directions.values(), *([study.rates[trial.claim.norm]] if study.rates else [])]
