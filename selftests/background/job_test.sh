#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests the job control processor and the spooler through their commands.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

# create_program NAME: installs the script on standard input as a program that
# decks can run.
create_program() {
	mkdir -p "$UTS_DIR/rbm/programs"
	{ echo '#!/bin/sh' && cat; } >"$UTS_DIR/rbm/programs/$1"
	chmod +x "$UTS_DIR/rbm/programs/$1"
}

run_job() {
	uts rbm job -P /usr/bin -P /bin "$@"
}

# start_job: runs the deck on standard input, with its pid in $jcp_pid.
start_job() {
	cat >deck
	uts rbm job -P "$(dirname "$(command -v uts)")" -P /usr/bin -P /bin deck >listing 2>console &
	jcp_pid=$!
	register_cleanup kill $jcp_pid
}

# assert_process_status STATUS PID
assert_process_status() {
	local status=0
	wait "$2" || status=$?
	assert_equal "$1" $status
}

# keyin_reply_matches PATTERN KEY-IN
keyin_reply_matches() {
	uts rbm keyin "$2" | grep -E "$1" >/dev/null
}

strip_timings() {
	sed -E 's/: [0-9.]+ SECONDS$//' "$1"
}

test_runs_each_job_of_deck() {
	assert_exit_status 1 run_job <<-'END'
		!JOB first,lab
		!* a comment
		!SORT -r
		A
		B
		!EOD

		!printf [%s]\n "a b" $HOME;ls "say ""hi"""
		!JOB SECOND
		!false
		!echo skipped
		!JOB THIRD,X
		!MESSAGE mount the scratch pack
		!FIN
		!echo never
	END
	diff - <(strip_timings out) <<-'END'
		!JOB first,lab
		!* a comment
		!SORT -r
		B
		A
		!EOD
		!printf [%s]\n "a b" $HOME;ls "say ""hi"""
		[a b]
		[$HOME;ls]
		[say "hi"]
		!!END OF JOB FIRST
		!JOB SECOND
		!false
		!!ABORT at line 10: false: exit status 1
		!!END OF JOB SECOND
		!JOB THIRD,X
		!MESSAGE mount the scratch pack
		!!END OF JOB THIRD
		!FIN
	END
	assert_match '^JCP: mount the scratch pack' err
	assert_exit_status 0 uts rbm accounts --clear
	assert_equal 'NAME IDLE FIRST SECOND THIRD' "$(cut -c 22-33 out | xargs)"
	assert_match "^$(date +%Y)-.* FIRST +LAB +[0-9]+$" out
	assert_exit_status 0 run_job <<<$'!JOB AGAIN\r\n!PURGE AL\r'
	assert_match ' AGAIN ' out
	assert_no_match FIRST out
}

test_reports_invalid_cards() {
	local card expected_error
	while IFS='|' read -r card expected_error; do
		assert_exit_status 1 run_job <<<$'!JOB A\n'"$card"$'\n!echo after'
		assert_match "^!!ABORT at line 2: .*$expected_error" out
		assert_no_match after out
	done <<-'END'
		!../bin/true|invalid program name
		!no-such-program|there is no program no-such-program in /usr/bin
		!echo "open|a quote is not closed
		!LIMIT nan|usage: !LIMIT
		!PMD 10|usage: !PMD
		!ASSIGN LO=/tmp/x|there is no device /tmp/x
		!JOB WITH,MUCHTOOLONG|usage: !JOB
		stray data|data must follow
	END
	assert_exit_status 1 run_job <<<'!true'
	assert_match 'line 1: a job begins with !JOB' out
	assert_exit_status 1 uts rbm job <<<$'!JOB A\n!true'
	assert_match 'there is no program true in .*/rbm/programs; -P names' out
	assert_exit_status 1 run_job </dev/null
	assert_match 'the deck is empty' err
	assert_exit_status 1 run_job missing
	assert_match 'missing: No such file' err
}

test_limit_terminates_step_and_children() {
	create_program linger <<<'sleep 600 & echo $! >child; wait'
	assert_exit_status 1 run_job <<-'END'
		!JOB WORDY
		!LIMIT 600,3
		!yes
		!JOB SLOW
		!LIMIT 0.2
		!LIMIT 600
		!sleep 600
	END
	assert_equal 3 "$(grep -cx y out)"
	assert_match 'line 3: the limit of lines' out
	assert_match 'the limit of 0.2 seconds' out
	start_job <<<$'!JOB A\n!linger\n!JOB B'
	wait_until test -s child
	kill $jcp_pid
	assert_process_status 1 $jcp_pid
	assert_match 'line 2: the JCP got SIGTERM' listing
	assert_no_match 'JOB B' listing
	wait_until has_exited "$(cat child)"
}

has_exited() {
	! grep -q '^State:.[^Z]' "/proc/$1/status"
}

test_label_assignment_to_rad_file_lasts_one_job() {
	assert_exit_status 0 run_job <<-'END'
		!JOB WRITE
		!RADEDIT
		!#ADD UD,WORDS,50,C
		!ASSIGN LO=RD:UD/WORDS
		!echo kept
		!JOB READ
		!ASSIGN SI=RD:UD/WORDS
		!tr a-z A-Z
	END
	assert_no_match '^kept' out
	assert_match '^KEPT$' out
	uts radedit "$UTS_DIR/rbm/disk" 'GET UD,WORDS' >words
	assert_equal $'!echo kept\nkept\n!!END OF JOB WRITE' "$(strip_timings words)"
	assert_exit_status 1 run_job <<<$'!JOB A\n!ASSIGN LO=RD:UD/NONE\n!echo lost'
	assert_match 'area UD has no file NONE' out
}

test_foreground_load_checkpoints_step() {
	mkfifo go
	create_program step <<<'echo $$ >pid; read -r _ <go; echo resumed'
	# shellcheck disable=SC2016 # for the program to expand
	create_program loaded <<<'grep State: /proc/$(cat pid)/status >observed
		uts rbm keyin BG >>observed; echo "[$RBM_BACKGROUND] $1" >>observed'
	for pmd_card in '!*' '!PMD'; do
		rm -f pid
		start_job <<<$'!JOB LONG\n'"$pmd_card"$'\n!step'
		wait_until test -s pid
		assert_exit_status 1 run_job <<<'!JOB OTHER'
		assert_match "process $jcp_pid runs the background already" err
		assert_exit_status 1 uts rbm keyin Q nothing
		uts rbm keyin Q loaded one
		wait_until grep -q 'BKG RESTART' console
		assert_match '^State:.[Tt] ' observed
		assert_match '^JOB LONG STEP step CHECKPOINTED ' observed
		assert_match '^\[\] one$' observed
		echo >go
		assert_process_status 0 $jcp_pid
		assert_match '^resumed$' listing
	done
}

# The step is almost always inside librbm: attaching, keying in or detaching.
test_checkpoint_never_holds_foreground_lock() {
	create_program busy <<<'until [ -e done ]; do yes DC | head -n 30 | uts rbm console; done >/dev/null'
	start_job <<<$'!JOB A\n!busy'
	wait_until keyin_reply_matches busy BG
	for round in {1..8}; do
		uts rbm keyin Q uts rbm keyin L "ROUND $round"
		wait_until has_restarted "$round"
	done
	touch "done"
	assert_process_status 0 $jcp_pid
	assert_equal 8 "$(uts rbm errors | grep -c 'MESSAGE ROUND')"
}

has_restarted() {
	[ "$(grep -c 'BKG RESTART' console)" = "$1" ]
}

test_checkpoints_and_pauses_are_not_charged() {
	create_program first <<<'sleep 0.1; echo first >>order'
	create_program second <<<'echo second >>order'
	start_job <<<$'!JOB A\n!Q first\n!second\n!PAUSE ready?\n!PAUSE\n!second'
	wait_until grep -q 'PAUSE ready' console
	assert_equal $'first\nsecond' "$(cat order)"
	assert_equal "$(uts rbm keyin BG)" "$(sleep 0.02 && uts rbm keyin BG)"
	uts rbm keyin S
	wait_until grep -q 'PAUSE (key' console
	uts rbm keyin X
	assert_process_status 1 $jcp_pid
	assert_match 'line 5: by the operator' listing
	assert_equal 2 "$(wc -l <order)"
}

test_post_mortem_dump_shows_faulting_thread() {
	local address offset
	cat >crash.c <<-'END'
		#include <pthread.h>
		char word[16] __attribute__((aligned(16))) = "before";
		void *crash_thread(void *p) { word[0] = 'B'; return *(void **)p; }
		int main(void) { pthread_t t; pthread_create(&t, 0, crash_thread, (void *)64);
			return pthread_join(t, 0); }
	END
	cc -g -no-pie -pthread crash.c -o crash
	address=$(nm crash | awk '$3 == "word" { print $1 }')
	ulimit -c 0
	assert_exit_status 1 run_job -P . <<<$'!JOB A\n!PMD '"$address,$address,0,0"$'\n!true\n!crash'
	! grep -q 'cannot be traced' out || skip_test "ptrace is not allowed"
	assert_equal 1 "$(grep -c POST-MORTEM out)"
	assert_match '^POST-MORTEM DUMP: signal 11, Segmentation fault, at address 40$' out
	assert_match ' 42 65 66 6F 72 65 00 .* Before\.' out
	assert_match '^0{16}  NOT MAPPED' out
	offset=$(awk '$1 == "PC" && /crash\+0x/ { print $2 }' out)
	assert_equal crash_thread "$(addr2line -fe crash "$offset" | head -n 1)"
	assert_exit_status 1 run_job <<<$'!JOB A\n!PMD U\n!true\n!LIMIT 600,0\n!yes'
	assert_match '^POST-MORTEM DUMP: exit status 0$' out
	assert_match '^POST-MORTEM DUMP: signal 9' out
}

test_spooler_buffers_listing_while_printer_is_down() {
	local spooler_pid
	mkdir -p "$UTS_DIR/rbm"
	printf '%s\n' "DEFINE LP,PRINTER,$PWD/printout" 'DU LP' 'DEFINE LD,LOGICAL' \
		'BL LO,LD' >"$UTS_DIR/rbm/startup"
	uts rbm spool LD LP 2>console &
	spooler_pid=$!
	register_cleanup kill $spooler_pid
	assert_exit_status 0 run_job <<<$'!JOB A\n!seq 500'
	wait_until keyin_reply_matches '^LD 503, LP 0 STOPPED' LPSPOOL
	wait_until grep -q '#STOPPED LP: device LP is down' console
	assert_exit_status 1 uts rbm spool LD LP
	assert_match 'LPSPOOL: another program is writing it' err
	kill $spooler_pid
	assert_process_status 0 $spooler_pid

	sed -i /^DU/d "$UTS_DIR/rbm/startup"
	uts rbm spool --level 80 LD LP 2>console &
	spooler_pid=$!
	register_cleanup kill $spooler_pid
	wait_until keyin_reply_matches 'LP 503,' LPSPOOL
	diff <(seq 500) <(grep -v '^!' printout)
	start_job <<<$'!JOB B\n!PAUSE'
	wait_until keyin_reply_matches PAUSED BG
	wait_until keyin_reply_matches '^LD 2, LP 505,' LPSPOOL
	uts rbm keyin SYSERR
	assert_process_status 1 $spooler_pid
	assert_process_status 1 $jcp_pid
	assert_exit_status 0 uts rbm analyze summary tasks
	assert_match '^SYSERR OP at .* from uts, on the embedded machine' out
	assert_match '^LPSPOOL was waiting to read LD, with nobody at its other end' out
	assert_match '^80 +LPSPOOL +BSS ' out
	assert_exit_status 0 uts rbm errors
	assert_match ' B1 TASK FAULT LEVEL 80$' out
}

run_tests
