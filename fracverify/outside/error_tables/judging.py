"""The verdict on a table of errors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf, isfinite, nan

import numpy as np

from fracverify.outside.error_tables import labels
from fracverify.outside.error_tables.reading import ErrorColumn, ErrorTable
from fracverify.outside.files import rounding
from fracverify.outside.files.saved import Array
from fracverify.verdicts.decision import (
    PASSES,
    UNMEASURED,
    Caveat,
    Judgement,
    Reason,
    judge,
)
from fracverify.verdicts.estimate import shown_order
from fracverify.verdicts.explanations import explain, is_coarse, missed_fault
from fracverify.verdicts.results import (
    CLAIMED,
    FAIL,
    INCONCLUSIVE,
    PASS,
    Level,
    Prediction,
    Study,
    worst,
)
from fracverify.verdicts.slopes import ErrorSequence

#: The rounding of doubles, for a solution of size 1. A table does not say how large u is.
UNIT = 1e-14
#: With a fixed number of decimals, an error of at most this many half units has no digit to use.
LOST = 3.0
#: Slopes, printed or computed, that differ by less than this agree.
AGREEMENT = 0.2
#: An entry that is this factor off the line through its neighbours is more than scatter.
MISPRINT = 1.5


@np.errstate(all="ignore")
def judge_table(
    table: ErrorTable, name: str, orders: Mapping[str, float], floor: float | None
) -> Study:
    """Judge every column of errors against its claimed order. Each has to pass."""
    errors, lost, judgements, passed, notes = {}, {}, {}, [], []
    for label, texts in table.errors.items():
        errors[label], _, lost[label] = _read_errors(texts)
        series, judgements[label], remarks = _judge_column(
            table.columns[label], orders[label], floor
        )
        passed.append(series)
        notes += [f"in {label}, {remark}" for remark in remarks]
    levels = tuple(
        Level(
            int(count) if count % 1 == 0 else count,
            {label: float(values[i]) for label, values in errors.items()},
            dict.fromkeys(errors, UNIT),
            saved_floors={label: float(values[i]) for label, values in lost.items()},
        )
        for i, count in enumerate(table.elements.tolist())
    )
    rates = {label: explain(judgement) for label, judgement in judgements.items()}
    verdict = worst(rate.verdict for rate in rates.values())
    if table.left_out:
        notes.append(
            f"not taken for errors: {', '.join(table.left_out)}; --columns error=NAME chooses them"
        )
    for label, column in table.doubtful.items() if verdict == PASS else ():
        is_empty = not column.elements.size
        if is_empty or _judge_column(column, min(orders.values()), floor)[1].verdict != PASS:
            verdict = INCONCLUSIVE
            doubt = (
                "is empty, as when a run has failed"
                if is_empty
                else "could be an error too, and would not pass"
            )
            notes.append(
                f"{label!r} {doubt}: name all the errors with --columns error=NAME,error=NAME"
            )
    growth = table.elements[1:] / table.elements[:-1]
    is_squared = table.kind == labels.COUNT and verdict != PASS and np.all(growth > 3)
    if labels.size_kind(table.label) == labels.UNKNOWNS or (is_squared and growth.size):
        notes.append(
            f"if N, from {table.label!r}, counts all the unknowns or cells of a grid in d "
            "dimensions, an order p in h shows as p/d: claim that, or give the cells along one "
            "side with --counts"
        )
    worst_column = max(passed, key=lambda series: series.errors.min(initial=inf))
    if verdict == PASS and is_coarse(count := worst_column.elements[-1], 0.0):
        notes += filter(None, [missed_fault(worst_column.errors.min(), f"N = {count:.0f}")])
    untested = tuple(
        f"The order of {label} was not tested, as its error is rounding before a slope settles."
        for label, judgement in judgements.items()
        if judgement.verdict == PASS and judgement.reason in UNMEASURED
    )
    columns = {table.kind: table.label}
    for i, label in enumerate(errors, start=1):
        columns["error" if len(errors) == 1 else f"error {i}"] = label
    claims = {label: shown_order(order) for label, order in orders.items()}
    order = claims if len(set(claims.values())) > 1 else next(iter(claims.values()))
    inputs = {"order": order, "resolution": table.kind, "files": [name], "columns": [columns]}
    stated = {} if floor is None else {"floor": floor}
    return Study(verdict, inputs | stated, levels, rates, tuple(notes), untested=untested)


def _judge_column(
    column: ErrorColumn, order: float, floor: float | None
) -> tuple[ErrorSequence, Judgement, list[str]]:
    """Judge the errors that a column has, with remarks on the entries that this passes over.

    Neither a gap nor a misprint may decide the verdict.
    """
    elements = column.elements
    errors, bounds, lost = _read_errors([column.texts[count] for count in elements])
    # An error that is printed as 0.0000 has not reached the rounding of doubles.
    sizes = np.where(errors == 0, bounds, errors)
    floors = np.full(elements.size, UNIT)
    series = ErrorSequence(elements, sizes, floors, lost, doubts=bounds, scale=1, stated=floor or 0)
    judgement = judge(series, Prediction(order, CLAIMED, "the claimed order"))
    misprint = _misprint(column)
    for count in sorted([*column.lost, *elements[~np.isfinite(sizes)]])[:1]:
        text = (
            f"there is no finite error at N = {count:.6g}, as when a run has failed: mend that "
            "run, or take its row out"
        )
        judgement = judgement.unless(Caveat("failed_run", {*PASSES, Reason.NOT_FINITE}, text))
    if judgement.reason not in PASSES and misprint:
        others = replace(column, texts={**column.texts, misprint[0]: None}, rates={})
        if _judge_column(others, order, floor)[1].verdict != FAIL:
            return series, judgement.unless(Caveat("misprint", set(Reason), misprint[1])), []
    remarks = [misprint[1]] if misprint else []
    gaps = [count for count, text in column.texts.items() if not text]
    # An entry that was never filled in is 0 too.
    zeros = elements[errors == 0].tolist() if errors.any() else []
    for counts, what in (
        (gaps, "there is no value"),
        (zeros, "the error is 0, and gives no slope,"),
    ):
        if counts and judgement.verdict == PASS:
            remarks.append(f"{what} at N = {', '.join(f'{count:.6g}' for count in counts)}")
    return series, judgement, remarks


def _misprint(column: ErrorColumn) -> tuple[float, str] | None:
    """Find the one entry without which the errors lie on a line, and describe it.

    At either end only printed rates can tell it from a coarse grid or a floor. An entry that
    agrees with the printed rates is what the solver gave.
    """
    counts = column.elements
    x, y = np.log(counts), np.log([abs(float(column.texts[count] or 0)) for count in counts])
    printed = np.array([column.rates.get(count, nan) for count in counts[1:]])
    suspects = []
    for i in range(counts.size) if counts.size > 3 and np.isfinite(y).all() else ():
        rest = np.delete(x, i), np.delete(y, i)
        slopes = -np.diff(rest[1]) / np.diff(rest[0])
        near = slice(min(max(i - 1, 0), counts.size - 3), None)
        expected = rest[1][near][0] - slopes[near][0] * (x[i] - rest[0][near][0])
        is_off = np.ptp(slopes) < 2 * AGREEMENT and abs(y[i] - expected) > np.log(MISPRINT)
        mended = -np.diff(np.where(x == x[i], expected, y)) / np.diff(x)
        has_rates = np.isfinite(printed).all()
        fits = (
            np.all(np.abs(printed - mended) < AGREEMENT) if has_rates else 0 < i < counts.size - 1
        )
        if is_off and fits and slopes.min() > AGREEMENT:
            finding = (
                f"the entry {np.exp(y[i]):.4g} at N = {counts[i]:.6g} fits "
                f"{'neither the printed rates nor' if has_rates else 'none of'} its neighbours, "
                f"which suggest {np.exp(expected):.2e}: check it for a misprint"
            )
            suspects.append((float(counts[i]), finding))
    return suspects[0] if len(suspects) == 1 else None


def _read_errors(texts: Sequence[str | None]) -> tuple[Array, Array, Array]:
    """Return the errors, bounds on their printing, and the size below which it loses them.

    A missing error is NaN. One that is printed as NaN counts as infinite, for that run failed.
    """
    printed = [abs(float(text)) if text else None for text in texts]
    values = np.array([nan if v is None else v if isfinite(v) else inf for v in printed])
    finite = np.isfinite(values)
    bounds = np.zeros(values.size)
    kept = [text for text, is_finite in zip(texts, finite, strict=True) if text and is_finite]
    if kept:
        bounds[finite] = rounding.of_column(kept, values[finite])
    decimals = {len(text.partition(".")[2]) for text in kept if float(text)}
    is_fixed = len(decimals) == 1 and not any("e" in text for text in kept)
    return values, bounds, np.where(is_fixed | (values == 0), LOST * bounds, 0.0)
