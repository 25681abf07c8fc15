#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Private packs, through the commands and a running system.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"
# shellcheck source=selftests/lib/system.sh
. "$(dirname "$(realpath "$0")")/../lib/system.sh"

# Types its arguments as the user DEMO,GUEST, and leaves the screen in ./out.
type_commands() {
	printf '%s\n' DEMO,GUEST "$@" OFF | uts tty >out
}

load_new_pack() {
	uts disk create pack PK01
	start_system -o lines=2
	uts drive load --write pack >out
	assert_match '^DP#PK01 is on drive BF4$' out
}

test_create_never_overwrites() {
	uts disk create pack pk01.demo
	assert_equal 600 "$(stat -c %a pack)"
	assert_equal '0 files, 0 faults' "$(uts disk check pack)"
	assert_exit_status 1 uts disk create pack PK02
	assert_exit_status 2 uts disk create other TOOLONG
	uts disk ls pack >out
	assert_match 'Private pack PK01, 1 account' out
}

test_pcl_copies_lists_and_deletes() {
	load_new_pack
	type_commands 'BUILD A' ONE TWO '' 'COPY A TO DP#PK01/B' 'COPY A INTO DP#PK01/B' \
		'COPY A TO DP#PK01/C' 'COPY A TO DP#PK01/C' 'L DP#PK01(A)' 'DELETE DP#PK01/C' \
		PCL 'COPYALL DP#PK01' END
	assert_match "'TO' FILE EXISTS" out
	assert_match '2 FILES LISTED, 208 TOTAL GRANULES' out
	assert_match '1 FILES DELETED' out
	assert_match '1 FILES COPIED' out
	uts drive unload BF4
	mount_system pack mnt
	assert_equal B "$(ls mnt/DEMO)"
	assert_equal $'ONE\nTWO\nONE\nTWO' "$(cat mnt/DEMO/B)"
	uts disk extract pack files
	diff -r files mnt
}

test_programs_open_files_on_a_pack() {
	load_new_pack
	cat >COPIER <<'EOF'
 SYSTEM BPM
START M:READ M:SI,(BUF,LINE),(SIZE,4)
 M:OPEN M:EO,(OUT),(SAVE)
 M:WRITE M:EO,(BUF,LINE),(SIZE,4)
 M:CLOSE M:EO,(SAVE)
 M:EXIT
LINE RES 1
 REF M:SI,M:EO
 END START
EOF
	uts tape write -a DEMO source.tap COPIER
	uts tape restore source.tap
	type_commands 'BUILD A' WORD '' 'COPY A TO DP#PK01/IN' 'ASM COPIER ON OBJECT' \
		'LINK OBJECT ON MODULE' 'SET M:SI DP#PK01/IN' 'SET M:EO DP#PK01/OUT' 'START MODULE'
	uts disk extract pack files OUT || fail_test "$(cat out)"
	assert_equal WORD "$(cat files/DEMO/OUT)"
}

test_save_is_refused_while_a_pack_file_is_open() {
	load_new_pack
	cat >READER <<'EOF'
 SYSTEM BPM
START M:READ M:SI,(BUF,LINE),(SIZE,4)
 M:READ M:UC,(BUF,LINE),(SIZE,4)
 M:EXIT
LINE RES 1
 REF M:SI,M:UC
 END START
EOF
	uts tape write -a DEMO source.tap READER
	uts tape restore source.tap
	type_commands 'COPY READER TO DP#PK01/IN' 'ASM READER ON OBJECT' 'LINK OBJECT ON MODULE' \
		'SET M:SI DP#PK01/IN' 'START MODULE' $'\031SAVE CORE' QUIT
	assert_match 'A66A AN OPEN PACK FILE' out
}

test_read_only_and_foreign_packs_refuse_writes() {
	uts disk create pack PK01.DEMO
	uts disk create other PK02.OTHER
	start_system
	uts drive load pack
	uts drive load --write other
	assert_exit_status 1 uts drive load pack BF7
	type_commands 'BUILD A' ONE '' 'COPY A TO DP#PK01/A' 'COPY A TO DP#PK02/A' \
		'COPY A TO DP#PK02/A.OTHER'
	assert_equal 1 "$(grep -c ' 4800 ' out)"
	assert_equal 2 "$(grep -c ' 1400 ' out)"
}

test_operator_is_asked_for_a_pack() {
	uts disk create pack PK01
	start_system
	type_commands 'L DP#PK01' &
	wait_until grep -q 'MOUNT DPBF4,PK01' "$UTS_DIR/console.log"
	uts drive load pack
	wait $!
	assert_match 'NO FILES IN DIRECTORY' out
}

run_tests
