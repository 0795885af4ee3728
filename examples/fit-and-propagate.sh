#!/bin/sh
# Does it matter whether an edge keeps its measured delays or takes their Weibull fit?
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"
fitted=$("$mgre" fit "$here/bus-delays.csv" | sed -n 's/^delay  *//p')

echo "As measured:"
"$mgre" propagate "$here/processor.csv" --from coupler --to memory --times 100,300,1000
echo
echo "As $fitted:"
sed "s/samples bus-delays.csv/$fitted/" "$here/processor.csv" |
    "$mgre" propagate - --from coupler --to memory --times 100,300,1000
