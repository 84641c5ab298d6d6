"""The time to read a clean file of a million rows, against `numpy.loadtxt`."""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from fracverify.outside.files import read_grid

ROWS = 10**6
TARGET = 5.0
REPEATS = 3


def tables() -> dict[str, tuple[dict[str, np.ndarray], str, str]]:
    """Return each case's columns, number format and delimiter."""
    x = np.linspace(0, 1, ROWS)
    line = {"x": x, "u": np.sin(3 * x)}
    space, times = (axis.ravel() for axis in np.meshgrid(x[::1000], np.linspace(0, 1, 1000)))
    return {
        "x,u with 17 digits": (line, "%.17g", ","),
        "x u as savetxt writes it": (line, "%.18e", " "),
        "x,u with 7 decimals": (line, "%.7f", ","),
        "x,u on a graded grid": ({"x": x**2, "u": np.sin(3 * x**2)}, "%.17g", ","),
        "x,t,u with 9 digits": ({"x": space, "t": times, "u": np.sin(space + times)}, "%.9g", ","),
    }


def seconds(work: Callable[[], object]) -> float:
    """Return the processor time of one call."""
    start = time.process_time()
    work()
    return time.process_time() - start


def megabytes(work: Callable[[], object]) -> float:
    """Return the most memory that a call holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> int:
    print(f"{'':26} {'file MB':>8} {'loadtxt s':>10} {'read s':>8} {'ratio':>6} {'peak MB':>8}")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.csv"
        for name, (columns, digits, delimiter) in tables().items():
            table = np.column_stack(list(columns.values()))
            np.savetxt(path, table, digits, delimiter, header=delimiter.join(columns))
            plain = partial(np.loadtxt, path, delimiter=delimiter.strip() or None)
            ours = partial(read_grid, path, dict.fromkeys(list(columns)[:-1], (0, 1)))
            if not np.array_equal(np.sort(ours().u), np.sort(plain()[:, -1])):
                print(f"{name}: the values differ")
                return 1
            base, own = np.min([(seconds(plain), seconds(ours)) for _ in range(REPEATS)], axis=0)
            ratios.append(own / base)
            size, peak = path.stat().st_size / 2**20, megabytes(ours)
            print(f"{name:26} {size:8.0f} {base:10.2f} {own:8.2f} {own / base:6.1f} {peak:8.0f}")
    print(f"The largest ratio is {max(ratios):.1f}, and the target at most {TARGET:g}.")
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
