#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# An RBM disk on a RAD of the module.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

test_edits_and_mounts_rad_with_bad_sector() {
	register_cleanup uts hw rad 1 paced=yes bad_sector=none
	uts hw rad 1 paced=no
	head -c 20480 /dev/urandom >data
	uts radedit --force -i data /dev/utsrad1 'INITIALIZE VM,D1=200' \
		'ADD D1,GAP,2' 'PUT D1,DATA' 'DELETE D1,GAP'
	uts hw rad 1 bad_sector=26
	assert_exit_status 1 uts radedit /dev/utsrad1 'SQUEEZE D1'
	assert_match 'cannot read sector 26, on track 2' err
	assert_exit_status 0 uts radedit /dev/utsrad1 'BDTRACKS 2' 'SQUEEZE D1'
	assert_match '^TRACK 2: 1 UNREADABLE' out
	mount_system /dev/utsrad1 mnt
	cmp -n $((19 * 1024)) data mnt/D1/DATA
	echo hello >mnt/D1/NOTE
	assert_equal hello "$(uts radedit /dev/utsrad1 'GET D1,NOTE')"
}

run_tests
