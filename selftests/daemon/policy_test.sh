#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Scheduling policies, job lists and uts load.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

# write_jobs ARRIVAL/RUN...: writes the job list ./job.list.  Times are in ms.
write_jobs() {
	local job index=0
	for job; do
		printf '[J%d]\narrival = %dms\nrun = %dms\n' $((++index)) "${job%/*}" "${job#*/}"
	done >job.list
}

# assert_schedule EXPECTED OPTION...: EXPECTED has response/wait/end for each job.
assert_schedule() {
	assert_exit_status 0 uts simulate --json "${@:2}" job.list
	assert_equal "$1" "$(jq -r 'map("\(.response_ms + 0)/\(.wait_ms + 0)/\(.end_ms + 0)") | join(" ")' out)"
}

# build_example [SED_SCRIPT]: builds the manual's example as ./mine.so.
build_example() {
	local build flags
	build=$(dirname "$(command -v uts)")/..
	sed -n '/^.\{3\}c$/,/^};$/p' "$UTS_TOP/docs/policies.md" | sed "1d; ${1-}" >mine.c
	read -ra flags < <(PKG_CONFIG_PATH=$build/lib/pkgconfig pkg-config --cflags uts-policy)
	cc -std=c11 -shared -fPIC "${flags[@]}" mine.c -o mine.so
}

test_fifo_runs_jobs_in_arrival_order() {
	write_jobs 0/24 0/3 0/3
	assert_schedule '0/0/24 24/24/27 27/27/30' -o dispatcher=fifo
	write_jobs 50/10 0/20 5/10
	assert_schedule '0/0/60 0/0/20 15/15/30' -o dispatcher=fifo
	assert_schedule '0/0/60 0/0/20 0/0/15' -o dispatcher=fifo -o cpus=2
}

test_round_robin_alternates_quanta() {
	write_jobs 0/24 0/3 0/3
	assert_schedule '0/6/30 4/4/7 7/7/10' -o dispatcher=rr -o quantum=4
	write_jobs 0/5 0/5 0/5
	assert_schedule '0/8/13 1/9/14 2/10/15' -o dispatcher=rr -o quantum=1
}

test_mlfq_preempts_for_new_job() {
	write_jobs 0/200 100/20
	assert_schedule '0/20/220 0/0/120' -o dispatcher=mlfq -o quantum=10
	write_jobs 0/40 0/40
	assert_schedule '0/30/70 10/40/80' -o dispatcher=mlfq -o quantum=10
}

# While both run, the light job gets a quarter of the processor.
test_lottery_divides_time_by_weight() {
	printf '[light]\nrun = 3s\n[heavy]\nrun = 3s\nweight = 3\n' >job.list
	for seed in 1 2 3; do
		assert_exit_status 0 uts simulate --json -o dispatcher=lottery -o quantum=1 --seed $seed job.list
		assert_equal true "$(jq '.[0].end_ms == 6000 and (.[1].end_ms - 4000 | fabs) < 150' out)"
	done
}

test_every_policy_conserves_work() {
	local policy jobs=() total=0
	RANDOM=23
	for _ in {1..12}; do
		jobs+=("0/$((RANDOM % 900 + 1))")
		total=$((total + ${jobs[-1]#*/}))
	done
	write_jobs "${jobs[@]}"
	for policy in uts gecos fifo rr mlfq lottery; do
		assert_exit_status 0 uts simulate --json -o dispatcher=$policy -o quantum=50 job.list
		assert_equal $total "$(jq 'map(.end_ms) | max + 0' out)"
		assert_equal true "$(jq 'all(.response_ms >= 0 and .response_ms <= .wait_ms)' out)"
	done
}

test_documented_policy_builds_and_is_plotted() {
	build_example
	write_jobs 0/8 1/4 2/9 3/5
	assert_schedule '0/9/17 0/0/5 15/15/26 2/2/10' -o dispatcher=./mine.so
	assert_exit_status 0 uts simulate -u 5,10 -s 20 --vary dispatcher=uts,./mine.so --svg plot.svg
	assert_match '>dispatcher=./mine.so<' plot.svg
	assert_match '>dispatcher=uts<' plot.svg
}

test_invalid_policy_is_reported() {
	local script message
	write_jobs 0/8 1/4
	while IFS='|' read -r script message; do
		build_example "$script"
		if uts simulate -o dispatcher=./mine.so job.list 2>err; then
			false
		fi
		assert_match "$message" err
	done <<-'END'
		s/index = best/index = count/|choose_task.. returned the index 1, which must be below
		s/slice = context->quantum/slice = 0/|returned a slice of 0
		s/= UTS_POLICY_VERSION/= 99/|version
		s/uts_policy uts_policy/uts_policy other/|uts_policy
		/\.choose_task/d|choose_task
	END
}

test_policies_swap_and_run_batch_alone() {
	assert_exit_status 0 uts simulate --json -u 15 -s 30 -o core=64K --vary dispatcher=fifo,rr,mlfq,lottery
	assert_equal true "$(jq 'all(.series[].points[]; .swaps_per_s > 0 and .interactions_per_min > 30)' out)"
	assert_exit_status 0 uts simulate --json -s 10 <(printf '[b]\nbatch = 2\n')
	assert_equal true "$(jq '.series[0].points | length == 1 and .[0].batch_pct > 99' out)"
}

test_setting_on_x_axis_with_intervals() {
	assert_exit_status 0 uts simulate --csv -u 12 -s 20 --seeds 3 --x core=64K,256K --svg plot.svg
	assert_equal 3 "$(wc -l <out)"
	assert_match '_ci' out
	assert_match '>256K<' plot.svg
	assert_no_match 'nan|inf' plot.svg
}

test_job_list_rejects_mixed_groups() {
	assert_exit_status 1 uts simulate <(printf '[a]\nrun = 1s\n[b]\nshare = 1\n')
	assert_match '\[b\]: in a job list every group has run' err
}

has_user_count() {
	[ "$(uts stat users --json | jq '[.. | objects | select(.account? == "DEMO")] | length')" = "$1" ]
}

test_load_runs_under_loaded_policy() {
	local pid
	build_example
	start_system -o dispatcher=./mine.so
	printf '[a]\nthink = 50ms\ncompute = 1ms\n[b]\nbatch = 1\n' >workload
	uts load --users 3 workload >load.out &
	pid=$!
	wait_until has_user_count 4
	kill $pid
	wait $pid
	wait_until has_user_count 0
}

run_tests
