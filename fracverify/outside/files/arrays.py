"""Files of named arrays: NumPy's .npy and .npz, MATLAB's .mat, and Octave's text format."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracverify.outside.files import columns, rounding
from fracverify.outside.files.cells import number
from fracverify.outside.files.saved import Saved, Unreadable

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"
_UNREAD = (b"\x89HDF", b"MATLAB 7.3", b"Octave-1-")
_MAT = re.compile(rb"MATLAB [0-9]\.[0-9] MAT-file")
# Version 4 has no signature: it starts with a type code below 60, as four bytes.
_MAT4 = re.compile(rb"[\x00\x0a\x14]\x00{3}.{8}[\x00\x01]\x00{3}", re.DOTALL)
_OCTAVE_VARIABLE = re.compile(r"^# name: (.*)\n# type: (.*)\n((?:#.*\n)*)([^#]*)", re.MULTILINE)


def is_binary(content: bytes) -> bool:
    """Whether `read_binary` is the reader for a file."""
    return content.startswith((_NPY, _ZIP, *_UNREAD)) or any(
        m.match(content) for m in (_MAT, _MAT4)
    )


def is_octave(text: str) -> bool:
    """Whether a text was written by Octave's plain ``save``."""
    return _OCTAVE_VARIABLE.search(text) is not None


def read_binary(content: bytes, max_bytes: int) -> Saved:
    """Return x and u from a .npy, .npz or .mat file."""
    if content.startswith(_UNREAD):
        raise Unreadable("this binary format is not read: save it with the option -v7, or as CSV")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = _load(content, max_bytes)
    except Unreadable:
        raise
    except Exception as error:  # The loaders raise many kinds for a damaged file.
        if "allow_pickle" in str(error):
            raise Unreadable(
                "it holds Python objects, which are unsafe to load: use np.savez(file, x=x, u=u)"
            ) from None
        raise Unreadable("it is damaged or cut short: save it again") from None
    return _pick(variables)


def read_octave(text: str) -> Saved:
    """Return x and u from a file in Octave's text format."""
    variables: dict[str, NDArray] = {}
    for name, kind, notes, body in _OCTAVE_VARIABLE.findall(text):
        rows = [[number(cell) for cell in line.split()] for line in body.strip().split("\n")]
        if any(None in row or len(row) != len(rows[0]) for row in rows):
            continue
        values = np.array(rows, dtype=float)
        if "range" in kind and values.size == 3 and values[0, 2]:
            base, limit, step = values[0]
            # A grid on [0, 1] with more points than the text has characters has no u to match.
            count = np.clip(np.nan_to_num((limit - base) / step), 0, len(text))
            variables[name] = base + step * np.arange(int(count + np.sqrt(np.spacing(1))) + 1)
        elif "matrix" in kind and "rows" in notes:
            variables[name] = values
    return _pick(variables)


def _load(content: bytes, max_bytes: int) -> dict[str, Any]:
    file = io.BytesIO(content)
    if content.startswith(_NPY):
        return {"": np.load(file, allow_pickle=False)}
    if content.startswith(_ZIP):
        members = zipfile.ZipFile(file).infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise Unreadable("it is a workbook or an archive: save each grid as a CSV file")
        if sum(member.file_size for member in members) > max_bytes:
            raise Unreadable(f"it unpacks to more than the limit of {max_bytes // 2**20} MB")
        return dict(np.load(io.BytesIO(content), allow_pickle=False))
    from scipy.io import loadmat

    variables: dict[str, Any] = {}
    for name, value in loadmat(file, simplify_cells=True).items():
        if not name.startswith("__"):
            fields = value if isinstance(value, dict) else {name: value}
            variables |= {f"{name}.{key}" if key != name else key: v for key, v in fields.items()}
    return variables


def _pick(variables: Mapping[str, Any]) -> Saved:
    """Return x and u from vectors or else from one matrix."""
    arrays: list[tuple[str, NDArray]] = []
    for name, value in variables.items():
        if isinstance(value, np.ndarray):
            parts = {key: value[key] for key in value.dtype.names or ()} or {name: value}
            arrays += [
                (key.rpartition(".")[2], part.squeeze())
                for key, part in parts.items()
                if part.dtype.kind in "iufc" and part.size > 1
            ]
    if len(arrays) == 1 and arrays[0][1].ndim == 2:
        matrix = arrays[0][1]
        arrays = [("", column) for column in (matrix.T if len(matrix) >= len(matrix.T) else matrix)]
    if len(arrays) < 2:
        raise Unreadable("it must hold the vectors x and u, or one matrix with these two columns")
    labels = [name for name, _ in arrays] if any(name for name, _ in arrays) else []
    chosen = columns.choose(labels, [values.real.ravel().astype(float) for _, values in arrays])
    x, u = (arrays[i][1] for i in chosen)
    if x.ndim != 1 or x.shape != u.shape:
        raise Unreadable(
            f"x has shape {x.shape} and u has shape {u.shape}: save one value of u for each point"
        )
    if np.any(x.imag) or np.any(u.imag):
        raise Unreadable("the values are complex: save their real parts if the rest is rounding")
    x, u = x.real, u.real
    bounds = rounding.of_array(x), rounding.of_array(u)
    rows = range(1, x.size + 1)
    return Saved(x.astype(float), u.astype(float), *bounds, "row", rows, columns.names_x(labels))
