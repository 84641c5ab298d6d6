"""What the report on a sweep of a user's solver says, and its plot."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from fracverify.report.document import Document, Table, rate_cell, to_csv
from fracverify.report.facts import settings_facts
from fracverify.report.figures import Panel, line_style, plain_label
from fracverify.report.rate_plots import draw_legend
from fracverify.report.tables import findings_tables
from fracverify.verdicts.results import (
    FAIL,
    INCONCLUSIVE,
    NOT_APPLICABLE,
    OPEN,
    PASS,
    REFUSED,
    Attempt,
)


def untested_in(tried: Sequence[Attempt]) -> tuple[str, ...]:
    """Return the problems that showed nothing, and what every study that passed has left out."""
    lists = [row.study.untested for row in tried if row.outcome == PASS and row.study]
    common = [entry for entry in (lists or [()])[0] if all(entry in other for other in lists)]
    return (*_remarks(tried, REFUSED, OPEN), *common)


def _remarks(tried: Sequence[Attempt], *outcomes: str) -> list[str]:
    """Return each remark on the rows with these outcomes once, after its rows."""
    rows: dict[str, list[str]] = {}
    for number, attempt in enumerate(tried, 1):
        if attempt.outcome in outcomes:
            rows.setdefault(attempt.remark, []).append(f"{number} ({_label(tried, number)})")
    return [
        f"Row{'s' * (len(names) > 1)} {', '.join(names)}: {remark.rstrip('.')}."
        for remark, names in rows.items()
    ]


def solver_sweep_document(
    tried: Sequence[Attempt],
    inputs: Mapping[str, Any],
    verdict: str,
    failure: Attempt | None,
    repeat: str,
) -> Document:
    """Return one row for each problem, and what is wrong on the simplest one that fails."""
    variables, rows = inputs["variables"], []
    for number, attempt in enumerate(tried, 1):
        cells = [_cell(_orders(attempt, variable)) for variable in variables]
        rows.append([str(number), _label(tried, number), *cells, attempt.outcome])
    header = ["row", "problem", *(f"order in {variable}" for variable in variables), "verdict"]
    caption = "The observed orders, with the claimed ones in brackets"
    diagnosis = failure and failure.study and failure.study.diagnosis
    return Document(
        "Sweep",
        [("equation:", f"{inputs['equation']} = f"), *settings_facts(inputs)],
        [],
        () if failure else _remarks(tried, INCONCLUSIVE),
        verdict,
        [Table(header, rows, (1, len(header) - 1), caption)],
        _summary(tried, failure) if failure else "",
        findings_tables(diagnosis or None),
        () if failure else untested_in(tried),
        repeat=repeat,
    )


def solver_sweep_csv(tried: Sequence[Attempt], variables: Sequence[str]) -> str:
    """Return a row for each problem."""
    rows = []
    for row in tried:
        orders = [order for v in variables for order in _orders(row, v) or (None, None)]
        problem = ", ".join(row.conditions), row.problem["u"], row.problem.get("alpha")
        rows.append([*problem, *orders, row.outcome, row.remark])
    names = [f"{kind}_{variable}" for variable in variables for kind in ("claimed", "observed")]
    return to_csv(["conditions", "u", "alpha", *names, "verdict", "remark"], rows)


def solver_sweep_panels(tried: Sequence[Attempt], variables: Sequence[str]) -> list[Panel]:
    """Return each variable's orders against alpha, another parameter that varies, or the row."""
    values = [
        {"alpha": row.study.inputs["alpha"], **row.study.inputs.get("params", {})}
        if row.study
        else {}
        for row in tried
    ]
    names = (n for n in values[0] if len({entry.get(n) for entry in values} - {None}) > 1)
    name = next(names, "row")
    places = [entry.get(name, number) for number, entry in enumerate(values, 1)]
    points = list(zip(places, tried, strict=True))
    return [partial(_draw_orders, points=points, name=name, variable=v) for v in variables]


def _orders(attempt: Attempt, variable: str) -> tuple[float | str, float] | None:
    """Return the claimed and the observed order in a variable, if the study has measured one."""
    study = attempt.study
    if study is None or (observed := study.directions[variable].observed) is None:
        return None
    claim = study.by_unknown.get(study.inputs.get("deciding", ""), study).inputs["order"]
    return claim[variable] if isinstance(claim, Mapping) else claim, observed


def _cell(orders: tuple[float | str, float] | None) -> str:
    if orders is None:
        return "-"
    claim, observed = orders
    return f"{rate_cell(observed)} ({claim if isinstance(claim, str) else rate_cell(claim)})"


def _label(tried: Sequence[Attempt], number: int) -> str:
    """Name a row by the earlier rows that it is made of, and by what it adds to them."""
    conditions, parts = tried[number - 1].conditions, []
    rest = set(conditions)
    earlier = {k: {*row.conditions} for k, row in enumerate(tried[: number - 1], 1)}
    earlier = {k: entries for k, entries in earlier.items() if entries < rest}
    while best := max(
        (k for k in earlier if earlier[k] & rest), key=lambda k: len(earlier[k] & rest), default=0
    ):
        parts.append(best)
        rest -= earlier[best]
    made_of = f"row{'s' * (len(parts) > 1)} {' + '.join(map(str, sorted(parts)))}" * bool(parts)
    words = filter(None, [made_of, *(entry for entry in conditions if entry in rest)])
    return ", ".join(words) or "the simplest problem"


def _summary(tried: Sequence[Attempt], failure: Attempt) -> str:
    """Say on which problems the solver fails, and how."""
    needed, study = {*failure.conditions}, failure.study
    others = [
        str(number)
        for number, row in enumerate(tried, 1)
        if row.outcome in (FAIL, INCONCLUSIVE) and not needed <= {*row.conditions}
    ]
    sentences = [f"It fails {'only ' * (not others)}if {' and '.join(failure.conditions)}."]
    sentences = sentences if needed else ["It fails on the simplest problem."]
    if others:
        sentences.append(f"Problems without that do not pass either: see row {', '.join(others)}.")
    cause = study.diagnosis.summary if study and study.diagnosis and study.verdict == FAIL else ""
    if "counts" in failure.grids or not cause:
        sentences.append(failure.sentence)
    alone = "The sweep saw that in single runs. The study below shows them, but does not fail."
    has_study = study is not None and study.verdict != NOT_APPLICABLE
    return " ".join([*sentences, cause or alone * has_study]).rstrip()


def _draw_orders(
    axes: Any, points: Sequence[tuple[float, Attempt]], name: str, variable: str
) -> None:
    rows = [(x, row.outcome, *orders) for x, row in points if (orders := _orders(row, variable))]
    if claimed := sorted({(x, claim) for x, _, claim, _ in rows if not isinstance(claim, str)}):
        axes.plot(*zip(*claimed, strict=True), "_--", color="0.4", markersize=14, label="claimed")
    for index, outcome in ((1, PASS), (5, OPEN), (4, INCONCLUSIVE), (2, FAIL)):
        if seen := [(x, observed) for x, verdict, _, observed in rows if verdict == outcome]:
            style = {**line_style(index), "markersize": 6, "linestyle": "", "alpha": 0.8}
            axes.plot(*zip(*seen, strict=True), label=f"observed: {outcome}", **style)
    axes.set_xlabel(r"$\alpha$" if name == "alpha" else plain_label(name))
    axes.set_ylabel(f"order in ${variable}$")
    axes.set_ylim(min(0, axes.get_ylim()[0]), 1.1 * axes.get_ylim()[1])
    if rows:
        draw_legend(axes)
