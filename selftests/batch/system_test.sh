#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests batch in a real daemon: uts submit, uts print, the mount and crash
# recovery.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

# submit_cards CARD...: prints the jobs' IDs.
submit_cards() {
	printf '%s\n' "$@" | uts submit -
}

# Builds the program NAP, which sleeps until its job is aborted.
build_sleep_program() {
	printf '%s\n' '!JOB' '!PCL' 'COPY ME ON S' 'GO M:WAIT 100000' ' END GO' \
		'!ASM S ON B' '!LINK B ON NAP' | uts submit --wait - >out
}

get_job_outcome() {
	getfattr --only-values -n user.uts.outcome "$1"
}

test_submit_waits_and_reports_job_status() {
	start_system -o mount=off
	printf '\xef\xbb\xbf!job\r\n\r\n!hello.\r\n' >good
	assert_exit_status 0 uts submit --wait good
	assert_match '^HELLO FROM THE SIGMA 7, GUEST' out
	assert_match $'^\f.*ID=0002' out
	uts print <out >piped.html
	uts print 2 >page.html
	assert_equal "$(tail -n +4 piped.html)" "$(tail -n +4 page.html)"
	assert_match '^<pre>' page.html

	printf '!JOB\n!MESSAGE \x1b[2J\n!FROB\n' >aborts
	assert_exit_status 1 uts submit --wait --logon :sys,lbe aborts
	assert_match 'job 0004 was aborted' err
	assert_match 'JOB :SYS,LBE,7' out
	assert_no_match $'\x1b' out
	printf '!JOB\n!JOB DEMO,GUEST,Q\n' >half
	assert_exit_status 1 uts submit half
	assert_equal 0005 "$(cat out)"
	assert_match 'half, line 2: job 0006 is refused' err

	assert_exit_status 1 uts submit "$UTS_TOP/LICENSE"
	assert_match 'MISSING JOB COMMAND' err
	assert_exit_status 1 uts submit nothing
	assert_exit_status 1 uts submit /dev/zero
	assert_match '16 MiB' err
	assert_exit_status 2 uts submit --logon DEMO good
	assert_exit_status 1 uts print 99
	assert_match 'job 0099 has no listing' err

	echo '!JOB DEMO,GUEST,0' | uts submit --wait - >held 2>errors &
	wait_until grep -q 'job 0007 waits for the operator' errors
	uts keyin PRIO 7,1
	wait $!
	assert_match 'ID=0007' held
	assert_exit_status 1 uts submit --wait good nothing
	assert_match 'CHARGE UNITS' out
	uts down
	assert_exit_status 1 uts submit good
	uts print 7 >page.html
}

test_gecos_allocator_requests_tape_mount() {
	start_system -o mount=off -o allocator=gecos -o drive_names=A87:PAY:dedicated
	assert_equal 0002 "$(submit_cards '!JOB' '!ASSIGN F:1,(DEVICE,9T),(SN,PAY1),(UNIT,PAY)' \
		'!PCL' 'COPY J:HELLO ON LT#PAY1/COPY')"
	wait_until metric_equals '.allocator[0].state' limbo
	uts keyin RUN 2
	wait_until metric_equals '.peripherals[7].state' mounting
	assert_equal 'LT#PAY1 is on drive A87' "$(uts drive load --new PAY1.DEMO pay.tap)"
	wait_until metric_equals .rbbat.completed 1
	uts tape ls pay.tap >out
	assert_match COPY out

	printf '%s\n' '!JOB' '!PCL' 'COPY ME ON S' 'GO M:TYPE (MESS,T)' ' M:EXIT' \
		"T TEXTC 'FROM THE TAPE'" ' END GO' '!ASM S ON B' '!COPY B ON LT#PAY1/B' \
		'!ASSIGN M:BI,(LABEL,B),(SN,PAY1)' '!LOAD (BI)' '!RUN' \
		'!ASSIGN M:BI,(LABEL,C),(SN,PAY1)' '!LOAD (BI)' >deck
	uts drive unload A87
	uts drive load --write pay.tap
	assert_exit_status 1 uts submit --wait deck
	assert_match 'C: 0300 FILE DOES NOT EXIST' out
	assert_match 'FROM THE TAPE' "$UTS_DIR/console.log"
}

test_mount_accepts_decks_and_exposes_listings() {
	require_fuse
	start_system -o batch_jobs=0
	cd "$UTS_DIR/mnt/symbiont"
	local work_directory=$OLDPWD
	cp -p ../accounts/DEMO/J:HELLO reader/
	wait_until test -e input/0002
	assert_equal "$(cat ../accounts/DEMO/J:HELLO)" "$(cat input/0002)"
	# Each command closes the file; the deck is submitted on the last close.
	{
		/bin/echo '!JOB'
		/bin/echo '!NAP.'
	} >reader/piecemeal
	wait_until test -e input/0004
	printf '!JOB\r\n' | iconv -t UTF-16 >reader/.hidden
	assert_equal .hidden "$(ls -A reader)"
	mv reader/.hidden reader/shown
	wait_until test -e input/0005
	cp "$UTS_TOP/LICENSE" reader/ 2>"$work_directory/err" && fail_test "reader/ accepted a deck without a !JOB card"
	getfattr --only-values -n user.uts.error . | grep 'MISSING JOB COMMAND' >/dev/null
	# shellcheck disable=SC2016 # it is Perl
	perl -e 'open F, ">reader/half"; syswrite F, "!JOB\n"; kill INT => $$' || true
	wait_until test ! -e reader/half
	getfattr --only-values -n user.uts.error . | grep 'writer was killed' >/dev/null
	assert_equal $'0002\n0004\n0005' "$(ls input)"
	assert_match '^0005 +CR +waiting 7 +DEMO +GUEST +- +2 ' ../proc/batch

	rm input/0005
	uts keyin PRIO 4,0
	uts keyin ONB 2
	(cd "$work_directory" && build_sleep_program)
	uts keyin PRIO 4,7
	wait_until grep -q '^0004 *CR *running' ../proc/batch
	[[ ${UTS_TEST_SETTINGS-} == *allocator=gecos* ]] ||
		assert_match '0004 DEMO *running' ../proc/partitions
	rm input/0004
	wait_until test -e printer/0004 -a -e printer/0002
	assert_equal 'completed aborted' "$(get_job_outcome printer/0002) $(get_job_outcome printer/0004)"
	submit_cards '!JOB' '!ASM' ' REF M:PO' 'GO M:WRITE M:PO,(BUF,T),(SIZE,4)' \
		' M:EXIT' "T TEXT 'CARD'" ' END GO' '!LOAD (GO)' '!RUN'
	wait_until metric_equals '.batch == []' true
	assert_equal CARD "$(cat punch/*)"
	rm printer/* punch/*
	assert_no_output find . -type f
	assert_equal true "$(get_metric '.allocat[1] | .free == .granules')"
	cd "$work_directory"
}

test_example_decks_run() {
	start_system -o mount=off
	run_as_guest 'BATCH J:HELLO,J:ORDER'
	wait_until metric_equals '.batch == []' true
	assert_equal 3 "$(get_metric .rbbat.completed)"
}

test_crash_neither_loses_nor_repeats_jobs() {
	require_fuse
	local finished_id running_id rerun_id waiting_id unread_id printing_id id
	local printer_directory=$UTS_DIR/mnt/symbiont/printer
	start_system
	build_sleep_program
	finished_id=$(submit_cards '!JOB' '!HELLO.')
	wait_until test -e "$printer_directory/$finished_id"
	cp "$printer_directory/$finished_id" listing
	uts keyin SLP,L
	printing_id=$(submit_cards '!JOB' '!PCL' 'COPY S:MOO,S:MEMTEST TO LP')
	wait_until metric_equals .rbbat.output_files 1
	uts down

	start_system -o timing=authentic
	running_id=$(submit_cards '!JOB' '!MESSAGE ONLY ONCE' '!NAP.')
	rerun_id=$(submit_cards '!JOB' '!LIMIT (RERUN)' '!MESSAGE TWICE' '!NAP.')
	waiting_id=$(submit_cards '!JOB DEMO,GUEST,0' '!HELLO.')
	wait_until metric_equals '[.users[] | select(.program == "NAP")] | length' 2
	wait_until metric_equals '.symbionts[0].state' inactive
	uts keyin SCR,L
	unread_id=$(submit_cards '!JOB' '!HELLO.')
	uts keyin SLP,S
	assert_equal "$printing_id" "$(get_metric '.symbionts[1].job')"
	kill -KILL "$(get_metric .system.pid)"

	start_system
	uts keyin PRIO "$waiting_id",7
	wait_until metric_equals '[.users[] | select(.program == "NAP")] | length' 1
	uts keyin X "$rerun_id"
	wait_until metric_equals '.batch == []' true
	cmp listing "$printer_directory/$finished_id"
	for id in "$printing_id" "$waiting_id" "$unread_id"; do
		assert_equal completed "$(get_job_outcome "$printer_directory/$id")"
		assert_equal 1 "$(grep -c 'ELAPSED JOB TIME' "$printer_directory/$id")"
	done
	assert_equal interrupted "$(get_job_outcome "$printer_directory/$running_id")"
	assert_match '^MESSAGE ONLY ONCE' "$printer_directory/$running_id"
	assert_match 'JOB INTERRUPTED' "$printer_directory/$running_id"
	assert_match 'IT WILL BE RUN AGAIN' "$printer_directory/$rerun_id"
	assert_match "ID=$running_id WAS INTERRUPTED" "$UTS_DIR/console.log"
	assert_equal 1 "$(grep -c 'ONLY ONCE' "$UTS_DIR/console.log")"
	assert_equal 2 "$(grep -c 'TWICE' "$UTS_DIR/console.log")"
	uts down
	uts fsck
}

# Whenever the crash occurs, each job has one listing and starts at most once.
test_crash_under_load_runs_each_job_at_most_once() {
	require_fuse
	local n pid listing
	start_system
	for n in {1..300}; do printf '!JOB\n!MESSAGE RUSH %s\n' "$n"; done >deck
	uts keyin ONB 0
	uts submit deck >ids
	pid=$(get_metric .system.pid)
	uts keyin ONB 16
	wait_until grep -q 'RUSH 20' "$UTS_DIR/console.log"
	kill -KILL "$pid"
	start_system
	wait_until metric_equals '.batch == []' true
	assert_equal "$(cat ids)" "$(ls "$UTS_DIR/mnt/symbiont/printer")"
	grep -o 'RUSH.*' "$UTS_DIR/console.log" | sort >messages
	assert_no_output uniq -d messages
	for listing in "$UTS_DIR"/mnt/symbiont/printer/*; do
		assert_match 'ELAPSED JOB TIME|JOB INTERRUPTED' "$listing"
	done
	uts down
	uts fsck
}

run_tests
