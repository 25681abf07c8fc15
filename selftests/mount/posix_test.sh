#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests modes, times, inode numbers and the flags of system calls on an account.
# shellcheck disable=SC2016 # several scripts are Perl
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"
umask 022

# assert_protection FILE MODE READ WRITE
assert_protection() {
	assert_equal "$*" "$1 $(stat -c %a "$account/$1") $(get_attribute read "$account/$1") $(get_attribute write "$account/$1")"
}

# Puts the sample files of round_trip_test.sh, one of each kind, in $account.
add_sample_files() {
	mkdir samples
	perl "$UTS_TOP/selftests/mount/raw_files.pl" generate samples 1 2
	cp samples/*1 "$account/.raw"
}

# sed sets the mode when stdio has flushed only a part of its output.
test_chmod_applies_to_incomplete_content() {
	mount_new_system
	seq 3000 >"$account/F"
	cp "$account/.raw/F" raw
	# shellcheck disable=SC2016 # this is Perl
	perl -e 'sysopen F, $ARGV[0], 0101, 0600 or die; read STDIN, $_, 1 << 20;
		syswrite F, $_, 100; chmod 0755, *F or die $!;
		syswrite F, $_, length, 100; close F or die $!' "$account/COPY" <raw
	cmp "$account/F" "$account/COPY"
	assert_protection COPY 755 ALL NONE
	unmount_and_check
}

test_noexec_prevents_execution() {
	create_empty_system system
	mount_system system mnt -o noexec
	mkdir mnt/accounts/DEMO
	echo '#!/bin/sh' >mnt/accounts/DEMO/SCRIPT
	chmod +x mnt/accounts/DEMO/SCRIPT
	assert_exit_status 126 mnt/accounts/DEMO/SCRIPT
	unmount_and_check
}

test_modes_map_to_access_lists() {
	mount_new_system
	echo text >"$account/F"
	assert_protection F 644 ALL NONE
	chmod 600 "$account/F"
	assert_protection F 600 NONE NONE
	chmod 777 "$account/F"
	assert_protection F 777 ALL ALL
	chmod 644 "$account/F"
	setfattr -n user.uts.read -v LAB "$account/F"
	assert_protection F 640 LAB NONE
	chmod go-r "$account/F"
	assert_protection F 600 NONE NONE
	(umask 077 && echo text >"$account/PRIVATE")
	assert_protection PRIVATE 600 NONE NONE
	(umask 0 && echo text >"$account/SHARED")
	assert_protection SHARED 666 ALL ALL
	assert_exit_status 1 chown 12345 "$account/F"
	unmount_and_check
}

test_copies_and_replacements_of_private_files_are_private() {
	local name
	mount_new_system
	add_sample_files
	chmod 644 "$account/MODULE1"
	setfattr -n user.uts.read -v ALL "$account/MODULE1"
	for name in F G H; do
		echo secret >"$account/$name"
		chmod 600 "$account/$name"
	done
	cp "$account/F" "$account/COPY"
	cp -p "$account/F" "$account/PRESERVED"
	sed -i.bak s/s/S/ "$account/F"
	vim.tiny -u NONE -N -es -c 'set backup backupcopy=yes backupskip=' -c 's/$/!/' -c wq "$account/F"
	cp "$account/MODULE1" "$account/G"
	echo public >"$account/NEW"
	mv "$account/NEW" "$account/H"
	for name in COPY PRESERVED F F.bak F~ G H; do
		assert_protection "$name" 600 NONE NONE
	done

	setfattr -n user.uts.read -v LAB "$account/F"
	sed -i s/S/s/ "$account/F"
	assert_protection F 640 LAB NONE
	unmount_and_check
}

test_account_sets_default_of_new_files() {
	mount_new_system
	add_sample_files
	setfattr -n user.uts.default_read -v NONE "$account"
	echo text >"$account/F"
	assert_protection F 600 NONE NONE
	chmod 644 "$account/F" "$account/MODULE1"
	sed -i s/t/T/ "$account/F"
	assert_protection F 644 ALL NONE
	cp "$account/MODULE1" "$account/COPY"
	assert_equal NONE "$(get_attribute read "$account/COPY")"

	setfattr -x user.uts.default_read "$account"
	echo text >"$account/G"
	assert_protection G 644 ALL NONE
	chmod 700 "$account"
	echo text >"$account/H"
	assert_protection H 600 NONE NONE
	unmount_and_check
}

test_write_that_would_discard_keys_is_refused() {
	mount_new_system
	add_sample_files
	cp "$account/.plain/INDEX1" lines
	assert_exit_status 1 bash -c 'echo more >>"$0"' "$account/INDEX1"
	echo more | cat lines - >longer
	assert_exit_status 1 cp longer "$account/INDEX1"
	assert_match "discard the file's keys" <(get_attribute error "$account")
	tac lines >reversed
	assert_exit_status 1 cp reversed "$account/INDEX1"
	assert_exit_status 1 cp lines "$account/DATA1"
	cmp samples/INDEX1 "$account/.raw/INDEX1"
	cmp samples/DATA1 "$account/.raw/DATA1"

	sed -i '1s/$/ changed/' lines
	cp lines "$account/INDEX1"
	cmp lines "$account/.plain/INDEX1"
	assert_equal 8 "$(get_attribute keym "$account/INDEX1")"
	unmount_and_check
}

test_appends_join_across_mounts() {
	mount_new_system
	printf 'total: ' >"$account/F"
	assert_equal 7 "$(stat -c %s "$account/F")"
	unmount_system system mnt
	mount_system system mnt
	printf 4 >>"$account/F"
	echo 2 >>"$account/F"
	echo 'total: 42' | cmp - "$account/F"
	unmount_and_check
}

test_times_have_nanoseconds() {
	local change_time
	mount_new_system
	echo one >"$account/OLDER"
	echo two >"$account/NEWER"
	[ "$account/NEWER" -nt "$account/OLDER" ]
	echo three >>"$account/OLDER"
	[ "$account/OLDER" -nt "$account/NEWER" ]
	change_time=$(stat -c %z "$account/OLDER")
	touch -d @1000.123456789 "$account/OLDER"
	assert_equal '1000.123456789 1000.123456789' "$(stat -c '%.9X %.9Y' "$account/OLDER")"
	[[ $(stat -c %z "$account/OLDER") > $change_time ]]
	unmount_and_check
}

test_readdir_reports_inode_numbers_of_stat() {
	local inode
	mount_new_system
	touch "$account"/{A,B,.side}
	inode=$(stat -c %i "$account/A")
	mv "$account/A" "$account/C"
	touch "$account/A"
	assert_equal "$account/C" "$(find "$account" -inum "$inode")"
	inode=$(stat -c %i "$account/B")
	unmount_system system mnt
	mount_system system mnt
	assert_equal "$account/B" "$(find "$account" -inum "$inode")"
	assert_equal 4 "$(stat -c %i "$account"/{A,B,C,.side} | sort -u | wc -l)"
	unmount_and_check
}

test_xattr_calls_check_existence() {
	mount_new_system
	echo text >"$account/F"
	assert_exit_status 1 setfattr -x user.uts.expires "$account/F"
	assert_match 'No such attribute|No data available' err
	assert_exit_status 1 setfattr -x user.uts.password "$account/F"
	assert_exit_status 1 setfattr -x user.uts.kind "$account/F"
	assert_exit_status 1 setfattr -n user.uts.org -v random "$account/F"
	assert_exit_status 1 setfattr -n user.uts.line_numbers -v '10+10*2' "$account/F"
	setfattr -n user.uts.line_numbers -v '10500+0*1' "$account/F"
	assert_equal '10500+0*1' "$(get_attribute line_numbers "$account/F")"
	unmount_and_check
}

test_synchronous_write_is_saved_before_close() {
	mount_new_system
	perl -MFcntl -e 'sysopen F, $ARGV[0], O_WRONLY | O_CREAT | O_SYNC or die;
		syswrite F, "line\n" or die; -s $ARGV[1] == 5 or die "not saved"' \
		"$account/F" "$account/.plain/F"
	unmount_and_check
}

run_tests
