"""The fractional integral between different elements, block by block.

The left-sided integral reaches an element through σ on its left neighbour, and through one moment
∫σ(y) exp(-t(x-y)) dy of all earlier elements for each rate t. Rates too fast to cross the
neighbour are left out. The right-sided integral is the same on the mirrored mesh.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.dpg.basis import parities
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.exponentials import CUTOFF, ExponentialSum, exponential_moments
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.near_field import neighbour_blocks
from fracverify.support.array_types import Floats, Indices

#: Where a run of blocks starts and stops, and the length of its blocks.
Span = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Coupling:
    """The left-sided integral of order `beta`, times `weight`."""

    beta: float
    weight: float
    degrees: Degrees
    kernel: ExponentialSum

    def fill(self, sizes: Floats, stride: int, fractional: Floats, moments_out: Floats) -> None:
        """Fill in the integral's share of a run.

        Parameters
        ----------
        sizes
            Those of the element before the run, and of its own elements.
        stride
            The columns to an element, of which σ has the first. The last element comes first,
            the element before the block last, and the moments take the final columns.
        fractional, moments_out
            Receive the maps from a block's columns to the means of L_a I^β σ on each of its
            elements, and to the moments that it adds.
        """
        blocks, length, n, _ = fractional.shape
        _, count, core = moments_out.shape
        modes = self.degrees.p + 1
        distinct, kind = np.unique(sizes, return_inverse=True)
        exponents = np.outer(distinct, self.kernel.rates[:count])
        moments = exponential_moments(exponents, n - 1).transpose(1, 0, 2)
        sources = distinct[:, None, None] * moments[:, :modes]
        targets = moments * np.outer(parities(n - 1), self.weight * self.kernel.weights[:count])
        # Flushing to zero keeps slow subnormal numbers out of the factorisations.
        decays = np.where(exponents > 1.25 * CUTOFF, 0.0, np.exp(-exponents))
        pairs, pair = np.unique(kind[1:] * len(distinct) + kind[:-1], return_inverse=True)
        target, source = np.divmod(pairs, len(distinct))
        neighbours = self.weight * neighbour_blocks(
            self.beta, n - 1, modes - 1, distinct[target], distinct[source]
        )

        # Position j of `carried` is the j-th element from the block's right end.
        carried = np.zeros((blocks, length + 1, modes, count))
        decay = np.ones((blocks, count))
        by_element = fractional[..., : stride * (length + 1)].reshape(blocks, length, n, -1, stride)
        for i in range(length):
            here, left = kind[i + 1 :: length], length - i
            seen = targets[here]
            far = seen @ carried[:, left + 1 :].reshape(blocks, -1, count).transpose(0, 2, 1)
            by_element[:, i, :, left + 1 :, :modes] = far.reshape(blocks, n, i, modes)
            by_element[:, i, :, left, :modes] = neighbours[pair[i::length]]
            fractional[:, i, :, core:] = seen * decay[:, None]
            carried[:, left] = sources[kind[i:-1:length]]
            step = decays[here]
            carried[:, left:] *= step[:, None, None]
            decay *= step
        passed = moments_out[..., : stride * (length + 1)].reshape(blocks, count, -1, stride)
        passed[..., :modes] = carried.transpose(0, 3, 1, 2)


@dataclass(frozen=True, eq=False)
class RightRun:
    """The right-sided integral on consecutive blocks, each along the first axis of every array.

    A block's columns are σ on its elements from left to right, followed by the state that it
    receives: σ on the next element, and the moments of all later ones.

    Attributes
    ----------
    means
        Maps a block's columns to the means of L_a I^β σ on each of its elements.
    feed, loss
        As in a run of the chain, for the moments alone.
    terms
        How many moments each block passes on to the left, and how many the last one receives.
    """

    means: Floats
    feed: Floats
    loss: Floats
    terms: Indices

    def passed_on(self, block: int, columns: Floats, modes: int) -> Floats:
        """Return the state that a block hands to the left, for each set of its columns."""
        core, terms = self.feed.shape[2], self.terms[block]
        state = np.vstack([columns[:modes], self.feed[block, :terms] @ columns[:core]])
        moments = columns[core : core + terms]
        shared = len(moments)
        state[modes : modes + shared] += moments - self.loss[block, :shared, None] * moments
        return state


class RightSide:
    """The right-sided integral on the blocks of a chain."""

    def __init__(self, coupling: Coupling, mesh: Mesh, plan: Sequence[Span]) -> None:
        self.coupling = coupling
        self.mesh = mesh
        self._plan = plan
        # The last element gets a neighbour, on which σ is zero.
        self._sizes = np.append(mesh.sizes, mesh.sizes[-1])

    def run(self, first: int, stop: int, length: int) -> RightRun:
        """Assemble one entry of the plan."""
        kernel, degrees = self.coupling.kernel, self.coupling.degrees
        modes, blocks = degrees.p + 1, (stop - first) // length
        sizes = self._sizes[first : stop + 1]
        count = int(kernel.terms_needed(sizes.min(keepdims=True))[0])
        core = modes * (length + 1)
        means = np.zeros((blocks, length, degrees.n, core + count))
        feed = np.zeros((blocks, count, core))
        self.coupling.fill(sizes[::-1], modes, means, feed)
        signs = np.tile(parities(degrees.p), length + 1)
        means *= np.outer(parities(degrees.n - 1), np.append(signs, np.ones(count)))
        loss = kernel.losses(self.mesh.nodes[first : stop + 1 : length], count)
        terms = kernel.terms_needed(sizes[::length])
        return RightRun(means[::-1, ::-1], feed[::-1] * signs, loss, terms)

    def means(self, sigma: Floats) -> Floats:
        """Return the means of L_a I^β σ that later elements give, by element, a and function.

        `sigma` holds the coefficients of several functions, by element, degree and function.
        """
        elements, modes, functions = sigma.shape
        means = np.empty((elements, self.coupling.degrees.n, functions))
        state: Floats = np.zeros((modes, functions))
        for first, stop, length in reversed(self._plan):
            run = self.run(first, stop, length)
            for block in reversed(range(len(run.means))):
                here = slice(first + block * length, first + (block + 1) * length)
                columns = np.vstack([sigma[here].reshape(-1, functions), state])
                means[here] = run.means[block, :, :, : len(columns)] @ columns
                state = run.passed_on(block, columns, modes)
        return means
