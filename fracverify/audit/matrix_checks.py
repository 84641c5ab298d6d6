"""The solver's fractional blocks and Gram matrices against their closed forms."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import sympy

from fracverify.audit.dense import fractional_block
from fracverify.audit.elements import Element
from fracverify.audit.outcomes import BLOCK_TOLERANCE, Tally, relative_error
from fracverify.audit.probes import assembled_blocks
from fracverify.dpg import element_systems
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.mesh import Mesh
from fracverify.reference.matrices import gram_rows
from fracverify.reference.precision import Rows, confirmed, mp
from fracverify.support.array_types import Floats


def element_of(mesh: Mesh, index: int) -> Element:
    """Return the ends of an element."""
    return float(mesh.nodes[index]), float(mesh.nodes[index + 1])


def describe(element: Element) -> str:
    """Name an element by its size and its left end."""
    left, right = element
    place = f"1-{1 - left:.2g}" if left > 0.999 else f"{left:.3g}"
    return f"h={right - left:.2g} at {place}"


def check_blocks(
    tally: Tally,
    alpha: float,
    degrees: Degrees,
    mesh: Mesh,
    chosen: Sequence[int],
    left_weight: float = 1.0,
) -> None:
    """Check the fractional block of every pair of the chosen elements."""

    def compare(name: str, target: int, source: int, means: Floats) -> None:
        pair = element_of(mesh, target), element_of(mesh, source)
        with tally.attempt(name, BLOCK_TOLERANCE):
            compute = partial(fractional_block, alpha, left_weight, *pair, degrees)
            reference = confirmed(compute, tally.digits, "the block")
            error = relative_error(means * mesh.sizes[target], reference)
            where = " from ".join(map(describe, dict.fromkeys(pair)))
            tally.record(name, error, BLOCK_TOLERANCE, where)

    # Names are looked up in the module that assembles with them, so that what it uses is checked.
    unit = element_systems.self_block(2 - alpha, degrees.n - 1, degrees.p, left_weight)
    for index in chosen:
        compare("self block", index, index, unit * mesh.sizes[index] ** (2 - alpha))
    for block in assembled_blocks(alpha, left_weight, degrees, mesh, chosen):
        if abs(block.source - block.target) == 1:
            name = "neighbour block"
        else:
            name = "far field, carried" if block.carried else "far field, direct"
        if block.source > block.target:
            name = f"right {name}"
        compare(name, block.target, block.source, block.means)


def check_grams(
    tally: Tally, alpha: float, degrees: Degrees, mesh: Mesh, chosen: Sequence[int]
) -> None:
    """Check that the solver's whitening matrices W turn the Gram matrices G into the identity.

    The error is ‖WGWᵀ - I‖₂. It bounds the error relative to G's norm, and unlike that it sees
    the L² part of a tiny element's norm.
    """
    slobodeckij = element_systems.slobodeckij_norm(alpha, degrees.n)
    norms = (
        ("Slobodeckij Gram", slobodeckij, sympy.Rational(alpha) / 2, degrees.n),
        ("H1 Gram", element_systems.h1_norm(degrees.m), sympy.S.One, degrees.m),
    )
    by_size = {float(mesh.sizes[index]): index for index in chosen}
    for name, norm, order, degree in norms:
        for (size, index), computed in zip(
            by_size.items(), norm.whitening(np.array(list(by_size))), strict=True
        ):
            with tally.attempt(name, BLOCK_TOLERANCE):
                error = np.inf
                if np.isfinite(computed).all():
                    compute = partial(_defect, computed, order, sympy.Rational(size), degree)
                    defect = confirmed(compute, tally.digits, "the Gram matrix", floor=1)
                    error = float(np.linalg.norm(np.array(defect, dtype=float), 2))
                tally.record(name, error, BLOCK_TOLERANCE, describe(element_of(mesh, index)))


def _defect(whitening: Floats, order: sympy.Expr, size: sympy.Expr, degree: int) -> Rows:
    rows = [[mp.mpf(entry) for entry in row] for row in whitening.tolist()]
    gram = gram_rows(order, size, degree)
    half = [[mp.fdot(row, column) for column in gram] for row in rows]
    return [
        [mp.fdot(line, row) - (a == b) for b, row in enumerate(rows)] for a, line in enumerate(half)
    ]
