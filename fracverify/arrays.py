"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def frozen(array: Floats) -> Floats:
    """Return `array`, made read-only, so that it can be cached and shared."""
    array.flags.writeable = False
    return array
