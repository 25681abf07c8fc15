#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Loading and unloading.  Each test leaves the module loaded with its defaults.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

# A tty releases its module reference shortly after its last close.
reload_module() {
	[ ! -d /proc/uts ] || wait_until rmmod uts
	insmod "$UTS_MODULE" "$@"
}

has_no_active_timer() {
	has_no_match 'on_(coc|irq|rad)_timer' /proc/timer_list
}

test_rmmod_fails_while_device_is_open() {
	local device
	for device in utscoc5 utscable utsirq utsrad1; do
		wait_until grep -qx 0 /sys/module/uts/refcnt
		exec 3<"/dev/$device"
		assert_exit_status 1 rmmod uts
		assert_match 'in use' err
		exec 3<&-
	done
}

test_timers_run_only_while_events_are_pending() {
	wait_until has_no_active_timer
	exec 3<>/dev/utscoc9 4</dev/utsirq 5</dev/utsrad0
	has_no_active_timer
	stty 50 <&3
	printf '%1000s' '' >&3
	wait_until grep -q on_coc_timer /proc/timer_list
	uts hw line 9 paced=no
	has_no_active_timer
	uts hw line 9 paced=yes
	stty 9600 <&3

	uts latency --level 0x52 --rate 1 2>/dev/null &
	wait_until grep -q on_irq_timer /proc/timer_list
	kill $!
	wait $! || true
	has_no_active_timer
}

test_parameters_configure_devices() {
	register_cleanup reload_module
	wait_until rmmod uts
	assert_exit_status 1 insmod "$UTS_MODULE" lines=0
	assert_exit_status 1 insmod "$UTS_MODULE" lines=513
	assert_exit_status 1 insmod "$UTS_MODULE" lines=3 cables=2
	assert_exit_status 1 insmod "$UTS_MODULE" rads=7212,7242
	[ ! -e /proc/uts ]

	reload_module lines=512 cables=256 rads=0
	[ ! -e /dev/utsrad0 ]
	assert_equal 513 "$(uts hw line | wc -l)"
	exec 3<>/dev/utscoc511
	echo hello >/dev/utscoc510
	read -r -t 60 -u 3
	assert_equal hello "$REPLY"
	exec 3<&-
}

run_tests
