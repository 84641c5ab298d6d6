"""One solution as a table, JSON, CSV or a plot."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from fracverify.dpg.mesh import Mesh
from fracverify.problem.description import describe
from fracverify.report.document import Document, Table, size_cell, to_csv
from fracverify.report.facts import problem_facts
from fracverify.report.figures import COLOURS, drawing, new_figure
from fracverify.report.text import to_text
from fracverify.study.single import Solution
from fracverify.support.strict_json import to_json
from manufactured import ExactSolution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TEXT_ROWS = 17
# Curves get about this many points, and at most this many elements are drawn one by one.
PLOT_POINTS = 2000
# An element at an end that is below this share of the largest calls for a logarithmic axis.
LOGARITHMIC_BELOW = 1e-4


def render_solution(solution: Solution, kind: str, tolerance: float | None = None) -> str:
    """Return the solution as ``text``, ``json`` or ``csv``."""
    columns = {"nodes": solution.nodes, "u_hat": solution.u_hat, "sigma_hat": solution.sigma_hat}
    (variable,) = solution.source.domain
    if kind == "csv":
        values = (column.tolist() for column in columns.values())
        rows = zip(*values, [*solution.indicators.tolist(), None], strict=True)
        return to_csv([variable, "u_hat", "sigma_hat", "indicator"], rows)
    inputs = {**describe(solution.source), "degrees": asdict(solution.degrees)}
    sizes = {"est": solution.est, **solution.errors}
    elements = solution.mesh.elements
    if kind == "json":
        head = {**inputs, "tolerance": tolerance, "elements": elements, **sizes}
        return to_json({**head, **columns, "indicators": solution.indicators})
    shown = np.unique(np.linspace(0, elements, TEXT_ROWS).round().astype(int))
    traces = [[str(i), *(f"{column[i]:.9e}" for column in columns.values())] for i in shown]
    tables = [
        Table(["node", variable, "u_hat", "sigma_hat"], traces),
        Table(["N", *sizes], [[str(elements), *map(size_cell, sizes.values())]]),
    ]
    note = f"{len(shown)} of {elements + 1} nodes are shown: --format csv or json gives all"
    notes = [note] if len(shown) <= elements else []
    return to_text(Document("Solution", problem_facts(inputs), tables, notes))


@drawing()
def solution_figure(solution: Solution) -> "Figure":
    """Plot u_h and σ_h against the exact fields, above the element sizes and the indicators."""
    figure, (u_axes, sigma_axes, size_axes, indicator_axes) = new_figure(2, 2)
    source, (lo, hi) = solution.source, solution.mesh.domain
    (variable,) = source.domain
    points = _plot_points(solution)
    drawn = ~np.isnan(points)
    for axes, field, order, symbol in (
        (u_axes, solution.u, 0, "u"),
        (sigma_axes, solution.sigma, 1, r"\sigma"),
    ):
        values = np.full(len(points), np.nan)
        values[drawn] = field(points[drawn])
        if isinstance(source, ExactSolution):
            truth = source.derivative(variable, order)(points[drawn])
            axes.plot(points[drawn], truth, color="0.75", linewidth=3, label=f"${symbol}$")
        axes.plot(points, values, color=COLOURS[1], linewidth=1.1, label=f"${symbol}_h$")
        axes.set(xlabel=f"${variable}$", ylabel=f"${symbol}$")
        axes.legend()
        _hide_spike(axes, field(lo + (hi - lo) * np.linspace(0.005, 0.995, 199)), values[drawn])
    _draw_by_element(size_axes, solution.mesh, solution.mesh.sizes, variable, "element size")
    _draw_by_element(indicator_axes, solution.mesh, solution.indicators, variable, "indicator")
    figure.suptitle(
        f"α = {solution.alpha:g},  {solution.degrees},  N = {solution.mesh.elements},  "
        f"est = {solution.est:.2e}",
        fontsize=10,
    )
    return figure


def _draw_by_element(axes: Any, mesh: Mesh, values: np.ndarray, variable: str, label: str) -> None:
    """Draw steps along the mesh, or against the distance from each end to which it is graded."""
    nodes, sizes = mesh.nodes, mesh.sizes
    graded = [end for end in (0, -1) if sizes[end] < LOGARITHMIC_BELOW * sizes.max()]
    axes.set(xlabel=f"${variable}$", ylabel=label)
    if not graded:
        axes.stairs(values, nodes, baseline=None, color=COLOURS[2], linewidth=1.5, zorder=3)
    for end in graded:
        order = slice(None, None, -1 if end else 1)
        distances, steps = np.abs(nodes - nodes[end])[order], values[order]
        distances[0] = distances[1] / 10
        count = max(int(np.searchsorted(distances, distances[-1] / len(graded))), 1)
        name = f"from ${variable}$ = {nodes[end]:.6g}"
        style = {"baseline": None, "color": COLOURS[2 + end], "linewidth": 1.5, "label": name}
        style |= {"zorder": 3, "linestyle": "--" if end else "-"}
        axes.stairs(steps[:count], distances[: count + 1], **style)
    if graded:
        axes.set(xscale="log", xlabel="distance")
        axes.legend()
    if values.max() > 0:
        axes.set_yscale("log")
        axes.set_ylim(values[values > 0].min() / 3, values.max() * 3)


def _plot_points(solution: Solution) -> np.ndarray:
    """Return points inside the elements, with NaN between elements so that jumps show."""
    mesh = solution.mesh
    if mesh.elements > PLOT_POINTS:
        return np.linspace(*mesh.domain, PLOT_POINTS + 2)[1:-1]
    local = np.append(np.linspace(1e-3, 1 - 1e-3, max(PLOT_POINTS // mesh.elements, 8)), np.nan)
    return np.minimum(mesh.nodes[:-1, None] + np.outer(mesh.sizes, local), mesh.nodes[-1]).ravel()


def _hide_spike(axes: Any, bulk: np.ndarray, values: np.ndarray) -> None:
    """Limit the axis to the bulk of a field whose singularity would flatten all the rest."""
    spread = np.ptp(bulk)
    if np.ptp(values) > 10 * spread > 1e-6 * np.abs(bulk).max():
        axes.set_ylim(bulk.min() - 0.2 * spread, bulk.max() + 0.2 * spread)
        axes.set_title("axis cut off at the singularity", fontsize=8, loc="right")
