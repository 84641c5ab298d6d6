"""The unknowns that the elimination must keep, because they enter equations further left.

With a right-sided integral, σ on a block enters the equations of all earlier elements, so it cannot
be eliminated when the sweep from the right passes it. But it enters only through the right-sided
state, which has a low rank. The block's σ and the unknowns kept so far are therefore rotated so
that the first few reach that state, and the others can go.

All is scaled so that a unit changes the residual by about 1, on tiny elements as on large ones.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from fracverify.dpg.coupling import RightRun, RightSide
from fracverify.dpg.exponentials import COMPRESS_FROM, slow_basis
from fracverify.support.array_types import Floats, Indices

# A pivot of the rank-revealing QR below this fraction of the largest is round-off.
RANK_TOLERANCE = 2e-16


@dataclass(frozen=True, eq=False)
class Rotation:
    """A block's σ, and the unknowns kept before it, in terms of new unknowns.

    Attributes
    ----------
    matrix
        Maps the new unknowns to the old ones. The last `kept` of its columns are kept.
    defects, sigma
        Where the block's columns have its defects, and its σ from left to right.
    """

    matrix: Floats
    kept: int
    defects: Indices
    sigma: Indices

    def rows(
        self, top: Floats, bottom: Floats, right_terms: Floats, on_kept: Floats
    ) -> tuple[Floats, Floats]:
        """Add the right-sided terms, and rewrite a block's rows in defects, new unknowns and state.

        Parameters
        ----------
        top, bottom
            Together they end in the elements' leading rows, their others, and the factor's rows.
        right_terms, on_kept
            The right-sided terms, in the old unknowns, of each element's rows and of the factor.

        Returns
        -------
        An empty triangle for the unknowns that go, and all the rows.
        """
        free, (length, each, turned) = len(top), right_terms.shape
        rows = np.vstack([top, bottom])
        parts = np.split(right_terms, [free // length], axis=1)
        old = np.zeros((len(rows), turned))
        stop = len(rows) - len(on_kept)
        old[stop - length * each : stop] = np.vstack([part.reshape(-1, turned) for part in parts])
        old[stop:, len(self.sigma) :] = on_kept
        old[:, : len(self.sigma)] += rows[:, self.sigma]
        rows = np.hstack([rows[:, self.defects], old @ self.matrix, rows[:, free:]])
        return np.zeros((len(self.defects) + turned - self.kept, rows.shape[1])), rows

    def undo(self, eliminated: Floats, kept: Floats, columns: Floats) -> Floats:
        """Fill in a block's unknowns from the new ones, and return those kept before it."""
        old = self.matrix @ np.concatenate([eliminated[len(self.defects) :], kept])
        columns[self.defects] = eliminated[: len(self.defects)]
        columns[self.sigma] = old[: len(self.sigma)]
        return old[len(self.sigma) :]


@cache
def _positions(length: int, modes: int) -> tuple[Indices, Indices]:
    columns = np.arange(length * (modes + 2)).reshape(length, -1)
    return columns[:, modes:].ravel(), columns[::-1, :modes].ravel()


class KeptUnknowns:
    """Follows the sweep from the right, with the right-sided state as a map of what is kept."""

    def __init__(self, side: RightSide) -> None:
        self._side = side
        self._modes = side.coupling.degrees.p + 1
        self._alpha = 2 - side.coupling.beta
        self._state: Floats = np.zeros((self._modes, 0))

    @property
    def count(self) -> int:
        """How many unknowns are kept."""
        return int(self._state.shape[1])

    def rotate(self, run: RightRun, block: int, first: int) -> tuple[Rotation, Floats]:
        """Take in the next block to the left, which starts at the element `first`.

        Also returns the map from the old unknowns to the right-sided means on its elements.
        """
        modes, length = self._modes, run.means.shape[1]
        sigma_count = modes * length
        received, before = self._state.shape
        columns = np.zeros((sigma_count + received, sigma_count + before))
        columns[:sigma_count, :sigma_count] = np.eye(sigma_count)
        columns[sigma_count:, sigma_count:] = self._state
        means = run.means[block, :, :, : len(columns)] @ columns

        sizes = self._side.mesh.sizes[first : first + length]
        scales = np.append(np.repeat(sizes ** ((self._alpha - 3) / 2), modes), np.ones(before))
        if first == 0:
            return Rotation(np.diag(scales), 0, *_positions(length, modes)), means
        state = run.passed_on(block, columns, modes) * scales
        basis, kept = _row_space(self._weighted(state, first))
        basis = basis[:, ::-1]
        self._state = state @ basis[:, len(basis) - kept :]
        return Rotation(scales[:, None] * basis, kept, *_positions(length, modes)), means

    def _weighted(self, state: Floats, first: int) -> Floats:
        """Weigh the rows of a state by their effect on the elements before `first`."""
        mesh, kernel = self._side.mesh, self._side.coupling.kernel
        neighbour, moments = state[: self._modes], state[self._modes :]
        rates = kernel.rates[: len(moments)]
        # A flux of size 1 on a stretch of length d leaves a residual of d^((α-1)/2).
        reach = np.minimum(1 / rates, mesh.nodes[first]) ** ((self._alpha - 1) / 2)
        moments = (kernel.weights[: len(moments)] * reach)[:, None] * moments
        slow = min(int(kernel.slow_terms(mesh.nodes[first])), len(moments))
        if slow >= COMPRESS_FROM:
            moments = np.vstack([slow_basis(rates[:slow]).T @ moments[:slow], moments[slow:]])
        return np.vstack([neighbour * mesh.sizes[first] ** ((3 - self._alpha) / 2), moments])


def _row_space(rows: Floats) -> tuple[Floats, int]:
    """Return an orthogonal matrix, and how many of its first columns span the rows."""
    size = rows.shape[1]
    packed, _, factors, _, _ = lapack.dgeqp3(rows.T, overwrite_a=True)
    pivots = np.abs(packed.diagonal())
    rank = int(np.count_nonzero(pivots > RANK_TOLERANCE * pivots[0]))
    reflections = np.zeros((size, size), order="F")
    reflections[:, :rank] = packed[:, :rank]
    return lapack.dorgqr(reflections, factors[:rank], overwrite_a=True)[0], rank
