"""The cases that are audited when only α is given."""

from dataclasses import dataclass

import numpy as np

from fracverify.dpg.mesh import Mesh

ADVECTION = "1 + x/(2 + x)"
REACTION = "2 + cos(3*x)"
#: The load and boundary values of the whole solve.
SOLVE_LOAD = "exp(x) - 2"
SOLVE_BOUNDARY_VALUES = ("1/4", "-1/2")
#: σ is singular at 0 and jumps at 1/3, so f is singular at both.
EXACT = "x^(alpha - 1/4) + abs(x - 1/3)"
EXACT_NODES = (0, 1 / 3, 1)
EXACT_POINTS = (1e-28, 0.3334)


@dataclass(frozen=True)
class Load:
    """A singular load, and the nodes of the adjoining elements on which it is checked."""

    name: str
    formula: str
    nodes: tuple[float, ...]


LOADS = (
    Load("load x^-0.99", "x^(-0.99)", (0, 1e-28, 1e-22)),
    Load("load log x", "log(x)", (0, 0.5)),
    Load("load singular at 1", "(1 - x)^(-0.99)", (1 - 1e-9, 1 - 1e-12, 1)),
    Load("load singular at 1/3", "abs(x - 1/3)^(-0.9)", (1 / 3, 1 / 3 + 1e-9)),
    Load("load singular at 1/3", "abs(x - 1/3)^(-0.9)", (0.25, 0.5)),
)

# From 1e-28, with ratios of 1, 2 and 1e6 in both directions.
_SIZES = (1e-28, 1e-22, 1e-16, 1e-10, 1e-4, 2e-4, 2e-10, 2e-4, 2e-4)


def hard_mesh(elements: int) -> Mesh:
    """Return a mesh that starts with tiny, unequal elements, and ends with irregular ones."""
    start = np.cumsum([0, *_SIZES[: elements - 1]])
    rest = np.arange(elements - len(start) + 1)
    ends = np.cumsum(1.1 + np.cos(2.4 * rest))
    return Mesh([*start, *(start[-1] + (1 - start[-1]) * ends[:-1] / ends[-1]), 1])
