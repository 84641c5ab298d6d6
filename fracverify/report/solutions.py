"""One solution as a table, JSON, CSV or a plot."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from fracverify.inputs import describe
from fracverify.problem import exact_of
from fracverify.report.document import Document, Table, size_cell, to_csv
from fracverify.report.figures import COLOURS, new_figure
from fracverify.report.tables import problem_facts
from fracverify.report.text import to_text
from fracverify.strict_json import to_json
from fracverify.study.single import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TEXT_ROWS = 17
# Curves get about this many points, and at most this many elements are drawn one by one.
PLOT_POINTS = 2000
# A first element below this calls for a logarithmic x axis.
LOGARITHMIC_BELOW = 1e-4


def render_solution(solution: Solution, kind: str, tolerance: float | None = None) -> str:
    """Return the solution as ``text``, ``json`` or ``csv``."""
    columns = {"nodes": solution.nodes, "u_hat": solution.u_hat, "sigma_hat": solution.sigma_hat}
    if kind == "csv":
        values = (column.tolist() for column in columns.values())
        rows = zip(*values, [*solution.indicators.tolist(), None], strict=True)
        return to_csv(["x", "u_hat", "sigma_hat", "indicator"], rows)
    inputs = {**describe(solution.source), "degrees": asdict(solution.degrees)}
    sizes = {"est": solution.est, **solution.errors}
    elements = solution.mesh.elements
    if kind == "json":
        head = {**inputs, "tolerance": tolerance, "elements": elements, **sizes}
        return to_json({**head, **columns, "indicators": solution.indicators})
    shown = np.unique(np.linspace(0, elements, TEXT_ROWS).round().astype(int))
    traces = [[str(i), *(f"{column[i]:.9e}" for column in columns.values())] for i in shown]
    tables = [
        Table(["node", "x", "u_hat", "sigma_hat"], traces),
        Table(["N", *sizes], [[str(elements), *map(size_cell, sizes.values())]]),
    ]
    note = f"{len(shown)} of {elements + 1} nodes are shown: --format csv or json gives all"
    notes = [note] if len(shown) <= elements else []
    return to_text(Document("Solution", problem_facts(inputs), tables, notes))


def solution_figure(solution: Solution) -> "Figure":
    """Plot u_h and σ_h against the exact fields, above the element sizes and the indicators."""
    figure, (u_axes, sigma_axes, size_axes, indicator_axes) = new_figure(2, 2)
    exact, nodes = exact_of(solution.source), solution.nodes
    points = _plot_points(solution)
    drawn = ~np.isnan(points)
    for axes, name, symbol in ((u_axes, "u", "u"), (sigma_axes, "sigma", r"\sigma")):
        field, values = getattr(solution, name), np.full(len(points), np.nan)
        values[drawn] = field(points[drawn])
        if exact is not None:
            truth = getattr(exact, name)(points[drawn])
            axes.plot(points[drawn], truth, color="0.75", linewidth=3, label=f"${symbol}$")
        axes.plot(points, values, color=COLOURS[1], linewidth=1.1, label=f"${symbol}_h$")
        axes.set(xlabel="$x$", ylabel=f"${symbol}$")
        axes.legend()
        _hide_spike(axes, field(np.linspace(0.005, 0.995, 199)), values[drawn])
    for axes, values, label in (
        (size_axes, solution.mesh.sizes, "element size"),
        (indicator_axes, solution.indicators, "indicator"),
    ):
        axes.step(nodes, np.append(values, values[-1]), where="post", color=COLOURS[2])
        axes.set(xlabel="$x$", ylabel=label)
        if values.max() > 0:
            axes.set_yscale("log")
            axes.set_ylim(values[values > 0].min() / 3, values.max() * 3)
        if nodes[1] < LOGARITHMIC_BELOW * solution.mesh.sizes.max():
            axes.set(xscale="log", xlim=(nodes[1] / 10, 1))
    figure.suptitle(
        f"α = {solution.alpha:g},  {solution.degrees},  N = {solution.mesh.elements},  "
        f"est = {solution.est:.2e}",
        fontsize=10,
    )
    return figure


def _plot_points(solution: Solution) -> np.ndarray:
    """Return points inside the elements, with NaN between elements so that jumps show."""
    mesh = solution.mesh
    if mesh.elements > PLOT_POINTS:
        return np.linspace(0, 1, PLOT_POINTS + 2)[1:-1]
    local = np.append(np.linspace(1e-3, 1 - 1e-3, max(PLOT_POINTS // mesh.elements, 8)), np.nan)
    return (mesh.nodes[:-1, None] + np.outer(mesh.sizes, local)).ravel()


def _hide_spike(axes: Any, bulk: np.ndarray, values: np.ndarray) -> None:
    """Limit the axis to the bulk of a field whose singularity would flatten all the rest."""
    spread = np.ptp(bulk)
    if np.ptp(values) > 10 * spread > 1e-6 * np.abs(bulk).max():
        axes.set_ylim(bulk.min() - 0.2 * spread, bulk.max() + 0.2 * spread)
        axes.set_title("axis cut off at the singularity", fontsize=8, loc="right")
