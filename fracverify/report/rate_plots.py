"""Plots of errors against N, of the error's profile, and of rates against α."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from fracverify.report.facts import shown_alpha
from fracverify.report.figures import LABELS, Panel, formula_label, line_style, plain_label
from fracverify.report.tables import separate_directions
from fracverify.verdicts.results import Direction, Level, Profile, Rate, Study

# A predicted slope is drawn over this factor in N, and this far below its curve.
GUIDE_SPAN = 8.0
GUIDE_DROP = 0.6
# The error axis is lengthened by this share, for the legend.
LEGEND_ROOM = 0.08
# Values beyond this, or below its inverse, overflow matplotlib's margins and are left out.
LARGEST = 1e200
# Below this span of N, a logarithmic axis has too few powers of ten to be read.
NARROW_SPAN = 100


def study_panels(study: Study) -> list[Panel]:
    """Return the errors with their predicted slopes, each direction, and the error's profiles."""
    panels: list[Panel] = [partial(_draw_titled, study=study)]
    panels += [
        partial(_draw_direction, variable=variable, direction=direction)
        for variable, direction in separate_directions(study).items()
        if direction.levels
    ]
    profiles: dict[str, list[Profile]] = {}
    for profile in study.diagnosis.profiles if study.diagnosis else ():
        profiles.setdefault(profile.variable, []).append(profile)
    name = study.at_fault or study.inputs.get("deciding", "u")
    return panels + [partial(_draw_profiles, profiles=g, name=name) for g in profiles.values()]


def settings_label(study: Study) -> str:
    """Return α, the degrees and the refinement, as far as the study has them."""
    alpha = shown_alpha(study.inputs)
    parts = [] if alpha is None else [f"α = {alpha:g}"]
    if "refine" in study.inputs:
        parts += ["p = {p}, q = {q}".format(**study.inputs["degrees"]), study.inputs["refine"]]
    return ",  ".join(parts)


def draw_study(axes: Any, study: Study) -> None:
    """Draw all the quantities of one study."""
    for index, name in enumerate(study.rates):
        draw_curve(axes, study, name, _label(name), index)
    finish_error_axes(axes, "error")


def draw_curve(axes: Any, study: Study, name: str, label: str, index: int) -> None:
    """Draw one quantity, with hollow markers at rounding, and a dashed predicted slope."""
    _draw_levels(axes, study.levels, name, study.rates[name], label, index)


def finish_error_axes(axes: Any, label: str) -> None:
    """Label axes that `draw_curve` has drawn on."""
    axes.set_xlabel("number of elements $N$")
    axes.set_ylabel(label)
    if not axes.lines:
        axes.text(0.5, 0.5, "no error to show", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    low, high = axes.get_ylim()
    axes.set_ylim(low * low**LEGEND_ROOM / high**LEGEND_ROOM, high)
    draw_legend(axes, "rate (predicted: dashed)")
    counts = sorted({count for line in axes.lines[:1] for count in line.get_xdata()})
    if counts[-1] < NARROW_SPAN * counts[0]:
        shown = counts[:: len(counts) // 8 + 1]
        axes.set_xticks(shown, [f"{count:.6g}" for count in shown])
        axes.set_xticks([], minor=True)


def _label(name: str) -> str:
    return LABELS.get(name) or plain_label(name)


def draw_legend(axes: Any, title: str | None = None) -> None:
    """Add a legend whose labels are never run as TeX."""
    legend = axes.legend(title=title, fontsize=8, title_fontsize=8, framealpha=0.9, loc="best")
    for text in legend.get_texts():
        text.set_usetex(False)  # TeX would run a column's name


def _draw_titled(axes: Any, study: Study) -> None:
    draw_study(axes, study)
    inputs = study.inputs
    given = [formula_label(name, str(inputs[name])) for name in "uf" if inputs.get(name)][:1]
    subject = given or [plain_label(", ".join(inputs.get("files", ())))]
    title = ",  ".join(filter(None, [*subject, settings_label(study)]))
    axes.set_title(title, fontsize=10, usetex=False)
    if study.levels and study.levels[0].counts:
        variable = inputs.get("refined") or next(iter(study.levels[0].counts))
        axes.set_xlabel(f"$n_{variable}$, in the joint refinement")
    elif "order" in inputs:
        axes.set_xlabel("$1/h$" if inputs.get("resolution") == "h" else "$N$")


def _draw_direction(axes: Any, variable: str, direction: Direction) -> None:
    for index, name in enumerate(direction.levels[0].errors):
        _draw_levels(axes, direction.levels, name, direction, _label(name), index)
    finish_error_axes(axes, f"error due to ${variable}$")
    axes.set_xlabel(f"$n_{variable}$")
    axes.set_title(f"order in ${variable}$: {direction.verdict}", fontsize=10)


def _draw_levels(
    axes: Any, levels: Sequence[Level], name: str, rate: Rate, label: str, index: int
) -> None:
    levels = [level for level in levels if 1 / LARGEST < level.errors.get(name, 0) < LARGEST]
    if not levels:
        return
    elements = np.array([level.elements for level in levels], dtype=float)
    errors = np.array([level.errors[name] for level in levels])
    clear = np.array([not level.is_rounding(name) for level in levels])
    style = line_style(index)
    if rate.observed is not None and rate.predicted is not None:
        label = f"{label}: {rate.observed:z.2f} ({rate.predicted:.3g})"
    axes.loglog(elements, errors, label=label, markevery=list(clear), **style)
    axes.loglog(elements[~clear], errors[~clear], **style, linestyle="", markerfacecolor="white")
    if rate.predicted is not None and clear.sum() > 1:
        end = elements[clear][-1]
        span = np.array([max(end / GUIDE_SPAN, elements[0]), end])
        start = np.exp(np.interp(np.log(span[0]), np.log(elements), np.log(errors)))
        guide = np.maximum(GUIDE_DROP * start * (span / span[0]) ** -rate.predicted, 1 / LARGEST)
        axes.loglog(span, guide, color=style["color"], linestyle="--", linewidth=0.8)


def _draw_profiles(axes: Any, profiles: Sequence[Profile], name: str) -> None:
    """Curves that lie on each other, as for a wrong limit, stay visible by their widths."""
    axes.axhline(0, color="0.6", linewidth=0.6)
    for index, profile in enumerate(profiles):
        rank = len(profiles) - 1 - index
        errors = np.where(np.abs(profile.errors) < LARGEST, profile.errors, np.nan)
        style = {"color": line_style(rank)["color"], "linewidth": 1.0 + 1.2 * rank}
        axes.plot(profile.points, errors, label=plain_label(profile.label), **style)
    variable = profiles[0].variable
    axes.set(xlabel=f"${variable}$", ylabel="$u_h - u$" if name == "u" else f"the error of {name}")
    axes.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    axes.set_title(f"the error along ${variable}$ on the last grids", fontsize=10)
    draw_legend(axes)


def sweep_panels(studies: Sequence[Study]) -> list[Panel]:
    """Return observed and predicted rates against α, with a panel for each quantity."""
    curves: dict[str, list[Study]] = {}
    for study in sorted(studies, key=lambda entry: entry.inputs["alpha"]):
        if study.rates:
            label = "p = {p}, q = {q}".format(**study.inputs["degrees"])
            curves.setdefault(label, []).append(study)
    names = dict.fromkeys(name for study in studies for name in study.rates) or ["est"]
    return [partial(_draw_rates, name=name, curves=curves) for name in names]


def _draw_rates(axes: Any, name: str, curves: Mapping[str, Sequence[Study]]) -> None:
    span = [1.0, 2.0]
    for index, (label, members) in enumerate(curves.items()):
        alphas = [study.inputs["alpha"] for study in members]
        rates = [study.rates[name] for study in members]
        observed = np.array([rate.observed for rate in rates], dtype=float)
        predicted = np.array([rate.predicted for rate in rates], dtype=float)
        style = line_style(index)
        axes.plot(alphas, observed, label=label, **{**style, "markersize": 6}, linestyle="")
        axes.plot(alphas, predicted, "_--", color=style["color"], linewidth=0.9)
        span += alphas
    axes.set(xlabel=r"$\alpha$", ylabel=f"rate of {_label(name)}")
    # In a typed equation, α need not be the order itself.
    if min(span) == 1 and max(span) == 2:
        axes.set_xlim(1, 2)
    axes.set_ylim(min(0, axes.get_ylim()[0]), 1.1 * axes.get_ylim()[1])
    if curves:
        draw_legend(axes, "observed (predicted: dashed)")
