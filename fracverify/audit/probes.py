"""The fractional blocks as the solver assembles them, found by feeding it one basis function."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from fracverify.dpg import solver
from fracverify.dpg.chain import Chain
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from fracverify.support.array_types import Floats


@dataclass(frozen=True, eq=False)
class AssembledBlock:
    """The means of L_a I^β(L_b) over `target`, and whether the state carried them there."""

    target: int
    source: int
    means: Floats
    carried: bool


def assembled_blocks(
    alpha: float, left_weight: float, degrees: Degrees, mesh: Mesh, chosen: Sequence[int]
) -> Iterator[AssembledBlock]:
    """Yield the block of each chosen element with each other chosen one that can reach it."""
    advection, load_sums = np.zeros((mesh.elements, degrees.p + 1)), np.zeros(mesh.elements + 1)
    chain = solver.Chain(2 - alpha, degrees, mesh, advection, load_sums, left_weight)
    yield from _from_the_left(chain, chosen)
    if left_weight != 1:
        yield from _from_the_right(chain, chosen)


def _from_the_right(chain: Chain, chosen: Sequence[int]) -> Iterator[AssembledBlock]:
    assert chain.right is not None
    modes = chain.degrees.p + 1
    stops = np.concatenate([np.arange(a + length, b + 1, length) for a, b, length in chain.plan])
    sigma = np.zeros((chain.mesh.elements, modes, len(chosen), modes))
    for column, source in enumerate(chosen):
        sigma[source, :, column] = np.eye(modes)
    means = chain.right.means(sigma.reshape(len(sigma), modes, -1))
    for target, (column, source) in product(chosen, enumerate(chosen)):
        if source > target:
            carried = bool(source > stops[stops > target][0])
            block = means[target, :, modes * column : modes * (column + 1)]
            yield AssembledBlock(target, source, block, carried)


def _from_the_left(chain: Chain, chosen: Sequence[int]) -> Iterator[AssembledBlock]:
    """Pass each σ that is one basis function through every block, as the solver's sweep does."""
    degrees = chain.degrees
    modes, per_element = degrees.p + 1, degrees.p + 3
    probes = {source: slice(modes * i, modes * (i + 1)) for i, source in enumerate(chosen)}
    state = np.zeros((0, modes * len(chosen)))
    for first, stop, length in chain.plan:
        run = chain.run(first, stop, length)
        free, core = per_element * length, run.feed.shape[2]
        for block, terms in enumerate(run.terms[1:].tolist()):
            start = first + block * length
            inside = [element for element in range(start, start + length) if element in probes]
            columns = np.zeros((run.inputs.shape[3], state.shape[1]))
            columns[free : free + len(state)] = state
            for element in inside:
                at = per_element * (start + length - 1 - element)
                columns[at : at + modes, probes[element]] = np.eye(modes)
            for target in inside:
                means = run.inputs[block, target - start, : degrees.n] @ columns
                for source in chosen:
                    if source < target:
                        carried = source < start - 1
                        yield AssembledBlock(target, source, means[:, probes[source]], carried)
            moments = columns[core : core + terms]
            state = run.feed[block, : core - free + terms] @ columns[:core]
            state[core - free :] += moments - run.loss[block, :terms, None] * moments
