"""The pieces into which elements are cut for quadrature."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from fracverify.support.array_types import Floats, Indices, Mask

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

    def halved(self) -> Panels:
        """Return the left halves of all panels, then the right halves."""
        half = self.width / 2
        left = Panels(self.element, self.anchor, self.offset, self.inset, half)
        return left + Panels(self.element, self.anchor, self.offset + half, self.inset + half, half)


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

    near = np.minimum(np.abs(start - anchor), np.abs(end - anchor))
    close = near < panels.width / 2
    beside, near = panels[close], near[close]
    far = near + beside.width
    touching = near == 0
    inner = np.where(touching, far * 2.0**-HALVINGS, near)
    counts = np.ceil(np.log2(far / inner) - 1e-9).astype(np.intp)
    parent = np.repeat(np.arange(len(beside)), counts)
    step = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
    outer = far[parent] * 2.0**-step
    lower = np.where(step == counts[parent] - 1, inner[parent], outer / 2)
    slivers = _between(beside[touching], near[touching], inner[touching])
    return panels[~close] + _between(beside[parent], lower, outer), slivers


def _between(whole: Panels, inner: Floats, outer: Floats) -> Panels:
    """Return the part of each panel that lies between two distances from its anchor."""
    offset = np.where(whole.offset < 0, -outer, inner)
    inset = whole.inset + (offset - whole.offset)
    return Panels(whole.element, whole.anchor, offset, inset, outer - inner)
