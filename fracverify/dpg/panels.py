"""The pieces into which elements are cut for quadrature."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from fracverify.dpg.arrays import Floats, Indices, Mask

# Coarse elements are sampled this finely from the start, so that a narrow feature is seen.
MAX_WIDTH = 1 / 128
# After this many halvings toward a singular point, polynomials are constant to rounding.
HALVINGS = 60


@dataclass(frozen=True, eq=False)
class Panels:
    """Intervals, each placed twice: from its anchor and from the left end of its element.

    An anchor is the nearest point where the integrand may be singular. The first placement is
    accurate beside that point, and the second inside a tiny element.
    """

    element: Indices
    anchor: Floats
    offset: Floats
    inset: Floats
    width: Floats

    def __len__(self) -> int:
        return len(self.width)

    def __getitem__(self, chosen: Mask | Indices) -> Panels:
        return Panels(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, other: Panels) -> Panels:
        names = [field.name for field in fields(self)]
        return Panels(*(np.append(getattr(self, name), getattr(other, name)) for name in names))

    def parts(self, parent: Indices, start: Floats, width: Floats) -> Panels:
        """Return parts of the panels `parent`; `start` and `width` are fractions of each."""
        whole = self[parent]
        shift = start * whole.width
        return Panels(
            whole.element,
            whole.anchor,
            whole.offset + shift,
            whole.inset + shift,
            width * whole.width,
        )

    def halved(self) -> Panels:
        """Return both halves of every panel."""
        parent = np.repeat(np.arange(len(self)), 2)
        return self.parts(parent, np.tile([0.0, 0.5], len(self)), np.full(len(parent), 0.5))


def cover(left: Floats, right: Floats, anchors: Floats) -> tuple[Panels, Panels]:
    """Cover sorted, disjoint elements with panels.

    Returns the ordinary panels, which shrink geometrically toward each anchor, and the slivers
    that are left beside the anchors.
    """
    middles = (anchors[1:] + anchors[:-1]) / 2
    cuts = np.concatenate([anchors, middles, np.arange(0, 1, MAX_WIDTH)])
    edges = np.unique(np.concatenate([left, right, cuts]))
    start, end = edges[:-1], edges[1:]
    element = np.searchsorted(left, start, side="right") - 1
    inside = (element >= 0) & (start < right[element])
    start, end, element = start[inside], end[inside], element[inside]
    anchor = anchors[np.searchsorted(middles, start, side="right")]
    panels = Panels(element, anchor, start - anchor, start - left[element], end - start)

    touching = (start == anchor) | (end == anchor)
    beside = panels[touching]
    fractions = 2.0 ** -np.arange(1, HALVINGS + 1)
    graded = _at_distance(beside, fractions, fractions)
    return panels[~touching] + graded, _at_distance(beside, np.zeros(1), fractions[-1:])


def _at_distance(beside: Panels, distances: Floats, widths: Floats) -> Panels:
    """Return the parts of each panel at these distances from its anchor, as fractions of it."""
    whole = beside[np.repeat(np.arange(len(beside)), len(distances))]
    distance = np.tile(distances, len(beside)) * whole.width
    width = np.tile(widths, len(beside)) * whole.width
    offset = np.where(whole.offset < 0, -distance - width, distance)
    return Panels(whole.element, whole.anchor, offset, whole.inset + offset - whole.offset, width)
