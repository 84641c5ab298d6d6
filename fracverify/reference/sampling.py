"""Which elements of a large mesh are audited."""

from collections.abc import Iterable

import numpy as np

from fracverify.dpg.mesh import Mesh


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
