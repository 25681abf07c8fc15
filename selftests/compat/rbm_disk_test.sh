#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The RBM disks, saves and logs of earlier releases still open.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

unpack_sample() {
	gunzip <"$UTS_TOP/selftests/compat/$1.gz" >"$2"
}

# The disk has a file of each format, and a bad track.
assert_sample_files() {
	seq 700 >data
	uts radedit disk 'GET D1,UNB' | cmp data
	uts radedit disk 'GET D1,BLO' | cmp data
	uts radedit disk 'GET D1,PAC' | cmp <(cat data && head -c 8 /dev/zero)
	uts radedit disk 'GET D1,RAN' | cmp <(cat data && head -c 380 /dev/zero)
	assert_exit_status 0 uts radedit disk 'GET D1,NIL' 'GET SD,TEXT'
	assert_equal $'THE RAD GOES ROUND\n\n          AND ROUND, CAFÉ' "$(cat out)"
	assert_exit_status 0 uts radedit disk MAP
	assert_match '^RAN +R +NO +RF +0400 +[0-9A-F]+ +0000 ' out
	assert_match '^NIL +R +FG .* NONE ' out
}

test_opens_disk_version_1() {
	unpack_sample rbm-disk-1 disk
	assert_sample_files
	assert_match '^BAD TRACK  0001  ALTERNATE  0009$' out
}

test_recovers_disk_version_1_from_interrupted_squeeze() {
	unpack_sample rbm-disk-1-cut disk
	mkdir mnt
	assert_exit_status 1 uts mount -o ro disk mnt
	assert_match 'sector 3: a change to area D1 was interrupted' err
	assert_sample_files
}

test_restores_saves_version_1() {
	for save in files areas; do
		unpack_sample "rbm-$save-1" save
		uts radedit --force -i save disk 'INITIALIZE NEW' RESTORE >out
		assert_sample_files
	done
}

test_reads_logs_dump_and_spool_file_version_1() {
	mkdir -p "$UTS_DIR/rbm"
	unpack_sample rbm-logs-1 "$UTS_DIR/rbm/disk"
	assert_exit_status 0 uts rbm errors
	assert_match '^2026-12-20 05:25:21.219  95 DEVICE ERROR LP WRITE LEVEL 13F TRY 4 OF 4 ' out
	TZ=UTC assert_exit_status 0 uts rbm accounts
	assert_match '^2026-12-20 05:25:21  SMITH +LAB +1$' out
	assert_exit_status 0 uts rbm analyze
	assert_match '^LP had had 4 errors in 1 accesses$' out
	assert_match '^13F +LPSPOOL +BSS +dismissed ' out
	printf '%s\n' "DEFINE LP,PRINTER,$PWD/printout" 'DEFINE CR,READER,/dev/null' >"$UTS_DIR/rbm/startup"
	uts rbm spool CR LP
	assert_equal 5 "$(wc -l <printout)"
	assert_match '^A {40}B$' printout
}

# The program has a segment, and uses the public library and FORTRAN's routines.
test_runs_load_module_and_reads_library_version_1() {
	mkdir -p "$UTS_DIR/rbm"
	unpack_sample rbm-programs-1 "$UTS_DIR/rbm/disk"
	assert_equal ' 1.414  7' "$(printf '!JOB\n!SAMPLE\n' | uts rbm job -q)"
	assert_exit_status 0 uts radedit "$UTS_DIR/rbm/disk" 'LMAP UL'
	assert_match '^  DEFS FORMAT$' out
}

run_tests
