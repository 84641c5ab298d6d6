"""Files of arrays from NumPy, MATLAB and Octave."""

import io
import os
import shutil
import struct
import subprocess
import zipfile

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from fracverify.outside.files import read_grid, unpacking
from manufactured.errors import InputError

X = np.linspace(0, 1, 9)
U = np.sin(3 * X)


def column(values):
    return csc_array(values[:, None])


def cells(*members):
    array = np.empty(len(members), object)
    array[:] = members
    return array


def another_writers_mat(file):
    savemat(content := io.BytesIO(), {"x": X, "u": U})
    file.write(b"Written by another library".ljust(116) + content.getvalue()[116:])


def big_endian_mat(file):
    for name, values in ((b"x\0", X), (b"u\0", U)):
        file.write(struct.pack(">5i", 1000, 9, 1, 0, 2) + name + values.astype(">f8").tobytes())


WRITERS = {
    "columns": lambda file: np.save(file, np.column_stack([X, U])),
    "rows": lambda file: np.save(file, np.array([X, U])[:, ::-1].astype(">f8")),
    "records": lambda file: np.save(file, np.rec.fromarrays([U, X], names="U,X")),
    "named": lambda file: np.savez(file, u_exact=2 * U, u=U, alpha=1.5, x=X, note="a"),
    "unnamed": lambda file: np.savez_compressed(file, X, U),
    "real in a complex type": lambda file: np.savez(file, x=X, uh=U + 0j),
    "mat": lambda file: savemat(file, {"U": U[:, None], "X": X, "N": 8, "A": np.eye(9)}),
    "mat matrix": lambda file: savemat(file, {"data": np.column_stack([X, U]), "alpha": 1.5}),
    "mat struct": lambda file: savemat(file, {"run": {"u": U, "x": X}}, do_compression=True),
    "mat version 4": lambda file: savemat(file, {"x": X, "u": U}, format="4"),
    "mat version 4, text first": lambda file: savemat(file, {"a": "b", "x": X, "u": U}, format="4"),
    "mat version 4, big-endian": big_endian_mat,
    "mat with its own opening text": another_writers_mat,
    "sparse u": lambda file: savemat(file, {"x": X, "u": column(U), "u0": 2 * U}),
    "sparse system": lambda file: savemat(
        file, {"x": X, "w": U, "b": column(2 * U), "U": csc_array(np.eye(9))}
    ),
    "sparse, with any name": lambda file: savemat(file, {"x": X, "w": column(U)}),
    "beside a sparse vector": lambda file: savemat(file, {"x": X, "w": U, "r": column(2 * U)}),
    "beside a number u": lambda file: savemat(file, {"x": X, "c": U, "u": 3, "r": column(2 * U)}),
    "beside a deep x": lambda file: savemat(file, {"r": X, "w": U, "a": {"b": {"x": X / 2}}}),
    "matrix beside a sparse u": lambda file: savemat(
        file, {"data": np.column_stack([X, U]), "u": column(2 * U)}
    ),
    "any grid beside a sparse U": lambda file: savemat(file, {"r": X, "u": U, "U": column(2 * U)}),
    "y beside a deep u": lambda file: savemat(file, {"x": X, "y": U, "a": {"b": {"u": 2 * U}}}),
    "beside cells called U": lambda file: savemat(file, {"x": X, "u": U, "U": cells(*2 * U)}),
    "beside a history of cells": lambda file: savemat(
        file, {"x": X, "w": U, "sol": cells(2 * U, 3 * U)}
    ),
    "beside a history of structs": lambda file: savemat(
        file, {"x": X, "w": U, "hist": np.array([(2 * U,), (3 * U,)], [("u", object)])}
    ),
    "u in a cell": lambda file: savemat(file, {"x": X, "u": cells(U), "u0": 2 * U}),
    "u as cells": lambda file: savemat(file, {"x": X, "u": cells(*U), "u0": 2 * U}),
    "nested struct": lambda file: savemat(file, {"x": X, "u0": 2 * U, "a": {"b": {"u": U}}}),
    "exact struct": lambda file: savemat(file, {"exact": {"x": X, "u": 2 * U}, "x": X, "uh": U}),
    "unrelated object": lambda file: np.savez(file, x=X, T=U, options={"alpha": 1.5}),
    "imaginary rounding": lambda file: np.savez(file, x=X + 0j, u=U + 1e-17j),
}


def read(folder, write):
    with open(folder / "run", "wb") as file:
        write(file)
    return read_grid(folder / "run")


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_arrays(tmp_path, write):
    grid = read(tmp_path, write)
    np.testing.assert_array_equal([grid.x, grid.u], [X, U])
    assert grid.u_rounding.max() < 2e-16


def workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


REFUSED = {
    "must hold the vectors": lambda file: np.save(file, U),
    "ambiguous": lambda file: np.save(file, np.column_stack([X, U, 2 * U])),
    r"u has shape \(7,\)": lambda file: np.savez(file, x=X, u=U[1:-1]),
    "complex": lambda file: np.savez(file, x=X, u=U + 1j),
    "row 5: u is nan": lambda file: np.savez(file, x=X, u=np.where(X == 0.5, np.nan, U)),
    "u holds Python objects": lambda file: np.savez(file, x=X, u=column(U), v=2 * U),
    "x, w, u0": lambda file: savemat(file, {"x": X, "w": column(U), "u0": 2 * U}),
    "x, u0, u": lambda file: savemat(file, {"x": X, "u": [], "u0": U}),
    r"ambiguous which of 'u\{2": lambda file: savemat(
        file, {"x": X, "u": cells(U[1:], U, 2 * U), "v": U}
    ),
    "ambiguous which are": lambda file: np.savez(file, X, U.astype(object), 2 * U),
    "damaged": lambda file: file.write(b"\x93NUMPY\x01\x00"),
    "-v7": lambda file: file.write(b"Octave-1-L" + bytes(500)),
    "workbook": workbook,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(tmp_path, cause):
    with pytest.raises(InputError, match=f"run[:,] .*{cause}"):
        read(tmp_path, REFUSED[cause])


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_nothing_is_unpickled(tmp_path, save):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    with pytest.raises(InputError, match="Python objects"):
        read(tmp_path, lambda file: save(file, np.array([Trap(), Trap()])))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.skipif(not shutil.which("octave"), reason="octave is not installed")
def test_files_that_octave_saves(tmp_path):
    script = (
        "x = 0:1/8:1; u = sin(3*x)'; A = [x' u]; N = 8; save text.mat u N x; save -v7 v7.mat x u;"
        "save matrix.mat A; save -ascii -double ascii.txt A; csvwrite('comma.csv', A);"
        "u0 = 2*u; u = sparse(u); g = @(x) x; save sparse.mat x u u0 g; s.x = x; s.u = u0/2;"
        "save struct.mat s; u = complex(u0/2); save complex.mat x u u0;"
    )
    subprocess.run(["octave", "-qf", "--eval", script], cwd=tmp_path, check=True, timeout=60)
    paths = sorted(tmp_path.iterdir())
    assert len(paths) == 8
    for grid in map(read_grid, paths):
        np.testing.assert_allclose([grid.x, grid.u], [X, U], rtol=0, atol=1e-15)


@pytest.mark.parametrize(("dense", "sparse"), [("u", "U"), ("U", "u")])
def test_a_sparse_namesake_yields_with_a_remark(tmp_path, dense, sparse):
    savemat(tmp_path / "run.mat", {"x": X, dense: U, sparse: column(2 * U)})
    grid = read_grid(tmp_path / "run.mat")
    np.testing.assert_array_equal(grid.u, U)
    assert any(f"--columns u={sparse}" in remark for remark in grid.remarks)


@pytest.mark.parametrize("dense", ["w", "c"])
@pytest.mark.parametrize("u", [column(U), cells(*U), {"b": {"u": U}}])
def test_a_plain_rival_of_a_sparse_or_deep_u_gets_a_remark(tmp_path, dense, u):
    grid = read(tmp_path, lambda file: savemat(file, {"x": X, dense: 2 * U, "u": u}))
    np.testing.assert_array_equal(grid.u, U)
    assert any(f"--columns u={dense}" in remark for remark in grid.remarks)


def matlab_object(name, kind):
    """An element of a MAT file, as MATLAB saves a string, a table or another object."""

    def element(code, data):
        return struct.pack("<2I", code, len(data)) + data + bytes(-len(data) % 8)

    def flags(code):
        return element(6, struct.pack("<2I", code, 0))

    reference = flags(13) + element(5, struct.pack("<2i", 6, 1)) + element(1, b"")
    reference += element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    return element(14, flags(17) + texts + element(14, reference))


@pytest.mark.filterwarnings("error")
def test_matlab_objects(tmp_path):
    def with_objects(variables, **objects):
        savemat(content := io.BytesIO(), variables)
        tail = b"".join(matlab_object(*item) for item in objects.items())
        return read(tmp_path, lambda file: file.write(content.getvalue() + tail))

    grid = with_objects({"x": X, "u": column(U)}, title="string", day="datetime")
    np.testing.assert_array_equal(grid.u, U)
    with pytest.raises(InputError, match="u is a MATLAB gpuArray"):
        with_objects({"x": X, "v": 2 * U}, u="gpuArray", title="string")


@pytest.mark.parametrize(
    "save",
    [
        lambda file, **variables: savemat(file, variables, do_compression=True),
        np.savez_compressed,
    ],
    ids=["mat", "npz"],
)
def test_the_limit_holds_for_all_variables_together(tmp_path, monkeypatch, save):
    monkeypatch.setattr(unpacking, "MAX_BYTES", 2**20)
    zeros = np.zeros(100_000)
    assert read(tmp_path, lambda file: save(file, x=X, u=U, a=zeros)).u.size == 9
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(tmp_path, lambda file: save(file, x=X, u=U, a=zeros, b=zeros))


def test_a_huge_sparse_vector_is_not_filled_in(tmp_path):
    with pytest.raises(InputError, match="u is a large sparse matrix"):
        read(tmp_path, lambda file: savemat(file, {"u": csc_array((2**31 - 1, 1))}))
