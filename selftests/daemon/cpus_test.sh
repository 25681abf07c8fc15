#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Several CPUs, on the host's threads and its clock.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

# Three infinite loops share their procedure, while a fourth program computes.
run_two_cpu_workload() {
	local line fd fds=()
	start_system -o cpus=2 -o dispatcher="$1" -o quantum=5 -o hw=embedded -o mount=off
	assert_equal "$1" "$(get_metric .scheduler.dispatcher)"
	printf '%s\n' 'COPY ME ON SOURCE' ' CSECT 1' 'S B S' ' END S' \
		$'\004ASM SOURCE ON OBJECT' 'LINK OBJECT ON LOOP' |
		uts tty --logon :SYS,LBE >out
	wait_until metric_equals .system.lines_in_use 0
	for line in 0 1 2; do
		exec {fd}<>"$UTS_DIR/dev/utscoc$line"
		fds+=("$fd")
		printf 'DEMO,GUEST\rLOOP\r' >&"$fd"
	done
	wait_until metric_equals '[.cpus[].errands > 0] | all' true
	wait_until metric_equals '.processors[] | select(.name == "LOOP") | .users' 3
	run_as_guest 'PRIMES. (10000)'
	assert_match 'PRIMES UP TO 10000: 1229' out
	assert_equal true "$(get_metric '.gates[] | select(.gate == "monitor") | .waits > 0')"

	printf '\031' >&"${fds[0]}"
	wait_until metric_equals '[.users[] | select(.program == "LOOP")] | length' 2
	for fd in "${fds[@]}"; do exec {fd}>&-; done
	wait_until metric_equals .system.users 0
	wait_until metric_equals '[.cpus[].user] | unique | tojson' '[null]'
	wait_until are_threads_idle "$(get_metric .system.pid)"
}

# Succeeds if neither the monitor thread nor a CPU thread runs for 0.1 s.
are_threads_idle() {
	local threads switch_counts
	mapfile -t threads < <(grep -l 'Name:.uts-cpu' /proc/"$1"/task/*/status || true)
	[ ${#threads[@]} = 2 ] || return
	threads+=("/proc/$1/status")
	switch_counts=$(grep ctxt_switches "${threads[@]}")
	sleep 0.1
	[ "$switch_counts" = "$(grep ctxt_switches "${threads[@]}")" ] &&
		! grep -q 'State:.R' "${threads[@]}"
}

test_uts_dispatcher_uses_two_cpus() {
	run_two_cpu_workload uts
}

test_gecos_dispatcher_uses_two_cpus() {
	run_two_cpu_workload gecos
}

test_cpu_count_defaults_to_host_and_single_user_runs_inline() {
	UTS_TEST_SETTINGS='' start_system -o hw=embedded -o mount=off
	assert_equal "$(($(nproc) < 64 ? $(nproc) : 64))" "$(get_metric .scheduler.cpus)"
	run_as_guest 'PRIMES. (100000)'
	assert_equal 0 "$(get_metric '[.cpus[].errands] | add')"
	assert_exit_status 2 uts exec -o cpus=0
	assert_match 'cpus takes 1..64' err
}

run_tests
