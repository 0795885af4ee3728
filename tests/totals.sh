#!/bin/sh
# totals.sh SUITE...: one line for the suites that have just run, from their .log and .status files.
# Fails if one did, or if a test was skipped and NO_SKIPS is set.
set -eu

passed=0 failed=0 skipped=0 broken=
for suite in "$@"; do
    # cmocka names each failed or skipped test twice.
    count() { grep "^\[ *$1 *\] [a-z]" "$suite.log" | sort -u | wc -l; }
    failures=$(count FAILED)
    if [ "$(cat "$suite.status")" != 0 ]; then
        broken="$broken ${suite#*/tests/}"
        [ "$failures" -gt 0 ] || failures=1 # it crashed, or a sanitizer spoke at its exit
    fi
    passed=$((passed + $(count OK)))
    failed=$((failed + failures))
    skipped=$((skipped + $(count SKIPPED)))
done

echo "$# suites: $passed passed, $failed failed, $skipped skipped${broken:+; see$broken}"
[ "$failed" = 0 ] && { [ "$skipped" = 0 ] || [ -z "${NO_SKIPS:-}" ]; }
