"""Time and memory against their targets, each beside its baseline in the same run."""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from math import log
from pathlib import Path
from unittest.mock import patch

import mpmath
import numpy as np
import sympy
from scipy.linalg import solveh_banded

from benchmarks import dense
from benchmarks.timing import best_times, in_fresh_process, mean_ratio, peak_memory, python_command
from fracverify import Degrees, Mesh, Problem, solve
from fracverify.dpg.solver import Solver
from fracverify.problem import UnitProblem
from manufactured import manufacture
from manufactured.parsing import x

EXAMPLE_1 = ("x^2 - x^3", "1.5", "1/2", "1/2")
FORMULAS = Path(__file__).parents[1] / "tests" / "data" / "manufactured.json"
# What is measured, the figure, and whether it meets its target, if it has one.
Row = tuple[str, str, bool | None]


def against_dense() -> Iterator[Row]:
    exact, mesh = manufacture(*EXAMPLE_1), Mesh.uniform(512)
    rounds = [
        (
            best_times(lambda: solve(exact, mesh), repeats=10)[0],
            best_times(
                lambda: dense.assemble(
                    UnitProblem(exact).solver(Degrees()), mesh
                ).by_normal_equations(),
                repeats=1,
            )[0],
        )
        for _ in range(12)
    ]
    fast, slow = np.min(rounds, axis=0)
    figure = f"{slow / fast:.0f} times faster ({fast * 1e3:.1f} ms, {slow:.2f} s)"
    yield "N = 512 against dense (≥ 50)", figure, slow / fast >= 50


def _solve_uniform(elements: int) -> tuple[float, float]:
    exact, mesh = manufacture(*EXAMPLE_1), Mesh.uniform(elements)
    start = time.perf_counter()
    solution = solve(exact, mesh)
    return time.perf_counter() - start, solution.errors["err_u"]


def against_banded() -> Iterator[Row]:
    elements = 65_536
    exact, mesh = manufacture(*EXAMPLE_1), Mesh.uniform(elements)
    bands = np.vstack([np.full((8, 6 * elements), -1.0), np.full(6 * elements, 17.0)])
    load = np.ones(6 * elements)
    ours, local = best_times(lambda: solve(exact, mesh), lambda: solveh_banded(bands, load))
    figure = f"{ours / local:.0f} times ({ours:.2f} s, {local:.3f} s)"
    yield "N = 65,536 against banded Cholesky (≤ 50)", figure, ours / local <= 50
    (_, error), memory = in_fresh_process(_solve_uniform, elements)
    yield "  memory (< 1 GB)", f"{memory / 1e9:.2f} GB", memory < 1e9
    rate = log(_solve_uniform(elements // 4)[1] / error, 4)
    yield "  rate of err_u (2)", f"{rate:.3f} (err_u = {error:.1e})", rate > 1.95


def growth() -> Iterator[Row]:
    exact = manufacture(*EXAMPLE_1)

    def irregular(elements: int) -> Mesh:
        ends = np.cumsum(10 ** np.random.default_rng(0).uniform(0, 2, elements))
        return Mesh(np.append(0.0, ends / ends[-1]))

    kinds = {
        "uniform": Mesh.uniform,
        "graded": lambda elements: Mesh.graded(elements, {0: 4}),
        "irregular": irregular,
    }
    for name, build in kinds.items():
        tasks = [partial(solve, exact, build(elements)) for elements in (6_400, 64_000)]
        peaks = [peak_memory(task) for task in tasks]
        ratios = mean_ratio(tasks[1], tasks[0], calls=10, rounds=10), peaks[1] / peaks[0]
        figure = "{:.1f} times the time, {:.1f} times the memory".format(*ratios)
        yield f"6,400 to 64,000 elements, {name} (≤ 13)", figure, max(ratios) <= 13


def two_sided() -> Iterator[Row]:
    left, both = (manufacture(*EXAMPLE_1, left_weight=weight) for weight in (1, 0.3))
    for name, mesh in (
        ("uniform", Mesh.uniform(16_384)),
        ("graded", Mesh.graded(16_384, {0: 3, 1: 3})),
    ):
        tasks = [partial(solve, exact, mesh) for exact in (both, left)]
        times, peaks = best_times(*tasks, repeats=2), [peak_memory(task) for task in tasks]
        ratios = times[0] / times[1], peaks[0] / peaks[1]
        figure = "{:.1f} times the time, {:.1f} times the memory".format(*ratios)
        sizes = f"({times[0]:.1f} s, {peaks[0] / 1e9:.2f} GB)"
        yield f"two-sided, N = 16,384, {name} (≤ 10)", f"{figure} {sizes}", max(ratios) <= 10
    long, short = (partial(solve, both, Mesh.uniform(elements)) for elements in (16_000, 1_600))
    ratio = mean_ratio(long, short, calls=10, rounds=2)
    yield "  from 1,600 to 16,000 elements", f"{ratio:.1f} times the time", None


def hp() -> Iterator[Row]:
    task = partial(solve, Problem(1.5, "log(x)"), tolerance=1e-8)
    fast, slow = best_times(
        partial(task, refine="hp"), partial(task, degrees=Degrees(2, 2)), repeats=3
    )
    figure = f"{slow / fast:.0f} times faster ({fast:.2f} s, {slow:.1f} s)"
    yield "hp against adaptive p = q = 2 (≥ 8)", figure, slow / fast >= 8
    data = (("1", 0, 0), ("log(x)", "1", "1"), ("exp(x)", "-x", "10"), ("|x - 1/3|^0.5", "5", "0"))
    problems = [Problem(alpha, *row) for alpha in (1.2, 1.35, 1.5, 1.8, 1.99) for row in data]
    worst = max(solve(problem, tolerance=1e-9, refine="hp").est for problem in problems)
    yield f"hp on {len(problems)} left-sided problems (≤ 1e-9)", f"est ≤ {worst:.1e}", worst <= 1e-9


def million() -> Iterator[Row]:
    (seconds, error), memory = in_fresh_process(_solve_uniform, 2**20)
    figure = f"{memory / 1e9:.1f} GB, {seconds:.0f} s, err_u = {error:.1e}"
    yield "N = 1,048,576 (< 6 GB)", figure, memory < 6e9


def threads() -> Iterator[Row]:
    exact, mesh = manufacture(*EXAMPLE_1), Mesh.uniform(4096)

    def unlimited() -> None:
        with patch.object(Solver, "solve", Solver.solve.__wrapped__):
            solve(exact, mesh)

    one, many = best_times(lambda: solve(exact, mesh), unlimited)
    yield "BLAS left on all threads", f"{many / one:.2f} times the time", many / one > 0.9


def commands() -> Iterator[Row]:
    u, alpha, b, c = EXAMPLE_1
    verify = python_command("-m", "fracverify", "verify", u, "--alpha", alpha, "--b", b, "--c", c)
    ours, imports = best_times(verify, python_command("-c", "import sympy, scipy.linalg"))
    figure = f"{ours / imports:.1f} times ({ours:.2f} s, {imports:.2f} s)"
    yield "verify against imports (≤ 3)", figure, ours / imports <= 3
    with tempfile.TemporaryDirectory() as folder:
        (paper,) = best_times(
            python_command("-m", "fracverify", "paper", "--out", folder), repeats=1
        )
    yield "paper, with figures (≤ 30 s)", f"{paper:.0f} s", paper <= 30


def _time_formula(row: dict[str, str]) -> tuple[float, float, float, float]:
    """Return the times to derive f and to set it up, then ours and mpmath's for one point."""
    start = time.perf_counter()
    exact = manufacture(row["u"], row["alpha"], row["b"], row["c"])
    derive = time.perf_counter() - start
    points = np.linspace(0, 1, 100_002)[1:-1]
    (first,) = best_times(lambda: exact.f(points), repeats=1)
    (ours,) = best_times(lambda: exact.f(points), repeats=3)
    u, alpha = sympy.lambdify(x, exact.u.expr, "mpmath"), float(exact.alpha)
    (theirs,) = best_times(lambda: mpmath.differint(u, 0.45, alpha), repeats=2)
    return derive, first, ours / len(points), theirs


def formulas() -> Iterator[Row]:
    rows = json.loads(FORMULAS.read_text())
    times = [in_fresh_process(_time_formula, row)[0] for row in rows]
    derive, first, ours, theirs = np.transpose(times)
    yield f"slowest of {len(rows)} derivations (< 1 s)", f"{derive.max():.2f} s", derive.max() < 1
    figure = f"median {np.median(first):.2f} s, at most {first.max():.2f} s"
    yield "first evaluation, with set-up", figure, None
    least = (theirs / ours).min()
    figure = f"at least {least:,.0f} times faster (at most {ours.max() * 1e6:.2f} µs a point)"
    yield "evaluation against mpmath.differint (≥ 1,000)", figure, least >= 1000


def main() -> int:
    parts = (
        against_dense,
        against_banded,
        growth,
        two_sided,
        hp,
        million,
        threads,
        commands,
        formulas,
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[part.__name__ for part in parts])
    only = parser.parse_args().only
    missed = False
    for part in parts:
        if only is None or part.__name__ in only:
            for name, figure, met in part():
                short = met is not None and not met
                print(f"{name:48}{figure}{'  MISSED' if short else ''}", flush=True)
                missed |= short
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
