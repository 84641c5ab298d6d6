"""Plain HDF5, MATLAB's version 7.3 and Octave's -hdf5."""

import io
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array, issparse

import fracverify
from fracverify.outside.files import formats, read_grid
from manufactured.errors import InputError

X = np.linspace(0, 1, 9)
U = np.sin(3 * X)
IN_TIME = {"x": (0, 1), "t": (0, 1)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run"


def save(path, datasets, **options):
    with h5py.File(path, "w", **options) as file:
        for name, values in datasets.items():
            owner, _, attribute = name.partition("@")
            if attribute:
                file[owner or "/"].attrs[attribute] = values
            else:
                file[name] = values
    return path


def put(group, name, value):
    """Store a variable as MATLAB does in version 7.3."""

    def references(members):
        store = group.file.require_group("#refs#")
        refs = [put(store, str(len(store)), member).ref for member in members.flat]
        return np.array(refs, h5py.ref_dtype).reshape(members.shape).T

    def parts(values):
        pairs = np.rec.fromarrays([values.real, values.imag], names="real,imag")
        return pairs if values.dtype.kind == "c" else values

    kind = "double"
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, member in value.items():
            put(node, field, member)
    elif issparse(value):
        node = group.create_group(name)
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        node["jc"] = value.indptr.astype(np.uint64)
        if value.nnz:
            node["data"], node["ir"] = parts(value.data), value.indices.astype(np.uint64)
    elif (value := np.atleast_2d(value)).dtype.names:
        node, kind = group.create_group(name), "struct"
        for field in value.dtype.names:
            node[field] = references(value[field])
    elif not value.size:
        node = group.create_dataset(name, data=np.array(value.shape, np.uint64))
        node.attrs["MATLAB_empty"] = np.uint8(1)
    elif value.dtype.kind == "O":
        node, kind = group.create_dataset(name, (*value.shape[::-1],), h5py.ref_dtype), "cell"
        node[...] = references(value)
    elif value.dtype.kind == "U":
        codes = np.array([[ord(letter) for letter in row] for row in value.flat], np.uint16)
        node, kind = group.create_dataset(name, data=codes.T), "char"
    else:
        node = group.create_dataset(name, data=parts(value.T), compression="gzip")
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save_73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def cells(*members, shape=-1):
    return np.fromiter(members, object).reshape(shape)


def described(content):
    return {
        c.label: (c.name, c.shape, c.defect, c.aside, c.sparse, np.asarray(c.values).tolist())
        for c in formats.load_binary(content)
    }


VARIABLES = {
    "matrix": np.arange(6.0).reshape(2, 3),
    "three axes": np.arange(24.0).reshape(2, 3, 4),
    "number": 0.5,
    "complex": U + 2j * X,
    "sparse vector": csc_array(U[:, None]),
    "sparse complex matrix": csc_array(np.array([[0, 1j, 2], [3, 0, 0]])),
    "sparse zeros": csc_array((4, 1)),
    "struct": {"x": X, "deeper": {"u": U, "t": 0.5}},
    "struct array": np.array([(X, 1.0), (U, 2.0)], [("u", object), ("t", object)]),
    "cells": cells(X, U, "word", 2 * U, shape=(2, 2)),
    "one cell": cells(U),
    "numbers in cells": cells(*np.arange(6.0), shape=(2, 3)),
    "numbers as text": np.array(["0.25", "0.75"]),
    "empty": np.zeros((0, 3)),
}


@pytest.mark.parametrize("value", VARIABLES.values(), ids=VARIABLES)
def test_version_73_gives_what_version_7_gives(path, value):
    variables = {"title": "a run", "u": value}
    savemat(content := io.BytesIO(), variables)
    expected = described(content.getvalue())
    assert expected
    assert described(save_73(path, variables).read_bytes()) == expected


def test_a_matlab_object_is_named(path):
    with h5py.File(save_73(path, {"x": X, "v": 2 * U, "u": np.ones(9, np.uint32)}), "r+") as file:
        file["u"].attrs.update(MATLAB_class=np.bytes_("table"), MATLAB_object_decode=3)
    with pytest.raises(InputError, match="u is a MATLAB table"):
        read_grid(path)


@pytest.mark.skipif(not shutil.which("octave"), reason="octave is not installed")
def test_octaves_hdf5_gives_what_its_version_7_gives(tmp_path):
    script = (
        "x = 0:0.1:1; down = 3:-1:0; u = sin(3*x)'; A = reshape(1:24, 2, 3, 4); t = 0.5; e = [];"
        "S = sparse([0 1i 2; 3 0 0]); v = sparse(u); z = u + 1i; c = {u, 2; 'a', x}; w = 'word';"
        "many = num2cell(reshape(1:12, 3, 4)); s.x = x; s.in.u = u; r(1).u = u; r(2).u = 2*u;"
        "f = single(u); k = int32([1 2]); digits = ['0.25'; '0.75']; O = sparse(3, 1); n = {};"
        "save -v7 v7; g = @(x) x; save -hdf5 h5"
    )
    subprocess.run(["octave", "-qf", "--eval", script], cwd=tmp_path, check=True, timeout=60)
    expected = described((tmp_path / "v7").read_bytes())
    assert len(expected) > 20
    assert described((tmp_path / "h5").read_bytes()) == expected


PLAIN = {
    "vectors": {"u": U, "x": X, "title": "a run", "tags": ["a", "b"], "@by": "me", "@box": [0, 1]},
    "deep groups": {"mesh/nodes/x": X, "fields/final/u": U, "fields/exact/u": 2 * U},
    "matrix": {"data": np.column_stack([X, U])},
    "records": {"table": np.rec.fromarrays([U, X], names="u,x")},
    "in the saved order": {"r": X, "phi": U},
    "real in a complex type": {"x": X, "u": U + 0j},
    "soft link": {"x": X, "steps/a": 2 * U, "steps/b": U, "u": h5py.SoftLink("/steps/b")},
    "unrelated link": {"x": X, "u": U, "cells": h5py.ExternalLink("absent.h5", "/cells")},
}


@pytest.mark.parametrize("datasets", PLAIN.values(), ids=PLAIN)
@pytest.mark.parametrize("block", [0, 1024])
def test_plain_files(path, datasets, block):
    grid = read_grid(save(path, datasets, userblock_size=block))
    np.testing.assert_array_equal([grid.x, grid.u], [X, U])


@pytest.mark.parametrize(
    "stated", [{"t": 0.5, "nt": 4}, {"@t": 0.5, "@nt": [4]}, {"u@time": 0.5, "a/b/nt": 4}]
)
def test_attributes_and_single_numbers_are_stated(path, stated):
    grid = read_grid(save(path, {"x": X, "u": U} | stated), IN_TIME)
    assert (grid.axes["t"].tolist(), grid.counts) == ([0.5], {"t": 4})


@pytest.mark.parametrize(("label", "time"), [("early/u", 0.25), ("late/u", 0.5), ("u", 1)])
def test_the_time_is_that_of_the_chosen_values(path, label, time):
    datasets = {"x": X, "early/u": U, "early/t": 0.25, "late/u": U, "late/u@t": 0.5, "u": U}
    save(path, datasets | {"@t": 1, "u0": U, "u0@t": 0})
    assert read_grid(path, IN_TIME, {"u": label}).axes["t"].tolist() == [time]


def test_the_time_of_another_array_is_not_taken(path):
    save(path, {"x": X, "u": U, "u0": 2 * U, "u0@t": 0})
    assert read_grid(path, IN_TIME).axes["t"].tolist() == [1]


@pytest.mark.parametrize("way", ["link", "soft link", "virtual", "storage"])
@pytest.mark.parametrize("writer", [save, save_73])
def test_no_other_file_is_opened(path, way, writer):
    other = str(save(path.with_name("other"), {"u": U}))
    U.tofile(raw := path.with_name("raw"))
    with h5py.File(writer(path, {"x": X, "v": 2 * U}), "r+") as file:
        if way == "link":
            file["u"] = h5py.ExternalLink(other, "u")
        elif way == "soft link":
            file["door"], file["u"] = h5py.ExternalLink(other, "/"), h5py.SoftLink("/door/u")
        elif way == "virtual":
            layout = h5py.VirtualLayout(U.shape, float)
            layout[:] = h5py.VirtualSource(other, "u", U.shape)
            file.create_virtual_dataset("u", layout)
        else:
            file.create_dataset("u", U.shape, float, external=[(str(raw), 0, U.nbytes)])
    with pytest.raises(InputError, match="refers to another file"):
        read_grid(path)


@pytest.mark.parametrize("writer", [save, save_73])
@pytest.mark.parametrize(("shape", "chunks"), [((2**40,), (8,)), ((8,), (2**27,))])
def test_the_limit(path, writer, shape, chunks):
    with h5py.File(writer(path, {"x": X, "u": U}), "r+") as file:
        file.create_dataset("a", shape, float, chunks=chunks, maxshape=(None,))
    with pytest.raises(InputError, match="unpacks to more than the limit of 200 MB"):
        read_grid(path)


def test_packed_values_are_not_taken_as_they_are(path):
    with pytest.raises(InputError, match="u is packed"):
        read_grid(save(path, {"x": X, "u": np.int16(100 * U), "u@scale_factor": 0.01}))


def test_damage(path):
    path.write_bytes(save(path, {"x": X, "u": U}).read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read_grid(path)
    with h5py.File(save_73(path, {"x": X, "u": cells(U)}), "r+") as file:
        file["u"][0, 0] = file["u"].ref
    with pytest.raises(InputError, match="damaged"):
        read_grid(path)
    with h5py.File(save_73(path, {"x": X, "u": csc_array(U[:, None])}), "r+") as file:
        file["u/ir"][0] = 10**6
    with pytest.raises(InputError, match="damaged"):
        read_grid(path)


def test_without_the_library(path, monkeypatch):
    save(path, {"x": X, "u": U})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="pip install h5py"):
        read_grid(path)


@pytest.mark.parametrize("writer", [save, save_73])
def test_rates(path, writer):
    n = np.array([8, 16, 32, 64])
    assert fracverify.rates(writer(path, {"N": n, "error": 0.3 / n**2}), 2).verdict == "pass"
