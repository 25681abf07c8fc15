#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests the lines as serial ports: standard tools, buses, captures and privileges.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/cable.sh
. "$UTS_TOP/selftests/lib/cable.sh"

# run_as_user UID COMMAND...
run_as_user() {
	setpriv --reuid "$1" --regid 20 --clear-groups "${@:2}"
}

test_setserial_shows_and_sets_a_line() {
	register_cleanup setserial /dev/utscoc20 spd_normal
	register_cleanup stty -F /dev/utscoc20 9600
	setserial /dev/utscoc20 spd_vhi
	stty -F /dev/utscoc20 38400
	setserial -a /dev/utscoc20 >out
	assert_match 'Line 20, UART: 16550A' out
	assert_match 'Flags: spd_vhi' out
	assert_match '^20 .* 115200 ' /proc/uts/coc
	assert_equal 20 "$(</sys/class/tty/utscoc20/line)"
	assert_equal /sys/devices/uts "$(realpath /sys/class/tty/utscoc20/device)"
}

test_bus_is_configured_and_captured() {
	local line capture_pid
	for line in 20 21 22; do
		uts hw line $line bus=7
		register_cleanup uts hw line $line bus=none
	done
	assert_exit_status 2 uts hw line 20 paced=no
	assert_match 'must be paced' err
	uts hw capture 21 bus.pcapng &
	capture_pid=$!
	wait_until test -s bus.pcapng
	exec 3</dev/utscoc21 4</dev/utscoc22
	printf hi >/dev/utscoc20
	assert_equal hihi "$(head -c 2 <&3; head -c 2 <&4)"
	kill $capture_pid
	wait $capture_pid
	assert_equal '1 hi 2 hi 2 hi' "$(list_packets bus.pcapng | cut -d' ' -f2- | grep -v ^0 | sort | xargs)"
}

test_private_lines_are_for_their_owner() {
	local line
	chgrp 20 /dev/utscable /dev/utscoc6[23]
	chmod 660 /dev/utscable /dev/utscoc6[23]
	register_cleanup chmod 600 /dev/utscable /dev/utscoc6[23]
	chmod 777 .
	setpriv --reuid 1000 --regid 20 --clear-groups uts cable --module -o b.flip_fault=1 a b &
	wait_until test -c b
	line=$(readlink b | tr -dc 0-9)
	assert_equal '`b' "$(run_as_user 1000 sh -c '{ printf ab >a; head -c 2; } <b')"
	run_as_user 1000 uts hw line "$line" seed=3
	assert_equal 2 "$(run_as_user 1000 uts hw line "$line" --json | jq .rx)"
	assert_exit_status 1 run_as_user 1001 uts hw line "$line" seed=4
	assert_exit_status 1 run_as_user 1001 stty -F "/dev/utscoc$line"
	assert_match 'Permission denied' err
	assert_exit_status 1 run_as_user 1001 uts hw capture "$line" other.pcapng
	assert_match 'requires root' err
	kill $!
	wait $!
	assert_exit_status 1 run_as_user 1000 uts hw line "$line" seed=3
}

test_character_counts_need_privilege() {
	assert_equal '[null,null,9600]' "$(run_as_user 1000 uts hw line 20 --json | jq -c '[.tx, .rx, .baud]')"
	assert_equal null "$(run_as_user 1000 uts hw level 0x60 --json | jq .taken)"
	run_as_user 1000 cat /proc/uts/coc >out
	assert_match '^20 +closed +- +- ' out
}

test_hw_works_in_another_network_namespace() {
	unshare --net timeout 60 uts hw events --count 1 >event_log 2>err &
	wait_until grep -q listening err
	unshare --net uts hw line 20 seed=0
	wait $!
	assert_match ' line-set 20$' event_log
}

test_zmodem_recovers_from_bit_errors() {
	check_zmodem_recovers --module
}

test_zmodem_fails_at_wrong_speed() {
	check_zmodem_fails --module
}

run_tests
