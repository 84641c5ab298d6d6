"""Which elements of a large mesh, and which points, are audited."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from fracverify.dpg.mesh import Mesh

# The fields are checked this near to 0, this near to other singular points, and at this share of
# the way between two of them.
NEAR_ZERO = 1e-28
NEAR_POINT = 1e-9
BETWEEN = 0.618


def hard_points(
    breaks: Iterable[float], near_zero: float = NEAR_ZERO, near_point: float = NEAR_POINT
) -> list[float]:
    """Return points beside the ends and the break points, and between them."""
    points = []
    for left, right in pairwise([0.0, *breaks, 1.0]):
        width = right - left
        near = width * (near_point if left else near_zero)
        candidates = (left + near, left + width * BETWEEN, right - width * near_point)
        points += [point for point in candidates if left < point < right]
    return points


def hardest_elements(mesh: Mesh, breaks: Iterable[float], count: int) -> list[int]:
    """Return up to `count` elements, the hardest first.

    These are the elements at the ends and the break points, the smallest and the largest, and
    those around the largest changes in size, over one node and over two. Others fill the gaps.
    """
    sizes, total = mesh.sizes, mesh.elements
    ranked = [0, total - 1]
    for point in breaks:
        ranked += [int(np.searchsorted(mesh.nodes, point, side)) - 1 for side in ("left", "right")]
    ranked += [int(sizes.argmin()), int(sizes.argmax())]
    if total > 1:
        ratios = sizes[1:] / sizes[:-1]
        for index in (int(ratios.argmax()), int(ratios.argmin())):
            ranked += [index, index + 1]
    if total > 2:
        # The sum of exponentials is hardest where a small element separates two large ones.
        gap = int((np.minimum(sizes[2:], sizes[:-2]) / sizes[1:-1]).argmax())
        ranked += [gap, gap + 2, gap + 1]
    ranked += [1, 2, total - 2, total - 3]
    parts = 2
    while parts <= 4 * count:
        ranked += [total * odd // parts for odd in range(1, parts, 2)]
        parts *= 2
    return [index for index in dict.fromkeys(ranked) if 0 <= index < total][:count]


def coarsened(mesh: Mesh, ranked: Iterable[int], count: int) -> Mesh:
    """Return a mesh of at most `count` elements that keeps the first of the ranked ones."""
    kept = {0, mesh.elements}
    for index in ranked:
        for node in (index, index + 1):
            if len(kept) <= count:
                kept.add(node)
    return Mesh(mesh.nodes[sorted(kept)])
