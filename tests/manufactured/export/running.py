"""Compile exported code with every warning as an error, and run it."""

import functools
import runpy
import shutil
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest

from manufactured.export.exporting import WRITERS
from manufactured.export.header import header
from manufactured.export.planning import plan_program

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


@dataclass(frozen=True)
class Job:
    """Exported code, the functions to call without their "mms_", and a row for each point."""

    code: str
    names: tuple
    points: np.ndarray


planned = functools.cache(plan_program)


def code_of(exact, language):
    """What `export` gives, with the tables fitted once for all languages."""
    return WRITERS[language](header(exact, planned(exact)), planned(exact)) + "\n"


def needs(language, program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    return pytest.param(language, marks=missing)


LANGUAGES = [
    "python",
    needs("c", "gcc"),
    needs("fortran", "gfortran"),
    needs("matlab", "octave"),
    needs("julia", "julia"),
]


def call(command, folder, text=None):
    done = subprocess.run(
        command, cwd=folder, input=text, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr + done.stdout[-2000:]
    assert "warning" not in done.stderr.lower()
    return done.stdout


def run(language, jobs, folder):
    """Return for each job an array with a row for each function, as the language computes it."""
    for job in jobs:
        assert job.code.isascii()
        assert max(map(len, job.code.splitlines())) <= 100
    if language == "python":
        return [in_python(job, folder) for job in jobs]
    for i, job in enumerate(jobs):
        np.savetxt(folder / f"points{i}.txt", job.points, fmt="%.17e")
    output = {"c": in_c, "fortran": in_fortran, "matlab": in_octave, "julia": in_julia}[language](
        jobs, folder
    )
    numbers = np.array(list(map(float, output.split())))
    ends = np.cumsum([len(job.names) * len(job.points) for job in jobs])
    assert numbers.size == ends[-1]
    blocks = np.split(numbers, ends[:-1])
    return [block.reshape(-1, len(job.names)).T for block, job in zip(blocks, jobs, strict=True)]


def in_python(job, folder):
    (folder / "mms.py").write_text(job.code)
    module = runpy.run_path(str(folder / "mms.py"))
    with np.errstate(all="raise"):
        return np.array([module[f"mms_{name}"](*job.points.T) for name in job.names])


def in_c(jobs, folder):
    """One program for all jobs: each has its own prefix in place of mms."""
    lines = ["#include <stdio.h>"]
    lines += [job.code.replace("mms_", f"m{i}_") for i, job in enumerate(jobs)]
    lines += ["int main(void) {", "double p[4]; FILE *file;"]
    for i, job in enumerate(jobs):
        count = job.points.shape[1]
        arguments = ", ".join(f"p[{k}]" for k in range(count))
        targets = arguments.replace("p[", "&p[")
        lines.append(f'file = fopen("points{i}.txt", "r");')
        lines.append(f'while (fscanf(file, "{"%lf" * count}", {targets}) == {count}) {{')
        lines += [f'printf("%.17g\\n", m{i}_{name}({arguments}));' for name in job.names]
        lines.append("} fclose(file);")
    (folder / "main.c").write_text("\n".join([*lines, "return 0; }", ""]))
    call(["gcc", "-std=c99", "-O1", *STRICT, "main.c", "-o", "main", "-lm"], folder)
    return call([str(folder / "main")], folder)


def in_fortran(jobs, folder):
    lines = [job.code.replace("module mms", f"module m{i}") for i, job in enumerate(jobs)]
    lines.append("program main")
    for i, job in enumerate(jobs):
        rows, count = job.points.shape
        arguments = ", ".join(f"p({k + 1}, :)" for k in range(count))
        lines += ["block", f"use m{i}", f"double precision :: p({count}, {rows})"]
        lines.append(f"double precision :: values({len(job.names)}, {rows})")
        lines += [f"open (10, file='points{i}.txt')", "read (10, *) p", "close (10)"]
        lines += [f"values({k + 1}, :) = mms_{n}({arguments})" for k, n in enumerate(job.names)]
        lines += ["print '(es27.17e3)', values", "end block"]
    (folder / "main.f90").write_text("\n".join([*lines, "end program main", ""]))
    call(["gfortran", "-std=f2008", *STRICT, "main.f90", "-o", "main"], folder)
    return call([str(folder / "main")], folder)


def in_octave(jobs, folder):
    """Functions are called in turn by name on columns, and through their handles on rows."""
    lines = []
    for i, job in enumerate(jobs):
        (folder / f"mms{i}.m").write_text(job.code)
        columns = [f"p(:, {k + 1})" for k in range(job.points.shape[1])]
        rows = ", ".join(f"{column}'" for column in columns)
        calls = (
            f"mms_functions.{name}({rows})'" if k % 2 else f"mms_{name}({', '.join(columns)})"
            for k, name in enumerate(job.names)
        )
        lines.append(f"clear all; mms{i}; p = load('points{i}.txt'); v = [{', '.join(calls)}];")
        lines.append("assert(isreal(v)); printf('%.17g\\n', v');")
    (folder / "main.m").write_text("\n".join(lines))
    return call(["octave", "-qf", "main.m"], folder)


def in_julia(jobs, folder):
    """Each file goes into a module of its own."""
    lines = []
    for i, job in enumerate(jobs):
        (folder / f"mms{i}.jl").write_text(job.code)
        calls = ", ".join(f"M{i}.mms_{name}(p...)" for name in job.names)
        lines.append(f'module M{i}; include("mms{i}.jl"); end')
        lines.append(f'for line in eachline("points{i}.txt"); p = parse.(Float64, split(line))')
        lines.append(f"foreach(println, Float64[{calls}]); end")
    (folder / "main.jl").write_text("\n".join(lines))
    return call(["julia", "--startup-file=no", "--compile=min", "-O0", "main.jl"], folder)
