#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# `uts station` and `uts rbt`, over TCP on loopback.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

start_remote_batch_system() {
	start_system -o lines=1 -o mount=off -o remote=0
	port=$(sed -n 's/^ *remote *127\.0\.0\.1://p' up.out)
}

print_deck() {
	printf '!job demo,guest\r\n!pcl\r\ncopy me over sent\r\n'
	seq -f $'LINE %g\r' "$1"
	printf 'CAFÉ\r\n!eod\r\ncopy sent to me\r\n'
}

test_submits_deck_and_receives_listing() {
	echo Tulip | uts station add --password --priority a east demo
	assert_exit_status 1 uts station add WEST NOBODY
	assert_match 'there is no account NOBODY' err
	assert_exit_status 2 uts station add LOCAL DEMO
	assert_exit_status 0 uts station list
	assert_match '^EAST +yes +A +DEMO$' out
	start_remote_batch_system
	print_deck 3 | iconv -t UTF-16 >deck
	assert_exit_status 0 uts rbt --password "$port" EAST deck <<<Tulip
	assert_equal $'LINE 3\nCAFÉ' "$(grep -A 1 -x 'LINE 3' out)"

	printf '!JOB DEMO,GUEST\n!FIN\n\n%.0s' 1 2 >two
	assert_exit_status 0 uts rbt --password "$port" EAST two <<<Tulip
	assert_equal 2 "$(grep -c 'CHARGE UNITS' out)"

	assert_exit_status 1 uts rbt "$port" EAST /dev/null
	assert_match 'the deck is empty' err
	{ echo Tulip && echo '!JOB :SYS,LBE'; } >bad
	assert_exit_status 1 uts rbt --password "$port" EAST - <bad
	assert_match 'ILLEGAL ACCOUNT' out
	assert_exit_status 0 uts station remove EAST
	assert_exit_status 1 uts rbt --password "$port" EAST deck <<<Tulip
	assert_match 'the logon was refused' err
}

test_listing_survives_disconnect_and_restart() {
	uts station add EAST DEMO
	start_remote_batch_system
	print_deck 20000 >deck
	uts rbt "$port" EAST deck | sed '/^LINE 500$/q' >first || true
	wait_until metric_equals '.remote == []' true
	uts down
	start_remote_batch_system
	assert_exit_status 0 uts rbt "$port" EAST
	assert_match 'WAITING TO PRINT; OUTPUT HELD' out
	assert_no_match '^LINE 400$' out
	assert_match '^LINE 20000$' out
	assert_exit_status 0 uts rbt -c RBSTATUS "$port" EAST
	assert_match 'NO FILES FOR THIS WORK STATION' out
}

test_stay_option_sends_typed_input() {
	uts station add EAST DEMO
	start_remote_batch_system
	start_terminal uts rbt --stay "$port" EAST
	wait_for_screen 'LOGGED ON'
	uts keyin RBSEND EAST ANYBODY THERE
	wait_for_screen 'OPERATOR MESSAGE.. ANYBODY THERE'
	printf '!RBMSG YES\n!FIN\n' >&3
	wait_until grep -q 'RB00 EAST MESSAGE: YES' "$UTS_DIR/console.log"
	exec 3>&-
	wait "$terminal_pid"

	start_terminal uts rbt --stay "$port" EAST
	wait_until metric_equals '[.remote[].station] | join(",")' EAST
	uts station remove EAST
	assert_exit_status 1 wait "$terminal_pid"
	wait_for_screen 'THE WORK STATION HAS BEEN REMOVED'
	exec 3>&-
}

# The address is rejected before any socket is bound.
test_listener_is_off_by_default_and_needs_passwords_beyond_loopback() {
	uts station add EAST DEMO
	assert_exit_status 1 uts up -o remote=0.0.0.0:0
	assert_match 'work station EAST has no password' err
	start_system -o lines=1 -o mount=off
	assert_no_match remote up.out
}

run_tests
