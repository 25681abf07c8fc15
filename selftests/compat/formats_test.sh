#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests that the formats of earlier releases still open. Each sample in this
# directory was written by the release that introduced its format, and is never
# regenerated.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"
sample_directory=$UTS_TOP/selftests/compat

test_opens_store_version_1() {
	mkdir "$UTS_DIR"
	gunzip <"$sample_directory/store-1.db.gz" >"$UTS_DIR/store.db"
	assert_exit_status 0 uts fsck
	start_system -o lines=2
	assert_exit_status 1 uts tty --logon LAB,BOB </dev/null
	assert_exit_status 0 uts tty --logon LAB,BOB,Tulip <<-'END'
		COPY KEYED TO ME(K)
		COPY PLAIN,SECRET..KEY
		L (A)
		HELLO.DEMO
	END
	assert_match '2 - +10.500 TWO É$' out
	assert_equal $'THREE\nONE\nTWO É' "$(grep -A 2 -x THREE out)"
	assert_match '^ C .* PLAIN  READ=DEMO$' out
	assert_match 'SECRET \*INACCESSIBLE\* 1400' out
	assert_no_match 'A6[0-9A-F]{2}' out
	uts user list >out
	assert_match '^LAB +BOB +40 +yes +5 +100$' out
	require_fuse
	assert_equal THREE "$(cat "$UTS_DIR"/mnt/symbiont/printer/*)"
}

# The sample has a listing, a held job, and a row in each table that version 2
# added.
test_opens_store_version_2() {
	mkdir "$UTS_DIR"
	gunzip <"$sample_directory/store-2.db.gz" >"$UTS_DIR/store.db"
	assert_exit_status 0 uts fsck
	assert_exit_status 0 uts station list
	assert_match '^EAST +yes +9 +LAB DEMO$' out
	assert_exit_status 0 uts user show LAB,BOB
	assert_match '^PR= 50 +40 +40$' out
	assert_match 'M CO +-,32,-$' out
	assert_exit_status 0 uts accounting --csv
	assert_match '^2,3,online,LAB,BOB,,2,2026-12-21T03:02:29Z,.*,11,42,.*,77$' out

	start_system -o lines=2
	assert_exit_status 0 uts tty --logon :SYS,LBE <<<ERR:LIST
	assert_match 'lacks M:CLEAR' out
	assert_exit_status 0 uts tty --logon LAB,BOB,Tulip <<<OFF
	assert_match '^GOOD DAY É$' out
	assert_match 'INT = 2 CHG = 14$' out
	uts keyin 'PRIO 6,7' >out
	require_fuse
	wait_until grep -q 'HELD UNTIL LATER' "$UTS_DIR"/mnt/symbiont/printer/0006
	assert_match '^GOOD DAY É$' "$UTS_DIR"/mnt/symbiont/printer/0004
}

# Every file of an older store is listed with the size that it reads with.
test_mounts_older_stores_whole() {
	local version file
	require_fuse
	for version in 1 2; do
		export UTS_DIR=$PWD/system$version
		mkdir "$UTS_DIR"
		gunzip <"$sample_directory/store-$version.db.gz" >"$UTS_DIR/store.db"
		start_system -o lines=2
		find "$UTS_DIR/mnt/accounts" -type f -printf '%s %p\n' >sizes
		assert_match /LAB/ sizes
		while read -r _ file; do
			cp "$file" copy
			echo "$(stat -c %s copy) $file"
		done <sizes >actual_sizes
		diff sizes actual_sizes
		uts down
		assert_exit_status 0 uts fsck
	done
}

# The sample has a value in each column and table that version 3 added.
test_opens_store_version_3() {
	local account=$UTS_DIR/mnt/accounts/LAB
	mkdir "$UTS_DIR"
	gunzip <"$sample_directory/store-3.db.gz" >"$UTS_DIR/store.db"
	assert_exit_status 0 uts fsck
	start_system -o lines=2
	assert_exit_status 0 uts tty --logon :SYS,LBE <<<$'CONTROL\nPARTITION 3\nEND'
	assert_match '^ 3 +Y .* 5-10$' out
	require_fuse
	printf 'TWO É\ntotal: ' | cmp - "$account/PARTIAL"
	assert_equal '14 700 1000.123456789' "$(stat -c '%s %a %.9Y' "$account/PARTIAL")"
	assert_equal 750 "$(stat -c %a "$account")"
	assert_equal ALL "$(getfattr --absolute-names --only-values -n user.uts.default_read "$account")"
}

test_reads_private_pack_version_1() {
	gunzip <"$sample_directory/pack-1.gz" >pack
	assert_equal '2 files, 0 faults' "$(uts disk check pack)"
	uts disk extract pack files
	assert_equal $'ONE\nTWO' "$(<files/DEMO/KEYED)"
	assert_equal $'ONE\nTWO' "$(<files/DEMO/PLAIN)"
}

test_reads_raw_version_1() {
	assert_exit_status 0 uts exec --put "$sample_directory/raw-1" 'COPY raw-1 TO ME(K)' </dev/null
	assert_match '2 - +10.500 TWO É$' out
}

test_reads_raw_version_2() {
	assert_exit_status 1 uts exec --put "$sample_directory/raw-2" <<<$'COPY raw-2\nCOPY raw-2..KEY'
	assert_match 1400 err
	assert_match '^TWO É$' out
}

# The sample is blocked in a read, in a program started by M:LINK. One of the
# programs has read the first record of OLD, and the other has started to write
# the keyed file NEW.
test_restores_saved_program_version_1() {
	gunzip <"$sample_directory/saved-1.gz" >CORE
	printf 'ONE\nTWO\n' >OLD
	assert_exit_status 0 uts exec --put CORE --put OLD <<<$'GET CORE\nGO\n\nCOPY NEW'
	assert_match '^BYE$' out
	assert_equal $'KEPT\nTWO' "$(grep -A 1 -x KEPT out)"
}

run_tests
