"""What the reports on studies say."""

from collections.abc import Mapping, Sequence
from math import ceil, floor, inf, isfinite, isnan, log, log10
from typing import Any

from fracverify.report.document import Document, Table, rate_cell, size_cell, to_csv
from fracverify.report.facts import background_facts, problem_facts, read_sweep
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, Diagnosis, Direction, Level, Rate, Study

# The errors that fit side by side in a terminal or on paper, each with its slopes.
TABLE_QUANTITIES = 5
FACTOR_DIGITS = 6
RATIOS = {"est_over_err_u": "est/err_u", "est_over_err": "est/sqrt(err_u² + err_sigma²)"}


def study_document(study: Study) -> Document:
    """Return the errors on each mesh, and each rate beside its prediction."""
    directions, rates = separate_directions(study), dict[str, Rate]()
    for unknown, part in study.by_unknown.items() or [("", study)]:
        prefix = f"{unknown}: " * bool(unknown)
        rates |= {f"{prefix}order in {v}": d for v, d in separate_directions(part).items()}
        rates |= {prefix + name: rate for name, rate in part.rates.items()}
    rows = [
        [name, _predicted(rate), rate_cell(rate.observed), rate.verdict, _reason(rate)]
        for name, rate in rates.items()
    ]
    header = ["quantity", "predicted", "observed", "verdict", "reason"]
    caption = "The error against u" if directions else ""
    caption = (
        "The error, as the change from the grid before shows it"
        if study.inputs.get("no_solution")
        else caption
    )
    series = [(caption, study.levels, None)] + [
        (f"The part of the error that is due to {name}", direction.levels, name)
        for name, direction in directions.items()
    ]
    notes = [*study.notes, *_ratio_notes(study.levels)]
    if study.by_unknown:
        notes.append(f"the errors in the tables and plots are those of {study.inputs['deciding']}")
    norm = study.inputs.get("norm")
    if norm in study.rates and len({rate.verdict for rate in study.rates.values()}) > 1:
        notes.append(f"the verdict goes by {norm}, and the other norm does not count")
    levels = [level for _, levels, _ in series for level in levels]
    if any(level.is_rounding(name) for level in levels for name in level.errors):
        cause = "at the floor" if study.inputs.get("floor") else "rounding"
        notes.append(f"values marked * are {cause}, and no slope uses them")
    return Document(
        "Convergence study",
        problem_facts(study.inputs),
        [
            _levels_table(study.inputs, caption, levels, variable, names)
            for caption, levels, variable in series
            for names in _batches(levels)
        ],
        notes,
        study.verdict,
        answers=[*_factors(study), Table(header, rows, (0, 3, 4))] if levels else _factors(study),
        diagnosis=study.diagnosis.summary if study.diagnosis else "",
        findings=findings_tables(study.diagnosis),
        untested=study.untested,
        background=background_facts(study.inputs),
    )


def study_csv(study: Study) -> str:
    """Return a row for each level. With several variables, a column says which was refined."""
    rows = []
    for unknown, part in study.by_unknown.items() or [("", study)]:
        label, directions = {"unknown": unknown} if unknown else {}, separate_directions(part)
        refined = {"refined": "all"} if directions else {}
        rows += [{**level.to_dict(), **refined, **label} for level in part.levels]
        for name, direction in directions.items():
            rows += [{**level.to_dict(), "refined": name, **label} for level in direction.levels]
    header = list(dict.fromkeys(name for row in rows for name in row)) or ["elements"]
    return to_csv(header, ([row.get(name) for name in header] for row in rows))


def separate_directions(study: Study) -> Mapping[str, Direction]:
    """Return the directions, unless there is only one, which repeats the study's own rate."""
    return study.directions if len(study.directions) > 1 else {}


def sweep_document(studies: Sequence[Study], inputs: Mapping[str, Any], verdict: str) -> Document:
    """Return one row for each study."""
    names = list(dict.fromkeys(name for study in studies for name in study.rates))
    rows, notes = [], ["each cell gives the observed rate, and the predicted one in brackets"]
    for study in studies:
        alpha, degrees = study.inputs["alpha"], study.inputs["degrees"]
        cells = [
            f"{rate_cell(rate.observed)} ({_predicted(rate)})" if rate else "-"
            for rate in map(study.rates.get, names)
        ]
        rows.append([f"{alpha:g}", str(degrees["p"]), str(degrees["q"]), *cells, study.verdict])
        remarks = [
            f"{name}: {rate.finding}"
            for name, rate in study.rates.items()
            if rate.verdict in (FAIL, INCONCLUSIVE)
        ]
        case = f"alpha = {alpha:g}, p = {degrees['p']}, q = {degrees['q']}"
        notes += [f"{case}: {remark}" for remark in (*study.notes, *remarks)]
    table = Table(["alpha", "p", "q", *names, "verdict"], rows, (len(names) + 3,))
    inputs = read_sweep(inputs)
    facts, background = problem_facts(inputs), background_facts(inputs)
    return Document("Sweep", facts, [], notes, verdict, [table], background=background)


def _factors(study: Study) -> list[Table]:
    rows = []
    for term in study.factors or ():
        # The uncertainty is rounded up to one digit, and the factor is shown to that digit.
        digits = min(max(-floor(log10(term.uncertainty)), 0), FACTOR_DIGITS)
        doubt = ceil(term.uncertainty * 10**digits) / 10**digits
        text = f"{term.factor:z.{digits}f} ± {doubt:.{digits}f}"
        rows.append([term.label, text if doubt <= max(1, abs(term.factor)) else "not shown"])
    return [Table(["term", "measured factor"], rows, (0, 1))] if rows else []


def findings_tables(diagnosis: Diagnosis | None) -> list[Table]:
    """Return the table of what a diagnosis has found, if it has found anything."""
    if diagnosis is None or not diagnosis.findings:
        return []
    rows = [
        [
            finding.what,
            *(v if isinstance(v, str) else f"{v:z.6g}" for v in (finding.expected, finding.found)),
            f"{finding.power:z.2g}",
        ]
        for finding in diagnosis.findings
    ]
    return [Table(["what differs", "expected", "found", "power of the step"], rows, (0, 1, 2))]


def _predicted(rate: Rate) -> str:
    if rate.predicted is None and rate.finding:
        return "spectral" if rate.basis == "claimed" else "exact"
    return rate_cell(rate.predicted)


def _reason(rate: Rate) -> str:
    if rate.predicted is None or rate.basis == "claimed":
        return rate.reason
    return f"{rate.basis}: {rate.reason}"


def _batches(levels: Sequence[Level]) -> list[list[str]]:
    names = list(levels[0].errors) if levels else []
    return [names[i : i + TABLE_QUANTITIES] for i in range(0, len(names), TABLE_QUANTITIES)]


def _levels_table(
    inputs: Mapping[str, Any],
    caption: str,
    levels: Sequence[Level],
    variable: str | None,
    names: Sequence[str],
) -> Table:
    """Adaptive steps are too short for a slope each, so they get none."""
    with_rates = inputs.get("theta") in (None, 1)
    header = list(_resolution(inputs, levels[0]))
    # With several counts, say which one the slopes are measured against.
    against = variable or inputs.get("refined")
    rate = f"rate in n{against}" if against and levels[0].counts else "rate"
    for name in names:
        header += [name, rate] if with_rates else [name]
    rows = []
    before: dict[str, Level] = {}
    for level in levels:
        row = list(_resolution(inputs, level).values())
        for name in names:
            row.append(("*" if level.is_rounding(name) else "") + size_cell(level.errors[name]))
            if with_rates:
                row.append(rate_cell(_slope(before.get(name), level, name)))
            if not isnan(level.errors[name]):
                before[name] = level
        rows.append(row)
    return Table(header, rows, caption=caption)


def _resolution(inputs: Mapping[str, Any], level: Level) -> dict[str, str]:
    if level.counts:
        return {f"n{variable}": str(count) for variable, count in level.counts.items()}
    if inputs.get("resolution") == "h":
        return {"h": f"{1 / level.elements:.6g}"}
    return {"N": f"{level.elements:.12g}"}


def _slope(coarse: Level | None, fine: Level, name: str) -> float | None:
    if coarse is None or coarse.is_rounding(name) or fine.is_rounding(name):
        return None
    errors = coarse.errors[name], fine.errors[name]
    if coarse.elements == fine.elements or not all(0 < error < inf for error in errors):
        return None
    return (log(errors[0]) - log(errors[1])) / log(fine.elements / coarse.elements)


def _ratio_notes(levels: Sequence[Level]) -> list[str]:
    ranges = []
    for name, label in RATIOS.items():
        values = [level.ratios[name] for level in levels if name in level.ratios]
        values = [value for value in values if isfinite(value)]
        if values:
            ranges.append(f"{label} goes from {values[0]:.3g} to {values[-1]:.3g}")
    return [", and ".join(ranges)] if ranges else []
