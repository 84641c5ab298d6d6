#!/bin/sh
# Let the study export a nonlinear problem as Fortran, build a solver on it, and run that program.
set -eu
cd "$(dirname "$0")"

fracverify check "(1 + t^2) (1 + x + sin(3x)) / 2" --equation "caputo(u, t, alpha) - u_xx + u^3" \
    --alpha 0.6 --order x=2,t=2-alpha --build "gfortran -O2 -J {dir} {mms} solver.f90 -o {dir}/solver" \
    --run "{dir}/solver {alpha} {nx} {nt} {out}"
