"""Files of arrays from NumPy, MATLAB and Octave."""

import os
import shutil
import subprocess
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from fracverify.outside.files import read_grid
from manufactured.errors import InputError

X = np.linspace(0, 1, 9)
U = np.sin(3 * X)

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
    "damaged": lambda file: file.write(b"\x93NUMPY\x01\x00"),
    "-v7": lambda file: file.write(b"MATLAB 7.3 MAT-file" + bytes(500)),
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
    )
    subprocess.run(["octave", "-qf", "--eval", script], cwd=tmp_path, check=True, timeout=60)
    for name in ("text.mat", "v7.mat", "matrix.mat", "ascii.txt", "comma.csv"):
        grid = read_grid(tmp_path / name)
        np.testing.assert_allclose([grid.x, grid.u], [X, U], rtol=0, atol=1e-15)
