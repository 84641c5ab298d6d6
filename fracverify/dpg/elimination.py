"""Least squares along the chain, by orthogonal elimination in linear time.

A sweep from the right factorises one block at a time. It keeps a gain, which gives the block's
unknowns from its incoming state, and hands on a triangular factor in that state. At the left end
only σ̂(0) is unknown, and a sweep to the right then applies the gains. The normal equations are
never formed: they would stall adaptive runs at elements near 1e-12.

With a right-sided integral, the state starts with the few unknowns that `rotation.py` keeps, and a
gain also gives those of the next state.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from fracverify.dpg.chain import Chain, Run
from fracverify.dpg.exponentials import COMPRESS_FROM, slow_basis
from fracverify.dpg.rotation import KeptUnknowns, Rotation
from fracverify.support.array_types import Floats
from manufactured.errors import InputError

# LAPACK's inner block size, the fastest measured at these sizes.
PANEL_WIDTH = 8


@dataclass(frozen=True, eq=False)
class ChainSolution:
    """The unknowns and the inputs of every element, and σ̂(0)."""

    unknowns: Floats
    inputs: Floats
    left_flux: float


@dataclass(frozen=True, eq=False)
class _Compression:
    """An orthonormal basis for the slow moments, which are the state's entries from `start`."""

    start: int
    basis: Floats

    def reduce(self, rows: Floats, shift: int = 0) -> Floats:
        """Rewrite rows whose state begins at column `shift` in terms of the basis."""
        return _transformed(rows, shift + self.start, self.basis)

    def expand(self, rows: Floats) -> Floats:
        """Rewrite rows that act on the reduced state so that they act on the whole one."""
        return _transformed(rows, self.start, self.basis.T)


@dataclass(frozen=True, eq=False)
class _Gain:
    """Gives a block's unknowns from the kept ones and the state.

    The three parts are applied in turn. Their product would let rounding into û, which tiny
    elements beside x = 1 weigh heavily.
    """

    matrix: Floats
    rotation: Rotation | None
    constraint: tuple[int, Floats] | None

    def apply(self, kept: Floats, state: Floats, columns: Floats, free: int) -> Floats:
        """Fill in the block's columns, and return the kept unknowns of the next one."""
        if self.rotation is None:
            columns[:free] = self.matrix @ state
        else:
            eliminated = self.matrix @ np.concatenate([kept, state])
            kept = self.rotation.undo(eliminated, kept, columns)
        columns[free : free + len(state)] = state
        if self.constraint is not None:
            pivot, row = self.constraint
            columns[pivot] -= row @ columns[: len(row)]
        return kept


def eliminate(chain: Chain, rows: Floats, left_value: float) -> ChainSolution:
    """Minimise the residual of `rows`, given u(0) - u(1) as `left_value`."""
    modes = chain.degrees.p + 1
    factor: Floats = np.empty((0, 0))
    gains: list[_Gain] = []
    at_hand: dict[int, Run] = {}
    kept = None if chain.right is None else KeptUnknowns(chain.right)
    for entry in reversed(chain.plan):
        run = chain.run(*entry)
        factor = _sweep_left(chain, run, rows[run.elements], factor, gains, kept)
        if entry in chain.plan[:2]:
            at_hand[entry[0]] = run

    state: Floats = np.zeros(factor.shape[1])
    state[modes], state[modes + 2] = left_value, 1.0
    flux_column = factor[:, modes + 1]
    with np.errstate(all="ignore"):
        left_flux = -(flux_column @ (factor @ state)) / (flux_column @ flux_column)
        state[modes + 1] = left_flux
        unknowns = np.empty((len(rows), modes + 2))
        inputs = np.empty((len(rows), chain.degrees.n + 2))
        ahead: Floats = np.empty(0)
        for entry in chain.plan:
            run = at_hand.pop(entry[0]) if entry[0] in at_hand else chain.run(*entry)
            ahead, state = _sweep_right(
                run, ahead, state, gains, unknowns[run.elements], inputs[run.elements]
            )
        if chain.right is not None:
            # Taken from σ itself, so that est would show anything that the rotations had lost.
            inputs[:, :-2] += chain.right.means(unknowns[:, :modes, None])[:, :, 0]
    if not np.isfinite(unknowns).all():
        raise InputError(
            "the discrete problem is singular or overflows: check that c - b'/2 ≥ 0, "
            "and scale the data toward 1"
        )
    return ChainSolution(unknowns, inputs, float(left_flux))


def _sweep_left(
    chain: Chain,
    run: Run,
    rows: Floats,
    factor: Floats,
    gains: list[_Gain],
    kept: KeptUnknowns | None,
) -> Floats:
    """Eliminate a run's blocks, appending their gains. `factor` is empty at the right end."""
    blocks, length, _, width = run.inputs.shape
    stride = chain.degrees.p + 3
    free, core = stride * length, run.feed.shape[2]
    rows = rows.reshape(blocks, length, *rows.shape[1:])[:, ::-1]
    inputs = run.inputs[:, ::-1]
    # With the last element first, each element's leading rows extend one triangle.
    leading = (rows[:, :, :stride, stride:] @ inputs).reshape(blocks, free, width)
    for i in range(length):
        leading[:, stride * i : stride * (i + 1), stride * i : stride * (i + 1)] = rows[
            :, i, :stride, :stride
        ]
    trailing = (rows[:, :, stride:, stride:] @ inputs).reshape(blocks, -1, width)
    extra = trailing.shape[1]
    terms = run.terms.tolist()
    starts = chain.mesh.nodes[run.elements][::length]
    slow = np.minimum(chain.kernel.slow_terms(starts), terms[:-1]).tolist()
    right = chain.right and chain.right.run(run.elements.start, run.elements.stop, length)

    top: Floats
    bottom: Floats
    for block in reversed(range(blocks)):
        size = core + terms[block]
        top, bottom = leading[block, :, :size], trailing[block, :, :size]
        first = run.elements.start + block * length
        constraint = rotation = None
        if kept and right:
            on_kept, factor = factor[:, : kept.count], factor[:, kept.count :]
            rotation, means = kept.rotate(right, block, first)
            right_terms = rows[block, :, :, stride:-2] @ means[::-1]
        if factor.size == 0:
            largest = int(np.argmax(chain.mesh.sizes[first : first + length][::-1]))
            pivot = stride * largest + stride - 2
            constraint = np.append(run.feed[block, stride - 2], np.zeros(terms[block]))
        else:
            bottom = np.zeros((extra + len(factor), size), order="F")
            bottom[:extra] = trailing[block, :, :size]
            bottom[extra:, :core] = factor @ run.feed[block, : factor.shape[1]]
            shared = min(terms[block], terms[block + 1])
            carried = factor[:, core - free : core - free + shared]
            bottom[extra:, core : core + shared] = carried - carried * run.loss[block, :shared]
        if constraint is not None:
            top, bottom = _constrained(top, bottom, constraint, pivot)
        if rotation is not None:
            top, bottom = rotation.rows(top, bottom, right_terms, on_kept)

        if slow[block] < COMPRESS_FROM:
            gain, factor = _factorise(top, bottom)
        else:
            start = core - free + (rotation.kept if rotation else 0)
            compression = _Compression(start, slow_basis(chain.kernel.rates[: slow[block]]))
            reduced = _factorise(*(compression.reduce(part, len(top)) for part in (top, bottom)))
            gain, factor = map(compression.expand, reduced)
        gains.append(_Gain(gain, rotation, None if constraint is None else (pivot, constraint)))
    return factor


def _constrained(
    top: Floats, bottom: Floats, constraint: Floats, pivot: int
) -> tuple[Floats, Floats]:
    """Impose u(1) by substituting for one defect, and give that column the equation x = 0.

    The largest element's defect is the one with the least weight to spread over other columns.
    """
    rows = np.vstack([top, bottom])
    rows -= np.outer(rows[:, pivot], constraint)
    placeholder = np.zeros_like(top)
    placeholder[pivot, pivot] = 1
    return placeholder, rows


def _factorise(top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
    """Return the gain and the state's factor, for upper trapezoidal rows above dense ones."""
    free, size = top.shape
    triangle = np.zeros((size, size), order="F")
    triangle[:free] = top
    triangle = lapack.dtpqrt(
        0, min(PANEL_WIDTH, size), triangle, bottom, overwrite_a=True, overwrite_b=True
    )[0]
    # OpenBLAS solves the transposed system a quarter faster.
    gain = blas.dtrsm(-1.0, triangle[:free, :free], triangle[:free, free:].T, side=1, trans_a=1).T
    return gain, triangle[free:, free:]


def _sweep_right(
    run: Run, kept: Floats, state: Floats, gains: list[_Gain], unknowns: Floats, inputs: Floats
) -> tuple[Floats, Floats]:
    """Fill in a run's unknowns and inputs, using up its gains. Return what the next run needs."""
    blocks, length, _, width = run.inputs.shape
    free, core = unknowns.shape[1] * length, run.feed.shape[2]
    columns = np.zeros((blocks, width))
    for block, terms in enumerate(run.terms[1:].tolist()):
        here = columns[block]
        kept = gains.pop().apply(kept, state, here, free)
        state = run.feed[block, : core - free + terms] @ here[:core]
        moments = here[core : core + terms]
        state[core - free :] += moments - run.loss[block, :terms] * moments
    unknowns[:] = columns[:, :free].reshape(blocks, length, -1)[:, ::-1].reshape(unknowns.shape)
    inputs[:] = (run.inputs.reshape(blocks, -1, width) @ columns[:, :, None]).reshape(inputs.shape)
    return kept, state


def _transformed(rows: Floats, start: int, matrix: Floats) -> Floats:
    stop = start + len(matrix)
    return np.hstack([rows[:, :start], rows[:, start:stop] @ matrix, rows[:, stop:]])
