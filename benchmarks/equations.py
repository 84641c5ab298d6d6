"""Accuracy and speed of typed equations, on the reference rows.

Each row runs in a process of its own, so that it finds nothing cached. Times are processor times.
"""

import json
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from manufactured import ExactSolution, manufacture

DATA = Path(__file__).parents[1] / "tests/data"
ROWS, KINDS = (json.loads((DATA / f"{n}.json").read_text()) for n in ("equations", "operators"))
GRID_POINTS, CALL_POINTS, CALLS = 10**6, 100, 200


class Figures(NamedTuple):
    """What is measured for one row. The two calls are in milliseconds, and the rest in seconds."""

    error: float
    derive: float
    grid: float
    step: float
    fresh: float


#: A call on points that are new each time has no target.
TARGETS = Figures(error=1e-11, derive=1.0, grid=1.0, step=0.2, fresh=np.inf)
#: For systems and the other kinds of operator: the error, and seconds for f and for a 256² grid.
KIND_TARGETS = (1e-10, 2.0, 2.0)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def derived(row: dict) -> ExactSolution:
    params = dict(row.get("params", {}))
    alpha = params.pop("alpha", None)
    exact = manufacture(
        row["u"], alpha, equation=row["equation"], domain=row["domain"], params=params
    )
    str(exact.f.expr)
    return exact


def axes(exact: ExactSolution, points: int, names: tuple[str, ...]) -> list[np.ndarray]:
    """A full mesh grid of about this many points, ends included."""
    count = round(points ** (1 / len(names)))
    return list(np.meshgrid(*(np.linspace(*exact.domain[v], count) for v in names), indexing="ij"))


def per_call(exact: ExactSolution, is_fresh: bool) -> float:
    """Milliseconds for a call on one grid in space at a new time, or on a new grid as well.

    With one variable, the grid is in that variable.
    """
    names = exact.box.space or exact.variables
    grid, random = axes(exact, CALL_POINTS, names), np.random.default_rng(0)
    calls = []
    for now in np.linspace(*exact.domain[exact.variables[-1]], CALLS + 1)[1:]:
        points = (
            [random.uniform(*exact.domain[v], grid[0].shape) for v in names] if is_fresh else grid
        )
        calls.append([*points, now][: len(exact.variables)])
    return 1e3 * min(seconds(lambda: [exact.f(*c) for c in calls]) for _ in range(3)) / CALLS


def timed_derivation(row: dict) -> tuple[ExactSolution, float]:
    # Another problem loads the code, as any program has done by its second formula.
    manufacture("t^3 x", equation="caputo(u, t, 0.9) + u_x").f(0.5, 0.5)
    start = time.process_time()
    return derived(row), time.process_time() - start


def measure(row: dict) -> Figures:
    exact, derive = timed_derivation(row)
    mesh = axes(exact, GRID_POINTS, exact.variables)
    grid = seconds(lambda: exact.f(*mesh))
    values = {name: np.array(column, dtype=float) for name, column in row["values"].items()}
    points = [values[name] for name in exact.variables]
    error = max(np.abs(getattr(exact, name)(*points) / values[name] - 1).max() for name in "uf")
    return Figures(error, derive, grid, per_call(exact, False), per_call(exact, True))


def measure_kind(row: dict) -> tuple[float, float, float]:
    exact, derive = timed_derivation(row)
    grid = seconds(lambda: exact.f(*axes(exact, 256**2, exact.variables)))
    values = {name: np.array(column, dtype=float) for name, column in row["values"].items()}
    points = [values.pop(name) for name in exact.variables]
    error = max(np.abs(exact.fields[name](*points) / f - 1).max() for name, f in values.items())
    return error, derive, grid


def line(label: str, figures: Sequence[float]) -> str:
    return f"{figures[0]:8.0e}" + "".join(f"{value:10.3f}" for value in figures[1:]) + f"  {label}"


def meets(targets: Sequence[float], work: Callable[[dict], Sequence[float]], rows: list) -> bool:
    results = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for row, figures in zip(rows, pool.map(work, rows), strict=True):
            results.append(figures)
            print(line(row["equation"][:50], figures), flush=True)
    worst = np.max(results, axis=0)
    print(line("worst", worst), line("target", targets), sep="\n")
    return bool(np.all(worst < targets))


def main() -> int:
    print("   error  derive/s    grid/s   step/ms  fresh/ms")
    return int(not all([meets(TARGETS, measure, ROWS), meets(KIND_TARGETS, measure_kind, KINDS)]))


if __name__ == "__main__":
    sys.exit(main())
