#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests access through uts tty, uts exec and telnet, and user authorization.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

get_telnet_port() {
	sed -n 's/^ *telnet *127\.0\.0\.1://p' up.out
}

test_script_sends_one_line_per_prompt() {
	assert_exit_status 0 uts exec <<<$'BUILD F\nONE\n\x19ST\nGO\nTWO\n\nCOPY F'
	assert_match '^!GO$' out
	assert_match '^   2.000 TWO$' out
	assert_equal $'!COPY F\nONE\nTWO\n\n!' "$(tail -n 5 out)"
}

test_script_accepts_any_encoding_and_line_ending() {
	local script=$'COPY ME ON F\nCAFÉ €\n\nEND'
	printf '%s\n' "$script" >lf
	printf '%s' "$script" >unfinished
	sed 's/$/\r/' lf >crlf
	tr '\n' '\r' <lf >cr
	{ printf '\xef\xbb\xbf' && cat crlf; } >bom
	iconv -t UTF-16 crlf >utf16
	iconv -t UTF-16BE lf >utf16be
	iconv -t CP1252 lf >legacy
	for input in lf unfinished crlf cr bom utf16 utf16be:UTF-16BE legacy:CP1252; do
		[[ $input = *:* ]] || input+=:UTF-8
		uts exec --encoding "${input#*:}" --get F <"${input%:*}" >/dev/null
		assert_equal $'CAFÉ €\n\nEND' "$(sed $'1s/^\xef\xbb\xbf//' F)"
		rm F
	done
	assert_exit_status 1 uts exec <legacy
	assert_match 'standard input: line 2, column 4: not valid UTF-8;.*--encoding' err
	assert_exit_status 2 uts exec --encoding KLINGON
}

test_long_script_loses_no_input() {
	seq -f 'LINE %g' 20000 >lines
	uts exec --get F 'COPY ME ON F' <lines >/dev/null
	cmp lines F
}

test_exec_supports_put_tape_and_get() {
	write_sample_tape notes.tap
	printf 'MINE\r\n' >mine
	assert_exit_status 0 uts exec --tape notes.tap --put mine --get both \
		'COPY mine,NOTES.OURS,LT#TEST/NOTES.OURS(2) ON BOTH' </dev/null
	assert_equal $'MINE\nFROM THE TAPE\nAND MORE\nAND MORE' "$(cat both)"
	[ ! -e "$UTS_DIR" ] || fail_test "uts exec created $UTS_DIR"
}

test_exec_fails_if_command_fails() {
	assert_exit_status 1 uts exec FROBNICATE </dev/null
	assert_match A603 out
	assert_match 'A603 LOAD MODULE' err
	assert_exit_status 1 uts exec <<<$'COPY NOSUCH\nL\nOFF'
	assert_exit_status 1 uts exec 'L LT#NONE' </dev/null
	assert_match 4900 out
	assert_exit_status 1 uts exec --get NOSUCH </dev/null
	assert_match NOSUCH err
	assert_exit_status 1 uts exec --put nosuch </dev/null
	assert_match 'nosuch: No such file' err
}

test_handles_closed_standard_streams() {
	assert_exit_status 0 uts exec L <&-
	assert_match WELCOME out
	assert_exit_status 1 bash -c 'uts exec L </dev/null >&-'
	assert_match 'cannot write the output' err
	assert_exit_status 1 bash -c 'uts exec NOSUCH <&- 2>&-'
}

test_interactive_tty_handles_erase_and_hangup() {
	start_system
	start_terminal script -qec 'uts tty --logon DEMO,GUEST; stty -a' /dev/null
	wait_for_screen '^!'
	printf 'STX\177ATUS\r' >&3
	wait_for_screen 'CALS = '
	assert_match $'STX\b \bATUS' screen
	printf '\035' >&3
	wait_for_screen ' icanon '
	wait_until metric_equals .system.users 0
}

test_interactive_exec_reports_error_once() {
	start_terminal script -qec 'uts exec FROBNICATE' /dev/null
	assert_exit_status 1 wait "$terminal_pid"
	assert_equal 1 "$(grep -c A603 screen)"
}

test_tty_reports_no_free_line() {
	start_system -o lines=1
	start_terminal uts tty
	wait_for_screen 'LOGON PLEASE'
	assert_exit_status 1 uts tty </dev/null
	assert_match 'no line is free' err
}

test_adds_and_removes_users_online_or_offline() {
	uts user add --password --limit 4 lab,bob <<<'Tulip'
	start_system
	assert_exit_status 1 uts user add LAB,BOB
	assert_exit_status 2 uts user add TOOLONGACCOUNT,BOB
	uts user list >out
	assert_match '^LAB +BOB +40 +yes +0 +4$' out
	assert_exit_status 1 uts tty --logon LAB,BOB,ROSE <<<'L'
	assert_match 'LOGON refused' err
	assert_exit_status 0 uts tty --logon LAB,BOB,Tulip <<-'END'
		COPY WELCOME.DEMO ON A
		COPY A ON B
		COPY A ON C
	END
	assert_match '  5700 ' out
	assert_no_match Tulip "$UTS_DIR"/store.db* "$UTS_DIR/console.log" out
	uts user remove LAB,BOB
	assert_exit_status 1 uts tty --logon LAB,BOB,Tulip </dev/null
}

test_operator_mounts_tape() {
	start_system
	start_terminal uts tty --logon DEMO,GUEST
	echo 'COPY WELCOME TO LT#OURS/W' >&3
	wait_until grep -q 'MOUNT 9TA80,OURS' "$UTS_DIR/console.log"
	uts drive >out
	assert_match 'wanted +OURS' out
	uts drive load --new OURS.DEMO ours.tap
	uts keyin MOUNT A80
	exec 3>&-
	wait "$terminal_pid"
	uts drive unload A80
	uts tape ls --tsv ours.tap >out
	assert_match $'^DEMO\tW\tkeyed' out
	assert_exit_status 1 uts drive load --new OURS ours.tap
	assert_exit_status 1 uts keyin FROB
}

test_telnet_is_disabled_by_default() {
	start_system
	assert_no_match telnet up.out
}

test_telnet_handles_logon_erase_and_break() {
	start_system -o telnet=0
	start_terminal telnet 127.0.0.1 "$(get_telnet_port)"
	wait_for_screen 'LOGON PLEASE'
	printf 'DEMO,GUEST\nPCX\177L\n' >&3
	wait_for_screen '^<'
	printf '\035send brk\n' >&3
	wait_until metric_equals '.events.break' 1
	printf 'END\nOFF\n' >&3
	wait_for_screen 'closed by foreign host'
	assert_match '^CPU = ' screen
}

test_raw_socket_connects_and_disconnects() {
	start_system -o telnet=0 -o lines=1
	exec 3<>"/dev/tcp/127.0.0.1/$(get_telnet_port)"
	printf 'DEMO,GUEST\r\n' >&3
	wait_until metric_equals .system.users 1
	cat <"/dev/tcp/127.0.0.1/$(get_telnet_port)" >busy
	assert_match 'ALL LINES ARE BUSY' busy
	assert_exit_status 1 uts up -d other -o "telnet=$(get_telnet_port)"
	assert_match 'already in use' err
	exec 3>&-
	wait_until metric_equals .system.lines_in_use 0
}

test_disconnect_discards_partial_copy() {
	start_system -o telnet=0
	exec 3<>"/dev/tcp/127.0.0.1/$(get_telnet_port)"
	printf 'DEMO,GUEST\r\nCOPY ME OVER WELCOME\r\nHALF\r\n~' >&3
	read -r -d '~' _ <&3
	exec 3>&-
	wait_until metric_equals .system.lines_in_use 0
	run_as_guest 'COPY WELCOME'
	assert_no_match HALF out
}

test_detects_disconnect_while_program_sleeps() {
	local client_pid
	start_system -o telnet=0
	run_as_guest 'BUILD S' ' SYSTEM BPM' 'NAP M:WAIT 9999' ' END NAP' '' \
		'ASM S ON O' 'LINK O ON NAP'
	exec 3<>"/dev/tcp/127.0.0.1/$(get_telnet_port)"
	printf 'DEMO,GUEST\r\nNAP\r\n' >&3
	# Unread output would make the close a reset, which is noticed at once.
	grep -am1 '!NAP' <&3 >/dev/null
	{ echo NAP && seq 100000; } >script
	uts tty --logon DEMO,GUEST <script >/dev/null 3>&- &
	client_pid=$!
	wait_until metric_equals '[.users[] | select(.program == "NAP")] | length' 2
	exec 3>&-
	kill "$client_pid"
	wait_until metric_equals .system.lines_in_use 0
}

run_tests
