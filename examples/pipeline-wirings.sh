#!/bin/sh
# What links between rows are worth: the life of a 6 by 8 multipipeline that needs 4 pipelines,
# and the pipelines that it recovers from one map of faults.
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"

for wiring in straight ring crossbar; do
    echo "== $wiring"
    "$mgre" pipeline --size 6x8 --need 4 --wiring $wiring --lambda 0.1
    "$mgre" pipeline --faults "$here/faults.txt" --wiring $wiring
done
