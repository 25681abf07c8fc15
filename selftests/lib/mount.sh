# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-only
# Helpers for the shell tests of the mount.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/tap.sh"

# create_empty_system DIR: an empty database is a system with no accounts.
create_empty_system() {
	mkdir "$1"
	: >"$1/store.db"
}

# mount_system SOURCE DIR [OPTION...]
mount_system() {
	require_fuse
	mkdir -p "$2"
	uts mount "${@:3}" "$1" "$2"
	register_cleanup unmount_system "$(realpath "$1")" "$(realpath "$2")"
}

# unmount_system SOURCE DIR: also waits for the server to unlock SOURCE.
unmount_system() {
	fusermount3 -uqz "$2" || true
	flock -w 60 "$1" true
}

# Mounts a new system at ./mnt, with an account at the path $account.
mount_new_system() {
	create_empty_system system
	mount_system system mnt
	account=mnt/accounts/DEMO
	mkdir "$account"
}

# Unmounts the system that mount_new_system mounted, and runs fsck on it.
unmount_and_check() {
	unmount_system system mnt
	assert_exit_status 0 uts fsck
}

# get_attribute NAME FILE
get_attribute() {
	getfattr --only-values -n "user.uts.$1" "$2"
}
