"""What the reports on studies say."""

from collections.abc import Mapping, Sequence
from math import isfinite, log
from typing import Any

from fracverify.report.document import Document, Table, rate_cell, size_cell
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, Level, Rate, Study

RATIOS = {"est_over_err_u": "est/err_u", "est_over_err": "est/sqrt(err_u² + err_sigma²)"}


def problem_facts(inputs: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the problem and the settings among `inputs`."""
    facts = [
        (name, str(inputs[name])) for name in ("u", "alpha", "b", "c", "f") if inputs.get(name)
    ]
    if any(inputs.get("boundary_values", ())):
        facts.append(("u(0), u(1)", "{:.15g}, {:.15g}".format(*inputs["boundary_values"])))
    if inputs.get("left_weight", 1) != 1:
        facts.append(("left weight", f"{inputs['left_weight']:.15g}"))
    if "degrees" in inputs:
        facts.append(("p,q,m,n", ", ".join(map(str, inputs["degrees"].values()))))
    if "refine" in inputs:
        theta = f", θ = {inputs['theta']:g}" if inputs["theta"] else ""
        facts.append(("meshes", inputs["refine"] + theta))
    if "order" in inputs:
        facts.append(("claim", f"order {inputs['order']:g} in {inputs['norm']}"))
    if "files" in inputs:
        facts.append(("files", ", ".join(inputs["files"])))
    return facts


def study_document(study: Study) -> Document:
    """Return the errors on each mesh, and each rate beside its prediction."""
    tables = []
    notes = list(study.notes)
    if study.levels:
        header = ["quantity", "predicted", "observed", "verdict", "reason"]
        rows = [
            [name, _predicted(rate), rate_cell(rate.observed), rate.verdict, _reason(rate)]
            for name, rate in study.rates.items()
        ]
        tables = [_levels_table(study), Table(header, rows, (0, 3, 4))]
        notes += _ratio_notes(study.levels)
    if any(level.is_rounding(name) for level in study.levels for name in level.errors):
        notes.append("values marked * are rounding, and no slope uses them")
    return Document("Convergence study", problem_facts(study.inputs), tables, notes, study.verdict)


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
    return Document("Sweep", problem_facts(inputs), [table], notes, verdict)


def _predicted(rate: Rate) -> str:
    exact = rate.predicted is None and rate.finding
    return "exact" if exact else rate_cell(rate.predicted)


def _reason(rate: Rate) -> str:
    if rate.predicted is None or rate.basis == "claimed":
        return rate.reason
    return f"{rate.basis}: {rate.reason}"


def _levels_table(study: Study) -> Table:
    """Adaptive steps are too short for a slope each, so they get none."""
    names = list(study.levels[0].errors)
    with_rates = study.inputs.get("theta") in (None, 1)
    header = ["N"]
    for name in names:
        header += [name, "rate"] if with_rates else [name]
    rows = []
    for before, level in zip((None, *study.levels), study.levels, strict=False):
        row = [str(level.elements)]
        for name in names:
            row.append("*" * level.is_rounding(name) + size_cell(level.errors[name]))
            if with_rates:
                row.append(rate_cell(_slope(before, level, name)))
        rows.append(row)
    return Table(header, rows)


def _slope(coarse: Level | None, fine: Level, name: str) -> float | None:
    if coarse is None or coarse.is_rounding(name) or fine.is_rounding(name):
        return None
    ratio = coarse.errors[name] / fine.errors[name]
    return log(ratio) / log(fine.elements / coarse.elements) if isfinite(ratio) and ratio else None


def _ratio_notes(levels: Sequence[Level]) -> list[str]:
    ranges = []
    for name, label in RATIOS.items():
        values = [level.ratios[name] for level in levels if name in level.ratios]
        values = [value for value in values if isfinite(value)]
        if values:
            ranges.append(f"{label} goes from {values[0]:.3g} to {values[-1]:.3g}")
    return [", and ".join(ranges)] if ranges else []
