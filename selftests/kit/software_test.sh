#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The original software from the shell, as docs/software.md shows it.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"
program_directory=$UTS_TOP/tools/bench/programs

# shellcheck disable=SC2120 # assert_exit_status passes the arguments
exec_with_system_tape() {
	uts exec --tape "$UTS_KIT/f00/00f0.tap" "$@"
}

# assert_basic_output NAME NUMBER LINE: the program prints that number and halts at that line.
assert_basic_output() {
	assert_exit_status 0 exec_with_system_tape BASIC < <(cat "$program_directory/$1.bas" && echo RUN)
	assert_equal "$(printf ' %s\n \n%8s HALT' "$2" "$3")" "$(grep -B 2 ' HALT$' out)"
}

test_basic_output_matches_cpv() {
	require_kit
	assert_basic_output loop 36021001499999.99 80
	assert_basic_output sieve 550 160
	assert_basic_output funcs 19633655.94506532 70
}

test_translation_does_not_change_output() {
	local session mode
	require_kit
	for session in "$program_directory"/{apl,ledger,meta,queens}.session; do
		for mode in off eager; do
			UTS_TRANSLATE=$mode exec_with_system_tape <"$session" |
				grep -v '[0-9]:[0-9][0-9]' >"$mode"
		done
		assert_equal "$(cat off)" "$(cat eager)"
	done
}

test_fortran_output_matches_cpv() {
	require_kit
	assert_exit_status 0 exec_with_system_tape --put "$program_directory/matmul.for" --get matmul.o \
		FORT4 matmul.for ON matmul.o <<<NS
	assert_exit_status 0 exec_with_system_tape --put matmul.o RUN matmul.o </dev/null
	assert_equal $'      22100.0    -41860.0      2580.0\n *STOP* 0' "$(sed -n 2,3p out)"
}

test_source_errors_fail_command() {
	require_kit
	printf '      X=(1+\n      END\n' >F
	assert_exit_status 1 exec_with_system_tape --put F FORT4 F ON B <<<NS
	assert_match 'FORT: ERRORS OF SEVERITY' err
	printf ' SYSTEM SIG7\nGO LW,1 NOWHERE\n END GO\n' >A
	assert_exit_status 1 exec_with_system_tape --put A AP A ON B <<<''
	assert_match 'AP: ERRORS OF SEVERITY 3' err
	echo 'main() { x = ; }' >C
	assert_exit_status 1 exec_with_system_tape --tape "$UTS_KIT/Csystem/30b0.tap" --put C CC C B </dev/null
	assert_match 'CC AT .*: A800' err
}

test_sort_merges_through_scratch_files() {
	require_kit
	awk 'BEGIN { for (i = 1; i < 30011; i++) printf "%05d%075d\n", i * 7919 % 30011, i }' >IN
	assert_exit_status 0 exec_with_system_tape --put IN --get OUT <<-END
		SET F:SORTIN /IN
		SET F:SORTOUT /OUT;SAVE
		SORT
		.REC (80)
		.KEYS (1,5)
	END
	assert_match 'NUMBER OF MERGE BUFFERS' out
	sort IN | cmp - OUT
}

has_three_prompts() {
	[ "$(grep -c 'COMMAND:' screen)" -ge 3 ]
}

# The input is written to the tty at once, as by a paste in a terminal.
test_star_trek_runs_from_single_paste() {
	require_kit
	uts install "$UTS_KIT/f00/00f0.tap" >/dev/null
	start_system -o lines=2
	exec 3<>"$UTS_DIR/dev/utscoc0"
	stty raw -echo <&3
	cat <&3 >screen &
	register_cleanup kill $!
	wait_until grep -q 'LOGON PLEASE' screen
	{
		echo DEMO,GUEST
		cat "$UTS_KIT/games/Star_Trek_(BASIC)/build_BA.TREK"
		printf '%s\n' BASIC 'LOAD BA:TREK' RUN NO 5 500 7 0
	} >&3
	wait_until has_three_prompts
	assert_match 'YOU MUST DESTROY [0-9]+ +KLINGONS' screen
	assert_match 'ENERGY AVAILABLE = 3000' screen
	assert_match 'COMPUTER RECORD OF GALAXY' screen
	assert_no_match 'BAD (STMT|FORM)' screen
}

run_tests
