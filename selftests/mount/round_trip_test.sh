#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# A property test: random files of every organisation leave an account by each
# route, come back, and are compared. UTS_SEED selects the files.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

readonly FILES_PER_KIND=4
readonly raw_tool=$UTS_TOP/selftests/mount/raw_files.pl

# Fills $account with random files, and keeps their raw forms in ./original.
mount_random_files() {
	mount_new_system
	account=mnt/accounts/OUT # a tape command adds sample files to DEMO
	mkdir original "$account"
	perl "$raw_tool" generate original "${UTS_SEED:-1972}" "$FILES_PER_KIND"
	cp original/* "$account/.raw"
	cp -r "$account" views
	mkdir mnt/accounts/BACK
	back=mnt/accounts/BACK
}

require_host_xattrs() {
	setfattr -n user.probe -v 1 . || skip_test "the host has no extended attributes"
}

# assert_same_records DIRECTORY PATTERN: compares the files that match PATTERN
# with their originals: organisation, keys, records and protection.
assert_same_records() {
	# shellcheck disable=SC2086 # PATTERN is expanded in each directory
	diff <(cd original && perl "$raw_tool" dump $2) <(cd "$1" && perl "$raw_tool" dump $2)
}

# Text reads the same, and every other file is restored exactly.
assert_restored() {
	diff -r views "$back"
	assert_same_records "$back/.raw" '[A-Z]*'
}

test_sizes_match_contents() {
	local file
	mount_random_files
	for file in "$account"/{.,.raw,.plain}/*; do
		assert_equal "$file $(stat -c %s "$file")" "$file $(perl -0777 -ne 'print length' "$file" | grep . || echo 0)"
	done
	assert_exit_status 1 rm "$account/.plain/MODULE1"
	assert_match 'Read-only' err
	unmount_and_check
}

test_mv_restores_every_file() {
	require_host_xattrs
	mount_random_files
	mkdir outside
	mv "$account"/* outside
	mv outside/* "$back"
	assert_restored
	assert_same_records "$back/.raw" '*'
	unmount_and_check
}

test_cp_a_restores_every_file() {
	require_host_xattrs
	mount_random_files
	cp -a "$account" outside
	cp -a outside/. "$back"
	assert_restored
	assert_same_records "$back/.raw" '*'
	diff <(cd "$account" && stat -c '%n %a %y' -- *) <(cd "$back" && stat -c '%n %a %y' -- *)
	unmount_and_check
}

test_tar_restores_every_file() {
	mount_random_files
	tar -C "$account" -cf plain.tar .
	tar -C "$back" -xpf plain.tar
	assert_restored
	rm "$back"/*
	tar -C "$account" --xattrs -cf full.tar .
	tar -C "$back" --xattrs -xpf full.tar
	assert_restored
	assert_same_records "$back/.raw" '*'
	unmount_and_check
}

test_rsync_restores_every_file() {
	mount_random_files
	rsync -a "$account/" outside
	rsync -a outside/ "$back"
	assert_restored
	rm "$back"/*
	rsync -aX "$account/" "$back"
	assert_restored
	assert_same_records "$back/.raw" '*'
	unmount_and_check
}

test_tape_restores_every_file() {
	mount_random_files
	unmount_system system mnt
	uts tape write --system all.tap OUT/ 2>err
	uts tape restore -a BACK all.tap >out 2>err
	mount_system system mnt
	diff <(cd original && perl "$raw_tool" dump --no-lists ./*) \
		<(cd "$back/.raw" && perl "$raw_tool" dump --no-lists ./*)

	rm "$back"/*
	uts tape extract all.tap extracted >out 2>err
	cp extracted/OUT/* "$back"
	diff <(cd original && perl "$raw_tool" dump --no-lists ./[A-Z]*) \
		<(cd "$back/.raw" && perl "$raw_tool" dump --no-lists ./[A-Z]*)
	diff -r "$account/.plain" "$back/.plain"
	unmount_and_check
}

test_put_and_get_restore_every_file() {
	local file options=()
	mount_random_files
	for file in original/*; do
		options+=(--put "../$file" --get "${file##*/}")
	done
	mkdir fetched
	(cd fetched && uts exec "${options[@]}" TABS </dev/null >../out)
	cp fetched/* "$back"
	diff -r "$account/.plain" "$back/.plain"
	diff <(cd original && perl "$raw_tool" dump --no-lists ./[A-Z]*) \
		<(cd "$back/.raw" && perl "$raw_tool" dump --no-lists ./[A-Z]*)
	unmount_and_check
}

run_tests
