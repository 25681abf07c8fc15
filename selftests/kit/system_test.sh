#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Real tapes on a live system.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

test_loadbasic_flows_from_tape_to_terminal() {
	require_kit
	require_fuse
	start_system
	assert_end_to_end_data_flow "$UTS_DIR/dev/utscoc0" "$UTS_KIT/BASIC/bas.tap" \
		APL/LOADBASIC '!JOB'
}

have_all_exercisers_passed() {
	! grep -E 'DATA ERROR|FAILURE|IRRECOVERABLE|IS WRONG|SWAPPING' copy* >&2 ||
		fail_test "the exerciser reported an error"
	[ "$(grep -l 'ONE PASS COMPLETED' copy* | wc -l)" = 4 ]
}

# Only two copies fit into this core.  A pass is over a billion instructions.
test_four_exercisers_pass_while_being_swapped() {
	require_kit
	start_system -o core=48K
	uts tape restore "$UTS_KIT/f00/00f2.tap" X/CPVEX1
	for copy in 1 2 3 4; do
		uts tty --logon DEMO,GUEST <<<CPVEX1.X >copy$copy &
		register_cleanup kill $!
	done
	until have_all_exercisers_passed; do
		((SECONDS < 280)) || fail_test "timed out waiting for four completed passes"
		sleep 1
	done
	assert_equal true "$(get_metric '.swap.users_out > 100')"
}

run_tests
