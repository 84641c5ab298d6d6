"""The objects that the studies return."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fracverify.report.document import Document, to_csv
from fracverify.report.figures import Panel, figure_of, image_bytes, save_figure
from fracverify.report.latex import to_latex
from fracverify.report.rate_plots import study_panels, sweep_panels
from fracverify.report.solver_sweeps import (
    solver_sweep_csv,
    solver_sweep_document,
    solver_sweep_panels,
    untested_in,
)
from fracverify.report.tables import study_csv, study_document, sweep_document
from fracverify.report.text import to_markdown, to_text
from fracverify.report.webpage import to_fragment, to_page
from fracverify.support.strict_json import SCHEMA, plain, to_json
from fracverify.verdicts.results import PASS, Attempt, Diagnosis, Study
from manufactured.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Presentable(ABC):
    """What every report can do."""

    verdict: str

    @abstractmethod
    def _content(self) -> dict[str, Any]: ...

    @abstractmethod
    def _document(self) -> Document: ...

    @abstractmethod
    def _csv(self) -> str: ...

    @abstractmethod
    def _panels(self) -> list[Panel]: ...

    def _images(self) -> list[bytes]:
        """One SVG for each panel, so that a narrow page can stack them."""
        return [image_bytes(figure_of([panel]), "svg") for panel in self._panels()]

    def to_dict(self) -> dict[str, Any]:
        """Return what the JSON format holds.

        Examples
        --------
        >>> from io import StringIO
        >>> from fracverify import rates
        >>> table = "N,L2\\n16,0.64\\n32,0.16\\n64,0.04\\n128,0.01"
        >>> content = rates(StringIO(table), order=2).to_dict()
        >>> content["verdict"], [level["L2"] for level in content["levels"]]
        ('pass', [0.64, 0.16, 0.04, 0.01])
        """
        return {"schema": SCHEMA, **plain(self._content())}

    def render(self, format: str = "text") -> str:
        """Return the report as text, json, csv, markdown, latex or html.

        Examples
        --------
        >>> from io import StringIO
        >>> from fracverify import rates
        >>> table = "N,L2\\n16,0.64\\n32,0.16\\n64,0.04\\n128,0.01"
        >>> report = rates(StringIO(table), order=2)
        >>> report.render().splitlines()[-1]
        'Verdict: pass'
        >>> report.render("csv").splitlines()[:2]
        ['elements,L2', '16,0.64']
        """
        renderers = {
            "text": lambda: to_text(self._document()),
            "json": lambda: to_json(self._content()),
            "csv": self._csv,
            "markdown": lambda: to_markdown(self._document()),
            "latex": lambda: to_latex(self._document()),
            "html": lambda: to_page(self._document(), self._images()),
        }
        if format not in renderers:
            raise InputError(f"the format {format!r} is unknown: use one of {', '.join(renderers)}")
        return renderers[format]()

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Return the report's matplotlib figure, and save it if given a .png, .svg or .pdf path.

        Examples
        --------
        >>> from io import StringIO
        >>> from fracverify import rates
        >>> table = "N,L2\\n16,0.64\\n32,0.16\\n64,0.04\\n128,0.01"
        >>> report = rates(StringIO(table), order=2)
        >>> axes = report.plot().axes[0]
        >>> axes.get_xscale(), axes.get_yscale()
        ('log', 'log')
        """
        figure = figure_of(self._panels())
        if path is not None:
            save_figure(figure, Path(path))
        return figure

    def assert_passed(self) -> None:
        """Raise AssertionError, with the whole report as its message, unless it passed.

        Examples
        --------
        >>> from io import StringIO
        >>> from fracverify import rates
        >>> table = "N,L2\\n16,0.64\\n32,0.16\\n64,0.04\\n128,0.01"
        >>> rates(StringIO(table), order=2).assert_passed()
        >>> rates(StringIO(table), order=3).assert_passed()
        Traceback (most recent call last):
            ...
        AssertionError: the verdict is fail
        ...
        """
        __tracebackhide__ = True  # pytest then points at the caller
        if self.verdict != PASS:
            raise AssertionError(f"the verdict is {self.verdict}\n\n{self}")

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.verdict}>"

    def _repr_html_(self) -> str:
        return to_fragment(self._document(), self._images())


@dataclass(frozen=True, repr=False)
class Report(_Presentable, Study):
    """A convergence study: its `verdict`, `levels`, `rates`, `notes` and `inputs`.

    `verify`, `verify_solver`, `check` and `rates` return one. ``str()`` gives its text.

    Attributes
    ----------
    verdict
        ``pass``, ``fail`` or ``inconclusive``.
    levels
        For each grid, its `elements` and its `errors` by quantity.
    rates
        For each quantity, the `predicted` and the `observed` order, a `verdict` and its `reason`.
    notes
        What else a reader should know, such as why refinement stopped.
    inputs
        The problem and the settings, as text and numbers.
    directions, untested, diagnosis
        For your own solver: the order in each variable, the parts that this u leaves idle, and
        the cause if it does not pass.

    Examples
    --------
    >>> from io import StringIO
    >>> from fracverify import rates
    >>> table = "N,L2\\n16,0.64\\n32,0.16\\n64,0.04\\n128,0.01"
    >>> report = rates(StringIO(table), order=2)
    >>> report
    <Report: pass>
    >>> report.levels[-1].elements, report.levels[-1].errors
    (128, {'L2': 0.01})
    >>> round(report.rates["L2"].observed, 2)
    2.0
    """

    def _content(self) -> dict[str, Any]:
        return Study.to_dict(self)

    def _document(self) -> Document:
        return study_document(self)

    def _csv(self) -> str:
        return study_csv(self)

    def _panels(self) -> list[Panel]:
        return study_panels(self)


@dataclass(frozen=True, repr=False)
class SweepReport(_Presentable):
    """The reports of a sweep, by α and then by degree, and the worst of their verdicts."""

    verdict: str
    inputs: Mapping[str, Any]
    studies: tuple[Report, ...]

    def _content(self) -> dict[str, Any]:
        studies = [study.to_dict() for study in self.studies]
        return {"verdict": self.verdict, **self.inputs, "studies": studies}

    def _document(self) -> Document:
        return sweep_document(self.studies, self.inputs, self.verdict)

    def _csv(self) -> str:
        rows: list[list[Any]] = []
        for study in self.studies:
            case = [study.inputs["alpha"], *study.inputs["degrees"].values()]
            rate_rows = [[n, r.predicted, r.observed, r.verdict] for n, r in study.rates.items()]
            rows += [case + entry for entry in rate_rows or [[None, None, None, study.verdict]]]
        return to_csv(["alpha", *"pqmn", "quantity", "predicted", "observed", "verdict"], rows)

    def _panels(self) -> list[Panel]:
        return sweep_panels(self.studies)


@dataclass(frozen=True, repr=False)
class SolverSweepReport(_Presentable):
    """What `sweep_solver` has tried, and what it has found.

    Attributes
    ----------
    tried
        Each problem, with its `conditions`, `outcome`, `remark` and `study`.
    failure, repeat
        The simplest of them that fails, and the call or the command that runs it again.
    """

    verdict: str
    inputs: Mapping[str, Any]
    tried: tuple[Attempt, ...]
    failure: Attempt | None = None
    repeat: str = ""

    @property
    def studies(self) -> tuple[Study, ...]:
        """The `Report` of each study."""
        return tuple(attempt.study for attempt in self.tried if attempt.study)

    @property
    def only_if(self) -> tuple[str, ...]:
        """The choices that the `failure` needs, in words."""
        return self.failure.conditions if self.failure else ()

    @property
    def diagnosis(self) -> Diagnosis | None:
        """That of the `failure`."""
        return self.failure.study.diagnosis if self.failure and self.failure.study else None

    @property
    def untested(self) -> tuple[str, ...]:
        """What this sweep could not have found a fault in."""
        return untested_in(self.tried)

    def _content(self) -> dict[str, Any]:
        numbers = iter(range(len(self.tried)))
        tried = [{**vars(row), "study": row.study and next(numbers)} for row in self.tried]
        return {
            "verdict": self.verdict,
            **self.inputs,
            "tried": tried,
            "studies": [study.to_dict() for study in self.studies],
            "untested": self.untested,
            "only_if": self.only_if if self.failure else None,
            "diagnosis": self.diagnosis and self.diagnosis.to_dict(),
            "repeat": self.repeat or None,
        }

    def _document(self) -> Document:
        failure = self.failure, self.repeat
        return solver_sweep_document(self.tried, self.inputs, self.verdict, *failure)

    def _csv(self) -> str:
        return solver_sweep_csv(self.tried, self.inputs["variables"])

    def _panels(self) -> list[Panel]:
        return solver_sweep_panels(self.tried, self.inputs["variables"])
