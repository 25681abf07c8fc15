#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests the daemon's lifecycle: startup, shutdown, settings, crashes and ttys.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

test_data_flows_from_tape_to_terminal_to_mount() {
	require_fuse
	start_system
	assert_match 'hardware +embedded' up.out
	write_sample_tape notes.tap
	assert_end_to_end_data_flow "$UTS_DIR/dev/utscoc0" notes.tap OURS/NOTES 'FROM THE TAPE'
	exec 3>&-
	wait_until metric_equals .system.lines_in_use 0
	assert_match ':DEMO OFF$' "$UTS_DIR/console.log"
}

test_line_reconnects_after_logoff() {
	start_system -o lines=2
	for _ in 1 2 3; do
		exec 3<>"$UTS_DIR/dev/utscoc1"
		printf 'demo,guest\roff\r' >&3
		cat <&3 >screen 2>/dev/null || true
		exec 3>&-
		assert_match 'LINE# 1' screen
		assert_match '^CPU = .* INT = 2 CHG = 0' screen
		wait_until metric_equals .system.lines_in_use 0
	done
}

test_long_paste_on_tty_loses_no_input() {
	require_fuse
	start_system
	seq -f 'LINE %g OF THE PASTE' 30000 >pasted
	exec 3<>"$UTS_DIR/dev/utscoc0"
	cat <&3 >screen 2>/dev/null &
	{ printf 'DEMO,GUEST\rCOPY ME ON P\r' && cat pasted && printf '\033FOFF\r'; } >&3
	wait $! || true
	cmp pasted "$UTS_DIR/mnt/accounts/DEMO/P"
}

test_rejects_second_daemon() {
	start_system
	assert_exit_status 1 uts up
	assert_match '^uts up: a system is already running' err
	run_as_guest L
	assert_match WELCOME out
}

test_restarts_after_crash() {
	require_fuse
	start_system
	run_as_guest 'BUILD KEPT' 'SAFE' ''
	local pid
	pid=$(get_metric .system.pid)
	kill -KILL "$pid"
	wait_until eval '! uts stat'
	assert_exit_status 1 uts tty
	assert_match 'no system is running' err
	uts up -o lines=1 >up.out
	assert_equal utscoc0 "$(ls "$UTS_DIR/dev")"
	assert_equal SAFE "$(cat "$UTS_DIR/mnt/accounts/DEMO/KEPT")"
}

test_down_logs_off_all_users_and_cleans_up() {
	start_system
	start_terminal uts tty --logon DEMO,GUEST
	wait_for_screen 'ON AT'
	uts down
	wait "$terminal_pid"
	assert_match '^CPU = ' screen
	assert_equal 'console.log dev mnt store.db store.reserve' "$(cd "$UTS_DIR" && echo *)"
	assert_no_output ls "$UTS_DIR/dev"
	assert_no_output ls "$UTS_DIR/mnt"
	assert_exit_status 1 uts down
}

test_foreground_daemon_stops_on_sigterm() {
	uts up --foreground >up.out &
	wait_until uts stat >/dev/null
	kill -TERM $!
	wait $!
	assert_match 'UTS IS DOWN' "$UTS_DIR/console.log"
}

test_invalid_setting_reports_allowed_values() {
	assert_exit_status 2 uts up -o hw=sigma9
	assert_match 'hw=sigma9 .* auto\|kernel\|embedded' err
	assert_exit_status 2 uts up -o lines=513
	assert_match 'lines=513 .* 1\.\.512' err
	assert_exit_status 2 uts up -o colour=green
	assert_match 'colour is not a setting; there are hw, timing' err
	assert_exit_status 2 uts up -o telnet=example:23
	assert_match '\[ADDRESS:\]PORT' err
	[ ! -e "$UTS_DIR" ] || fail_test "a rejected start created $UTS_DIR"

	mkdir "$UTS_DIR"
	printf '# mine\ntiming=slow\n' >"$UTS_DIR/uts.conf"
	assert_exit_status 1 uts up
	assert_match 'uts.conf: line 2: timing=slow .* fast\|authentic' err
}

test_hw_kernel_needs_the_module() {
	[ ! -e /proc/uts ] || skip_test "uts.ko is loaded"
	assert_exit_status 1 uts up -o hw=kernel
	assert_match 'uts.ko' err
}

test_parses_utf16_and_crlf_settings() {
	mkdir "$UTS_DIR"
	printf '[uts]\r\nLines = 3 # few\r\n\tquantum\t= "70"\r\nmin_quantum=9' |
		iconv -t UTF-16 >"$UTS_DIR/uts.conf"
	start_system -o min_quantum=5
	assert_equal '3 70 5' "$(get_metric '[.system.lines, .scheduler.quantum_ms,
		.scheduler.min_quantum_ms] | join(" ")')"
}

test_accepts_long_directory_name_with_punctuation() {
	UTS_DIR="$PWD/a, b/$(printf 'long%.0s' {1..40})"
	start_system
	run_as_guest L
	assert_match WELCOME out
	assert_equal 700 "$(stat -c %a "$UTS_DIR")"
}

test_supports_512_lines() {
	start_system -o lines=512
	start_terminal picocom --quiet "$UTS_DIR/dev/utscoc511"
	wait_for_screen 'LINE# 511'
}

test_sixty_users_are_swapped_on_the_embedded_rad() {
	start_system -o core=128K
	run_swap_workload
}

test_proc_matches_stat() {
	require_fuse
	start_system
	run_as_guest STATUS
	wait_until metric_equals .system.lines_in_use 0
	for report in queues events allocat tapes; do
		assert_equal "$(uts stat $report)" "$(cat "$UTS_DIR/mnt/proc/$report")"
	done
	assert_match '^logons +1$' "$UTS_DIR/mnt/proc/system"
	! echo x 2>/dev/null >"$UTS_DIR/mnt/proc/users" || fail_test "proc/ was written"
}

test_every_command_has_help() {
	local command
	for command in $(list_uts_commands); do
		assert_exit_status 0 uts "$command" --help
		assert_match "^usage: uts $command" out
		assert_exit_status 2 uts "$command" --no-such-option
	done
	assert_exit_status 2 uts frobnicate
}

run_tests
