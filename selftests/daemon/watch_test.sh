#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# uts stat, top, trace and simulate.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"
sample_directory=$UTS_TOP/selftests/compat

# These two functions print a line for each report: its name, and its keys or
# columns in order.
list_actual_keys() {
	uts stat | awk '/^== / { printf "%s%s", (NR > 1 ? "\n" : ""), $2; row = 0; next }
		!row++ { table = /^[A-Z]/; if (table) { $1 = $1; printf " %s", tolower($0) } }
		NF && !table { printf " %s", $1 }
		END { print "" }' | sort
}

list_documented_keys() {
	awk -F '|' '/^## / { printf "%s%s", (any++ ? "\n" : ""), substr($0, 4) }
		/^\| `/ { gsub(/[` ]/, "", $2); gsub(/,/, " ", $2); printf " %s", $2 }
		END { print "" }' "$UTS_TOP/docs/proc.md" | sort
}

# assert_valid_trace FILE: the events are sorted by time. Each track has a name
# and one process, and its begin and end events alternate.
assert_valid_trace() {
	assert_equal true "$(jq '.traceEvents |
		(map(select(.ph != "M") | .ts) | . == sort and .[0] >= 0) and
		(group_by(.tid) | all(
			any(.name == "thread_name") and
			(map(.pid) | unique | length == 1) and
			(map(.ph | select(test("[BE]"))) | join("") | test("^(BE)*$"))))' "$1")"
}

list_event_names() {
	jq -r ".traceEvents[] | select(.ph == \"$1\") | .args.name // .name" "$2"
}

test_report_keys_match_docs_and_first_release() {
	local line
	start_system -o lines=2
	start_terminal uts tty --logon DEMO,GUEST
	wait_for_screen 'ON AT'
	list_actual_keys >actual
	diff <(list_documented_keys) actual || fail_test "docs/proc.md (<) is not what uts stat shows (>)"
	while read -r line; do
		assert_match "^$line( |\$)" actual
	done <"$sample_directory/reports-1"
	uts stat --json | jq -r 'to_entries[] | select(.value != []) |
		[.key] + (.value | if type == "array" then .[0] else . end |
			keys_unsorted) | join(" ")' >json
	assert_match '^system ' json
	assert_exit_status 1 grep -vxFf actual json
	uts stat --help | awk '/^  [a-z]/ { print $1 }' | sort >known
	diff known <(cut -d ' ' -f 1 actual) || fail_test "tools/uts/stat.c (<) lacks a report (>)"
	assert_exit_status 2 uts stat nothing
}

test_opens_dump_and_history_version_1() {
	assert_exit_status 0 uts exec --put "$sample_directory/dump-1" --put "$sample_directory/history-1" \
		<<<$'ANLZ dump-1\nANLZ dump-1 (ALL)\nSUMMARY history-1'
	assert_match '^THE OPERATOR ASKED FOR IT$' out
	assert_match ' DEMO +GUEST +STI +TEL' out
	assert_match '^2 INTERVALS' out
	assert_match '^USERS .* 1\.00 +1\.00 +1\.00$' out
}

test_trace_records_session() {
	assert_exit_status 1 uts trace past.json
	assert_match 'no system is running' err
	start_system -o lines=2 -o mount=off
	uts trace --seconds 3600 live.json &
	register_cleanup kill $!
	# It blocks SIGTERM and SIGINT once it is recording.
	wait_until grep -qE '^SigBlk:.*4002$' "/proc/$!/status"
	run_as_guest 'PRIMES. (100)'
	kill $!
	wait $!
	uts trace past.json
	for file in live.json past.json; do
		assert_valid_trace $file
		list_event_names B $file >slices
		assert_match '^[0-9A-F]+ PRIMES$' slices
		assert_match '^STI terminal-input$' slices
		list_event_names M $file >tracks
		assert_match '^[0-9A-F]+ DEMO,GUEST$' tracks
		assert_match '^CPU 0$' tracks
	done
	uts stat programs >out
	assert_match '^PRIMES ' out

	uts trace --select user,check
	metric_equals '[.recorder[].selected] | add' 2
	run_as_guest
	uts trace --text | tail -n 1 >out
	assert_match ' user +DEMO,GUEST$' out
	assert_exit_status 2 uts trace --select state,weather
	assert_match '"weather" is no type' err
	assert_exit_status 1 uts trace nowhere/trace.json
	uts keyin DUMP
	wait_until grep -q 'DUMP SAVED: MONDMP0' "$UTS_DIR/console.log"
}

test_top_renders_at_any_size() {
	local size
	start_system -o lines=4 -o core=128K -o mount=off
	start_terminal uts tty --logon DEMO,GUEST
	printf 'PCL\n' >&3
	wait_for_screen '^<'
	for size in 80x24 200x60 20x6 1x1; do
		uts top -i 50 --size $size >picture
		mv picture $size
		assert_equal "${size#*x}" "$(wc -l <$size)"
		(($(wc -L <$size) <= ${size%x*})) || fail_test "$(cat $size)"
	done
	for size in 80x24 200x60; do
		assert_match '^UTS .* 1 user ' $size
		assert_match '^Lines o\.\.\. 1 of 4' $size
		assert_match '^Batch \.{16} 0 waiting' $size
		assert_match '\|PCL=' $size
		assert_match '^STI +typing +1  [0-9A-F]+( |$)' $size
		assert_match 'DEMO,GUEST +PCL +STI ' $size
	done
	assert_exit_status 2 uts top --size 80
}

test_top_handles_keys_on_terminal() {
	start_system -o lines=2 -o mount=off
	TERM=xterm start_terminal script -qec 'uts top -i 50' /dev/null
	wait_for_screen 'ALLOCAT'
	printf '?' >&3
	wait_for_screen 'pause or resume the display'
	printf 'xq' >&3
	wait "$terminal_pid"
	TERM=xterm start_terminal script -qec 'uts top -i 50 --no-color' /dev/null
	wait_for_screen 'ALLOCAT'
	assert_no_match $'\033\\[3[0-7]m' screen
	uts down
	wait_for_screen 'uts top: '
	start_system -o lines=2 -o mount=off
}

# assert_points FILTER: the jq FILTER is true of the data points in ./out, the
# output of `uts simulate --json`.
assert_points() {
	assert_equal true "$(jq "[.series[].points[]] | $1" out)"
}

# In any closed system, users = throughput * (think + turnaround).
test_simulation_satisfies_queueing_laws() {
	printf '[a]\nthink = 2s\ncompute = 100ms\ncore = 4K\n' >workload
	assert_exit_status 0 uts simulate --json -u 1,10 -s 200 workload
	assert_points '.[0] | .response_90_ms == 0 and .etmf == 1'
	assert_points '.[1] | .compute_ms > 90 and .compute_ms < 110 and .etmf > 1.2'
	assert_points '.[1] | .interactions_per_min / 60 * (.think_s + .turnaround_ms / 1000) - 10 | fabs < 0.3'
	assert_points '.[1] | .interactions_per_min / 600 * .compute_ms - .on_line_pct | fabs < 0.5'
}

test_vary_option_creates_series() {
	printf '[a]\nthink = 3s\ncore = 12K\n[b]\nbatch = 1\n' >workload
	assert_exit_status 0 uts simulate --json -u 6 -s 30 --vary core=48K,128K \
		--vary dispatcher=uts,gecos --title 'A<B & C' --svg plot.svg \
		--trace last.json workload
	assert_equal 'core=48K dispatcher=gecos' "$(jq -r '.series[1].settings' out)"
	assert_points '.[0].swaps_per_s > 0 and .[2].swaps_per_s == 0'
	assert_points '.[0].response_90_ms > .[2].response_90_ms and .[2].batch_pct > 50'
	assert_points '.[2] != .[3]'
	assert_match '>A&#60;B &#38; C<' plot.svg
	assert_match '>core=128K dispatcher=uts<' plot.svg
	assert_no_match 'nan|inf' plot.svg
	assert_valid_trace last.json
}

test_workload_file_accepts_any_encoding() {
	uts simulate --example >workload
	uts simulate -u 3 -s 20 >expected
	sed 's/ = /\t=/; s/8s/8000 MS ; think/; s/core /CORE\xc2\xa0/; s/$/\r/' workload |
		iconv -t UTF-16 | uts simulate -u 3 -s 20 - | diff expected -
	uts simulate -u 3 -s 20 --seed 2 >other
	assert_exit_status 1 cmp -s expected other
}

test_simulate_reports_errors() {
	local workload message
	while IFS='|' read -r workload message; do
		assert_exit_status 1 uts simulate -u 2 -s 1 -o core=32K <(printf %b "$workload")
		assert_match "$message" err
	done <<-'END'
		|there is no group
		think = 1s|line 1: think comes before
		[a]\nthink = 5|line 2: think = 5 is not allowed
		[a]\ncolour = red|colour is not a key
		[a]\nshare = 1\ncount = 2|only one of
		[a]\n[b]\ncount = 3|counts come to 3 users
		[big]\ncore = 48K|\[big\] is too large for core
	END
	assert_exit_status 1 uts simulate -u 60 -s 1 <(printf '[a]\ncore = 32K')
	assert_match '60 users do not fit on the RAD' err
	assert_exit_status 2 uts simulate --users 5,3
	assert_exit_status 2 uts simulate --vary core=1K
	assert_match 'core takes 32K' err
	assert_exit_status 2 uts simulate --vary quantum=1,2,3 --vary cpus=1,2,3
	assert_exit_status 2 uts simulate --plot joy
}

run_tests
