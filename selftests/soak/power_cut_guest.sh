#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# power_cut_guest.sh check | write BOOT: runs in the test VM for power_cut.sh.
# It looks for all that /run/job/acknowledged lists.  Then it may write until
# the power goes, with a line of output for each acknowledgement.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"
set -eEuo pipefail
trap 'echo "FAILED: $BASH_COMMAND"' ERR

export UTS_DIR=/tmp/disk/system
demo_directory=$UTS_DIR/mnt/accounts/DEMO
printer_directory=$UTS_DIR/mnt/symbiont/printer

# generate_text NAME: prints several granules of text unique to NAME.
generate_text() {
	printf "LINE %d OF $1, WHICH IS TO OUTLAST A POWER CUT\n" {1..100}
}

# assert_file_intact FILE NAME
assert_file_intact() {
	[ "$(<"$1")" = "$(generate_text "$2")" ] || fail_test "$1 is missing or incomplete"
}

# A close that fails makes cp fail, where the shell's > would say nothing.
write_through_mount() {
	generate_text "M$1" >new
	cp new "$demo_directory/M$1"
	echo "file M$1 ."
}

write_from_terminal() {
	{ echo "COPY ME ON T$1" && generate_text "T$1"; } | uts tty --logon DEMO,GUEST >typed
	echo "file T$1 ."
}

replace_file() {
	generate_text "$1" >version
	cp version "$demo_directory/REPLACED"
	echo "version $1 ."
}

submit_job() {
	local id
	{
		echo '!JOB'
		(($1 % 2)) || echo '!LIMIT (RERUN)'
		printf '!PCL\nCOPY ME OVER J%s\n' "$1"
		generate_text "J$1"
	} >deck
	id=$(uts submit deck)
	echo "job $id $1 ."
}

# A job that was running at the power cut is rerun only if it specified RERUN.
verify_job() {
	[ -s "$printer_directory/$1" ] || fail_test "job $1 has no listing"
	if (($2 % 2 == 0)) || [ "$(getfattr --absolute-names --only-values \
		-n user.uts.outcome "$printer_directory/$1")" != interrupted ]; then
		assert_file_intact "$demo_directory/J$2" "J$2"
	fi
}

# A version later than the last acknowledged one is also valid.
verify_version() {
	local actual_version
	read -r _ _ _ actual_version <"$demo_directory/REPLACED"
	actual_version=${actual_version%%,*}
	((actual_version >= $1)) || fail_test "version $1 was acknowledged, but the file has $actual_version"
	assert_file_intact "$demo_directory/REPLACED" "$actual_version"
}

verify_acknowledged_writes() {
	local kind identifier number file version=0 count=0
	wait_until metric_equals '.batch == []' true
	while read -r kind identifier number _; do
		case $kind in
		file) assert_file_intact "$demo_directory/$identifier" "$identifier" ;;
		job) verify_job "$identifier" "$number" ;;
		version) version=$identifier ;;
		esac
		count=$((count + 1))
	done </run/job/acknowledged
	((version == 0)) || verify_version "$version"
	# A file that was typed but not acknowledged is either complete or
	# absent.
	for file in "$demo_directory"/T[0-9]*; do
		[ ! -e "$file" ] || assert_file_intact "$file" "${file##*/}"
	done
	echo "found all $count that were acknowledged"
}

# run_writer_loop BOOT WRITER: calls WRITER with numbers unique to BOOT.
run_writer_loop() {
	local number=$(($1 * 1000000))
	while :; do "$2" $((number++)); done
}

mkdir /tmp/disk
mount /dev/vda /tmp/disk
cd /tmp
[ ! -e "$UTS_DIR" ] || uts fsck
uts up -o lines=2 -o mount=on
verify_acknowledged_writes
if [ "$1" = write ]; then
	for writer in write_through_mount write_from_terminal replace_file \
		submit_job; do
		run_writer_loop "$2" "$writer" &
	done
	wait -n
fi
uts down
