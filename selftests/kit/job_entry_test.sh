#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# CP-V's own BATCH processor enters a deck of several blocks through M:JOB.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

test_original_batch_submits_every_card() {
	require_kit
	start_system -o mount=off
	uts tape restore -a DEMO "$UTS_KIT/f00/00f0.tap" 'BATCH[12]' ERRMSGE
	printf 'CARD %s OF THE DECK\n' {1..150} >data
	run_as_guest 'COPY ME ON DECK' '!JOB' '!PCL' 'COPY ME TO LP' "$(cat data)" \
		$'\004LINK BATCH1,BATCH2,ERRMSGE ON XEROX (J0)' 'XEROX. DECK'
	assert_match '^ID=0003 SUBMITTED' out
	wait_until metric_equals .rbbat.completed 1
	uts print 3 | grep '^CARD [0-9]' | cmp - data
}

run_tests
