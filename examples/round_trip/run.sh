#!/bin/sh
# Export a load as C, solve with it on four grids, and judge the saved results.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

set -- "1 + x + 64 x^4 (1-x)^3" --alpha 1.5 --b "1 - x/2" --c "1 + x"
fracverify manufacture "$@" --format c -o mms.c
gcc -std=c99 -O2 "$here/solver.c" mms.c -lm -o solver
for cells in 64 128 256 512; do
    ./solver 1.5 $cells > run$cells.csv
done
fracverify check "$@" --order 1 run*.csv
