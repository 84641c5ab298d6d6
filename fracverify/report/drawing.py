"""The conditions under which matplotlib is used."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

# All figures share matplotlib's fonts and its parser of mathematics.
_LOCK = threading.RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """Let one thread at a time draw, whatever NumPy is set to do on an underflow.

    Every function that builds a figure is decorated with ``@drawing()``.
    """
    import numpy as np

    with _LOCK, np.errstate(all="ignore"):
        yield
