"""Studies of results that the user has saved as files."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from fracverify.outside.files import GridValues, read_grid
from fracverify.outside.grids import (
    TIME,
    Counts,
    Domain,
    Grid,
    Sample,
    count_cells,
    flat_grid,
    uncovered,
)
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.conclusions import conclude
from fracverify.outside.judging.parts import joint_chain
from fracverify.outside.studies import StatedCounts, Trial, stated_counts
from fracverify.outside.targets import Computed, Target, WithoutSolution
from fracverify.verdicts.results import FAIL, INCONCLUSIVE, NOT_APPLICABLE, Study
from fracverify.verdicts.thresholds import MINOR, NOISE_BAND
from manufactured import ExactSystem, InputError

Files = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]


@np.errstate(all="ignore")
def study_files(
    files: Iterable[str | os.PathLike[str]], claim: OrderClaim, columns: Any, counts: StatedCounts
) -> Trial:
    """Judge saved results, one file for each grid."""
    paths = [*map(Path, files)]
    if not paths:
        raise InputError("no files were given: name one file for each grid")
    domain = claim.target.domain
    stated = stated_counts(counts, list(domain), len(paths))
    is_operator = claim.target.is_operator
    exact = exact_values(claim.target)
    saved = [read_grid(path, domain, columns, exact, is_operator) for path in paths]
    grids = [grid_of(file, {}, claim.target.name) for file in saved]
    resolutions = _resolutions(saved, grids, domain, stated)
    grids = [
        replace(grid, counts=resolution)
        for grid, resolution in zip(grids, resolutions, strict=True)
    ]
    named = sorted(zip(grids, saved, strict=True), key=lambda pair: tuple(pair[0].counts.values()))
    _check_series(named, domain)

    samples = [claim.measure(grid) for grid, _ in named]
    study = conclude(claim, samples)
    steps = {grid.counts.get(TIME) for grid in grids}
    guessed = TIME not in stated and not any(TIME in file.counts for file in saved)
    notes = [*dict.fromkeys(remark for file in saved for remark in file.remarks)]
    if study.verdict == FAIL and guessed and len(steps) == 1 and (count := steps.pop()):
        notes.append(
            f"every file has the same times, taken as {count} steps: if these are only those of "
            "the output, state the steps with --counts t=N,N,… (counts= in Python)"
        )
        if _may_be_snapshots(study, claim, samples[-1].counts):
            spatial = [{v: n for v, n in grid.counts.items() if v != TIME} for grid, _ in named]
            samples = [
                claim.measure(replace(sample.grid, counts=resolution))
                for sample, resolution in zip(samples, spatial, strict=True)
            ]
            study = conclude(claim, samples)
    chain, notes = joint_chain(samples), [*notes, *study.notes]
    inputs = {
        **study.inputs,
        "files": [file.name for _, file in named],
        "columns": [dict(file.columns) for _, file in named],
    }
    study = replace(study, inputs=inputs, notes=tuple(notes))
    return unless_exact(Trial(study, claim, tuple(chain), tuple(samples)), saved[0])


def _may_be_snapshots(study: Study, claim: OrderClaim, finest: Counts) -> bool:
    """Whether steps that grew unseen between a few saved times can explain a low order in space."""
    slopes = [
        direction.observed or 0.0
        for direction in study.directions.values()
        if direction.verdict != NOT_APPLICABLE
    ]
    few = finest[TIME] < max(finest.values())
    return few and min(slopes, default=0.0) >= claim.orders[TIME] - MINOR


def exact_values(target: Target) -> Any:
    """Return what helps to read a file: u, or for a system each real unknown by name."""
    if isinstance(target.whole, ExactSystem):
        return {name: part.u for name, part in target.whole.parts.items()}
    return target.u


def grid_of(saved: GridValues, counts: Counts, name: str) -> Grid:
    """Return the values of a file as a grid with these counts, for the unknown of this name."""
    if saved.parts:
        parts = {unknown: grid_of(part, counts, unknown) for unknown, part in saved.parts.items()}
        return replace(parts[name], parts=parts)
    points, rounding = list(saved.points.values()), list(saved.point_rounding.values())
    return flat_grid(counts, points, saved.u, saved.u_rounding, rounding)


def _resolutions(
    saved: Sequence[GridValues], grids: Sequence[Grid], domain: Domain, stated: Mapping[str, Any]
) -> list[dict[str, int]]:
    """Return each file's counts: those stated by the user, by its points, or by the file itself."""
    counts: list[dict[str, int]] = [{} for _ in saved]
    for index, variable in enumerate(domain):
        cells = [_count(grid, index, domain) for grid in grids]
        declared = [file.counts.get(variable) for file in saved]
        # Points that never change are an output grid, if the files say that the count does.
        if None not in declared and (None in cells or len(set(cells)) < len(set(declared))):
            cells = declared
        cells = stated.get(variable, cells)
        for grid_counts, count in zip(counts, cells, strict=True):
            if None not in cells and count is not None:
                grid_counts[variable] = count
    return counts


def _count(grid: Grid, index: int, domain: Domain) -> int | None:
    variable, axes = list(domain)[index], grid.axes
    if variable == TIME:
        return None if len(axes[index]) < 3 else count_cells(axes[index], domain[variable])
    if grid.is_tensor:
        return count_cells(axes[index], domain[variable])
    times = len(axes[-1]) if TIME in domain else 1
    if 2 * times > grid.values.size:
        times = 1
    return max(round((grid.values.size / times) ** (1 / (len(domain) - (TIME in domain)))) - 1, 1)


def _check_series(named: Sequence[tuple[Grid, GridValues]], domain: Domain) -> None:
    for (grid, file), (other_grid, other) in combinations(named, 2):
        if grid.counts == other_grid.counts:
            same = " and ".join(
                f"{count} {'steps' if variable == TIME else 'cells'}"
                + f" in {variable}" * (len(domain) > 1 and variable != TIME)
                for variable, count in grid.counts.items()
            )
            raise InputError(
                f"{file.name} and {other.name} both have {same or 'too few times'}: give one file "
                "for each grid, or, if the points do not show the resolution, state it for each "
                f"file with --counts {list(domain)[-1]}=N,N,… (counts= in Python)"
            )
    for grid, file in named:
        if not grid.counts:
            raise InputError(f"{file.name} does not show its steps: state them with --counts t=N")
        if gap := uncovered(grid, domain):
            whole = ", ".join(f"from {lo:g} to {hi:g}" for lo, hi in domain.values())
            raise InputError(f"{file.name} {gap}: save the whole grid, {whole}")


def unless_exact(trial: Trial, saved: GridValues) -> Trial:
    """Withhold the verdict on values that equal u, since they may well be a copy of it."""
    study, norm = trial.study, trial.claim.norm
    target = trial.claim.target

    def is_copy(run: Sample) -> bool:
        # An operator's file may hold both its exact values and the u that it was applied to.
        errors = run.error, run.grid.values - target.solution(*run.grid.points)
        rounding = NOISE_BAND * run.level.floors[norm] + run.level.saved_floors[norm]
        return any(run.size(error, norm) <= rounding for error in errors)

    if isinstance(target, Computed | WithoutSolution) or not all(map(is_copy, trial.all_samples)):
        return trial
    others = f" (the file also has {', '.join(saved.others)})" if saved.others else ""
    finding = (
        "the saved values equal u to rounding on every grid, so they show nothing of the solver: "
        f"if {saved.columns.get('u', 'u')} holds the exact solution, choose the solver's column "
        f"with --columns u=NAME{others}; if not, save more digits, or use a u for which the scheme "
        "is not exact"
    )
    changes: dict[str, Any] = {"verdict": INCONCLUSIVE, "finding": finding, "code": "copy"}
    rates = {name: replace(rate, **changes) for name, rate in study.rates.items()}
    directions = {
        variable: direction
        if direction.verdict == NOT_APPLICABLE
        else replace(direction, **changes)
        for variable, direction in study.directions.items()
    }
    study = replace(study, verdict=INCONCLUSIVE, rates=rates, directions=directions, notes=())
    return replace(trial, study=study)
