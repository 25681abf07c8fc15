#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# run-parallel.sh JOBS RESULT TEST...: runs that many tests at once, since a test
# spends much of its time waiting.  Each leaves its TAP in RESULT-AREA-NAME.tap.
set -euo pipefail
jobs=$1
result=$2
shift 2

# The scripts take longest, so they start first.
for test in $(printf '%s\n' "$@" | sed -n '/\.sh$/p') \
	$(printf '%s\n' "$@" | sed '/\.sh$/d'); do
	name=${test#*selftests/}
	echo "$result-${name//\//-} $test"
done | xargs -r -L 1 -P "$jobs" "$(dirname "$0")/run-tests.sh"
