#!/bin/sh
# How the failure rate of its spare links shortens the life of a 10 by 10 ARCE array.
# `mgre sweep --scheme arce -n 10 --vary rate.SBL=0,0.001:1:x10` gives the same in one run.
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"

echo "rate,mttf"
for rate in 0 0.001 0.01 0.1 1; do
    mttf=$("$mgre" gen --scheme arce -n 10 --rate SBL="$rate" | "$mgre" mttf -)
    echo "$rate,$mttf"
done
