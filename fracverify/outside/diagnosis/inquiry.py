"""From a study that did not pass to the part at fault and its cause, and a rerun to confirm it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from numpy.linalg import norm

from fracverify.outside.diagnosis.candidates import Candidate, Kind, of_limit, of_order
from fracverify.outside.diagnosis.descriptions import Cause, described
from fracverify.outside.diagnosis.drifting import short_memory, wrong_power
from fracverify.outside.diagnosis.evidence import Evidence, in_the_limit, of_run, of_slowness
from fracverify.outside.diagnosis.faces import at_an_end, of_data
from fracverify.outside.diagnosis.fits import Explanation, Search
from fracverify.outside.diagnosis.reruns import rerun, second_claim
from fracverify.outside.diagnosis.responses import by_responses, ignored_data
from fracverify.outside.judging.assessment import Assessment
from fracverify.outside.judging.consistency import Residuals
from fracverify.outside.running.returns import SolverError
from fracverify.outside.studies import Trial
from fracverify.verdicts.decision import Reason
from fracverify.verdicts.results import EQUATION, FAIL, INCONCLUSIVE
from fracverify.verdicts.thresholds import MARGIN, MINOR, SCATTER, SETTLED
from manufactured import InputError

BY_POWER = "That is a guess from the power of the step alone. A wrong predictor leaves the same."
NO_RESIDUAL = "These results have no residual: save or return all points and all times to get one."


class Inquiry:
    """The search for the cause of one study's errors."""

    def __init__(self, trial: Trial, assessment: Assessment) -> None:
        self.trial, self.assessment, self.residuals = trial, assessment, assessment.residuals
        self.target = trial.claim.target
        self.equation = self.target.problem.statement

    @cached_property
    def limit_slips(self) -> list[Candidate]:
        """The slips that change the limit."""
        slips, count = of_limit(self.equation, self.target.labels), len(self.equation.terms)
        # Without f, a factor on every term changes nothing.
        is_idle = self.residuals.exist and not self.residuals.has_load
        return [
            s
            for s in slips
            if not (is_idle and s.kind == Kind.FACTOR and len(s.terms) == count)
            and (s.kind != Kind.WEIGHTS or self._keeps_its_factor(s))
        ]

    def _keeps_its_factor(self, slip: Candidate) -> bool:
        """Whether the residual follows a term with a power of the step, and not its shape alone."""
        if not self.residuals.exist or len(runs := self.residuals.chain[-2:]) < 2:
            return True
        form = self.residuals.form
        coarse, fine = (
            norm(form.residual(run)) / norm(form.column(slip.expr, run)) for run in runs
        )
        step = runs[1].counts.get(slip.variable, 1) / runs[0].counts.get(slip.variable, 1)
        return bool(step == 1 or fine / coarse > step ** (slip.power / 2))

    def cause(self) -> Cause:
        """Return the cause, or as much of it as the results show."""
        residuals, convergence = self.residuals, self.assessment.convergence
        if not residuals.exist:
            return self._without_residual()
        is_stuck = self.target.is_unknown or (convergence.estimate.order or 0.0) < SETTLED
        is_failed = self.trial.study.verdict == FAIL
        # A history of a fixed number of steps is whole on coarse grids, and then the error turns.
        has_turned = any(part.judgement.reason == Reason.GROWS for part in self.assessment.parts)
        if is_failed and has_turned and (cause := short_memory(residuals)):
            return cause
        if is_failed and is_stuck and (cause := wrong_power(residuals, self.limit_slips)):
            return cause
        limit, is_apart = in_the_limit(residuals), self.assessment.has_wrong_limit
        whole = of_run(residuals, residuals.chain[-1])
        if limit.blames_equation and (is_apart or limit.size > residuals.limit.tail):
            # A limit that is neared slowly is unsure, and the finest run may then say more.
            is_slow = residuals.limit.slope < 1 - SCATTER
            return self._in_equation([limit, *[whole] * is_slow])
        if convergence.reason == Reason.WRONG_LIMIT and limit.noise < SCATTER * residuals.largest:
            cause = self._in_data([limit.of_errors()])
            # With right data and no residual, an unknown of a system has another one's error.
            is_alone = len(self.equation.unknowns) == 1
            return self._in_equation([limit, whole]) if is_alone and not cause.part else cause
        cause = self._of_slowness()
        # Where no fault is established, only a slip that fits well is worth naming.
        return cause if is_failed or cause.is_sure else Cause()

    def _of_slowness(self) -> Cause:
        """Return the cause of an error that falls too slowly, or hardly at all."""
        parts = self.assessment.parts
        parts = [p for p in parts if p.judgement.verdict == FAIL] or [
            p for p in parts if p.judgement.verdict == INCONCLUSIVE and len(p.grids.pairs) > 1
        ]
        whole, blamed, slow = of_run(self.residuals, self.residuals.chain[-1]), [], []
        for part in parts if not self.target.is_unknown else ():
            for variable, power in part.grids.powers.items():
                observed = min(part.judgement.estimate.order or 0.0, part.grids.order) / power
                # A residual that falls much faster than the error is not its cause.
                most = self.trial.claim.orders[variable] - SETTLED
                most = min(most, observed + 2 * MINOR) if part.judgement.verdict == FAIL else most
                for evidence in of_slowness(self.residuals, variable):
                    slow.append(replace(evidence, power=observed))
                    if evidence.blames_equation and evidence.power < most:
                        blamed.append(evidence)
                    # So slow a fault is most of the residual, and differences only blur it.
                    if evidence.blames_equation and evidence.power < 2 * MINOR:
                        blamed.append(replace(whole, variable=variable, power=evidence.power))
        if blamed:
            return self._in_equation(blamed)
        if self.assessment.has_wrong_limit and whole.blames_equation:
            return self._in_equation([in_the_limit(self.residuals), whole])
        return self._in_data([whole] if self.assessment.has_wrong_limit or not slow else slow)

    def _search(self, evidence: Evidence) -> Search:
        if not evidence.variable:
            return Search([evidence], self.limit_slips)
        slips = of_order(self.equation, self.target.labels, evidence.variable)
        fitting = [slip for slip in slips if abs(slip.power - evidence.power) <= MINOR]
        # The result is shifted only if the error itself is that shift.
        kept = [slip for slip in fitting if slip.subject != "the result" or evidence.is_shift]
        return Search([evidence], kept)

    def _in_equation(self, options: Sequence[Evidence]) -> Cause:
        """Return the simplest close explanation of any of these residuals, or a rough one."""
        searches = [self._search(evidence) for evidence in options]
        end_misfit, at_end = min(map(at_an_end, options), key=lambda option: option[0])
        for is_rough in (False, True):
            fits = [(fits, search) for search in searches if (fits := search.best(is_rough))]
            best = min(fits, key=lambda fit: (len(fit[0][0].slips), fit[0][0].misfit), default=None)
            misfit = best[0][0].misfit if best else max(s.allowed(is_rough) for s in searches)
            # A fault at an end has a free shape, so a single named slip must fit clearly worse.
            is_single = best and len(best[0][0].slips) == 1
            if is_single and not (is_rough or best[1].is_slow):  # type: ignore[index]
                misfit = 0.0
            if end_misfit < (misfit / MARGIN if is_single else max(misfit, SCATTER * bool(best))):
                return at_end
            # A history of a few steps vanishes slowly in the limit, like a term that is missing.
            is_slow = self.residuals.limit.slope < 1 - SCATTER and not options[0].variable
            if (is_slow or not best) and not is_rough and (cause := short_memory(self.residuals)):
                return cause
            if best:
                return self._tried_again(*best) if not is_rough else self._described(best[0])
        # No shape fits, but only wrong weights leave a power of the step that is not whole.
        for search in searches:
            for slip in search.columns:
                if (
                    slip.kind == Kind.WEIGHTS
                    and search.is_slow
                    and abs(slip.power - search.evidence[0].power) < SETTLED
                ):
                    cause = self._described([Explanation({slip: (1.0, 1.0)}, 1.0, False)])
                    return replace(cause, equation=None, remarks=(BY_POWER,))
        return Cause(EQUATION)

    def _tried_again(self, explanations: list[Explanation], search: Search) -> Cause:
        """Fit the residuals on both u at once. One exact cause that is left is confirmed."""
        (first,), cause = search.evidence, self._described(explanations)
        is_open = cause.is_exact or len(explanations) > 1
        if not (is_open and (residuals := rerun(self.trial, keeps_data=True))):
            return cause
        second = self._same(first, residuals)
        if second.size <= MARGIN * second.noise:
            return cause
        if not (both := Search([first, second], list(search.columns)).best()):
            return replace(cause, is_sure=False).remarked(
                "That fits this u, but not a second one, so it may be another slip."
            )
        cause = self._described(both)
        return replace(
            cause, is_confirmed=cause.is_exact and cause.is_sure and not cause.has_rivals
        )

    def _same(self, evidence: Evidence, residuals: Residuals) -> Evidence:
        """Return the same kind of evidence from other runs."""
        if evidence.variable:
            return replace(next(of_slowness(residuals, evidence.variable)), power=evidence.power)
        return in_the_limit(residuals)

    def _described(self, explanations: Sequence[Explanation]) -> Cause:
        return described(explanations, self.target, self.residuals.chain[-1].counts)

    def _in_data(self, options: Sequence[Evidence]) -> Cause:
        """Return the cause where the equation holds inside."""
        if self.target.is_unknown:
            limit = self.residuals.without_u
            is_missed = limit and limit.is_steady
            return (
                Cause(limit.part, f"the results miss {limit.subject}")
                if limit and is_missed
                else Cause()
            )
        if self.target.is_operator:
            return Cause()
        causes = [(of_data(evidence), evidence) for evidence in options]
        cause, evidence = max(causes, key=lambda pair: (pair[0].is_exact, bool(pair[0].part)))
        if cause.is_exact and (residuals := rerun(self.trial, keeps_data=False)):
            second = self._same(evidence, residuals)
            again = of_data(second if evidence.variable else second.of_errors())
            cause = replace(cause, is_confirmed={*cause.findings} <= {*again.findings})
        return replace(cause, is_sure=cause.is_exact)

    def _without_residual(self) -> Cause:
        """Return what reruns show of a wrong limit, where the results are too few by themselves."""
        claim, caller, samples = self.trial.claim, self.trial.caller, self.trial.samples
        if not caller or self.target.is_operator or not self.assessment.has_wrong_limit:
            return Cause().remarked(NO_RESIDUAL)
        chain = samples[: max(len(samples) - 2, 4)][-4:]
        with suppress(SolverError, InputError):
            if cause := ignored_data(caller, claim, chain[0]):
                return cause
            other = second_claim(claim, keeps_data=True)
            if other and (fits := by_responses(caller, [claim, other], chain, self.limit_slips)):
                cause = self._described(fits)
                return replace(cause, is_confirmed=cause.is_sure and not cause.has_rivals)
        return Cause().remarked(NO_RESIDUAL)
