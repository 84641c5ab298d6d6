"""The command ``paper``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fracverify.cli import options
from fracverify.cli.output import check_outputs, emit, exit_with, format_of, progress
from fracverify.report.files import make_folder, write_file


class PaperKind(StrEnum):
    """The formats of the comparison."""

    TEXT = "text"
    JSON = "json"


def paper(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the figures and tables here.")
    ] = None,
    kind: Annotated[PaperKind | None, options.FORMAT] = None,
    output: options.Output = None,
) -> None:
    """Reproduce the paper's examples and check its claimed rates."""
    from fracverify.report.paper import paper_files, paper_verdict, render_paper
    from fracverify.study.paper import reproduce

    if out is not None:
        make_folder(out)
    check_outputs(output)
    with progress() as show:
        reproductions = reproduce(show)
        if out is not None:
            show("drawing the figures")
            for name, content in list(paper_files(reproductions)):
                write_file(out / name, content)
    emit(render_paper(reproductions, format_of(kind, output, PaperKind)), output)
    exit_with(paper_verdict(reproductions))
