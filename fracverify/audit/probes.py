"""The fractional blocks as the solver assembles them, found by feeding it one basis function."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.arrays import Floats
from fracverify.dpg import solver
from fracverify.dpg.chain import Chain
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh


@dataclass(frozen=True, eq=False)
class AssembledBlock:
    """The means of L_a I^β(L_b) over `target`, and whether the state carried them there."""

    target: int
    source: int
    means: Floats
    carried: bool


def bare_chain(alpha: float, degrees: Degrees, mesh: Mesh) -> Chain:
    """Return the solver's chain with no advection and no load."""
    advection = np.zeros((mesh.elements, degrees.p + 1))
    return solver.Chain(2 - alpha, degrees, mesh, advection, np.zeros(mesh.elements + 1))


def block_length(alpha: float, degrees: Degrees, elements: int) -> int:
    """Return how many elements the solver eliminates at once on a mesh of that many."""
    plan = bare_chain(alpha, degrees, Mesh.uniform(elements)).plan
    return max(length for _, _, length in plan)


def assembled_blocks(
    alpha: float, degrees: Degrees, mesh: Mesh, chosen: Sequence[int]
) -> Iterator[AssembledBlock]:
    """Yield the block of each chosen element with each chosen one to its left.

    Each σ that is one basis function is passed through every block of the chain, as in the
    solver's sweep to the right.
    """
    chain = bare_chain(alpha, degrees, mesh)
    modes, own = degrees.p + 1, degrees.p + 3
    probes = {source: slice(modes * i, modes * (i + 1)) for i, source in enumerate(chosen)}
    state = np.zeros((0, modes * len(chosen)))
    for first, stop, length in chain.plan:
        run = chain.run(first, stop, length)
        free, core = own * length, run.feed.shape[2]
        for block, terms in enumerate(run.terms[1:].tolist()):
            start = first + block * length
            inside = [element for element in range(start, start + length) if element in probes]
            columns = np.zeros((run.inputs.shape[3], state.shape[1]))
            columns[free : free + len(state)] = state
            for element in inside:
                at = own * (start + length - 1 - element)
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
