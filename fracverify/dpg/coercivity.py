"""The sign condition c - b'/2 ≥ 0, on which the theory rests."""

import numpy as np

from fracverify.dpg.mesh import Mesh
from fracverify.dpg.projection import Projector
from fracverify.dpg.solver import Solver

# c - b'/2 is averaged over this many cells, and over cells that shrink toward the ends.
SIGN_CELLS = 1024
# A mean this far below zero, relative to b and c, is not rounding.
SIGN_TOLERANCE = 1e-11


def negative_reaction(solver: Solver) -> float | None:
    """Return a point of (0, 1) near which c - b'/2 is negative, if there is one."""
    advection, c = solver.b.function, solver.c.function
    if advection.constant is not None and c.constant is not None:
        return 0.5 if c.constant < 0 else None
    edge = 2.0 ** -np.arange(11, 31)
    # No node is a round number, where b might have a break point and no value.
    middle = (np.arange(1, SIGN_CELLS) + np.pi / 10) / SIGN_CELLS
    mesh = Mesh(np.unique(np.concatenate([[0.0, 1.0], edge, 1 - edge, middle])))
    reaction = (
        Projector(c, 0, "c", interval=solver.interval).on(mesh).coefficients[:, 0] * mesh.sizes
    )[1:-1]
    b = advection(mesh.nodes[1:-1])
    excess = reaction - np.diff(b) / 2
    negative = excess < -SIGN_TOLERANCE * (np.abs(reaction) + np.abs(b[1:]) + np.abs(b[:-1]))
    if not negative.any():
        return None
    return float(mesh.nodes[1 + np.argmin(np.where(negative, excess / mesh.sizes[1:-1], 0.0))])
