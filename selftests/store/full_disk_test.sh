#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# A store on a small tmpfs, in a mount namespace of its own.
if [ "${1-}" != --inside ] && unshare -rm true; then
	exec unshare -rm "$0" --inside
fi
in_namespace=${1-}
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

start_on_small_disk() {
	[ "$in_namespace" ] || skip_test "no mount namespace"
	mkdir disk
	mount -t tmpfs -o size=4M small disk
	register_cleanup umount -l "$PWD/disk"
	dir=$PWD/disk/system
	create_empty_system "$dir"
	mount_system "$dir" mnt
	account=mnt/accounts/DEMO
	mkdir "$account"
	seq 1000 >old
	seq 50000 >new
	cp old "$account/OLD"
}

assert_old_file_intact() {
	assert_equal OLD "$(ls -A "$account")"
	cmp old "$account/OLD"
}

test_full_disk_rejects_writes_without_data_loss() {
	start_on_small_disk
	assert_exit_status 1 cp /dev/zero disk/ballast
	assert_exit_status 1 cp new "$account/OLD"
	assert_match 'No space left' err
	assert_equal "accounts/DEMO/OLD: the host's disk is full" "$(get_attribute error "$account")"
	assert_exit_status 1 cp new "$account/NEW"
	assert_old_file_intact

	unmount_system "$dir" mnt
	assert_exit_status 0 uts fsck -d "$dir"
	mount_system "$dir" mnt
	assert_old_file_intact

	rm disk/ballast
	cp new "$account/OLD"
	cmp new "$account/OLD"
	unmount_system "$dir" mnt
	assert_exit_status 0 uts fsck -d "$dir"
}

test_store_stays_consistent_when_it_fills_disk() {
	local count=0 file
	start_on_small_disk
	while cp old "$account/F$count" 2>err; do
		count=$((count + 1))
	done
	assert_match 'No space left' err
	unmount_system "$dir" mnt
	assert_exit_status 0 uts fsck -d "$dir"
	assert_match " $((count + 1)) files" out
	mount_system "$dir" mnt
	for file in "$account"/*; do
		cmp old "$file"
	done
}

get_free_kb() {
	df --output=avail disk | tail -n 1
}

has_free_kb() {
	(($(get_free_kb) >= $1))
}

# The store fills half the disk, and another program all the rest, twice.
test_full_disk_allows_logon_accounting_and_deletion() {
	[ "$in_namespace" ] || skip_test "no mount namespace"
	require_fuse
	mkdir disk
	mount -t tmpfs -o size=12M small disk
	register_cleanup umount -l "$PWD/disk"
	export UTS_DIR=$PWD/disk/system
	account=$UTS_DIR/mnt/accounts/DEMO
	seq -f '%0400.0f' 10000 >long
	uts up -o lines=2 >out
	register_cleanup uts down
	cp long "$account/LONG"
	assert_exit_status 1 cp /dev/zero disk/ballast
	uts tty --logon DEMO,GUEST <<<'COPY LONG ON SECOND' >out
	assert_match 5700 out

	uts down
	assert_exit_status 1 cp /dev/zero disk/more_ballast
	uts up -o lines=2 >out
	uts tty --logon DEMO,GUEST <<<'DELETE LONG' >out
	assert_match '1 FILES? DELETED' out
	assert_equal 2 "$(uts accounting --csv | grep -c ,online,DEMO,GUEST,)"
	wait_until has_free_kb 1500
	seq 1000 >short
	cp short "$account/NEW"
	uts down
	assert_exit_status 0 uts fsck
}

run_tests
