"""Pictures of u and f, in one to four variables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from numpy.typing import NDArray

from fracverify.report.figures import COLOURS, drawing, new_figure
from manufactured import Field, InputError
from manufactured.equation.systems import Exact
from manufactured.export.contents import symbolic_orders
from manufactured.special import mittag_leffler

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Array = NDArray[np.float64]

_CURVE_POINTS, _MAP_POINTS = 800, 161
#: Functions that are evaluated point by point if their argument holds several variables.
_SLOW, _SLOW_MAP_POINTS = (mittag_leffler, sympy.polygamma), 41
#: Where the variables that are not drawn are held, as shares of their intervals. The middle is
#: avoided, as odd functions vanish there.
_SPACE_SLICE, _SLICES = 0.4, (0.3, 0.6, 0.9)
_TIME_SLICES = (0.25, 0.5, 1.0)
#: The scale leaves out this percentage of the values at either extreme, if they would stretch
#: it by more than this factor: a singular end would otherwise flatten all the rest.
_OUTLIERS, _STRETCH = 2, 4
#: Values that differ by less than this share of their size differ by rounding only.
_FLAT = 1e-9


@drawing()
def derivation_figure(exact: Exact) -> "Figure":
    """Draw u and f: curves for one variable, maps for two, and three slices of maps for more."""
    if names := symbolic_orders(exact):
        raise InputError(f"a plot needs a number for {names}: give one, or leave out --plot")
    pairs = [((n, part.u), (part.equation.load_name, part.f)) for n, part in exact.parts.items()]
    fields = {_subscripted(name): field for pair in pairs for name, field in pair}
    if len(exact.variables) == 1:
        figure, axes = new_figure(len(pairs), 2)
        for panel, (name, field) in zip(axes, fields.items(), strict=True):
            _draw_curve(panel, name, field, exact)
        return figure
    slices = _slices(exact)
    figure, axes = new_figure(
        *((len(pairs), 2) if len(slices) == 1 else (len(fields), len(slices)))
    )
    for row, (name, field) in enumerate(fields.items()):
        panels = axes[row * len(slices) : (row + 1) * len(slices)]
        _draw_maps(panels, name, field, exact, slices)
    return figure


def _subscripted(name: str) -> str:
    stem, *indices = name.split("_")
    return stem + rf"_{{\mathrm{{{','.join(indices)}}}}}" * bool(indices)


def _slices(exact: Exact) -> list[dict[str, float]]:
    """The values of all variables but the first two, for each map."""
    if len(exact.variables) == 2:
        return [{}]
    *fixed, last = exact.variables[2:]

    def point(name: str, share: float) -> float:
        low, high = exact.domain[name]
        return min(low + share * (high - low), high)

    held = {name: point(name, _SPACE_SLICE) for name in fixed}
    return [held | {last: point(last, s)} for s in (_TIME_SLICES if last == "t" else _SLICES)]


def _draw_curve(panel: Any, name: str, field: Field, exact: Exact) -> None:
    (variable,) = exact.variables
    low, high = exact.domain[variable]
    breaks = np.array(field.breaks_in(variable))
    even = np.linspace(low, high, _CURVE_POINTS)
    points = np.union1d(even, [*breaks, *np.nextafter(breaks, high)])
    values = np.ma.masked_invalid(field(points))
    # The curve is cut after each break point, where it may jump.
    for piece in np.split(np.arange(points.size), np.searchsorted(points, breaks) + 1):
        panel.plot(points[piece], values[piece], color=COLOURS[1], linewidth=1.4)
    bottom, top, _ = _scale(field(even))
    margin = (top - bottom) / 20
    is_cut = values.min() < bottom - margin or values.max() > top + margin
    panel.set(xlabel=f"${variable}$", xlim=(low, high), ylim=(bottom - margin, top + margin))
    panel.set_title(f"${name}({variable})$" + (", cut off where it is large" if is_cut else ""))


def _draw_maps(
    panels: list[Any],
    name: str,
    field: Field,
    exact: Exact,
    slices: list[dict[str, float]],
) -> None:
    across, up = exact.variables[:2]
    # The middles of the cells, so that no point lies on a singular edge.
    count = _SLOW_MAP_POINTS if field.separated.outer.has(*_SLOW) else _MAP_POINTS
    shares = (np.arange(count) + 0.5) / count
    first, second = (np.interp(shares, (0, 1), exact.domain[v]) for v in (across, up))
    maps = np.array([field(first[None, :], second[:, None], *held.values()) for held in slices])
    bottom, top, extend = _scale(maps)
    colours = "viridis"
    if min(-bottom, top) > (top - bottom) / 10:
        colours, top = "RdBu_r", max(-bottom, top)
        bottom = -top
    for panel, values, held in zip(panels, maps, slices, strict=True):
        image = panel.imshow(
            np.ma.masked_invalid(values),
            origin="lower",
            extent=(*exact.domain[across], *exact.domain[up]),
            aspect="auto",
            cmap=colours,
            vmin=bottom,
            vmax=top,
        )
        panel.grid(False)
        panel.set(xlabel=f"${across}$", ylabel=f"${up}$", title=_title(name, exact, held))
    panels[0].figure.colorbar(image, ax=panels, extend=extend)


def _title(name: str, exact: Exact, held: Mapping[str, float]) -> str:
    places = ", ".join(f"${variable}$ = {value:.4g}" for variable, value in held.items())
    return f"${name}({', '.join(exact.variables)})$" + (f" at {places}" if held else "")


def _scale(values: Array) -> tuple[float, float, str]:
    """The range to show, and matplotlib's word for the sides on which values lie beyond it."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return -1.0, 1.0, "neither"
    least, low, high, most = np.percentile(finite, (0, _OUTLIERS, 100 - _OUTLIERS, 100))
    size = max(-least, most)
    if most - least <= _FLAT * size:
        return least - (size or 10) / 10, most + (size or 10) / 10, "neither"
    spread = high - low if high - low > _FLAT * size else np.inf
    below, above = (gap > _STRETCH * spread for gap in (low - least, most - high))
    extend = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
    return (low - spread if below else least), (high + spread if above else most), extend
