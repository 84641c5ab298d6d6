#!/bin/sh
# Export a load as C, solve with it on four grids, and judge the saved results.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

u="x^2 sin(pi x)"
fracverify manufacture "$u" --alpha 1.5 --format c -o mms.c
gcc -std=c99 -O2 "$here/solver.c" mms.c -lm -o solver
for cells in 64 128 256 512; do
    ./solver 1.5 $cells > run$cells.csv
done
fracverify check "$u" --alpha 1.5 --order 1 run*.csv
