#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Real files, copied with cp from a mounted tape into a mounted system.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

# Copies all of a tape's accounts through .raw.
copy_tape() {
	local account
	require_kit
	mount_new_system
	mount_system "$(find "$UTS_KIT" -name "$1" -print -quit)" tape
	for account in tape/*; do
		mkdir "mnt/accounts/${account#tape/}"
		cp -r "$account/.raw/." "mnt/accounts/${account#tape/}/.raw"
	done
}

test_raw_copies_equal_the_tape() {
	local account
	copy_tape 00f0.tap
	for account in tape/*; do
		diff -r "$account/.raw" "mnt/accounts/${account#tape/}/.raw"
		diff -r --no-dereference "$account" "mnt/accounts/${account#tape/}"
	done
	unmount_and_check
}

test_rewriting_text_preserves_every_line() {
	local file count=0
	copy_tape 00f0.tap
	for file in mnt/accounts/*/*; do
		[[ ! -L $file && $(get_attribute kind "$file") =~ text|compressed ]] || continue
		sed -i '' "$file"
		cmp "$file" "tape/${file#mnt/accounts/}"
		count=$((count + 1))
	done
	((count > 10))
	unmount_and_check
}

run_tests
