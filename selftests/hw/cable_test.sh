#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests `uts cable` on ptys.  Exact times are checked in uart_test.c.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/cable.sh
. "$UTS_TOP/selftests/lib/cable.sh"

test_carries_every_byte_in_both_directions() {
	head -c 30000 /dev/urandom >data
	uts cable -o baud=4000000 a b -- bash -c '
		stty -F a crtscts; stty -F b crtscts
		cat data >a & cat data >b &
		head -c 30000 b >from_a; head -c 30000 a >from_b; wait'
	cmp data from_a
	cmp data from_b
	[ ! -L a ] && [ ! -L b ]
}

test_speed_follows_termios() {
	local start_time=${EPOCHREALTIME/./}
	uts cable a b -- sh -c 'stty -F a 300; stty -F b 300; printf 123456 >a; head -c 6 b' >out
	assert_equal 123456 "$(<out)"
	((${EPOCHREALTIME/./} - start_time >= 200000))
	assert_equal 'e6 80' "$(receive_hex '\r' 2 -o a.baud=4800)"
	assert_equal '61 62' "$(receive_hex ab 2 -o a.baud=115200 -o b.baud=115000)"
}

test_options_set_formats_and_faults() {
	assert_equal 'e1 e2 63' "$(receive_hex abc 3 -o a.format=7e1)"
	assert_equal '61 62' "$(receive_hex ab 2 -o a.format=8M1 -o B.FORMAT=8N2)"
	assert_equal '61 42 63' "$(receive_hex abc 3 -o b.flip_fault=1/2 -o flip_mask=0x20)"
	assert_equal '61 64' "$(receive_hex abcd 2 -o loss_fault=1/2 -o overrun_fault=1/2)"
	assert_equal '61 62' "$(receive_hex ab 2 -o baud=50 -o paced=no)"
}

test_bad_characters_follow_input_flags() {
	uts cable -o parity_fault=2/2 a b -- sh -c '
		stty -F b inpck; printf ab >a; head -c 2 b
		stty -F b ignpar; printf cde >a; head -c 2 b' >out
	assert_equal '61 00 63 65' "$(od -An -tx1 out | xargs)"
}

test_bus_reaches_every_other_end() {
	assert_equal hihi "$(uts cable --bus -w bus.pcapng a b c -- sh -c 'printf hi >b; head -qc 2 a c')"
	assert_equal '1 hi 2 hi 2 hi' "$(list_packets bus.pcapng | cut -d' ' -f2- | grep -v ^0 | sort | xargs)"
}

test_returns_status_of_command() {
	assert_exit_status 7 uts cable a b -- sh -c 'exit 7'
	assert_exit_status 1 uts cable a b -- ./missing
	assert_match 'cannot run ./missing: No such file' err
	uts cable a b -- sleep 60 &
	wait_until test -c b
	kill $!
	assert_exit_status 143 wait $!
}

test_removes_only_its_own_and_stale_links() {
	echo precious >b
	assert_exit_status 1 uts cable a b -- true
	assert_match 'cannot create the link b: File exists' err
	assert_equal precious "$(<b)"
	[ ! -L a ]
	ln -s missing stale
	uts cable stale other &
	wait_until test -c other
	assert_exit_status 1 uts cable stale third -- true
	kill $!
	wait $!
	[ ! -L stale ] && [ ! -L other ]
}

test_sleeps_when_idle() {
	local first_count
	uts cable a b &
	register_cleanup kill $!
	wait_until test -c b
	printf x >a
	head -c 1 b >/dev/null
	wait_until grep -q '^State:.S' /proc/$!/status
	first_count=$(grep ^voluntary /proc/$!/status)
	sleep 0.3
	assert_equal "$first_count" "$(grep ^voluntary /proc/$!/status)"
}

test_rejects_invalid_options() {
	local option
	for option in baud=49 format=9N1 format=8X1 c.seed=1 error_rate=2 error_rate=nan \
		cable=1 ring=yes speed=300 flip_mask=0 ''; do
		assert_exit_status 2 uts cable -o "$option" a b -- true
	done
	assert_exit_status 2 uts cable -o paced=no --bus a b -- true
	assert_exit_status 2 uts cable a b c
	assert_match 'expected two links' err
	assert_exit_status 2 uts cable a b --
}

test_capture_has_bursts_of_each_end() {
	uts cable -w capture.pcapng -o b.parity_fault=1/3 a b -- sh -c 'printf abc >a; head -c 3 b' >out
	list_packets capture.pcapng >packets
	assert_equal $'0 1 abc\n1 2 ab\n1 8 c' "$(grep -v '^. 0' packets | sort)"
	assert_exit_status 1 uts cable -w /dev/full a b -- true
	assert_match '^uts cable: /dev/full: ' err
}

test_zmodem_recovers_from_bit_errors() {
	check_zmodem_recovers -o format=8N1
}

test_zmodem_fails_at_wrong_speed() {
	check_zmodem_fails -o format=8N1
}

run_tests
