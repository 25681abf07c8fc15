#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# `uts exec` as a Makefile uses it, and `uts install`, with programs of our own.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

# write_source FILE LINE...
write_source() {
	printf '%s\n' 'GO RES 0' "${@:2}" ' END GO' >"$1"
}

# build_greeter FILE WORD: makes a load module that types the word.
build_greeter() {
	write_source hi.s ' M:WRITE M:LO,(BUF,T),(SIZE,4),(WAIT)' ' M:EXIT' "T TEXT '$2'"
	uts exec --put hi.s --get hi.o ASM hi.s ON hi.o </dev/null >/dev/null
	uts exec --put hi.o --get "$1" LINK hi.o ON "${1##*/}" </dev/null >/dev/null
}

# write_release_tape IMAGE WORD: a tape with a program, a procedure file and a letter.
write_release_tape() {
	mkdir -p files/VENDOR
	build_greeter files/VENDOR/SP:GREET "$2"
	echo '* PROCEDURES' >files/VENDOR/BPM
	echo 'DEAR SIR' >files/VENDOR/LETTER
	ln -sf SP:GREET files/VENDOR/ALOHA
	ln -sf LETTER files/VENDOR/NOTE
	uts tape write "$1" files
}

test_module_from_one_run_executes_in_another() {
	build_greeter greet HAIL
	assert_exit_status 0 uts exec --put greet greet. </dev/null
	assert_match '^HAIL$' out
	assert_empty_file err
}

test_abort_is_reported_on_stderr() {
	write_source BAD ' DATA 0'
	assert_exit_status 1 uts exec --put BAD <<<$'ASM BAD ON B\nLINK B ON M\nM.'
	assert_equal 'uts exec: M AT 0A064: A401 NONEXISTENT INSTRUCTION' "$(cat err)"
	assert_exit_status 1 uts exec BASIC </dev/null
	assert_match 'BASIC IS NOT INSTALLED.*uts install 00f0.tap' err
}

test_calls_are_traced() {
	build_greeter M HAIL
	assert_exit_status 0 uts exec --trace-calls --put M M. </dev/null
	assert_match '^M 0A064 M:WRITE\(M:LO, BUF=A066, SIZE=4\) = 4 "HAIL"$' err
	assert_match '^M 0A065 M:EXIT\(\)$' err
	assert_no_match 'M:WRITE' out
}

test_end_of_input_returns_end_of_file() {
	write_source S 'MORE M:READ M:SI,(BUF,B),(ABN,DONE)' ' B MORE' \
		'DONE M:TYPE (MESS,T)' ' M:EXIT' "T TEXTC 'SPENT'" 'B RES 20'
	assert_exit_status 0 uts exec --put S <<<$'ASM S\nRUN\nONE\nTWO'
	assert_match SPENT out
}

test_last_tape_overrides_earlier_tapes() {
	write_release_tape one.tap ONE!
	write_release_tape two.tap TWO!
	assert_exit_status 0 uts exec --tape one.tap --tape two.tap <<<$'GREET\nCOPY LETTER.VENDOR'
	assert_match '^TWO!$' out
	assert_match '^DEAR SIR$' out
}

test_tape_files_can_be_modified_before_first_read() {
	mkdir -p files/DEMO
	for name in GROWN EDITED UNREAD; do
		printf 'ONE\nTWO\n' >files/DEMO/$name
	done
	uts tape write files.tap files
	assert_exit_status 0 uts exec --tape files.tap --get GROWN --get EDITED --get UNREAD \
		<<<$'COPY EDITED INTO GROWN\nCOPY EDITED OVER EDITED(LN)\nEDIT EDITED\nDE 1-2\nEND'
	assert_equal $'ONE\nTWO\nONE\nTWO' "$(cat GROWN)"
	assert_empty_file EDITED
	cmp UNREAD files/DEMO/UNREAD
}

test_install_replaces_files_only_with_force() {
	write_release_tape one.tap ONE!
	write_release_tape two.tap TWO!
	assert_exit_status 0 uts install one.tap
	assert_equal $'one.tap:\n  programs    GREET\n  procedures  BPM\n  other files ALOHA' "$(cat out)"
	start_system -o lines=2
	assert_exit_status 0 uts install two.tap
	assert_match ':SYS/GREET: kept' err
	assert_no_match ALOHA err
	assert_exit_status 0 uts tty --logon DEMO,GUEST <<<GREET
	assert_match 'ONE!' out
	assert_exit_status 0 uts install --force two.tap
	assert_exit_status 0 uts tty --logon DEMO,GUEST <<<ALOHA
	assert_match 'TWO!' out
}

test_install_reports_errors() {
	assert_exit_status 2 uts install
	assert_exit_status 1 uts install nosuch.tap
	assert_match nosuch.tap err
	mkdir -p files/A
	echo TEXT >files/A/F
	uts tape write text.tap files
	assert_exit_status 1 uts install text.tap
	assert_match 'no programs' err
}

run_tests
