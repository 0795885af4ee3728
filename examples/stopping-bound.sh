#!/bin/sh
# Arlat and Laprie's trade-off. The lower the capacity SB at which the multiprocessor is stopped for
# repair, the longer it stays up (mut). But it then runs degraded for longer, so its mean capacity
# (reward) peaks at SB = 14. Options such as --format csv or --plot FILE.svg are passed on.
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"

"$mgre" sweep --scheme supercomputer --vary SB=12:15 --vary c=1,0.9 \
    --measure mut,unavailability,reward "$@"
