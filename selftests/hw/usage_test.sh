#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests the argument checks of `uts hw` and `uts latency`, without the module.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

test_invalid_setting_reports_allowed_values() {
	assert_exit_status 2 uts hw line 0 speed=300
	assert_match 'speed=300 is not a setting; a line has paced= cable=' err
	assert_exit_status 2 uts hw rad 0 rpm=59
	assert_match 'invalid rpm .*: expected a number from 60 to 30000' err
	assert_exit_status 2 uts hw counter 1 hz=1000000
	assert_match 'invalid hz .*: expected a number from 0 to 10000' err
	assert_exit_status 2 uts hw line 0 loss_fault=1/0
	assert_match 'COUNT/EVERY' err
	assert_exit_status 2 uts hw line 0 paced=maybe
	assert_exit_status 2 uts hw line 0 paced
	assert_exit_status 2 uts hw line 0 tx=0
	assert_exit_status 2 uts hw line first
	assert_exit_status 2 uts hw cable 0
	assert_exit_status 2 uts hw tape
}

test_rejects_invalid_latency_options() {
	assert_exit_status 2 uts latency --level 0x5e
	assert_match 'from 0x50 to 0x5d' err
	assert_exit_status 2 uts latency --rate 10001
	assert_exit_status 2 uts latency --level 0x70 --rate 100
	assert_exit_status 2 uts latency --count 0
	assert_exit_status 2 uts latency --duration 5x
	assert_exit_status 2 uts latency --duration 366d
	assert_exit_status 2 uts latency --affinity 0,
	assert_exit_status 2 uts latency --affinity 1023
	assert_match 'list of available CPUs' err
	assert_exit_status 2 uts latency --threads 0
	assert_exit_status 1 uts latency --svg missing/chart.svg
	assert_match 'missing/chart.svg: No such file' err
}

test_reports_missing_module() {
	[ ! -d /proc/uts ] || skip_test "uts.ko is loaded on this machine"
	assert_exit_status 1 uts hw
	assert_match 'uts.ko is not loaded' err
	assert_exit_status 1 uts latency
	assert_match 'uts.ko is not loaded' err
	assert_exit_status 0 uts bench lines rad interrupts
	assert_equal 3 "$(grep -c skipped err)"
}

# list_enumerators ENUM PREFIX: prints its names as a YNL specification has them.
list_enumerators() {
	sed -n "/^enum $1 {/,/^}/s/^\t$2\([A-Z_]*\),.*/\1/p" "$UTS_TOP/hw/uapi_netlink.h" |
		grep -vx UNSPEC | tr 'A-Z_' 'a-z-'
}

# list_specified FIRST LAST INDENT: prints the names between two lines of uts.yaml.
list_specified() {
	sed -n "/$1/,/$2/s/^ \{$3\}name: //p" "$UTS_TOP/kmod/uts.yaml"
}

test_netlink_specification_matches_header() {
	assert_equal "$(list_enumerators uts_attribute UTS_A_ | grep -vx count)" \
		"$(list_specified '^    name: uts' '^    name: fault' 8)"
	assert_equal "$(list_enumerators uts_command UTS_CMD_)" \
		"$(list_specified ^operations ^mcast-groups 6)"
	assert_equal "$(list_enumerators uts_event UTS_EVENT_)" \
		"$(sed -n '/^    name: event/,/^attr/s/^      - //p' "$UTS_TOP/kmod/uts.yaml")"
}

test_kernel_log_check_rejects_unexpected_messages() {
	local check_script=$UTS_TOP/tools/vm/check-log.sh
	printf '[ 1.0] %s\r\n' 'mtrr: odd' 'test VM: booted' \
		'I/O error, dev utsrad0, sector 2' >log
	assert_exit_status 0 "$check_script" log
	echo '[ 2.0] utscoc utscoc0: bad port count' >>log
	assert_exit_status 1 "$check_script" log
	assert_match 'bad port count' out
	echo '[ 0.5] WARNING: CPU: 0 PID: 1 at x.c:1' >log
	assert_exit_status 1 "$check_script" log
}

run_tests
