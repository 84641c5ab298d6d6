"""The counts that a solver really used, where its points do not follow those that it was given."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import log, prod

import numpy as np

from fracverify.outside.grids import Sample, count_cells
from fracverify.outside.judging.claims import OrderClaim
from fracverify.verdicts.thresholds import SCATTER, VISIBLE


def returned_counts(claim: OrderClaim, samples: Sequence[Sample]) -> dict[str, dict[int, int]]:
    """Return the cells that came back for each count, in the variables where the two part ways.

    An adaptive solver's do. Points that do not always multiply are an output grid, and say nothing.
    """
    ordered = sorted(samples, key=lambda run: prod(run.counts.values()))
    returned = {}
    for index, (variable, ends) in enumerate(claim.target.domain.items()):
        runs = [run for run in ordered if run.grid.is_tensor and variable in run.counts]
        cells = {run.counts[variable]: count_cells(run.grid.axes[index], ends) for run in runs}
        steps = list(pairwise(sorted(cells.items())))[-3:]
        powers = [log(fine[1] / coarse[1]) / log(fine[0] / coarse[0]) for coarse, fine in steps]
        is_whole = len(runs) == len(samples) and len({*cells.values()}) == len(cells)
        grows = is_whole and variable not in claim.spectral and min(powers, default=0) > SCATTER
        if grows and abs(sum(powers) / len(powers) - 1) > SCATTER:
            returned[variable] = cells
    return returned


def recounted(
    claim: OrderClaim, samples: Sequence[Sample], chain: Sequence[Sample]
) -> tuple[list[Sample], list[Sample]]:
    """Return the samples and the chain among them, with the counts of their points.

    Grids on which u all but vanishes, as sin(16πx) does on 16 cells, are left out once one sees it.
    """
    seen = {run: float(np.abs(run.exact).max()) for run in samples}
    least = VISIBLE * seen[chain[-1]] if chain and not claim.target.is_unknown else 0.0
    samples, chain = ([run for run in runs if seen[run] >= least] for runs in (samples, chain))
    returned, renamed = returned_counts(claim, samples), {}
    for run in samples if returned else ():
        counts = {v: returned[v][n] if v in returned else n for v, n in run.counts.items()}
        level = replace(run.level, counts=counts if run.level.counts else {})
        renamed[run] = replace(run, grid=replace(run.grid, counts=counts), level=level)
    return [renamed.get(run, run) for run in samples], [renamed.get(run, run) for run in chain]
