#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# uts fsck, on stores that are damaged by hand.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

# Files 1 and 2, of 2 granules each.
create_files() {
	mount_new_system
	seq 10 >numbers
	cp numbers "$account/ONE"
	cp numbers "$account/TWO"
	unmount_and_check
	assert_match '^clean' out
	assert_match '^file space: 4 of' out
}

# assert_detected_and_repaired SQL PATTERN: fsck reports the damage that SQL
# causes, and repairs it only with --repair.
assert_detected_and_repaired() {
	sqlite3 system/store.db "$1"
	assert_exit_status 1 uts fsck
	assert_match "$2" out
	assert_match 'repair repairs them' err
	assert_exit_status 1 uts fsck
	assert_exit_status 0 uts fsck --repair
	assert_match '^repaired' out
	assert_exit_status 0 uts fsck
	assert_match ' 2 files, 20 records' out
}

test_detects_and_repairs_each_inconsistency() {
	create_files
	assert_detected_and_repaired 'DELETE FROM maps' '4 granules are in files, but marked free'
	assert_detected_and_repaired "UPDATE maps SET bits = x'ff'" '4 granules are marked, but in no'
	assert_detected_and_repaired 'UPDATE extents SET start = 0' 'TWO.DEMO.: shares 2 granules'
	assert_detected_and_repaired 'UPDATE extents SET count = 1 << 40' 'outside its device'
	assert_detected_and_repaired 'DELETE FROM extents WHERE file = 1' 'ONE.DEMO.: owns 0 granules'
	assert_detected_and_repaired 'INSERT INTO extents VALUES (9, 9, 1)' 'do not exist own granules'
	assert_detected_and_repaired 'UPDATE files SET records = 7' 'has 10 records of 11 bytes, not 7'
	assert_detected_and_repaired 'UPDATE files SET org = 1' 'keys do not match'
	assert_detected_and_repaired 'DELETE FROM accounts' 'account DEMO: is in use, but not listed'
	assert_detected_and_repaired "INSERT INTO users (id, account, name, password_hash, privilege, granule_limit,
		granules_used) VALUES (1, x'C4C5D4D6', x'C1', '', 0, 0, 5)" \
		'user A: is charged'
	assert_detected_and_repaired 'UPDATE records SET key = 5 WHERE file = 1 AND key > x'\''002328'\' \
		'keys do not match'
	assert_detected_and_repaired 'DELETE FROM files WHERE id = 2' 'file 2: has records, but no entry'
	mount_system system mnt
	assert_equal "$(sort numbers)" "$(sort "$account/ONE")"
	cmp numbers mnt/accounts/:LOST/FILE2
}

test_does_not_modify_corrupt_database() {
	create_files
	head -c 8192 /dev/zero | tr '\0' x |
		dd of=system/store.db bs=4096 seek=8 conv=notrunc status=none
	assert_exit_status 1 uts fsck --repair
	assert_match 'the store is damaged' err
	echo 'this is some other file, of some length' >system/store.db
	cp system/store.db before
	assert_exit_status 1 uts fsck --repair
	assert_match 'not a database' err
	cmp before system/store.db
}

test_rejects_newer_or_foreign_database() {
	create_files
	sqlite3 system/store.db 'PRAGMA user_version = 99'
	cp system/store.db before
	assert_exit_status 1 uts fsck
	assert_match 'has format 99 .* use a newer release' err
	cmp before system/store.db
	rm system/store.db
	assert_exit_status 1 uts fsck
	assert_match 'holds no system' err
	sqlite3 system/store.db 'CREATE TABLE other (x)'
	assert_exit_status 1 uts fsck
	assert_match 'not a UTS store' err
}

test_accepts_vacuumed_copy() {
	create_files
	mkdir copy
	sqlite3 system/store.db "VACUUM INTO 'copy/store.db'"
	assert_exit_status 0 uts fsck -d copy
	assert_match ' 2 files, 20 records' out
}

run_tests
