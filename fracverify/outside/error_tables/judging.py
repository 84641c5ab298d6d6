"""The verdict on a table of errors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import inf, isfinite, nan

import numpy as np

from fracverify.outside.error_tables.reading import ErrorTable
from fracverify.outside.files import rounding
from fracverify.outside.files.saved import Array
from fracverify.verdicts.claimed import coarse_caution, judge_claim
from fracverify.verdicts.results import (
    CLAIMED,
    FAIL,
    INCONCLUSIVE,
    PASS,
    Level,
    Prediction,
    Rate,
    Study,
    worst,
)
from fracverify.verdicts.rule import ErrorSequence

#: The rounding of doubles, for a solution of size 1. A table does not say how large u is.
UNIT = 1e-14
#: With a fixed number of decimals, an error of at most this many half units has no digit to use.
LOST = 3.0
#: The rule reads three slopes, so the digits of this many errors can change its verdict.
DECISIVE = 4


@np.errstate(all="ignore")
def judge_table(
    table: ErrorTable, name: str, orders: Mapping[str, float], floor: float | None
) -> Study:
    """Judge every column of errors against its claimed order. Each has to pass."""
    errors, lost, rates, passed = {}, {}, {}, []
    for label, texts in table.errors.items():
        errors[label], bounds, lost[label] = _read_errors(texts)
        given = ~np.isnan(errors[label])
        # An error that is printed as 0.0000 has not reached the rounding of doubles.
        sizes = np.where(errors[label] == 0, bounds, errors[label])
        parts = table.elements, sizes, np.full(given.size, UNIT), lost[label]
        elements, values, floors, saved_floors = (part[given] for part in parts)
        series = ErrorSequence(elements, values, floors, saved_floors, adaptive=False)
        prediction = Prediction(orders[label], CLAIMED, "the claimed order")
        rates[label] = _judge(series, bounds[given], prediction, floor)
        passed.append(series)
    levels = tuple(
        Level(
            int(count) if count % 1 == 0 else count,
            {label: float(values[i]) for label, values in errors.items()},
            dict.fromkeys(errors, UNIT),
            saved_floors={label: float(values[i]) for label, values in lost.items()},
        )
        for i, count in enumerate(table.elements.tolist())
    )
    verdict = worst(rate.verdict for rate in rates.values())
    notes = []
    if table.left_out:
        notes.append(
            f"not taken for errors: {', '.join(table.left_out)}; --columns error=NAME chooses them"
        )
    if verdict == PASS:
        notes += filter(None, [coarse_caution(max(passed, key=lambda one: one.errors.min()))])
    untested = tuple(
        f"The order of {label} was not tested, as its error is rounding throughout."
        for label, rate in rates.items()
        if rate.verdict == PASS and rate.observed is None
    )
    columns = {table.kind: table.label}
    for i, label in enumerate(errors, start=1):
        columns["error" if len(errors) == 1 else f"error {i}"] = label
    order = dict(orders) if len(set(orders.values())) > 1 else next(iter(orders.values()))
    inputs = {"order": order, "resolution": table.kind, "files": [name], "columns": [columns]}
    stated = {} if floor is None else {"floor": floor}
    return Study(verdict, inputs | stated, levels, rates, tuple(notes), untested=untested)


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
        bounds[finite] = rounding.of_texts({"u": kept}, {"u": values[finite]})["u"]
    decimals = {len(text.partition(".")[2]) for text in kept if float(text)}
    is_fixed = len(decimals) == 1 and not any("e" in text for text in kept)
    return values, bounds, np.where(is_fixed | (values == 0), LOST * bounds, 0.0)


def _judge(
    series: ErrorSequence, bounds: Array, prediction: Prediction, floor: float | None
) -> Rate:
    """Judge a column. A verdict stands unless the digits that are not printed could reverse it."""
    rate = judge_claim(series, prediction, floor=floor).rate
    if not np.isfinite(series.errors).all():
        failed = series.elements[~np.isfinite(series.errors)][0]
        finding = f"the error is not finite at N = {failed:.6g}: mend that run, or leave it out"
        return replace(rate, verdict=INCONCLUSIVE, finding=finding)
    usable = np.flatnonzero(series.errors > series.floors + series.saved_floors)[-DECISIVE:]
    verdicts = {rate.verdict}
    for signs in product((-1, 1), repeat=usable.size):
        moved = series.errors.copy()
        moved[usable] += np.minimum(bounds[usable], moved[usable] / 2) * signs
        verdicts.add(
            judge_claim(replace(series, errors=moved), prediction, floor=floor).rate.verdict
        )
    if {PASS, FAIL} <= verdicts or (rate.verdict == INCONCLUSIVE and PASS in verdicts):
        finding = "the errors are printed with too few digits to decide: print more of them"
        if rate.verdict == INCONCLUSIVE:
            finding = f"{rate.finding}; or print more digits"
        return replace(rate, verdict=INCONCLUSIVE, finding=finding)
    return rate
