"""Names for the array types, and small tools for arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: A decorator for entry points. Tiny elements underflow harmlessly, whatever NumPy is set to do.
allow_underflow = np.errstate(under="ignore")


def frozen(array: Floats) -> Floats:
    """Return `array`, made read-only, so that it can be cached and shared."""
    array.flags.writeable = False
    return array
