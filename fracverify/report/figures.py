"""Figures that need no display, and the files that they are saved in."""

import io
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fracverify.report.document import printable
from fracverify.report.drawing import drawing
from fracverify.report.files import write_file
from manufactured.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A function that draws on the axes that it is given.
Panel = Callable[[Any], None]
# Without dates, the same figure gives the same file.
METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# Settings that matplotlib takes from rcParams alone: the TrueType fonts that publishers ask for,
# and names inside an SVG that are not random.
SETTINGS: dict[str, dict[Any, Any]] = {
    "png": {},
    "svg": {"svg.hashsalt": "fracverify"},
    "pdf": {"pdf.fonttype": 42},
}
# The characters of a formula or a name that fit above a plot or in its legend.
LABEL_LENGTH = 48
# Okabe and Ito's colours, which stay apart for colour-blind readers; markers serve grey print.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
LABELS = {
    "est": "est",
    "err_u": r"err$(u_h)$",
    "err_sigma": r"err$(\sigma_h)$",
    "err_u_hat": r"err$(\widehat{u}_h)$",
    "err_sigma_hat": r"err$(\widehat{\sigma}_h)$",
    "err_h1": r"$H^1$ error",
    "err_max": "maximum error",
}


def line_style(index: int) -> dict[str, Any]:
    """Return the colour and marker of the curve with this number."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 3.5,
        "linewidth": 1.1,
    }


def plain_label(text: str, length: int = LABEL_LENGTH) -> str:
    """Return a label that shows users' text as it is, cut to `length` characters."""
    text = printable(text if len(text) <= length else text[: length - 1] + "…")
    # A legend leaves out a label that starts with an underscore.
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


@drawing()
def formula_label(name: str, formula: str) -> str:
    """Return ``name = formula`` as mathematics if it is short and can be set, else as text."""
    import sympy
    from matplotlib.mathtext import MathTextParser

    from manufactured.parsing import VARIABLES, parse_formula

    if len(formula) <= LABEL_LENGTH:
        with suppress(ValueError):
            expr = parse_formula(
                formula, variables={v: sympy.Symbol(v, real=True) for v in VARIABLES}
            )
            label = f"${name} = {sympy.latex(expr, fold_frac_powers=True)}$"
            MathTextParser("path").parse(label)
            return label
    return plain_label(f"{name} = {formula}")


@drawing()
def new_figure(rows: int = 1, columns: int = 1) -> tuple["Figure", list[Any]]:
    """Return a figure and its axes, row by row."""
    from fracverify.report.guarded_figure import GuardedFigure

    size = (6.4, 4.6) if rows * columns == 1 else (5.0 * columns, 3.9 * rows)
    figure = GuardedFigure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.grid(True, color="0.9", linewidth=0.6)
    return figure, axes


@drawing()
def figure_of(panels: Sequence[Panel]) -> "Figure":
    """Return a figure with the panels in rows of up to three."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    figure, axes = new_figure(-(-len(panels) // columns), columns)
    for panel, place in zip(panels, axes, strict=False):
        panel(place)
    for spare in axes[len(panels) :]:
        spare.remove()
    return figure


def image_format(path: Path) -> str:
    """Return the format that the name of `path` asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in METADATA:
        raise InputError(f"cannot save a plot as {path.name}: end the name in .png, .svg or .pdf")
    return kind


@drawing()
def image_bytes(figure: "Figure", kind: str) -> bytes:
    """Render `figure` as ``png``, ``svg`` or ``pdf``."""
    from matplotlib import rcParams

    buffer = io.BytesIO()
    # rc_context would put back every setting, also one that another thread changes meanwhile.
    before = {name: rcParams[name] for name in SETTINGS[kind]}
    try:
        rcParams.update(SETTINGS[kind])
        figure.savefig(buffer, format=kind, dpi=200, metadata=METADATA[kind])
    finally:
        rcParams.update(before)
    return buffer.getvalue()


def save_figure(figure: "Figure", path: Path) -> None:
    """Save `figure` in the format that the name of `path` asks for."""
    write_file(path, image_bytes(figure, image_format(path)))
