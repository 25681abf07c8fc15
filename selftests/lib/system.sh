# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-only
# For shell tests that run a system.  Source it after tap.sh.

# start_system [OPTION]...: starts the system in UTS_DIR until the test ends.
# The options follow the blank-separated settings in UTS_TEST_SETTINGS.
start_system() {
	local extra_settings
	read -ra extra_settings <<<"${UTS_TEST_SETTINGS-}"
	uts up "${extra_settings[@]/#/-o}" "$@" >up.out
	register_cleanup uts down
}

# get_metric FILTER: prints the result of the jq FILTER on `uts stat --json`.
get_metric() {
	uts stat --json | jq -r "$1"
}

# metric_equals FILTER EXPECTED
metric_equals() {
	[ "$(get_metric "$1")" = "$2" ]
}

# assert_report REPORT FILTER: the jq FILTER is true of REPORT.
assert_report() {
	local report
	report=$(get_metric ".$1")
	[ "$(jq "$2" <<<"$report")" = true ] || fail_test "$2 is not true of $report"
}

# run_as_guest LINE...: types the lines as DEMO,GUEST; the output is in ./out.
run_as_guest() {
	printf '%s\n' "$@" | uts tty --logon DEMO,GUEST >out
}

# start_terminal COMMAND...: runs a terminal program, with its keyboard on file
# descriptor 3 and its screen in ./screen.  Closing 3 ends its input.
start_terminal() {
	rm -f keyboard
	mkfifo keyboard
	setsid "$@" <keyboard >screen 2>&1 & # picocom signals its whole group
	terminal_pid=$!
	register_cleanup kill "$terminal_pid"
	exec 3>keyboard
}

# wait_for_screen PATTERN: waits until a line of ./screen matches PATTERN.
wait_for_screen() {
	wait_until grep -aqE -- "$1" screen
}

# assert_end_to_end_data_flow TTY TAPE ACCOUNT/FILE LINE: copies a text file that contains
# LINE from a mounted tape to an account and prints it on a terminal, then reads
# a file typed there through the mount. The terminal stays logged on.
assert_end_to_end_data_flow() {
	local demo_directory=$UTS_DIR/mnt/accounts/DEMO
	mkdir tape
	uts mount "$2" tape
	register_cleanup fusermount3 -u tape
	cp "tape/$3" "$demo_directory"

	start_terminal picocom --quiet "$1"
	wait_for_screen 'LOGON PLEASE'
	printf 'DEMO,GUEST\rCOPY %s\r' "${3#*/}" >&3
	wait_for_screen "^$4"
	printf 'BUILD TYPED\rFIRST LINE\rSECOND LINE\r\rSTATUS\r' >&3
	wait_for_screen 'CALS = '
	assert_equal $'FIRST LINE\nSECOND LINE' "$(cat "$demo_directory/TYPED")"
	wait_until grep -qE 'DEMO +GUEST +STI +terminal-input +TEL' \
		"$UTS_DIR/mnt/proc/users"
}

# write_sample_tape IMAGE: writes a tape that holds OURS/NOTES.
write_sample_tape() {
	mkdir -p files
	printf 'FROM THE TAPE\nAND MORE\n' >files/NOTES
	uts tape write --account OURS --serial TEST "$1" files/NOTES >/dev/null
}

# run_swap_workload: on a system with 128K of core, 60 users on ttys each start a program of
# 22 pages. When all have started, each program verifies its pages twice.
run_swap_workload() {
	local line fd text fds=()
	{
		echo 'COPY ME ON SOURCE'
		printf '%s EQU %s\n' PAGES 20 PURE 1 ROUNDS 3 SLEEP -1
		cat "$UTS_TOP/selftests/lib/memtest.asm"
		printf '\004ASM SOURCE ON OBJECT\nLINK OBJECT ON HOG\n'
	} | uts tty --logon DEMO,GUEST >out
	wait_until metric_equals .system.lines_in_use 0
	for line in {0..59}; do
		exec {fd}<>"$UTS_DIR/dev/utscoc$line"
		fds+=("$fd")
		printf 'DEMO,GUEST\rHOG\r' >&"$fd"
	done
	wait_until metric_equals '[.users[] | select(.program == "HOG" and
		(.state | startswith("STI")))] | length' 60
	assert_report memory '.pages >= 5 * .frames'
	for text in '\r' '\r' '\r'; do
		for fd in "${fds[@]}"; do printf %b "$text" >&"$fd"; done
	done
	for fd in "${fds[@]}"; do
		until [[ $text == *INTACT* ]]; do
			read -r -t 60 text <&"$fd" || fail_test "timed out waiting for INTACT on descriptor $fd"
			[[ $text != *DAMAGED* && $text != *ERROR* ]] || fail_test "$text"
		done
		text=
		exec {fd}>&-
	done
	wait_until metric_equals .system.users 0
	# Eleven programs fit in core. The number of further swaps depends on
	# the input timing.
	assert_report swap '.users_out >= 45 and .pages_failed == 0'
}
