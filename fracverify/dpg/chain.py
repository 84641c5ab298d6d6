"""How blocks of elements pass what lies to their left on to their right.

A block's columns are its unknowns (σ and the two defects of each element, last element first),
followed by the state that it receives:

    σ of the element just before the block,
    û - u(1), σ̂ + ∫₀ˣf and the constant 1,
    one moment ∫σ(y) exp(-t(x-y)) dy of all earlier elements for each rate t.

The right-sided integral, if there is one, passes a state of its own in the other direction.
"""

from dataclasses import dataclass

import numpy as np

from fracverify.dpg.coupling import Coupling, RightSide
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.exponentials import ExponentialSum
from fracverify.dpg.mesh import Mesh
from fracverify.support.array_types import Floats, Indices

# The cost of an element is least when a block has somewhat fewer unknowns than the state.
BLOCK_UNKNOWNS = 32
# Blocks assembled at once: enough to amortise NumPy's overhead, few enough to stay in cache.
RUN_BLOCKS = 64


def block_length(degrees: Degrees) -> int:
    """Return how many elements are eliminated at once."""
    return max(4, BLOCK_UNKNOWNS // (degrees.p + 3))


@dataclass(frozen=True, eq=False)
class Run:
    """Consecutive blocks of equal length, each along the first axis of every array.

    Attributes
    ----------
    elements
        The elements that they cover.
    inputs
        Maps a block's columns to the inputs of each of its elements.
    feed
        Maps a block's columns, without the moments, to the next state.
    loss
        The share of each moment that does not carry over to the next state. Its complement is
        nearly 1, and on a uniform mesh the rounding of that would add up from block to block.
    terms
        How many moments each block receives, and how many the last one passes on.
    """

    elements: slice
    inputs: Floats
    feed: Floats
    loss: Floats
    terms: Indices


class Chain:
    """Assembles the runs of a mesh on demand, since they are too large to keep."""

    def __init__(
        self,
        beta: float,
        degrees: Degrees,
        mesh: Mesh,
        advection: Floats,
        load_sums: Floats,
        left_weight: float = 1.0,
    ) -> None:
        self.beta = beta
        self.degrees = degrees
        self.mesh = mesh
        self.kernel = ExponentialSum.of_kernel(beta, float(mesh.sizes.min()))
        self._left = Coupling(beta, left_weight, degrees, self.kernel)
        self._advection = advection
        self._load_sums = load_sums
        # The first element gets a neighbour, on which σ is zero.
        self._sizes = np.append(mesh.sizes[0], mesh.sizes)
        length = block_length(degrees)
        odd = mesh.elements % length
        #: Where each run starts and stops, and the length of its blocks.
        self.plan = [(0, odd, odd)] if odd else []
        for first in range(odd, mesh.elements, length * RUN_BLOCKS):
            self.plan.append((first, min(first + length * RUN_BLOCKS, mesh.elements), length))
        right = Coupling(beta, 1 - left_weight, degrees, self.kernel)
        self.right = RightSide(right, mesh, self.plan) if right.weight else None

    def run(self, first: int, stop: int, length: int) -> Run:
        """Assemble one entry of the plan."""
        modes, n = self.degrees.p + 1, self.degrees.n
        stride = modes + 2
        elements = slice(first, stop)
        blocks = (stop - first) // length
        sizes = self._sizes[first : stop + 1]
        terms = self.kernel.terms_needed(sizes[::length])
        count = int(self.kernel.terms_needed(sizes.min(keepdims=True))[0])
        u_at = stride * length + modes
        flux_at, one_at, core = u_at + 1, u_at + 2, u_at + 3

        inputs = np.zeros((blocks, length, n + 2, core + count))
        feed = np.zeros((blocks, modes + 3 + count, core))
        self._left.fill(sizes, stride, inputs[:, :, :n], feed[:, modes + 3 :])
        loss = self.kernel.losses(self.mesh.nodes[first : stop + 1 : length], count)

        # The traces gather the increments of the elements that come before.
        u_steps, flux_steps = np.zeros((2, blocks, length, stride))
        u_steps[:, :, 0] = sizes[1:].reshape(blocks, length)
        flux_steps[:, :, :modes] = self._advection[elements].reshape(blocks, length, modes)
        u_steps[:, :, modes] = flux_steps[:, :, modes + 1] = 1
        u_row, flux_row = feed[:, modes], feed[:, modes + 1]
        u_row[:, : stride * length] = u_steps[:, ::-1].reshape(blocks, -1)
        flux_row[:, : stride * length] = flux_steps[:, ::-1].reshape(blocks, -1)
        u_row[:, u_at] = flux_row[:, flux_at] = feed[:, modes + 2, one_at] = 1
        feed[:, :modes, :modes] = np.eye(modes)
        before = np.arange(core) >= stride * (length - np.arange(length))[:, None]
        inputs[:, :, n, :core] = before * u_row[:, None]
        inputs[:, :, 0, :core] -= before * flux_row[:, None]
        inputs[:, :, 0, one_at] = self._load_sums[elements].reshape(blocks, length)
        inputs[:, :, n + 1, one_at] = 1
        return Run(elements, inputs, feed, loss, terms)
