#!/bin/sh
# How much the allocator matters to a 3 by 3 job on an 8 by 8 mesh whose nodes work 9 times in 10.
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"

"$mgre" mesh --size 8x8 --block 3x3 --allocator buddy,frame,perfect --yield 0.9 --format csv |
    cut -d, -f1,3
