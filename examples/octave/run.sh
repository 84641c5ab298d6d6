#!/bin/sh
# Sweep a solver in Octave. Each problem is exported to {mms}.
set -eu
cd "$(dirname "$0")"

fracverify sweep --equation "caputo(u, t, alpha) + u" --alpha 0,1 --order 2-alpha \
    --run "octave-cli solver.m {mms} {alpha} {t0} {t1} {n} {out}" "$@"
