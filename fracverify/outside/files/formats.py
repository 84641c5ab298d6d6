"""Recognise a file's format, and load the variables of .npy, .npz, .mat, HDF5 and Octave files."""

import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fracverify.outside.files import hdf5, names, workbooks
from fracverify.outside.files.cells import number
from fracverify.outside.files.decoding import MAX_BYTES
from fracverify.outside.files.saved import Column, Unreadable
from fracverify.outside.files.unpacking import Allowance

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"
_HDF5, _OCTAVE_BINARY = (b"\x89HDF", b"MATLAB 7.3"), b"Octave-1-"
# The text that opens a MAT file is free. Its version and byte order follow at this place.
_MAT_VERSION = slice(124, 128)
_MAT5, _MAT73 = (b"\x00\x01IM", b"\x01\x00MI"), (b"\x00\x02IM", b"\x02\x00MI")
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_OCTAVE_VARIABLE = re.compile(r"^# name: (.*)\n# type: (.*)\n((?:#.*\n)*)([^#]*)", re.MULTILINE)
_PICKLED = "holds Python objects, which are unsafe to load: save arrays of floats, with np.savez"
#: Entries up to which a sparse matrix, and a sparse vector, is filled in.
_DENSE, _DENSE_VECTOR = 2**22, MAX_BYTES // 8
#: A cell or struct array with more members is a record of many runs or steps, and is not searched.
_MEMBERS = 64


def is_binary(content: bytes) -> bool:
    """Whether `load_binary` is the reader for a file."""
    return (
        content.startswith((_NPY, _ZIP, b"MATLAB 5.0 MAT-file", _OCTAVE_BINARY))
        or content[_MAT_VERSION] in _MAT5
        or _is_hdf5(content)
        or _is_mat4(content)
    )


def is_octave(text: str) -> bool:
    """Whether a text was written by Octave's plain ``save``."""
    return "# type: " in text and _OCTAVE_VARIABLE.search(text) is not None


def load_binary(content: bytes) -> list[Column]:
    """Return the variables of a .npy, .npz, .mat or HDF5 file."""
    if content.startswith(_OCTAVE_BINARY):
        raise Unreadable("this binary format is not read: save it with the option -v7, or as CSV")
    with _loading("it"):
        if content.startswith(_NPY):
            return list(_load_npy("", io.BytesIO(content)))
        if content.startswith(_ZIP):
            return list(_load_npz(content))
        variables = hdf5.variables(content) if _is_hdf5(content) else _mat_variables(content)
        return [column for variable in variables for column in _unpack(*variable, depth=0)]


def load_workbook(content: bytes) -> str | None:
    """Return an .xlsx workbook as tab-separated text, and None for any other content."""
    if not content.startswith(_ZIP):
        return None
    with _loading("it"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    if not any(member.filename == "xl/workbook.xml" for member in members):
        return None
    Allowance().spend(sum(member.file_size for member in members))
    with _loading("the workbook"):
        return workbooks.tab_separated(content)


@contextmanager
def _loading(subject: str) -> Iterator[None]:
    """The libraries raise many kinds of error for a damaged file, and warn of what is not used."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Unreadable:
        raise
    except Exception:
        raise Unreadable(f"{subject} is damaged or cut short: save it again") from None


def load_octave(text: str) -> list[Column]:
    """Return the variables of a file in Octave's text format."""
    columns = []
    for name, kind, notes, body in _OCTAVE_VARIABLE.findall(text):
        if not re.search("matrix|range|scalar", kind) or re.search("bool|struct|diag|perm", kind):
            continue
        try:
            values = _octave_values(kind, notes, body, len(text))
        except (ValueError, TypeError, IndexError):
            defect = f"is of the type {kind!r}, which is not read: save it with the option -v7"
            columns.append(Column(name, name, None, (), defect))
        else:
            columns.append(_column(name, name, values, sparse="sparse" in kind))
    return columns


def _octave_values(kind: str, notes: str, body: str, most: int) -> NDArray:
    def value(cell: str) -> complex:
        parts = [float(number(part) or "") for part in cell.strip("()").split(",")]
        return complex(*parts) if "complex" in kind else parts[0]

    rows = [[value(cell) for cell in line.split()] for line in body.strip().split("\n")]
    if "ndims" in notes:
        return np.reshape(rows[1:], [int(size.real) for size in rows[0]], order="F")
    values = np.array(rows)
    if "range" in kind:
        base, limit, step = values[0, :3]
        # A grid with more points than the text has characters has no u to match.
        count = np.clip(np.nan_to_num((limit - base) / step), 0, most)
        return base + step * np.arange(int(count + np.sqrt(np.spacing(1))) + 1)
    if "sparse" in kind:
        shape = [int(size) for size in re.findall(r"(?:rows|columns): ([0-9]+)", notes)]
        if prod(shape) > _DENSE:
            raise ValueError
        dense = np.zeros(shape, values.dtype)
        for i, j, entry in values if values.size else ():
            dense[int(i.real) - 1, int(j.real) - 1] = entry
        return dense
    return values


def _is_hdf5(content: bytes) -> bool:
    return content.startswith(_HDF5) or content[_MAT_VERSION] in _MAT73 or hdf5.is_hdf5(content)


def _is_mat4(content: bytes) -> bool:
    """Version 4 has no signature. It starts with a type code, the shape and the name's length."""
    for order in "<>" if len(content) >= 20 else "":
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", content)
        is_code = 0 <= code < 2000 and code % 1000 < 60 and code % 10 <= 2
        if is_code and min(rows, columns) >= 0 and imaginary in (0, 1) and 0 < length < 2**12:
            return True
    return False


def _load_npy(name: str, file: IO[bytes]) -> Iterator[Column]:
    first = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    if kind.hasobject:
        yield Column(name or "it", name, None, _squeezed(shape), _PICKLED)
        return
    file.seek(0)
    values = npy.read_array(file, allow_pickle=False)
    for field in values.dtype.names or ():
        yield from _numeric(f"{name}.{field}".lstrip("."), field, values[field])
    if not values.dtype.names:
        yield from _numeric(name, "" if re.fullmatch("arr_[0-9]+", name) else name, values)


def _load_npz(content: bytes) -> Iterator[Column]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise Unreadable(
                "it is an archive or another kind of workbook: save it as CSV or .xlsx"
            )
        Allowance().spend(sum(member.file_size for member in members))
        for member in members:
            with archive.open(member) as file:
                yield from _load_npy(member.filename.removesuffix(".npy"), file)


def _mat_variables(content: bytes) -> list[tuple[str, str, Any]]:
    """Return each variable's label, name and value."""
    from scipy.io import loadmat
    from scipy.io.matlab import MatlabOpaque

    variables = {}
    # As in SciPy, a zero among the first four bytes means version 4, which has no compression.
    for part in [content] if 0 in content[:4] else list(_mat_parts(content)):
        for name, value in loadmat(io.BytesIO(part)).items():
            # Before 1.18, SciPy calls every object "None", and keeps its name in a first field.
            if isinstance(value, MatlabOpaque) and "s0" in value.dtype.names:
                name = _text(value["s0"].item())
            variables[name] = value
    return [(name, name, value) for name, value in variables.items() if not name.startswith("__")]


def _mat_parts(content: bytes) -> Iterator[bytes]:
    """Yield a MAT file for each variable, so that no object hides another, within the limit."""
    tag = struct.Struct("<2I" if content[_MAT_VERSION].endswith(b"IM") else ">2I")
    allowance, start = Allowance(), _MAT_HEADER
    while start != len(content):
        kind, size = tag.unpack_from(content, start)
        element = content[start : start + tag.size + size]
        if kind == _MAT_COMPRESSED:
            packed = element[tag.size :]
            allowance.spend(len(zlib.decompressobj().decompress(packed, allowance.left + 1)))
        start += len(element)
        yield content[:_MAT_HEADER] + element


def _text(name: Any) -> str:
    return name if isinstance(name, str) else bytes(name).decode("latin-1")


def _unpack(label: str, name: str, value: Any, depth: int) -> Iterator[Column]:
    """Yield the arrays in a MATLAB variable, which may be a struct or a cell array."""
    from scipy.io.matlab import MatlabFunction, MatlabOpaque
    from scipy.sparse import issparse

    aside = depth > 1
    if isinstance(value, Column):
        yield value
    elif issparse(value):
        if prod(value.shape) <= (_DENSE_VECTOR if 1 in value.shape else _DENSE):
            yield _column(label, name, value.toarray(), aside, sparse=True)
        else:
            defect = "is a large sparse matrix: save it with full()"
            yield Column(label, name, None, value.shape, defect, aside=True)
    elif isinstance(value, MatlabOpaque):
        # In every version of SciPy, the class is the last field but one.
        if (kind := _text(value.flat[0].item()[-2])) != "sym":
            defect = f"is a MATLAB {kind}, which is not read: save a plain array of doubles"
            yield Column(label, name, None, (), defect, aside)
    elif not isinstance(value, np.ndarray) or isinstance(value, MatlabFunction):
        return
    elif value.dtype.names:
        for i, member in enumerate(value.ravel("F")[:_MEMBERS], start=1):
            prefix, step = (label, 1) if value.size == 1 else (f"{label}({i})", 2)
            for field in value.dtype.names:
                yield from _unpack(f"{prefix}.{field}", field, member[field], depth + step)
    elif value.dtype.kind != "O":
        yield from _numeric(label, name, value, aside)
    elif value.size == 1:
        yield from _unpack(label, name, value.flat[0], depth)
    elif value.size and all(_is_number(member) for member in value.flat):
        numbers = np.reshape([member.item() for member in value.flat], value.shape)
        yield _column(label, name, numbers, aside=True)
    else:
        for i, member in enumerate(value.ravel("F")[:_MEMBERS], start=1):
            yield from _unpack(f"{label}{{{i}}}", name, member, depth + 2)


def _is_number(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iufc"


def _numeric(label: str, name: str, values: NDArray, aside: bool = False) -> Iterator[Column]:
    if not values.size and values.dtype.kind not in "SU":
        yield Column(label, name, None, (), "is empty", aside=True)
    elif values.dtype.kind in "iufc":
        yield _column(label, name, values, aside)
    elif values.dtype.kind in "SU" and values.size > 1:
        texts = [number(text.strip()) for text in values.astype(str).flat]
        if all(texts):
            defect = "holds its numbers as text: save them as floats"
            yield Column(label, name, None, (), defect, aside)


def _column(
    label: str, name: str, values: Any, aside: bool = False, sparse: bool = False
) -> Column:
    """Something sparse is a part of the solver's system, unless it is a vector named as u is."""
    shape = _squeezed(values.shape)
    is_system = sparse and (len(shape) > 1 or names.rank(name, "u", "x") is None)
    return Column(label, name, values.squeeze(), shape, aside=aside or is_system, sparse=sparse)


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(size for size in shape if size != 1)
