#!/bin/sh
# The MTTF of direct reconfiguration, exactly and by the approximation in the net 'dr'.
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"

echo "n,cells,net"
for n in 4 8 16; do
    cells=$("$mgre" cells -n $n | awk '$1 == "mttf" { print $2 }')
    net=$("$mgre" mttf --scheme dr -n $n --set support=0 --coverage 1)
    echo "$n,$cells,$net"
done
