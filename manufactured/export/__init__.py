"""An exact solution as LaTeX, or as self-contained Python, C, Fortran or MATLAB."""

from manufactured.export.exporting import LANGUAGES, export

__all__ = ["LANGUAGES", "export"]
