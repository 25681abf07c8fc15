#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# summarize-tap.sh TAP...: counts the cases in the output of kselftest's runner, shows
# what failed or was skipped, and fails if anything did or if a run was cut
# short.
set -euo pipefail

awk '
function finish_run() {
	if (run != "" && (programs != planned || !planned)) {
		print run ": ran " programs " of " planned " programs"
		failed++
	}
}
FNR == 1	{ finish_run(); run = FILENAME; programs = planned = 0 }
/^1\.\./	{ planned += substr($1, 4) } # one plan for each area
/^# selftests: /{ text = ""; cases = 0; failed_cases = 0 }
		{ text = text $0 "\n" }
/^# ok .*# SKIP/{ skipped++; cases++; print FILENAME ": " $0; next }
/^# ok /	{ passed++; cases++ }
/^# not ok /	{ failed++; cases++; failed_cases++ }
/^(not )?ok / {
	programs++
	if (/# SKIP/) {
		if (!cases) { skipped++; printf "%s", text }
	} else if (/^not/ || failed_cases) {
		if (!failed_cases) failed++
		printf "\n== %s\n%s\n", FILENAME, text
	} else if (!cases) {
		passed++
	}
}
END {
	finish_run()
	printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
	exit failed > 0
}' "$@"
