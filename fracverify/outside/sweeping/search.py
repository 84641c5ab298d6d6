"""The order in which a sweep tries its problems, and how it shrinks one that fails."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import zip_longest

from fracverify.outside.grids import TIME, Counts
from fracverify.outside.program_studies import Commands
from fracverify.outside.running.budget import budget_of
from fracverify.outside.studies import Plan
from fracverify.outside.sweeping.attempts import Bench, Task
from fracverify.outside.sweeping.choices import Choice, ChoiceKind, Choices
from fracverify.outside.sweeping.counts import CountTask, unusual_counts
from fracverify.support.progress import Progress
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, OPEN, PASS, REFUSED, Attempt, Study

#: The long run has this many times the steps for which a pass waits. If an error has only begun
#: to grow by then, a longer one decides.
LONGER = (8, 32)
#: For a solver that refuses the usual counts: the finest power of 2, by the space variables.
POWERS_OF_TWO = {0: 512, 1: 256, 2: 64, 3: 32}


class ProblemSearch:
    """One sweep. Each stage builds on the one before, and a fail ends it.

    Attributes
    ----------
    tried
        Each task with what came of it, in order.
    """

    def __init__(
        self, bench: Bench, plan: Plan, executor: Executor | None, progress: Progress
    ) -> None:
        self.bench, self.plan = bench, plan
        self._executor, self._progress = executor, progress
        self.tried: list[tuple[Task, Attempt]] = []

    def failure(self) -> Attempt | None:
        """Try all problems, and return the simplest one that fails, with its diagnosis."""
        for _ in self._stages():
            for task, attempt in self.tried:
                if attempt.outcome == FAIL:
                    return self._shrunk(task, attempt)
        return None

    def _stages(self) -> Iterator[None]:
        """Run one stage after the other, and pause after each."""
        family, simplest = self.bench.family, self._simplest()
        yield
        if simplest.study is None or not simplest.study.levels:
            return
        data = self._each((), family.data_choices())
        yield
        # From here on, u has all the data on which the claim has held.
        held = tuple(choice for choice, outcome in data.items() if outcome == PASS)
        self._run([self._task(held)])
        others = self._each(held, family.other_choices())
        yield
        # A fault may need several choices at once, also those that cost a correct scheme order.
        rich = tuple(c for c, outcome in data.items() if outcome != REFUSED)
        rich = tuple(c for c in rich if c.name != "power" or c in held)
        taken = [choice for choice, outcome in others.items() if outcome in (PASS, OPEN)]
        names = dict.fromkeys(choice.name for choice in taken)
        rows = zip_longest(*([c for c in taken if c.name == name] for name in names))
        mixes = [
            sorted(filter(None, row), key=lambda c: c.kind != ChoiceKind.STATED) for row in rows
        ]
        tasks = [replace(self._task((*rich, *mix)), is_mix=True) for mix in mixes or [[]]]
        if self.plan.counts is None:
            tasks += self._unusual_counts(held, simplest.study)
        self._run(tasks)
        yield
        # An approximated history errs more at a higher α, where its kernel is more singular.
        higher = [c for c, outcome in others.items() if c.name == "alpha" and outcome == PASS][:1]
        first = len(self.tried)
        for factor in LONGER if self.plan.counts is None else ():
            attempts = self._run([*self._long((*held, *higher), factor)])
            if not any(attempt.outcome == INCONCLUSIVE for attempt in attempts):
                self.tried[first:-1] = [
                    (task, replace(attempt, outcome=OPEN, remark="the longer run decides"))
                    for task, attempt in self.tried[first:-1]
                ]
                break
        yield

    def _task(self, choices: Choices) -> Task:
        return Task(self.bench, choices, self.plan)

    def _simplest(self) -> Attempt:
        """Run the simplest problem. If the solver refuses a count, find grids that it takes."""
        (attempt,) = self._run([task := self._task(())])
        if attempt.outcome != REFUSED or attempt.study is None:
            return attempt
        if self.plan.counts is None:
            ran = _counts_in(attempt.study)
            if len(ran) > 2:
                self.plan = replace(self.plan, max_elements=ran[-1])
            else:
                self.plan = replace(self.plan, max_elements=None, counts=self._powers_of_two())
            (retried,) = self._run([self._task(())])
            if retried.outcome != REFUSED:
                self.tried[0] = task, replace(attempt, conditions=("the usual grids",))
                return retried
        study = replace(attempt.study, verdict=FAIL)
        self.tried = [(task, replace(attempt, outcome=FAIL, study=study))]
        return self.tried[0][1]

    def _powers_of_two(self) -> dict[str, list[int]]:
        """Return grids that are equal in space. They refine space, time, and both."""
        box = self.bench.family.simplest.box
        finest = POWERS_OF_TWO[len(box.space)]
        levels = [(k, k) for k in range(4)]
        if box.space and TIME in box.variables:
            levels += [pair for k in range(1, 4) for pair in ((0, k), (k, 0))]
        return {
            v: [2 * finest >> k if v == TIME else finest >> j for j, k in levels]
            for v in box.variables
        }

    def _each(self, kept: Choices, choices: Sequence[Choice]) -> dict[Choice, str]:
        """Add each choice by itself to those that are `kept`, and return the outcomes."""
        tasks = {choice: self._task((*kept, choice)) for choice in choices}
        for choice, task in tasks.items():
            if reason := self._why_not(choice):
                self.tried.append((task, task.attempt(REFUSED, reason)))
        outcomes = [attempt.outcome for attempt in self._run([*tasks.values()])]
        # Where rough data leave a new choice open, it is tried without them.
        smooth = tuple(choice for choice in kept if choice.kind != ChoiceKind.ROUGH)
        pairs = zip(choices, outcomes, strict=True)
        self._run([self._task((*smooth, choice)) for choice, outcome in pairs if outcome == OPEN])
        return dict(zip(choices, outcomes, strict=True))

    def _why_not(self, choice: Choice) -> str:
        """Say why a choice cannot be tried, if it cannot."""
        code = self.bench.code
        if fault := self.bench.family.fault_of(choice):
            return fault
        if isinstance(code, Commands) and choice.name in self.bench.family.simplest.box.variables:
            ends = zip(choice.value, self.bench.family.simplest.box[choice.name].ends, strict=True)
            needed = [f"{choice.name}{i}" for i, (new, old) in enumerate(ends) if new != old]
            missing = [f"{{{name}}}" for name in needed if not code.uses(name)]
            return f"the program is not given {' and '.join(missing)}" * bool(missing)
        if isinstance(code, Commands) and choice.name.startswith("term"):
            return "a program is not given the coefficients: type the equation"
        return ""

    def _unusual_counts(self, choices: Choices, simplest: Study) -> Iterator[Task]:
        """Yield a task for each kind of count in each variable."""
        claim, held = self.bench.claim(choices), _counts_in(simplest)[-2:][0]
        budget, plan = (
            budget_of(claim.target, self.plan.max_elements),
            replace(self.plan, max_elements=None),
        )
        for variable in (v for v in claim.orders if v not in claim.spectral):
            name = "n" + variable * (len(claim.orders) > 1)
            for kind, series in unusual_counts(*claim.target.domain[variable]):
                if not budget.stated or series[0] <= budget.most[variable]:
                    words = f"{name} = {series[0]} ({kind})"
                    yield CountTask(
                        self.bench,
                        choices,
                        plan,
                        words,
                        variable=variable,
                        series=series,
                        held=held,
                    )

    def _long(self, choices: Choices, factor: int) -> Iterator[Task]:
        """Yield a study that goes on well beyond its pass, unless the user has limited it."""
        claim = self.bench.claim(choices)
        budget, last = budget_of(claim.target, self.plan.max_elements), claim.target.variables[-1]
        if budget.stated or last in claim.spectral:
            return
        most = dict(budget.most)
        if last == TIME:
            growth = budget.enough // (1 if len(most) < 3 else 4)
            most = {variable: count * growth for variable, count in budget.first.items()}
            # Without space, steps are cheap.
            most[TIME] = factor * (2 if len(most) == 1 else 1) * budget.first[TIME] * budget.enough
        words = f"the run is long, to n{last * (len(most) > 1)} = {most[last]}"
        yield Task(self.bench, choices, replace(self.plan, max_elements=most), words)

    def _run(self, tasks: Sequence[Task]) -> list[Attempt]:
        """Return what comes of each task. Those that are new are run."""
        new = [task for task in tasks if self._known(task) is None]
        is_shared = self._executor is not None and len(new) > 1
        results = self._executor.map(Task.run, new) if is_shared else map(Task.run, new)  # type: ignore[union-attr]
        for task, attempt in zip(new, results, strict=True):
            self.tried.append((task, attempt))
            words = attempt.conditions[-1] if attempt.conditions else "the simplest problem"
            self._progress(f"study {len(self.tried)} of the sweep ({words}): {attempt.outcome}")
        return [attempt for task in tasks if (attempt := self._known(task))]

    def _known(self, task: Task) -> Attempt | None:
        return next((attempt for done, attempt in self.tried if done == task), None)

    def _shrunk(self, task: Task, attempt: Attempt) -> Attempt:
        """Drop each choice without which the task still fails, and diagnose what is left."""
        for choice in reversed(task.choices):
            simpler = replace(task, choices=tuple(c for c in task.choices if c != choice))
            if self._run([simpler])[0].outcome == FAIL:
                task = simpler
        self._progress("the search for the simplest problem that fails")
        attempt = self._run([task])[0]
        diagnosed = replace(task, wants_diagnosis=True).run()
        if diagnosed.outcome == FAIL:
            self.tried[self.tried.index((task, attempt))] = task, diagnosed
            return diagnosed
        return attempt


def _counts_in(study: Study) -> list[Counts]:
    """Return the counts of a study's joint refinement."""
    variable = study.inputs["variables"][0]
    return [level.counts or {variable: level.elements} for level in study.levels]
