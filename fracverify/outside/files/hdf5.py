"""Load the variables of an HDF5 file, be it plain, MATLAB's version 7.3 or Octave's ``-hdf5``.

MATLAB's and Octave's variables get the form that `scipy.io.loadmat` gives them in version 7, so
the same rules apply to them. Both programs store an array with its axes in reverse order.
"""

import io
from collections.abc import Iterator, Mapping
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracverify.outside.files.saved import Column, Unreadable
from fracverify.outside.files.unpacking import Allowance, library

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: The signature may follow a block of the user's, whose size is a power of two.
_STARTS = (0, *(2**power for power in range(9, 28)))
#: Bytes that each array or group counts for beyond its values. Cells can share members many times.
_OVERHEAD = 2**10
_ELSEWHERE = "refers to another file, which is not opened: save its values in this one"


def is_hdf5(content: bytes) -> bool:
    """Whether a file is HDF5."""
    return any(content.startswith(_SIGNATURE, start) for start in _STARTS)


def variables(content: bytes) -> Iterator[tuple[str, str, Any]]:
    """Yield each variable's label, name and value. One that cannot be read is a `Column`."""
    h5py = library("h5py", "an HDF5 or MAT 7.3 file")
    with h5py.File(io.BytesIO(content), "r") as file:
        yield from _Loader(h5py, file).variables()


class _Loader:
    def __init__(self, h5py: Any, file: Any) -> None:
        self.h5py, self.file, self.allowance = h5py, file, Allowance()
        self.links: dict[str, Any] = {}
        file.visititems_links(self.links.__setitem__)
        # The path of a soft link may lead through an external one.
        is_open = any(isinstance(link, h5py.ExternalLink) for link in self.links.values())
        self.barred = {
            path for path, link in self.links.items() if is_open and type(link) is not h5py.HardLink
        }

    def variables(self) -> Iterator[tuple[str, str, Any]]:
        marks = {"MATLAB_class", "OCTAVE_NEW_FORMAT"}
        top = [self.file.get(name) for name in self.file if name not in self.barred]
        if any(node is not None and marks & set(node.attrs) for node in top):
            for path in sorted(self.barred):
                raise Unreadable(f"{path} {_ELSEWHERE}")
            for name, node in self._members(self.file).items():
                yield name, name, self._value(node)
            return
        yield from _attributes("", self.file)
        for path in _in_saved_order(self.file, self.links):
            yield from self._plain(path, path.rpartition("/")[2])

    def _plain(self, path: str, name: str) -> Iterator[tuple[str, str, Any]]:
        node = None if path in self.barred else self.file.get(path)
        is_dataset = isinstance(node, self.h5py.Dataset)
        defect = ""
        if node is None or (is_dataset and _is_elsewhere(node)):
            defect = _ELSEWHERE if is_dataset or path in self.barred else "is a link to nothing"
        elif is_dataset and {"scale_factor", "add_offset"} & set(node.attrs):
            defect = "is packed with a scale factor or an offset: save it as plain floats"
        elif is_dataset and node.shape is not None and not node.dtype.hasobject:
            values = self._array(node)
            for field in values.dtype.names or ():
                yield f"{path}.{field}", field, values[field]
            if not values.dtype.names:
                yield path, name, values
        elif is_dataset and node.shape:
            # Their size is not known before they are unpacked.
            cause = "has entries of varying length, such as text: save floats"
            yield path, name, Column(path, name, None, (), cause)
        if defect:
            # With a shape, it keeps its role, and no other array is taken in its place.
            yield path, name, Column(path, name, None, (0,), defect)
        else:
            yield from _attributes(f"{path}.", node)

    def _array(self, dataset: Any) -> NDArray:
        if _is_elsewhere(dataset):
            raise Unreadable(f"{dataset.name} {_ELSEWHERE}")
        # A chunk is unpacked as a whole, and may be larger than its dataset.
        size = max(prod(dataset.shape), prod(dataset.chunks or ()))
        self.allowance.spend(_OVERHEAD + size * dataset.dtype.itemsize)
        try:
            values = np.asarray(dataset[()])
        except OSError:
            raise Unreadable(
                f"{dataset.name} cannot be unpacked: save it again, with gzip or no compression"
            ) from None
        if values.dtype.names == ("real", "imag"):
            return np.asarray(values["real"] + 1j * values["imag"])
        return values

    def _members(self, group: Any) -> dict[str, Any]:
        """MATLAB keeps what cells and objects refer to in groups such as #refs#."""
        self.allowance.spend(_OVERHEAD)
        return {name: group[name] for name in _in_saved_order(group, group) if name[0] != "#"}

    def _value(self, node: Any) -> Any:
        return self._octave(node) if "OCTAVE_NEW_FORMAT" in node.attrs else self._matlab(node)

    def _matlab(self, node: Any) -> Any:
        kind = np.asarray(node.attrs.get("MATLAB_class", "")).astype(str).item()
        if kind == "function_handle":
            return None
        if "MATLAB_sparse" in node.attrs:
            return self._sparse(node, "ir", "jc", node.attrs["MATLAB_sparse"])
        if isinstance(node, self.h5py.Group):
            members = self._members(node)
            # In a struct array, each field is an array of references and has no class.
            if members and not any("MATLAB_class" in field.attrs for field in members.values()):
                return _struct({name: self._matlab(field) for name, field in members.items()})
            return _struct({name: _cell([self._matlab(field)]) for name, field in members.items()})
        if "MATLAB_object_decode" in node.attrs:
            return _opaque(kind)
        if node.attrs.get("MATLAB_empty"):
            return None if kind in ("char", "cell", "struct") else np.empty(0)
        values = self._array(node).T
        if values.dtype.hasobject:
            return _cell([self._matlab(self.file[ref]) for ref in values.ravel("F")], values.shape)
        return _strings(values) if kind == "char" else values

    def _octave(self, variable: Any) -> Any:
        kind, node = self._array(variable["type"]).astype(str).item(), variable["value"]
        if "OCTAVE_EMPTY_MATRIX" in variable.attrs:
            return np.empty(0) if "matrix" in kind else None
        if "sparse" in kind:
            return self._sparse(node, "ridx", "cidx", self._array(node["nr"]))
        if "struct" in kind:
            fields = {name: self._octave(field) for name, field in self._members(node).items()}
            return _struct({k: _cell([v]) if "scalar" in kind else v for k, v in fields.items()})
        if kind == "cell":
            members = self._members(node)
            shape = tuple(self._array(members.pop("dims"))[::-1])
            return _cell([self._octave(members[name]) for name in sorted(members)], shape)
        if isinstance(node, self.h5py.Group):
            return None if "function" in kind else _opaque(kind)
        values = self._array(node).T
        if "range" in kind:
            base, limit, step = values.item()
            count = max(int(node.attrs["OCTAVE_RANGE_NELEM"]), 0)
            self.allowance.spend(count * np.dtype(float).itemsize)
            return np.clip(base + step * np.arange(count), *sorted((base, limit)))
        return _strings(values.view(np.uint8)) if "string" in kind else values

    def _sparse(self, group: Any, rows: str, starts: str, height: Any) -> Any:
        """Compressed columns. MATLAB leaves out the entries and rows of a matrix of zeros."""
        from scipy.sparse import csc_array

        entries, indices, pointers = (
            self._array(group[name]).ravel() if name in group else np.empty(0)
            for name in ("data", rows, starts)
        )
        parts = entries, indices.astype(np.int64), pointers.astype(np.int64)
        matrix = csc_array(parts, shape=(int(height), pointers.size - 1))
        matrix.check_format()  # Filling it in would write wherever the indices point.
        return matrix


def _in_saved_order(group: Any, paths: Any) -> list[str]:
    """HDF5 lists by the alphabet, but where names do not decide, the points are what comes first.

    Objects mostly lie in the file in the order of their making.
    """
    return sorted(paths, key=lambda path: group.id.links.get_info(path.encode()).u)


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.is_virtual or dataset.external)


def _attributes(prefix: str, node: Any) -> Iterator[tuple[str, str, Any]]:
    """The attributes that are single numbers."""
    for name in node.attrs:
        attribute = node.attrs.get_id(name)
        if attribute.shape in ((), (1,), (1, 1)) and attribute.dtype.kind in "iuf":
            yield prefix + name, name, np.asarray(node.attrs[name])


def _cell(members: list[Any], shape: tuple[int, ...] = (1, 1)) -> NDArray:
    return np.fromiter(members, object).reshape(shape, order="F")


def _struct(fields: Mapping[str, NDArray]) -> NDArray | None:
    """A struct array, from a cell array for each field."""
    if not fields:
        return None
    return np.rec.fromarrays(list(fields.values()), [(name, object) for name in fields])


def _strings(codes: NDArray) -> NDArray:
    """A string for each row of a matrix of characters."""
    return np.ascontiguousarray(codes, np.uint32).view(f"U{codes.shape[-1]}")


def _opaque(kind: str) -> NDArray:
    from scipy.io.matlab import MatlabOpaque

    return MatlabOpaque(np.array([("", kind, None)], "O,O,O"))
