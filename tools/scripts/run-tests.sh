#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# run-tests.sh RESULT TEST...: lays the tests out under RESULT/ as kselftest
# installs them, runs them with its runner, and keeps the TAP in RESULT.tap.
# Whether they passed is for summarize-tap.sh to say.
set -euo pipefail
top=$(realpath "$(dirname "$0")/../..")
kselftest=$top/build/debian/linux-source/tools/testing/selftests
result=$1
shift

rm -rf "$result"
mkdir -p "$result"
cp -r "$kselftest/kselftest" "$kselftest/run_kselftest.sh" "$result"
: >"$result/kselftest-list.txt"
for test; do
	area=$(basename "$(dirname "$test")")
	mkdir -p "$result/$area"
	ln -s "$(realpath "$test")" "$result/$area"
	echo "timeout=${UTS_TEST_SECONDS:-600}" >"$result/$area/settings"
	echo "$area:$(basename "$test")" >>"$result/kselftest-list.txt"
done
# The runner goes through an area once for each run of its name in the list.
sort -s -t : -k 1,1 -o "$result/kselftest-list.txt"{,}

export UTS_TOP=$top
"$result/run_kselftest.sh" </dev/null 2>&1 | tee "$result.tap" |
	{ grep --line-buffered -E '^(not )?ok ' || true; }
