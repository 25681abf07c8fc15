#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests librbm's installed files, its example, `uts rbm` and proc/.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

prefix=$(dirname "$(command -v uts)")/..

create_disk() {
	mkdir -p "$UTS_DIR/rbm"
	uts radedit "$UTS_DIR/rbm/disk" 'INITIALIZE RBM' 'ADD UD,SAMPLES,ALL,800,B' >/dev/null
}

has_sampled() {
	uts rbm tasks --json | jq -e '.[0] | .name == "SAMPLER" and .runs > 0' >/dev/null
}

# Succeeds if the directory entry of SAMPLES shows that the file has data.
has_written() {
	uts radedit "$UTS_DIR/rbm/disk" 'MAP UD' |
		awk '$1 == "SAMPLES" && $(NF - 1) !~ /^(0000|FFFF|NONE)$/ { found = 1 } END { exit !found }'
}

# Prints the path prefix of the foreground's directory under /dev/shm.
get_shm_prefix() {
	printf '/dev/shm/rbm-%u-%x-%x-' $EUID "$(stat -c %d "$UTS_DIR/rbm")" "$(stat -c %i "$UTS_DIR/rbm")"
}

list_shm_directories() {
	compgen -G "$(get_shm_prefix)*" || true
}

test_exports_match_header_and_man_page() {
	local symbol
	readelf -d "$prefix/lib/librbm.so" >dynamic
	assert_match 'SONAME.*\[librbm\.so\.1\]' dynamic
	assert_no_match 'NEEDED.*(jansson|uv|sqlite|fuse)' dynamic
	nm -D --defined-only "$prefix/lib/librbm.so" |
		awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort >exported
	assert_equal "$(grep -vE '^\s*(/\*|\*|typedef)' "$prefix/include/rbm.h" |
		grep -oE '\brbm_[a-z_]+\(' | tr -d '(' | sort -u)" "$(cat exported)"
	while read -r symbol; do
		assert_match "fB$symbol.fR\(.+\)" "$prefix/share/man/man3/rbm.3"
	done <exported
}

test_man_page_example_builds_with_pkg_config() {
	local flags
	! is_sanitized "$prefix/lib/librbm.so" ||
		skip_test "the library needs a sanitizer's runtime"
	read -ra flags < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs rbm)
	{
		printf '#include <%s>\n' rbm.h stdio.h
		# shellcheck disable=SC2016 # those are the manual's fences
		sed -n '/^```/,/^```/{/^```/d; s/\\\\/\\/; s/RBM_SECOND/RBM_MS/; p}' "$UTS_TOP/tools/rbm/rbm.3.scd"
	} >tick.c
	cc -std=c99 -Wall -Wpedantic -Werror tick.c "${flags[@]}" -o tick
	./tick
}

test_example_writes_rad_file_under_load() {
	local block_count
	"$UTS_TOP/tools/rbm/example.sh" 1 >out
	assert_match 'GUEST .* PRIMES' out
	assert_match '^latency: median' out
	block_count=$(sed -n 's/.* missed; \([0-9]*\) blocks written.*/\1/p' out)
	# Without SCHED_FIFO, a busy machine may leave too few samples for a block.
	[ -n "$block_count" ] || fail_test "the output has no block count"
	((block_count)) || skip_test "the sampler was starved"
	assert_match "^SAMPLES .* $(printf %04X "$block_count") +[0-9A-F]+$" out
}

test_proc_lists_tasks_until_process_is_killed() {
	require_fuse
	start_system -o mount=on
	assert_equal 1 "$(wc -l <"$UTS_DIR/mnt/proc/rbm_tasks")"
	create_disk
	rbm-sampler 3600 >/dev/null 2>&1 &
	register_cleanup kill $!
	wait_until has_sampled
	assert_match '^SAMPLER +0x55 +[a-z]+ +rbm-sampler ' "$UTS_DIR/mnt/proc/rbm_tasks"
	assert_match '^BLOCKS +logical ' "$UTS_DIR/mnt/proc/rbm_devices"
	assert_equal WRITER "$(get_metric '.rbm_tasks[1].name')"
	wait_until has_written
	assert_exit_status 1 rbm-sampler 1
	assert_match 'task WRITER of process|in use|is open' err

	uts rbm keyin ABORT SAMPLER
	assert_equal aborted "$(get_metric '.rbm_tasks[0].state')"
	wait_until grep -q 'ABORT SAMPLER, level 0x55: by the operator' "$UTS_DIR/rbm/console.log"
	kill -KILL $!
	wait $! || true
	assert_equal '[]' "$(uts rbm tasks --json)"
	assert_exit_status 0 rbm-sampler 0.01
	assert_no_output list_shm_directories
}

test_startup_removes_stale_shared_memory() {
	local stale_directory
	create_disk
	rbm-sampler 3600 >/dev/null 2>&1 &
	register_cleanup kill $!
	wait_until has_sampled
	stale_directory=$(list_shm_directories)
	UTS_DIR=$PWD/other uts rbm console </dev/null
	assert_equal 700 "$(stat -c %a "$stale_directory")"
	has_sampled
	kill -KILL $!
	wait $! || true
	UTS_DIR=$PWD/other uts rbm console </dev/null
	wait_until test ! -e "$stale_directory"
}

test_ignores_insecure_directories_and_locks() {
	local shm_prefix
	mkdir -p "$UTS_DIR/rbm" target
	chmod 700 target
	shm_prefix=$(get_shm_prefix)
	register_cleanup rm -rf "${shm_prefix}open" "${shm_prefix}link"
	mkdir -m 777 "${shm_prefix}open"
	ln -s "$PWD/target" "${shm_prefix}link"
	mkfifo "${shm_prefix}open/bell0" target/bell0
	exec 3<>"${shm_prefix}open/bell0" 4<>target/bell0
	assert_exit_status 0 flock "$UTS_DIR/rbm" uts rbm keyin DC NULL
	assert_match 'no other program is running' err
	assert_equal 600 "$(stat -c %a "$UTS_DIR/rbm/lock")"
	assert_equal 'bell0 bell0' "$(ls "${shm_prefix}open") $(ls target)"
}

test_warns_without_sched_fifo() {
	local drop_capability=()
	((EUID)) || drop_capability=(setpriv --bounding-set=-sys_nice)
	create_disk
	"${drop_capability[@]}" true || skip_test "cannot drop CAP_SYS_NICE"
	ulimit -r 0
	assert_exit_status 0 "${drop_capability[@]}" rbm-sampler 0.01
	assert_match '^rbm-sampler: warning: SCHED_FIFO is not allowed' err
}

test_startup_file_and_console_accept_keyins() {
	mkdir -p "$UTS_DIR/rbm"
	printf '\357\273\277* the printer\r\n\tdefine lp,printer,%s/printout\r\nfl lo,lp\r\n' "$PWD" \
		>"$UTS_DIR/rbm/startup"
	printf 'bl si,rd:ud/deck\r\n\nFL\nNOSUCH\nBL' | iconv -t UTF-16 |
		assert_exit_status 1 uts rbm console
	assert_equal $'LO,LP\nSI,RD:UD/DECK' "$(cat out)"
	assert_match 'KEY ERROR: no such key-in' err
	assert_exit_status 0 uts rbm keyin DU LP
	assert_match 'no other program is running' err

	echo 'FL X,NOWHERE' >>"$UTS_DIR/rbm/startup"
	assert_exit_status 1 uts rbm keyin DC
	assert_match 'rbm/startup: line 4: there is no device NOWHERE' err
	assert_exit_status 2 uts rbm
	assert_exit_status 2 uts rbm tasks extra
	assert_exit_status 0 uts rbm --help
	assert_match '^  BR +device' out
}

run_tests
