"""Refinement for high degrees: geometric layers toward singular points, and splits elsewhere."""

from collections.abc import Mapping
from math import ceil, log

import numpy as np

from fracverify.dpg.mesh import MIN_SIZE, Mesh
from fracverify.support.array_types import Floats, Mask

# Each layer is this much thinner than the last. Its error then falls by 3 for each degree.
LAYER_RATIO = 4.0
GAIN_PER_DEGREE = 3.0
# A large indicator may come from a layer or an oscillation, and not from the singularity. So one
# step adds at most this many layers, and this multiple of those that are there.
FIRST_LAYERS = 4
LAYER_GROWTH = 2


def has_room(mesh: Mesh) -> Mask:
    """Return which elements could take one more layer at either of their ends."""
    return mesh.sizes / LAYER_RATIO >= np.maximum(2 * MIN_SIZE, np.spacing(mesh.nodes[1:]))


def refined(mesh: Mesh, marked: Mask, excess: Floats, rates: Mapping[float, float]) -> Mesh:
    """Return the mesh with layers in the marked elements at singular points, and others split.

    Parameters
    ----------
    excess
        The factor by which each indicator should fall.
    rates
        The power of h in the residual beside each singular point, which must be a node.
    """
    points = np.array(sorted(rates))
    added = [mesh.nodes]
    for element in np.flatnonzero(marked):
        left, right = mesh.nodes[element : element + 2]
        point = float(points[np.argmin(np.abs(points - left) + np.abs(points - right))])
        near, far = sorted((abs(left - point), abs(right - point)))
        if near == 0:
            wanted = ceil(log(max(excess[element], 2.0), LAYER_RATIO) / rates[point])
            most = FIRST_LAYERS + LAYER_GROWTH * int(log(1 / far, LAYER_RATIO))
            distances = far * LAYER_RATIO ** -np.arange(1.0, min(wanted, most) + 1)
            distances = distances[distances >= max(2 * MIN_SIZE, np.spacing(point))]
        else:
            distances = np.array([np.sqrt(near * far) if far > 3 * near else (near + far) / 2])
        added.append(point + np.copysign(distances, left - point + (right - point)))
    return Mesh(np.unique(np.concatenate(added)))
