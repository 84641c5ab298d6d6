"""The errors of point values on a grid, from any solver."""

from dataclasses import dataclass

import numpy as np

from fracverify.arrays import Floats
from fracverify.verdicts.results import Level
from manufactured import ManufacturedSolution

# Rounding of a backward stable solve: a little at any size, and the condition number N^α.
UNIT = 1e-14
CONDITION_UNIT = 2e-17
# An error this many times the saved values' rounding has a slope that is good to about 0.05.
# Rounding adds to the L² norm in squares, and to the maximum norm directly.
SAVED_MARGINS = {"err_u": 3.0, "err_max": 20.0}
# Nodes that were computed, not read, agree with their ideal places to this.
NODE_SLACK = 1e-14


@dataclass(frozen=True, eq=False)
class Grid:
    """Sorted points in [0, 1], a solver's values there, and bounds on the rounding of both."""

    cells: int
    x: Floats
    u: Floats
    x_rounding: Floats
    u_rounding: Floats

    def spacing_at(self, point: float) -> float:
        """Return the distance from `point` to the second nearest other point of the grid."""
        distances = np.sort(np.abs(np.union1d(self.x, [0.0, 1.0]) - point))
        distances = distances[distances > NODE_SLACK * point]
        return float(distances[min(1, len(distances) - 1)])


def count_cells(x: Floats) -> int:
    """Return the number of cells of a grid of nodes, or of the centres of equal cells."""
    interior = x[(x > NODE_SLACK) & (x < 1 - NODE_SLACK)]
    centres = np.allclose(interior * len(interior), np.arange(len(interior)) + 0.5, 0, 1e-3)
    # A lone midpoint is more likely the node between two cells.
    return len(interior) if centres and len(interior) > 1 else len(interior) + 1


def measure(exact: ManufacturedSolution, grid: Grid) -> Level:
    """Return the discrete L² error (err_u, with trapezoidal weights) and the largest one."""
    values = exact.u(grid.x)
    doubt = grid.u_rounding
    if grid.x_rounding.any():
        shifted = (exact.u(np.clip(grid.x + side * grid.x_rounding, 0, 1)) for side in (-1, 1))
        doubt = doubt + np.maximum(*(np.abs(other - values) for other in shifted))
    padded = np.concatenate([[0.0], grid.x, [1.0]])
    roots = np.sqrt((padded[2:] - padded[:-2]) / 2)

    def norms(misses: Floats) -> dict[str, float]:
        return {
            "err_u": float(np.hypot.reduce(roots * misses)),
            "err_max": float(np.abs(misses).max()),
        }

    floor = np.abs(values).max() * (UNIT + CONDITION_UNIT * grid.cells ** float(exact.alpha))
    return Level(
        grid.cells,
        norms(grid.u - values),
        floors=dict.fromkeys(SAVED_MARGINS, float(floor)),
        saved_floors={name: SAVED_MARGINS[name] * size for name, size in norms(doubt).items()},
    )
