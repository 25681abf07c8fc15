#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The disks of real CP-V systems. disks.tsv is their manifest.
manifest=$(dirname "$(realpath "$0")")/disks.tsv
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

require_disks() {
	require_kit
	cpcp=$UTS_KIT/cpcp/cpcpsys
	[[ -f $cpcp && -f $UTS_KIT/disks/sys1 ]] || skip_test 'UTS_KIT has no unpacked disks'
}

test_listings_agree_with_the_manifest() {
	require_disks
	uts disk ls --tsv "$UTS_KIT"/disks/{sys2,rad,sys1} >out
	sed -n 's/^f00rad\t//p' "$manifest" | diff - out
	assert_exit_status 1 sh -c "uts disk ls --tsv '$cpcp' :CPCU/ >cpcu"
	sed -n 's/^cpcp\t//p' "$manifest" | diff - cpcu
}

test_check_finds_the_known_damage() {
	require_disks
	assert_equal '179 files, 0 faults' "$(uts disk check "$UTS_KIT"/f00/f00disc/sys[12])"
	assert_exit_status 1 sh -c "uts disk check '$cpcp' >report"
	assert_match '^:SYS/CCI: device 20, sector 30608: ' report
	assert_match '^2014 files, 9 faults$' report
}

test_mount_keeps_the_users_file_private() {
	require_disks
	mount_system "$cpcp" mnt
	assert_equal 0 "$(($(stat -c 0%a mnt/:SYS/:USERS) & 077))"
	assert_equal 0 "$(($(stat -c 0%a mnt/:SYS/.raw/:USERS) & 077))"
}

run_tests
