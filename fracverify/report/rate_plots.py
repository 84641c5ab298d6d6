"""Plots of errors against N, and of rates against α."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fracverify.report.figures import LABELS, drawing, formula_label, line_style, new_figure
from fracverify.verdicts.results import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A predicted slope is drawn over this factor in N, and this far below its curve.
GUIDE_SPAN = 8.0
GUIDE_DROP = 0.6
# The error axis is lengthened by this share, for the legend.
LEGEND_ROOM = 0.08


@drawing()
def convergence_figure(study: Study) -> "Figure":
    """Plot every quantity on logarithmic axes, with its predicted slope."""
    figure, (axes,) = new_figure()
    draw_study(axes, study)
    given = "u" if study.inputs.get("u") else "f"
    formula = formula_label(given, str(study.inputs.get(given)))
    axes.set_title(f"{formula},  {settings_label(study)}", fontsize=10)
    return figure


def settings_label(study: Study) -> str:
    """Return α, the degrees and the refinement, as far as the study has them."""
    parts = [f"α = {study.inputs['alpha']:g}"]
    if "refine" in study.inputs:
        parts += ["p = {p}, q = {q}".format(**study.inputs["degrees"]), study.inputs["refine"]]
    return ",  ".join(parts)


def draw_study(axes: Any, study: Study) -> None:
    """Draw all the quantities of one study."""
    for index, name in enumerate(study.rates):
        draw_curve(axes, study, name, LABELS[name], index)
    finish_error_axes(axes, "error")


def draw_curve(axes: Any, study: Study, name: str, label: str, index: int) -> None:
    """Draw one quantity, with hollow markers at rounding, and a dashed predicted slope."""
    levels = [level for level in study.levels if 0 < level.errors[name] < np.inf]
    if not levels:
        return
    elements = np.array([level.elements for level in levels], dtype=float)
    errors = np.array([level.errors[name] for level in levels])
    clear = np.array([not level.is_rounding(name) for level in levels])
    rate, style = study.rates[name], line_style(index)
    if rate.observed is not None and rate.predicted is not None:
        label = f"{label}: {rate.observed:.2f} ({rate.predicted:.3g})"
    axes.loglog(elements, errors, label=label, markevery=list(clear), **style)
    axes.loglog(elements[~clear], errors[~clear], **style, linestyle="", markerfacecolor="white")
    if rate.predicted is not None and clear.sum() > 1:
        end = elements[clear][-1]
        span = np.array([max(end / GUIDE_SPAN, elements[0]), end])
        start = np.exp(np.interp(np.log(span[0]), np.log(elements), np.log(errors)))
        guide = GUIDE_DROP * start * (span / span[0]) ** -rate.predicted
        axes.loglog(span, guide, color=style["color"], linestyle="--", linewidth=0.8)


def finish_error_axes(axes: Any, label: str) -> None:
    """Label axes that `draw_curve` has drawn on."""
    axes.set_xlabel("number of elements $N$")
    axes.set_ylabel(label)
    if axes.lines:
        low, high = axes.get_ylim()
        axes.set_ylim(low * (low / high) ** LEGEND_ROOM, high)
        title = "rate (predicted: dashed)"
        axes.legend(title=title, fontsize=8, title_fontsize=8, framealpha=0.9, loc="best")
    else:
        axes.text(0.5, 0.5, "no error to show", ha="center", transform=axes.transAxes)


@drawing()
def sweep_figure(studies: Sequence[Study]) -> "Figure":
    """Plot observed and predicted rates against α, with a panel for each quantity."""
    figure, panels = new_figure(2, 3)
    curves: dict[str, list[Study]] = {}
    for study in sorted(studies, key=lambda entry: entry.inputs["alpha"]):
        if study.rates:
            curves.setdefault("p = {p}, q = {q}".format(**study.inputs["degrees"]), []).append(
                study
            )
    for axes, name in zip(panels[:5], LABELS, strict=False):
        for index, (label, members) in enumerate(curves.items()):
            alphas = [study.inputs["alpha"] for study in members]
            rates = [study.rates[name] for study in members]
            observed = np.array([rate.observed for rate in rates], dtype=float)
            predicted = np.array([rate.predicted for rate in rates], dtype=float)
            style = line_style(index)
            axes.plot(alphas, observed, label=label, **{**style, "markersize": 6}, linestyle="")
            axes.plot(alphas, predicted, "_--", color=style["color"], linewidth=0.9)
        axes.set(xlabel=r"$\alpha$", ylabel=f"rate of {LABELS[name]}", xlim=(1, 2))
        axes.set_ylim(min(0, axes.get_ylim()[0]), 1.1 * axes.get_ylim()[1])
    panels[5].axis("off")
    title = "markers: observed\ndashed: predicted least rate"
    panels[5].legend(*panels[0].get_legend_handles_labels(), title=title, loc="center")
    return figure
