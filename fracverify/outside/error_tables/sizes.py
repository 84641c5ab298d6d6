"""Find the column of N or h, and the rows that have one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracverify.outside.error_tables import labels
from fracverify.outside.error_tables.labels import COUNT, EITHER, STEP, UNKNOWNS
from fracverify.outside.files import rounding
from fracverify.outside.files.cells import decimal, value, values_of
from fracverify.outside.files.request import find_column, listed
from fracverify.outside.files.saved import Ambiguous, Array, Unreadable

#: Two sizes give the same slopes to this share if they differ only as cells and points do.
_ALIKE = 0.15
#: A step that is printed with few digits is this close to the one that was meant.
_NEAR = 0.05
#: Irregular steps shrink by at most this factor from one grid to the next.
_FASTEST = 3.0
_ASK = "give the sizes with --counts 8,16,32 or --steps 1/8,1/16,1/32 (counts= or steps= in Python)"
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[, '][0-9]{3})+")


@dataclass(frozen=True, eq=False)
class Sizes:
    """A column of sizes.

    Attributes
    ----------
    position
        Its place among the columns, or -1 if the user gives the sizes.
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


class GivenSizes(NamedTuple):
    """The sizes that the user gives, in the order of the table's rows."""

    kind: str
    cells: Sequence[str]


def read_sizes(position: int, cells: Sequence[str], kind: str | None) -> Sizes | None:
    """Return a column as sizes of the kind that its label names, or None if it cannot be."""
    cells = [cell.rpartition("=")[2].strip(" :") for cell in cells]
    if kind != STEP:
        cells = [re.sub("[, ']", "", c) if _GROUPED.fullmatch(c) else c for c in cells]
    if kind == COUNT and any(cell.isdigit() for cell in cells):
        cells = [
            c.replace(".", "") if _GROUPED.fullmatch(c.replace(".", ",")) else c for c in cells
        ]
    # 16^2, 32^2, 64^2 are square grids.
    if all(re.fullmatch(r"[0-9]+\^[23]", c) and c[-1] == cells[0][-1] for c in cells):
        cells = [cell[:-2] for cell in cells]
    values = values_of(cells)
    if not np.all((values > 0) & np.isfinite(values) & np.isfinite(1 / values)):
        return None
    whole, labelled = bool(np.all(values % 1 == 0)), kind is not None
    if np.unique(values).size < min(2, values.size) or (kind == COUNT and not whole):
        return None
    if not labelled and np.any(values[1:] == values[:-1]):
        return None
    if whole and kind != STEP:
        is_counter = _is_counter(values) and kind != COUNT
        return None if is_counter else Sizes(position, COUNT, values, 3 + 2 * labelled)
    # Whole numbers with a stray decimal among them are no steps.
    if not labelled and np.mean((values % 1 == 0) & (values > 2)) > 0.5:
        return None
    texts = [decimal(cell) for cell in cells]
    elements = _restored(values, texts)
    is_round = np.allclose(elements, np.round(elements), rtol=1e-12, atol=0)
    ratios = elements[1:] / elements[:-1]
    is_geometric = ratios.size > 1 and np.allclose(ratios, ratios[0], rtol=_NEAR / 5, atol=0)
    is_exact = all(text is None or text.isdigit() for text in texts)
    evidence = 3 if is_exact else int(is_geometric) + int(is_round)
    if not (labelled or evidence) and len({*(ratios > 1)}) > 1 and len({*values}) == values.size:
        return None
    return Sizes(
        position, STEP, np.round(elements) if is_round else elements, evidence + 2 * labelled
    )


def _is_counter(values: Array) -> bool:
    """Whether values go up or down by one, in one study or in several."""
    distinct = np.unique(values)
    return distinct.size > 2 and bool(np.all(np.diff(distinct) == 1))


def _restored(steps: Array, texts: Sequence[str | None]) -> Array:
    """Return 1/h. Steps such as 0.063, 0.031, 0.016 are restored to the halving that they round."""
    printed = [text or repr(step) for text, step in zip(texts, steps.tolist(), strict=True)]
    bounds = rounding.of_column(printed, steps) * (1 + 1e-9)
    if np.allclose(1 / steps, np.round(1 / steps), rtol=1e-12, atol=0):
        return 1 / steps
    first = max(round(1 / steps.max()), 1)
    halvings = 2 ** np.round(np.log2(steps.max() / steps))
    for elements in (first * halvings, np.maximum(np.round(1 / steps), 1), halvings / steps.max()):
        if np.all(np.abs(1 / elements - steps) <= bounds) and np.ptp(elements):
            return elements
    return 1 / steps


def find_sizes(
    names: Sequence[str],
    shown: Sequence[str],
    columns: Sequence[Sequence[str]],
    choice: GivenSizes | tuple[str | None, str | None],
) -> Sizes:
    """Return the sizes that the user gives, or those of the column that is chosen with its kind."""
    if isinstance(choice, GivenSizes):
        studies, spare = divmod(len(columns[0]), len(choice.cells))
        if spare:
            raise Unreadable(
                f"it has {len(columns[0])} grids, but {len(choice.cells)} sizes are given"
            )
        sizes = read_sizes(-1, [*choice.cells] * studies, choice.kind)
        assert sizes is not None
        return sizes
    wanted, kind = choice
    if wanted is None:
        sizes = _likeliest(names, columns)
        counters = [i for i, cells in enumerate(columns) if _is_counter(_values(cells))]
        position = sizes.position if sizes else min(counters, default=-1)
    else:
        position = find_column(wanted, names if wanted.isdigit() else [n or "?" for n in names])
        kind = kind if kind != EITHER else labels.size_kind(names[position]) or EITHER
        sizes = read_sizes(position, columns[position], kind)
    if position < 0:
        raise Unreadable(
            f"no column holds N or h (it has {listed(shown)}): {_ASK}; or if one does, label it "
            "so, or choose it with --columns N=NUMBER"
        )
    # Against 1, 2, 3, …, errors that fall by a factor on each level seem to have any order.
    is_level = _is_counter(_values(columns[position])) and not re.search(
        r"\bN|(?i:elem|cell)", names[position]
    )
    if is_level or (labels.LEVEL.search(names[position]) and not labels.size_kind(names[position])):
        raise Ambiguous(f"no column holds N or h, as {shown[position]!r} numbers the grids: {_ASK}")
    if sizes is None:
        what = "whole positive numbers" if kind == COUNT else "positive numbers"
        raise Ambiguous(f"{shown[position]!r} does not hold different {what}: choose another")
    return sizes


def _values(cells: Sequence[str]) -> Array:
    return values_of([cell.rpartition("=")[2].strip() for cell in cells])


def _likeliest(names: Sequence[str], columns: Sequence[Sequence[str]]) -> Sizes | None:
    """Return the column of sizes: the one that is labelled so, or else the first that fits."""
    kinds = [
        labels.size_kind(name) or _stated_kind(c) for name, c in zip(names, columns, strict=True)
    ]
    readings = [read_sizes(i, cells, kinds[i]) for i, cells in enumerate(columns)]
    fitting = [sizes for sizes in readings if sizes is not None]
    labelled = [sizes for sizes in fitting if kinds[sizes.position]]
    labelled = [sizes for sizes in labelled if not _is_counter(sizes.elements)] or labelled
    labelled = [sizes for sizes in labelled if kinds[sizes.position] != UNKNOWNS] or labelled
    # A degree k, or a step that is held for a block of rows, is a parameter.
    labelled = [sizes for sizes in labelled if np.all(np.diff(sizes.elements))] or labelled
    if labelled:
        return _among(labelled, names)
    # Beside the labels 0.3 and 0.5, a corner such as α names these, and not its own column.
    is_corner = all(value(name) for name in names[1:])
    # No errors are whole numbers or round fractions, so their label is then a title's.
    is_titled = labels.ERROR.search(names[0]) is not None
    if readings[0] and readings[0].evidence > (1 if is_corner else 2 if is_titled else np.inf):
        return readings[0]
    patterns = labels.ERROR, labels.RATE, labels.NO_ERROR, labels.LEVEL
    fitting = [s for s in fitting if not any(word.search(names[s.position]) for word in patterns)]
    fitting = [s for s in fitting if _is_regular(s) or (not names[s.position] and _is_gentle(s))]
    # Sizes come first, so a later column has to be of whole numbers to be taken for them.
    start = next((i for i, cells in enumerate(columns) if _varies(cells)), 0)
    first = [sizes for sizes in fitting if sizes.position == start]
    later = [
        sizes
        for sizes in fitting
        if sizes.kind == COUNT or (sizes.evidence > 1 and sizes.position < len(columns) - 1)
    ]
    return next(iter([sizes for sizes in first if sizes.evidence] + later + first), None)


def _is_regular(sizes: Sizes) -> bool:
    """Whether sizes are halved or products of 2, 3 and 5, unlike the reciprocals of errors."""
    elements = np.unique(sizes.elements)
    is_smooth = all(count % 1 == 0 and 30**30 % int(count) == 0 for count in elements)
    return sizes.evidence > 2 or is_smooth or np.allclose(elements[1:], 2 * elements[:-1], 1e-9)


def _is_gentle(sizes: Sizes) -> bool:
    """Whether sizes grow more slowly than the reciprocals of errors of second order do."""
    elements = np.unique(sizes.elements)
    return bool(elements[-1] < elements[0] * _FASTEST ** (elements.size - 1))


def _varies(cells: Sequence[str]) -> bool:
    """Whether a column changes from each row to the next, unlike a parameter."""
    values = [value(cell) for cell in cells]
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
