"""The fractional integral between an element and itself or its left neighbour.

Every block holds ∫ L_a(ξ) (I^β L_b)(x(ξ)) dξ: a mean over the target element, with the target's
polynomial by row and the source's by column.
"""

from functools import lru_cache
from math import gamma

import numpy as np

from fracverify.dpg.basis import legendre, parities
from fracverify.dpg.gauss_rules import gauss
from fracverify.support.array_types import Floats, frozen

# On a panel no longer than its distance from the singularity, each Gauss point gains a factor of
# 34; these are in addition to the points that the polynomial factor needs.
KERNEL_POINTS = 12


@lru_cache(maxsize=128)
def self_block(
    beta: float, target_degree: int, source_degree: int, left_weight: float = 1.0
) -> Floats:
    """Return the block of (0, 1) with itself, for R·I_left + (1-R)·I_right.

    For an element of size h, multiply by h^β.
    """
    points = (target_degree + source_degree) // 2 + 1
    x, x_weights = gauss(points, beta)
    lag, lag_weights = gauss(points, beta - 1)
    inner = np.einsum("j,ijb->ib", lag_weights, legendre(np.outer(x, 1 - lag), source_degree))
    left = (legendre(x, target_degree).T * x_weights) @ inner / gamma(beta)
    mirrored = np.outer(parities(target_degree), parities(source_degree))
    return frozen(left * (left_weight + (1 - left_weight) * mirrored))


def neighbour_blocks(
    beta: float, target_degree: int, source_degree: int, target: Floats, source: Floats
) -> Floats:
    """Return one block for each pair of sizes, the source element being just left of the target.

    Duffy's substitution at the shared node leaves two single integrals, of a polynomial times
    (target + source·w)^(β-1) and (source + target·w)^(β-1). Nothing cancels at any ratio of sizes.
    """
    blocks = np.empty((len(target), target_degree + 1, source_degree + 1))
    halvings = np.ceil(np.abs(np.log2(target / source)) - 0.01).astype(int)
    for count in np.unique(halvings):
        pairs = halvings == count
        w, toward_source, toward_target = _duffy_rule(
            beta, target_degree, source_degree, int(count)
        )
        ratio = (target[pairs] / source[pairs])[:, None]
        flat = (ratio + w) ** (beta - 1) @ toward_source
        flat += (ratio * w + 1) ** (beta - 1) @ toward_target
        blocks[pairs] = flat.reshape(-1, *blocks.shape[1:])
    return blocks * (source**beta / gamma(beta))[:, None, None]


@lru_cache(maxsize=256)
def _duffy_rule(
    beta: float, target_degree: int, source_degree: int, halvings: int
) -> tuple[Floats, Floats, Floats]:
    """Return nodes w on panels that halve toward 0, and the two weighted polynomial factors."""
    exact_points = (target_degree + source_degree) // 2 + 1
    nodes, weights = gauss(exact_points + KERNEL_POINTS)
    edges = np.append(0.0, 2.0 ** np.arange(-halvings, 1))
    w = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel()
    w_weights = np.outer(np.diff(edges), weights).reshape(-1, 1)
    r, r_weights = gauss(exact_points, beta)
    scaled = np.outer(w, r)
    toward_source = np.einsum(
        "r,ra,wrb->wab", r_weights, legendre(r, target_degree), legendre(1 - scaled, source_degree)
    )
    toward_target = np.einsum(
        "r,wra,rb->wab", r_weights, legendre(scaled, target_degree), legendre(1 - r, source_degree)
    )
    return (
        w,
        w_weights * toward_source.reshape(len(w), -1),
        w_weights * toward_target.reshape(len(w), -1),
    )
