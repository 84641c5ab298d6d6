"""Find the column of N or h, and the rows that have one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fracverify.outside.error_tables import labels, notation
from fracverify.outside.error_tables.labels import COUNT, STEP, UNKNOWNS
from fracverify.outside.files import rounding
from fracverify.outside.files.saved import Ambiguous, Array, Unreadable

#: Two sizes give the same slopes to this share if they differ only as cells and points do.
_ALIKE = 0.15
#: A step that is printed with few digits is this close to the one that was meant.
_NEAR = 0.05
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[, '][0-9]{3})+")


@dataclass(frozen=True, eq=False)
class Sizes:
    """A column of sizes.

    Attributes
    ----------
    kind
        `COUNT` or `STEP`.
    elements
        N, or 1/h.
    evidence
        How surely the column holds sizes: its label counts, and so do round values.
    """

    position: int
    kind: str
    elements: Array
    evidence: int


def read_sizes(position: int, cells: Sequence[str], kind: str | None) -> Sizes | None:
    """Return a column as sizes of the kind that its label names, or None if it cannot be."""
    cells = [cell.rpartition("=")[2].strip() for cell in cells]
    if kind != STEP:
        cells = [re.sub("[, ']", "", c) if _GROUPED.fullmatch(c) else c for c in cells]
    if kind == COUNT and any(cell.isdigit() for cell in cells):
        cells = [
            c.replace(".", "") if _GROUPED.fullmatch(c.replace(".", ",")) else c for c in cells
        ]
    # 16^2, 32^2, 64^2 are square grids.
    if all(re.fullmatch(r"[0-9]+\^[23]", c) and c[-1] == cells[0][-1] for c in cells):
        cells = [cell[:-2] for cell in cells]
    values = np.array([notation.value(cell) for cell in cells], dtype=float)
    if not np.all((values > 0) & np.isfinite(values) & np.isfinite(1 / values)):
        return None
    whole, labelled = bool(np.all(values % 1 == 0)), kind is not None
    if np.unique(values).size < min(2, values.size) or (kind == COUNT and not whole):
        return None
    if not labelled and np.any(values[1:] == values[:-1]):
        return None
    if whole and kind != STEP:
        is_counter = values.size > 2 and np.all(np.diff(np.sort(values)) == 1)
        if is_counter and kind != COUNT:
            return None
        return Sizes(position, COUNT, values, 3 + 2 * labelled)
    texts = [notation.decimal(cell) for cell in cells]
    elements = _restored(values, texts)
    is_round = np.allclose(elements, np.round(elements), rtol=1e-12, atol=0)
    ratios = elements[1:] / elements[:-1]
    is_geometric = ratios.size > 1 and np.allclose(ratios, ratios[0], rtol=_NEAR / 5, atol=0)
    is_exact = all(text is None or text.isdigit() for text in texts)
    evidence = 3 if is_exact else int(is_geometric) + int(is_round)
    return Sizes(
        position, STEP, np.round(elements) if is_round else elements, evidence + 2 * labelled
    )


def _restored(steps: Array, texts: Sequence[str | None]) -> Array:
    """Return 1/h. Steps such as 0.063, 0.031, 0.016 are restored to the halving that they round."""
    printed = [text or repr(step) for text, step in zip(texts, steps.tolist(), strict=True)]
    bounds = rounding.of_texts({"u": printed}, {"u": steps})["u"] * (1 + 1e-9)
    if np.allclose(1 / steps, np.round(1 / steps), rtol=1e-12, atol=0):
        return 1 / steps
    first = max(round(1 / steps.max()), 1)
    halvings = 2 ** np.round(np.log2(steps.max() / steps))
    for elements in (first * halvings, np.maximum(np.round(1 / steps), 1), halvings / steps.max()):
        if np.all(np.abs(1 / elements - steps) <= bounds) and np.ptp(elements):
            return elements
    return 1 / steps


def choose_sizes(names: Sequence[str], columns: Sequence[Sequence[str]]) -> Sizes:
    """Return the column of sizes: the one that is labelled so, or else the first that fits."""
    kinds = [
        labels.size_kind(name) or _stated_kind(c) for name, c in zip(names, columns, strict=True)
    ]
    readings = [read_sizes(i, cells, kinds[i]) for i, cells in enumerate(columns)]
    found = [sizes for sizes in readings if sizes is not None]
    labelled = [sizes for sizes in found if kinds[sizes.position]]
    labelled = [sizes for sizes in labelled if kinds[sizes.position] != UNKNOWNS] or labelled
    if labelled:
        return _among(labelled, names)
    patterns = labels.ERROR, labels.RATE, labels.NO_ERROR
    found = [s for s in found if not any(pattern.search(names[s.position]) for pattern in patterns)]
    # Sizes come first, so a later column has to be of whole numbers to be taken for them.
    start = next((i for i, cells in enumerate(columns) if _varies(cells)), 0)
    if found and found[0].position == start and found[0].evidence:
        return found[0]
    for sizes in found:
        if sizes.kind == COUNT or (sizes.evidence > 1 and sizes.position < len(columns) - 1):
            return sizes
    if found and found[0].position == start:
        return found[0]
    raise Unreadable("no column holds N or h: label one so, or choose it with --columns N=1")


def _varies(cells: Sequence[str]) -> bool:
    """Whether a column changes from each row to the next, unlike a parameter."""
    values = [notation.value(cell) for cell in cells]
    return all(None not in pair and pair[0] != pair[1] for pair in pairwise(values))


def _stated_kind(cells: Sequence[str]) -> str | None:
    """The kind of size in cells such as N = 8."""
    name, equals, _ = cells[0].rpartition("=")
    return labels.size_kind(name) if equals else None


def _among(candidates: Sequence[Sizes], names: Sequence[str]) -> Sizes:
    """Choose among columns of sizes, unless the order would depend on the choice."""
    first = candidates[0]
    spans = [np.log(sizes.elements.max() / sizes.elements.min()) for sizes in candidates]
    for other, span in zip(candidates, spans, strict=True):
        if abs(span - spans[0]) > _ALIKE * spans[0]:
            a, b = names[first.position], names[other.position]
            raise Ambiguous(
                f"{a!r} and {b!r} are refined at different rates: say which the order refers to, "
                f'with --columns "{first.kind}={a}" or "{other.kind}={b}"'
            )
    # Where N counts points and not cells, h gives the truer slopes.
    steps = [s for s in candidates if s.kind == STEP and s.evidence > 2]
    differs = steps and np.ptp(np.log(steps[0].elements / first.elements)) > _NEAR / 5
    return steps[0] if differs else first
