#!/bin/sh
# Splits a sweep into shards, runs them with GNU parallel, and joins their rows.
# docs/studies.md shows the same on several machines.
set -eu
# shellcheck source=examples/setup
. "$(dirname "$0")/setup"
shards=4

set -- sweep --vary scheme=sre,arce,dr --vary n=4,8 --vary coverage=0.99,0.999 \
    --format csv --threads 1

if parallel --version 2>/dev/null | grep -q GNU; then
    seq "$shards" | parallel --keep-order --halt soon,fail=1 --quote "$mgre" "$@" --shard "{}/$shards"
else
    echo "GNU parallel is not installed, so the shards run in turn." >&2
    for shard in $(seq "$shards"); do "$mgre" "$@" --shard "$shard/$shards"; done
fi | awk 'NR == 1 { header = $0; print } $0 != header'
