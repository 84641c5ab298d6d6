"""The paper's figures, and its claims beside the measured rates."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from fracverify.report.document import Document, Table, rate_cell, to_csv
from fracverify.report.figures import drawing, image_bytes, new_figure
from fracverify.report.latex import to_latex
from fracverify.report.rate_plots import draw_curve, draw_study, finish_error_axes, settings_label
from fracverify.report.reports import Report
from fracverify.report.text import to_markdown, to_text
from fracverify.study.paper import Reproduction
from fracverify.support.strict_json import to_json
from fracverify.verdicts.results import PASS, worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCE = "Ervin, Führer, Heuer and Karkulik, arXiv:1507.06691"
NOTES = (
    "err_sigma has the weight h^(1-α/2), where the paper misprints h^(α/2-1)",
    "the paper leaves b and c unstated in Examples 2 and 3; its f implies b = c = 0 in Example 2, "
    "and in Example 3 that is an assumption",
)


def paper_verdict(reproductions: Sequence[Reproduction]) -> str:
    """Return the worst verdict of all studies and claims."""
    claims = [claim["verdict"] for entry in reproductions for claim in entry.checked_claims()]
    return worst([*claims, *(entry.study.verdict for entry in reproductions)])


def render_paper(reproductions: Sequence[Reproduction], kind: str) -> str:
    """Return the results as ``text`` or ``json``."""
    if kind == "text":
        return to_text(_document(reproductions))
    return to_json(
        {
            "verdict": paper_verdict(reproductions),
            "paper": SOURCE,
            "claims": [claim for entry in reproductions for claim in entry.checked_claims()],
            "studies": [
                {**Report(**vars(entry.study)).to_dict(), "example": entry.experiment.example}
                for entry in reproductions
            ],
            "notes": NOTES,
        }
    )


def paper_files(reproductions: Sequence[Reproduction]) -> Iterator[tuple[str, str | bytes]]:
    """Yield the name and content of each figure and table."""
    for example in (1, 2, 3):
        members = [entry for entry in reproductions if entry.experiment.example == example]
        figure = _estimator_figure(members) if example == 3 else _error_figure(members)
        for kind in ("png", "pdf"):
            yield f"figure{example}.{kind}", image_bytes(figure, kind)
    for entry in reproductions:
        case, alpha = entry.experiment, entry.study.inputs["alpha"]
        name = f"example{case.example}-alpha{alpha:g}-p{case.degrees.p}q{case.degrees.q}"
        yield f"{name}-{case.refine}.csv", Report(**vars(entry.study)).render("csv")
    claims = [claim for entry in reproductions for claim in entry.checked_claims()]
    yield "claims.csv", to_csv(list(claims[0]), (list(claim.values()) for claim in claims))
    yield "claims.md", to_markdown(_document(reproductions))
    yield "claims.tex", to_latex(_document(reproductions))
    yield "paper.json", render_paper(reproductions, "json") + "\n"


def _document(reproductions: Sequence[Reproduction]) -> Document:
    header = ["example", "alpha", "p", "q", "meshes", "quantity", "claimed", "measured", "verdict"]
    rows = [
        [
            *(str(claim[name]) for name in ("example", "alpha", "p", "q", "refine", "quantity")),
            f"{claim['relation']} {claim['claimed']:g}",
            rate_cell(claim["observed"]),
            claim["verdict"],
        ]
        for entry in reproductions
        for claim in entry.checked_claims()
    ]
    doubts = [
        f"Example {entry.experiment.example}, {settings_label(entry.study)}: {entry.study.verdict}"
        for entry in reproductions
        if entry.study.verdict != PASS
    ]
    table = Table(header, rows, (4, 5, 6, 8))
    return Document(
        "Claimed and measured rates", [], [table], [*NOTES, *doubts], paper_verdict(reproductions)
    )


@drawing()
def _error_figure(members: Sequence[Reproduction]) -> "Figure":
    figure, panels = new_figure(2, 2)
    for axes, entry in zip(panels, members, strict=True):
        draw_study(axes, entry.study)
        degrees, refine = entry.experiment.degrees, entry.experiment.refine
        axes.set_title(f"{degrees}, {refine}", fontsize=10)
    return figure


@drawing()
def _estimator_figure(members: Sequence[Reproduction]) -> "Figure":
    alphas = sorted({entry.study.inputs["alpha"] for entry in members})
    figure, panels = new_figure(1, len(alphas))
    for axes, alpha in zip(panels, alphas, strict=True):
        curves = [entry for entry in members if entry.study.inputs["alpha"] == alpha]
        for index, entry in enumerate(curves):
            label = f"p = q = {entry.experiment.degrees.p}, {entry.experiment.refine}"
            draw_curve(axes, entry.study, "est", label, index)
        finish_error_axes(axes, "est")
        axes.set_title(f"α = {alpha:g}", fontsize=10)
    return figure
