#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# uts mount and mount.uts.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

# Starts a server in the foreground, whose process is $server_pid.
start_server() {
	require_fuse
	mkdir -p mnt
	uts mount --foreground system mnt 2>log &
	server_pid=$!
	register_cleanup unmount_system "$PWD/system" "$PWD/mnt"
	wait_until test -d mnt/accounts
}

test_rejects_invalid_arguments() {
	mkdir mnt empty
	create_empty_system system
	assert_exit_status 2 uts mount system
	assert_exit_status 2 uts mount -o frob system mnt
	assert_match 'frob: the options are' err
	assert_exit_status 1 uts mount missing mnt
	assert_match 'missing: No such file' err
	assert_exit_status 1 uts mount empty mnt
	assert_match 'holds no system' err
	assert_exit_status 1 uts mount system missing
	assert_match 'missing: No such file' err
	assert_exit_status 1 uts mount system .
	assert_match 'would hide the system' err
	assert_no_output ls empty
}

test_store_lock_is_exclusive() {
	mount_new_system
	mkdir second
	assert_exit_status 1 uts mount system second
	assert_match 'is in use' err
	assert_exit_status 1 uts fsck
	assert_match 'is in use' err
	unmount_and_check
}

test_server_closes_inherited_descriptors() {
	create_empty_system system
	{
		flock 9
		mount_system system mnt
	} 9>lock
	flock -n lock true
}

test_read_only_mount_rejects_writes() {
	mount_new_system
	echo text >"$account/F"
	unmount_system system mnt
	mount_system system mnt -o ro
	assert_exit_status 1 rm "$account/F"
	assert_match 'Read-only' err
	assert_equal text "$(cat "$account/F")"
}

test_signal_unmounts_and_discards_open_writes() {
	create_empty_system system
	start_server
	mkdir mnt/accounts/A
	echo old >mnt/accounts/A/F
	printf 'x\0\1\0\0\0\2' >binary
	assert_exit_status 1 cp binary mnt/accounts/A/F
	perl -e 'open my $f, ">", shift or die; syswrite $f, "half";
		kill TERM => shift; sleep 1 while 1' mnt/accounts/A/F "$server_pid" &
	register_cleanup kill $!
	wait "$server_pid"
	assert_match '^uts mount: accounts/A/F: line 1' log
	assert_no_output ls mnt
	start_server
	assert_equal old "$(cat mnt/accounts/A/F)"
}

test_replaces_stale_mount() {
	create_empty_system system
	start_server
	mkdir mnt/accounts/A
	echo closed >mnt/accounts/A/F
	kill -KILL "$server_pid"
	wait "$server_pid" || true
	assert_exit_status 2 ls mnt
	uts mount system mnt
	assert_equal closed "$(cat mnt/accounts/A/F)"
	unmount_and_check
}

# Rewrites F repeatedly, and appends each version that was closed to ./closed.
write_versions() {
	local version=$1
	while cp <(seq -f "$version %g" 2000 || true) mnt/accounts/A/F; do
		echo "$version" >>closed
		version=$((version + 1))
	done 2>/dev/null
}

test_closed_files_survive_server_termination() {
	local signal last_closed version=0
	create_empty_system system
	start_server
	mkdir mnt/accounts/A
	for signal in KILL TERM KILL TERM KILL KILL KILL KILL; do
		: >closed
		write_versions $((version + 1)) &
		wait_until test -s closed
		kill "-$signal" "$server_pid"
		wait
		unmount_system system mnt
		assert_exit_status 0 uts fsck
		start_server
		last_closed=$(tail -n 1 closed)
		read -r version _ <mnt/accounts/A/F
		((version == last_closed || version == last_closed + 1))
		seq -f "$version %g" 2000 | cmp - mnt/accounts/A/F
	done
}

test_mount_and_terminals_share_files() {
	local file=system/mnt/accounts/DEMO/X
	require_fuse
	uts up -o hw=embedded >/dev/null
	register_cleanup uts down
	printf 'BUILD X,10,5\nA\nB\n\nOFF\n' | uts tty --logon DEMO,GUEST >log
	assert_equal $'A\nB' "$(cat "$file")"
	sed -i '1a NEW' "$file"
	printf 'COPY X TO ME(K)\nOFF\n' | uts tty --logon DEMO,GUEST >log
	assert_match ' 11.000 NEW' log
	assert_match ' 15.000 B' log
	mkdir second
	assert_exit_status 1 uts mount system second
	assert_match 'uts down' err
}

test_copies_between_mount_subtrees() {
	local demo_directory=system/mnt/accounts/DEMO symbiont_directory=system/mnt/symbiont
	require_fuse
	uts up -o hw=embedded -o lines=1 >/dev/null
	register_cleanup uts down
	echo '!JOB' >"$demo_directory/DECK"
	rsync -aX "$demo_directory/DECK" "$symbiont_directory/reader"
	wait_until compgen -G "$symbiont_directory/printer/*" >listing
	rsync -aX "$(cat listing)" "$demo_directory/LISTING"
	cmp "$(cat listing)" "$demo_directory/LISTING"
	# sendfile() copies no more than this.
	assert_equal "$(wc -c <<<"$(cat system/mnt/proc/lines)")" \
		"$(stat -c %s - <system/mnt/proc/lines)"
}

test_mounts_disk_over_its_own_directory() {
	require_fuse
	mkdir mnt
	uts radedit mnt/disk 'INITIALIZE VOL1,TRACKS=20,D1=100,BT=ALL'
	uts mount mnt/disk mnt
	register_cleanup fusermount3 -uz "$PWD/mnt"
	echo text >mnt/D1/ONE
	cp --preserve=xattr mnt/D1/ONE mnt/D1/TWO
	assert_equal text "$(cat mnt/D1/TWO)"
}

# A private /sbin in a mount namespace simulates an installed helper.
test_mount_t_uts_runs_helper() {
	require_fuse
	unshare -rm true || skip_test "no mount namespace"
	create_empty_system 'a, b'
	mkdir mnt sbin
	ln -s "$(command -v mount.uts)" sbin
	assert_exit_status 0 unshare -rm sh -ec 'mount --bind sbin /sbin
		mount -t uts -o nosuid "a, b" mnt
		trap "umount mnt" EXIT
		mkdir mnt/accounts/A
		findmnt -no FSTYPE,SOURCE mnt'
	assert_match '^fuse.uts +/.*/a, b$' out
	flock -w 60 'a, b' true
}

run_tests
