"""Figures that need no display, and the files that they are saved in."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fracverify.report.files import write_file
from manufactured.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without dates, the same figure gives the same file.
METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# Okabe and Ito's colours, which stay apart for colour-blind readers; markers serve grey print.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
LABELS = {
    "est": "est",
    "err_u": r"err$(u_h)$",
    "err_sigma": r"err$(\sigma_h)$",
    "err_u_hat": r"err$(\widehat{u}_h)$",
    "err_sigma_hat": r"err$(\widehat{\sigma}_h)$",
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


def new_figure(rows: int = 1, columns: int = 1) -> tuple["Figure", list[Any]]:
    """Return a figure and its axes, row by row."""
    from matplotlib.figure import Figure

    size = (6.4, 4.6) if rows * columns == 1 else (5.0 * columns, 3.9 * rows)
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.grid(True, color="0.9", linewidth=0.6)
    return figure, axes


def image_format(path: Path) -> str:
    """Return the format that the name of `path` asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in METADATA:
        raise InputError(f"cannot save a plot as {path.name}: end the name in .png, .svg or .pdf")
    return kind


def image_bytes(figure: "Figure", kind: str) -> bytes:
    """Render `figure`, with the embedded TrueType fonts that publishers ask for."""
    import matplotlib

    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "fracverify"}):
        figure.savefig(buffer, format=kind, dpi=200, metadata=METADATA[kind])
    return buffer.getvalue()


def save_figure(figure: "Figure", path: Path) -> None:
    """Save `figure` in the format that the name of `path` asks for."""
    write_file(path, image_bytes(figure, image_format(path)))
