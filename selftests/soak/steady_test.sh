#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# A real daemon does the same round of mixed work again and again, and may not
# grow.  It does three rounds, or goes on for UTS_SOAK_MINUTES at a tenth of a
# core and leaves a line for each round in the file UTS_SOAK_SAMPLES: its number,
# the seconds so far, the open descriptors and the KB of memory.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

readonly MINUTES=${UTS_SOAK_MINUTES:-0}
readonly MIN_ROUNDS=3
readonly CPU_SHARE_DIVISOR=10
readonly MEMORY_SLACK_KB=256 # the heap grows in steps of half that
readonly LATE_DESCRIPTORS=1 # the database, when the log is first copied into it

run_session() {
	run_as_guest "BUILD T$round" 'THE CAT SAT' 'ON THE MAT' '' \
		"EDIT T$round" 'SE 1;/CAT/S/DOG/;TY' END \
		"COPY T$round TO LP" "COPY T$round OVER LT#SOAK/KEPT" "DELETE T$round" \
		'ASM S:HELLO OVER OBJECT' 'RUN OBJECT' 'MEMTEST. (40,1)' \
		MOO 1234 $'\031SAVE OVER GAME' QUIT 'GET GAME' DELTA ';E' \
		'BATCH J:HELLO' 'NO SUCH THING' L OFF
	assert_match 'THE DOG SAT' out
	assert_match 'DELTA HERE' out
	assert_match '^CPU = ' out
}

# disconnect_at_text DESCRIPTOR INPUT TEXT: logs on, sends INPUT, and disconnects
# when the output contains TEXT.
disconnect_at_text() {
	local fd=$1 text=
	printf 'DEMO,GUEST\r%b' "$2" >&"$fd"
	until [[ $text == *"$3"* ]]; do
		read -r -t 60 text <&"$fd" || fail_test "timed out waiting for $3"
	done
	exec {fd}>&-
}

run_disconnects() {
	local tty telnet
	exec {tty}<>"$UTS_DIR/dev/utscoc7" {telnet}<>"/dev/tcp/127.0.0.1/$telnet_port"
	disconnect_at_text "$tty" 'COPY ME ON UNSAVED\rHALF A FILE\r' 'HALF A FILE'
	disconnect_at_text "$telnet" 'MOO\r1234\r' 1234
}

run_mount_operations() {
	local file=$UTS_DIR/mnt/accounts/DEMO/M$round
	cp text "$file"
	echo 'ONE MORE' >>"$file"
	mv "$file" "$file-2"
	assert_equal 501 "$(wc -l <"$file-2")"
	ls -l "${file%/*}" >/dev/null
	rm "$file-2"
	cat "$UTS_DIR"/mnt/proc/{users,queues,memory,batch} >/dev/null
}

run_batch_jobs() {
	printf '!JOB DEMO,GUEST\n!PRIMES. (1000)\n' >deck
	cp deck "$UTS_DIR/mnt/symbiont/reader/D$round"
	uts submit --wait deck >out
	assert_match 'PRIMES UP TO 1000: 168' out
	uts rbt "$remote_port" EAST deck >out
	assert_match 'PRIMES UP TO 1000: 168' out
}

is_system_idle() {
	metric_equals '.system.lines_in_use + .system.users + (.batch + .remote | length)' 0
}

# Retained listings and records would fill the store's cache, and look like a
# leak.
purge_retained_data() {
	uts keyin DISPLAY DISC >/dev/null
	uts drive unload A80 >/dev/null
	rm "$UTS_DIR"/mnt/symbiont/printer/*
	uts accounting --forget "$(uts accounting --csv | sed -n '$s/,.*//p')" >/dev/null
}

run_round() {
	uts drive load --write soak.tap >/dev/null
	run_session
	run_disconnects
	run_mount_operations
	run_batch_jobs
	wait_until is_system_idle
	purge_retained_data
}

# The daemon closes a descriptor a moment after its client has.
has_at_most_descriptors() {
	local open=("/proc/$pid/fd/"*)
	descriptors=${#open[@]}
	((descriptors <= $1))
}

record_sample() {
	(wait_until has_at_most_descriptors "$max_descriptors") ||
		fail_test "round $round left descriptors open:"$'\n'"$(ls -l "/proc/$pid/fd")"
	has_at_most_descriptors "$max_descriptors"
	awk -v head="$round $SECONDS $descriptors" \
		'/^(RssAnon|VmSwap):/ { memory += $2 } END { print head, memory }' \
		"/proc/$pid/status" >>"$sample_file"
}

# Clock ticks used by the daemon, this shell and their children.
get_cpu_ticks() {
	awk '{ sub(/.*\) /, ""); sum += $12 + $13 + $14 + $15 } END { print sum }' \
		"/proc/$pid/stat" "/proc/$shell_pid/stat"
}

throttle_cpu_use() {
	local target_seconds=$(($(get_cpu_ticks) * CPU_SHARE_DIVISOR / $(getconf CLK_TCK)))
	((target_seconds <= SECONDS)) || sleep $((target_seconds - SECONDS))
}

# get_median_memory THIRD: in that third of the rounds.
get_median_memory() {
	awk -v third="$1" -v rounds="$round" \
		'int(($1 - 1) * 3 / rounds) + 1 == third { print $4 }' "$sample_file" |
		sort -n | awk '{ all[NR] = $1 } END { print all[int((NR + 1) / 2)] }'
}

# In the first third, the caches fill.
assert_no_memory_growth() {
	local baseline_kb final_kb
	baseline_kb=$(get_median_memory 2)
	final_kb=$(get_median_memory 3)
	((baseline_kb > 0 && final_kb > 0)) || fail_test "$sample_file has no memory samples"
	echo "# $baseline_kb KB in the second third of $round rounds, $final_kb KB in the last" >&4
	((final_kb <= baseline_kb + MEMORY_SLACK_KB)) ||
		fail_test "the daemon's memory grew from $baseline_kb KB to $final_kb KB"
}

start_soak_system() {
	uts station add EAST DEMO
	# MALLOC_PERTURB_ makes malloc() touch all that it returns. Otherwise a
	# buffer whose pages are touched gradually would look like a leak.
	MALLOC_PERTURB_=165 start_system -o lines=8 -o core=128K -o telnet=0 -o remote=0
	pid=$(get_metric .system.pid)
	telnet_port=$(sed -n 's/^ *telnet *127\.0\.0\.1://p' up.out)
	remote_port=$(sed -n 's/^ *remote *127\.0\.0\.1://p' up.out)
	seq -f 'LINE %g OF A FILE FROM THE HOST' 500 >text
	uts drive load --new SOAK.DEMO soak.tap >/dev/null
	uts drive unload A80 >/dev/null
}

test_steady_load_leaks_no_resources() {
	local sample_file=${UTS_SOAK_SAMPLES:-samples} shell_pid=$BASHPID round=0
	require_fuse
	start_soak_system
	run_round # warm-up: opens the lazily opened descriptors
	has_at_most_descriptors 0 || max_descriptors=$((descriptors + LATE_DESCRIPTORS))
	: >"$sample_file"
	while ((round < MIN_ROUNDS || SECONDS < MINUTES * 60)); do
		round=$((round + 1))
		run_round
		record_sample
		((MINUTES == 0)) || throttle_cpu_use
	done
	assert_equal 0 "$(get_metric .scheduler.software_checks)"
	((MINUTES == 0)) || assert_no_memory_growth
	uts down
	assert_exit_status 0 uts fsck
}

run_tests 4>&1
