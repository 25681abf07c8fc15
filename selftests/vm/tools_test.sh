#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests the devices with standard tools and with this project's own.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

connect_cable() {
	uts hw cable 10 11
	register_cleanup uts hw cable 10 none
}

test_stty_configures_line_for_picocom() {
	local sent received
	read -r sent received < <(awk '$1 == "11" { print $3, $4 }' /proc/uts/coc)
	connect_cable
	register_cleanup stty -F /dev/utscoc10 9600 cs8 -parenb
	stty -F /dev/utscoc10 1200 cs7 parenb
	uts hw line 10 >out
	assert_match '^baud +1200$' out
	assert_match '^format +7E1$' out

	exec 3<>/dev/utscoc10
	mkfifo keys
	timeout 60 picocom -q -b 1200 -d 7 -y e /dev/utscoc11 <keys >screen &
	exec 4>keys
	echo question >&4
	read -r -t 60 -u 3
	assert_equal question "$REPLY"
	echo answer >&3
	wait_until grep -q answer screen
	exec 4>&-
	wait $!
	assert_match "^11 +closed +$((sent + 9)) +$((received + 7)) " /proc/uts/coc
}

test_fio_verifies_written_data() {
	fio --output=out --direct=1 --verify=crc32c --verify_fatal=1 \
		--ioengine=libaio --iodepth=8 \
		--name=random --filename=/dev/utsrad1 --rw=randwrite \
		--bsrange=1k-8k --io_size=128k \
		--name=whole --filename=/dev/utsrad0 --rw=write --bs=128k --size=2m
	assert_equal 2 "$(grep -c 'err= 0' out)"
	assert_match '^ +READ: ' out
}

test_ext2_file_survives_remount() {
	mkdir mnt
	head -c 100000 /dev/urandom >file
	mkfs.ext2 -qF -N 32 /dev/utsrad0
	mount -t ext2 /dev/utsrad0 mnt
	cp file mnt
	umount mnt
	e2fsck -fn /dev/utsrad0
	mount -t ext2 -o ro /dev/utsrad0 mnt
	register_cleanup umount mnt
	cmp file mnt/file
}

test_udev_sets_device_groups() {
	local udevadm device
	udevadm=$(find "$UTS_TOP/build/debian/extras/udev/" -path '*/bin/udevadm')
	printf 'dialout:x:20:\nuts:x:972:\n' >group
	mount --bind group /etc/group
	register_cleanup umount /etc/group
	install -D -t /run/udev/rules.d "$UTS_TOP/kmod/60-uts.rules"
	for device in tty/utscoc7 misc/utscable misc/utsirq block/utsrad1; do
		register_cleanup chown 0:0 "/dev/${device#*/}"
		register_cleanup chmod 600 "/dev/${device#*/}"
		"$udevadm" test "/sys/class/$device" >/dev/null 2>&1
	done
	assert_equal 'dialout 660 dialout 660 uts 660 uts 660' \
		"$(stat -c '%G %a' /dev/uts{coc7,cable,irq,rad1} | xargs)"
	assert_equal '/dev/utscoc7 /dev/utscoc7' \
		"$(realpath /dev/serial/by-id/uts-coc-7 /dev/ttyS-uts7 | xargs)"
	setpriv --reuid 65534 --regid 20 --clear-groups stty -F /dev/utscoc7
}

test_hw_shows_and_sets_parameters() {
	uts hw rad 1 rpm=3600 protect=0x8001 read_fault=2/3
	register_cleanup uts hw rad 1 rpm=1774 protect=0 read_fault=0
	assert_equal '[7232,3600,32769,3,null]' "$(uts hw rad 1 --json |
		jq -c '[.model, .rpm, .protect, .read_fault.every, .bad_sector]')"
	assert_match '^1 +7232 +3600 yes +0x8001 ' /proc/uts/rad
	assert_match '^3 +500 ' /proc/uts/clocks
	connect_cable
	uts hw >out
	assert_match '^11 +closed .* 10 ' out
	assert_match '^\([0-9]+ unused lines\)' out
	assert_exit_status 1 uts hw line 64
	assert_match 'line 64: no object has this ID' err
}

test_events_are_multicast() {
	connect_cable
	timeout 60 uts hw events --count 7 >event_log 2>err &
	wait_until grep -q listening err
	exec 3<>/dev/utscoc10 4<>/dev/utscoc11 4<&-
	uts hw rad 0 read_fault=1
	assert_exit_status 1 dd if=/dev/utsrad0 of=/dev/null iflag=direct bs=1k count=1
	wait $!
	cut -d' ' -f2- event_log | sort >sorted
	assert_equal "$(printf '%s\n' carrier-{down,up}\ 10 line-closed\ 11 \
		line-opened\ {10,11} rad-{error,set}\ 0)" "$(cat sorted)"
}

test_tracepoints_fire() {
	local tracing=/sys/kernel/tracing
	connect_cable
	echo 1 >$tracing/events/uts/enable
	register_cleanup sh -c "echo 0 >$tracing/events/uts/enable"
	{ echo hi >/dev/utscoc10; read -r -t 60; } </dev/utscoc11
	dd if=/dev/utsrad1 of=/dev/null iflag=direct bs=1k skip=5 count=1
	uts latency -n 1
	cp $tracing/trace trace
	assert_match 'uts_coc_write: line=10 count=3' trace
	assert_match 'uts_coc_arrive: line=11 ' trace
	assert_match 'uts_rad_start: rad=1 sector=5 ' trace
	assert_match 'uts_rad_end: rad=1 sector=6 status=0' trace
	assert_match 'uts_irq_active: level=0x55 ' trace
	assert_match 'uts_irq_read: level=0x55 ' trace
}

test_latency_outputs_text_json_and_chart() {
	assert_exit_status 0 uts latency -n 200 --svg chart.svg --progress
	assert_match '^samples +200$' out
	assert_match '^p99 +[0-9.]+ us$' out
	assert_match ' of 200, max ' err
	assert_equal 200 "$(awk -F '</?title>' '{ n += $2 } END { print n }' chart.svg)"
	assert_match '^</svg>$' chart.svg

	uts latency --level 0x59 --rate 2000 -n 100 --json >out
	jq -e '.hz == 2000 and .samples == 100 and 0 < .min_ns and
		.min_ns <= .median_ns and .median_ns <= .p99_ns and
		.p99_ns <= .max_ns and .missed >= 0' out
	assert_match '^2 +0 ' /proc/uts/clocks
	awk '$1 == "0x59" { for (i = 4; i <= NF; i++) n += $i; all = $2 }
		END { exit !(all >= 100 && n == all) }' /proc/uts/latency
	assert_exit_status 1 uts latency --level 0x52
	assert_match 'counter 1 is off' err
}

test_latency_has_options_of_cyclictest() {
	local tracing=/sys/kernel/tracing
	uts latency -D 0.5 -a 0 -t 2 -H 100 --threshold 100000000 --json >out
	jq -e '(.threads | map(.cpu)) == [0, 0] and all(.threads[]; .samples > 0) and
		.samples == ([.threads[] | .histogram[], .overflows] | add)' out
	assert_exit_status 1 uts latency -n 20 -S -H 2 --threshold 1
	assert_match '^# Histogram Overflows: ' out
	assert_match 'exceeded --threshold 1$' err
	register_cleanup sh -c "echo 1 >$tracing/tracing_on"
	assert_exit_status 1 uts latency -b 1
	assert_equal 0 "$(<$tracing/tracing_on)"
	assert_match 'uts latency: [0-9]+ ns on level 0x55' $tracing/trace
}

run_tests
