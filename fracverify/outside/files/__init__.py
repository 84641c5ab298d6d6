"""Another solver's results, read from files as they are really saved."""

from fracverify.outside.files.grid import GridValues, read_grid

__all__ = ["GridValues", "read_grid"]
