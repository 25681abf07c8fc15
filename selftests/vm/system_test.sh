#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The whole system on uts.ko.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

# Prints the input and output character counts of line 0.
get_line_counts() {
	awk '$1 == "0" { counts = $3 " " $4 } END { print counts ? counts : "0 0" }' \
		/proc/uts/coc
}

# assert_data_flow_through_module TAPE ACCOUNT/FILE LINE
assert_data_flow_through_module() {
	local input_count output_count
	read -r input_count output_count < <(get_line_counts)
	start_system
	assert_match 'hardware +kernel' up.out
	assert_equal /dev/utscoc0 "$(realpath "$UTS_DIR/dev/utscoc0")"
	assert_end_to_end_data_flow /dev/utscoc0 "$@"
	assert_equal "$(get_metric ".lines[0] | \"\(.in + $input_count) \(.out + $output_count)\"")" \
		"$(get_line_counts)"
}

test_data_flows_from_tape_to_terminal_to_mount() {
	write_sample_tape notes.tap
	assert_data_flow_through_module notes.tap OURS/NOTES 'FROM THE TAPE'
	wait_until metric_equals '.system.clock_interrupts > 0' true

	printf 'PCL\r' >&3
	wait_for_screen '^<'
	printf '\001\034' >&3 # picocom's keys for BREAK
	wait_until metric_equals .events.break 1
	exec 3>&-
	wait_until metric_equals .system.lines_in_use 0
}

test_second_system_falls_back_to_ptys() {
	start_system
	run_as_guest L
	assert_match WELCOME out
	assert_exit_status 0 uts up -d other
	register_cleanup uts down -d other
	assert_match 'hardware +embedded' out
	assert_match 'not uts.ko: ' out
}

test_swaps_sixty_users_on_faulty_rad() {
	start_system -o core=128K -o hw=kernel
	uts hw rad 0 read_fault=20/97 write_fault=20/89 corrupt_fault=20/61 >/dev/null
	register_cleanup uts hw rad 0 read_fault=0 write_fault=0 corrupt_fault=0
	run_swap_workload
	assert_report swap '.retries > 20'
}

# If the real tapes are available, the test is repeated with one of their files.
if [ -d "${UTS_KIT-}" ]; then
	test_loadbasic_flows_from_tape_to_terminal() {
		assert_data_flow_through_module "$UTS_KIT/BASIC/bas.tap" APL/LOADBASIC '!JOB'
	}
fi

run_tests
