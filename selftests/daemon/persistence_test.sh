#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests what lasts over a restart and into a backup, and what does not stay.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

run_control() {
	printf '%s\n' CONTROL "$@" END | uts tty --logon :SYS,LBE >out
}

test_operator_limits_last_until_their_setting_changes() {
	start_system -o lines=4 -o mount=off
	run_control 'PARTITION 3 LOCK=Y,TIME=5-10'
	uts keyin 'ON 2' >out
	uts keyin 'ONB 7' >out
	run_control DISPLAY PARTITION
	grep -E '^[A-Z]+ += |^ ?[0-9]+ +[YN] ' out >before
	assert_match '^ 3 +Y .* 5-10$' before
	assert_match '^OUM += 2 ' before
	assert_match '^BUM += 7 ' before
	uts down
	start_system -o lines=4 -o mount=off
	run_control DISPLAY PARTITION
	grep -E '^[A-Z]+ += |^ ?[0-9]+ +[YN] ' out | diff before -

	uts down
	start_system -o lines=4 -o mount=off -o max_users=3
	run_control DISPLAY
	assert_match '^OUM += 3 ' out
	assert_match '^BUM += 7 ' out
}

test_backup_copies_whole_directory() {
	start_system -o lines=2
	mkdir -p "$UTS_DIR/rbm/programs"
	uts radedit "$UTS_DIR/rbm/disk" 'INITIALIZE RBM' >out
	echo 'DEFINE LD,LOGICAL' >"$UTS_DIR/rbm/startup"
	cp /bin/true "$UTS_DIR/rbm/programs"
	uts backup "$UTS_DIR/copy"
	diff -r "$UTS_DIR/rbm" "$UTS_DIR/copy/rbm"
	"$UTS_DIR/copy/rbm/programs/true"
	assert_equal 'console.log rbm store.db' "$(cd "$UTS_DIR/copy" && echo *)"
	assert_no_output find "$UTS_DIR/copy" -perm /077
}

test_logon_password_leaves_command_line() {
	local pid
	start_system -o lines=2 -o mount=off
	uts user modify --password DEMO,GUEST <<<TULIP
	mkfifo keyboard
	uts tty --logon DEMO,GUEST,TULIP <keyboard >screen &
	pid=$!
	exec 3>keyboard
	wait_until grep -q '^!' screen
	tr '\0' ' ' <"/proc/$pid/cmdline" >command_line
	assert_match 'tty --logon' command_line
	assert_no_match TULIP command_line
	exec 3>&-
	wait "$pid"
}

run_tests
