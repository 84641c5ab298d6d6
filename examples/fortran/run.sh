#!/bin/sh
# Export a nonlinear problem as Fortran, build a solver on it, and let the study run that program.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

set -- "(1 + t^2) (1 + x + sin(3x)) / 2" --equation "caputo(u, t, alpha) - u_xx + u^3" --alpha 0.6
fracverify manufacture "$@" -o mms.f90
gfortran -O2 mms.f90 "$here/solver.f90" -o solver
fracverify check "$@" --order x=2,t=2-alpha --run "./solver 0.6 {nx} {nt} {out}"
