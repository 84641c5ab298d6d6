"""Error against time, for the DPG method and for shifted Grünwald differences."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np

from benchmarks.timing import best_times
from examples.grunwald import solve_grunwald
from fracverify import Degrees, Mesh, solve
from fracverify.dpg.gauss_rules import gauss
from fracverify.dpg.resources import single_threaded_blas
from fracverify.problem import Problem
from fracverify.report.figures import drawing, line_style, new_figure, save_figure
from manufactured import ManufacturedSolution, manufacture

# A polynomial u would lie in the trial space of hp, which would flatter it.
PROBLEMS = {
    r"Smooth: $u = x^2 (e - e^x)$": ("x^2 (exp(1) - exp(x))", 1.5, "1/2", "1/2"),
    r"$f = 1$: $u \sim x^{\alpha-1}$": ("(x^(alpha-1) - x^alpha) / gamma(alpha+1)", 1.5),
}
# A curve ends once a run takes this many seconds or its error is this small.
TIME_LIMIT = 1.0
ERROR_LIMIT = 1e-11
Curve = Iterator[tuple[float, float]]


def timed(run: Callable[[], object]) -> float:
    """Return the least processor time of two runs, and of more if they are quick."""
    (first,) = best_times(run, repeats=1, clock=process_time)
    repeats = 1 + int(TIME_LIMIT / 20 / max(first, 1e-4))
    return min(first, *best_times(run, repeats=repeats, clock=process_time))


def dpg_curve(exact: ManufacturedSolution, degree: int, adaptive: bool) -> Curve:
    """An adaptive run is charged for all the meshes that lead to its last."""
    for step in range(1, 20):
        settings = {"tolerance": 5.0**-step} if adaptive else {"mesh": Mesh.uniform(2**step)}
        run = partial(solve, exact, degrees=Degrees(degree, degree), **settings)
        yield timed(run), run().errors["err_u"]


def hp_curve(exact: ManufacturedSolution) -> Curve:
    """The run is charged for all its meshes, and for choosing the degrees."""
    for digits in range(2, 13):
        run = partial(solve, exact, tolerance=10.0**-digits, refine="hp")
        yield timed(run), run().errors["err_u"]


def grunwald_curve(exact: ManufacturedSolution, share: float | None) -> Curve:
    """The error is that of the piecewise linear interpolant, in the same L² norm."""
    nodes, weights = gauss(30)
    for step in range(2, 18):
        run = partial(solve_grunwald, Problem.of(exact), 2**step, share)
        x, u = run()
        points = x[:-1, None] + nodes / 2**step
        squares = (exact.u(points) - np.interp(points, x, u)) ** 2
        yield timed(run), float(np.sqrt(np.mean(squares @ weights)))


METHODS: dict[str, Callable[[ManufacturedSolution], Curve]] = {
    "shifted Grünwald": partial(grunwald_curve, share=1.0),
    "weighted shifted Grünwald": partial(grunwald_curve, share=None),
    "DPG, p = q = 1, uniform": partial(dpg_curve, degree=1, adaptive=False),
    "DPG, p = q = 1, adaptive": partial(dpg_curve, degree=1, adaptive=True),
    "DPG, p = q = 2, uniform": partial(dpg_curve, degree=2, adaptive=False),
    "DPG, p = q = 2, adaptive": partial(dpg_curve, degree=2, adaptive=True),
    "DPG, hp": hp_curve,
}


@single_threaded_blas()
@drawing()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plot", type=Path, help="the image to write")
    path = parser.parse_args().plot
    figure, panels = new_figure(1, 2)
    for axes, (title, problem) in zip(panels, PROBLEMS.items(), strict=True):
        exact = manufacture(*problem)
        for index, (name, method) in enumerate(METHODS.items()):
            points = []
            for seconds, error in method(exact):
                points.append((seconds, error))
                if seconds > TIME_LIMIT or error < ERROR_LIMIT:
                    break
            print(title, name, *(f"{t:.2g}s:{e:.1e}" for t, e in points), sep="  ", flush=True)
            axes.loglog(*zip(*points, strict=True), label=name, **line_style(index))
        axes.set(xlabel="processor time in seconds", ylabel="$L^2$ error of $u$", title=title)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    save_figure(figure, path)


if __name__ == "__main__":
    main()
