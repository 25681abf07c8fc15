#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests that input beyond each limit of docs/limits.md is rejected with a
# message that names the limit. The command and the daemon are each limited to
# 256 MB. If UTS_LIMIT_COSTS names a file, a line with their total CPU time is
# appended to it for each rejection.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

readonly MIB=$((1 << 20))

limit_memory() {
	! is_sanitized "$(command -v uts)" ||
		skip_test "a sanitizer needs more memory than the cap"
	ulimit -d 250000
}

start_limited_system() {
	limit_memory
	start_system -o cpus=1 -o lines=2 "$@"
	pid=$(get_metric .system.pid)
}

# get_cpu_time_ms PID: prints the CPU time of the daemon plus that of the
# children of the shell PID.
get_cpu_time_ms() {
	awk -v hz="$(getconf CLK_TCK)" '{ sub(/.*\) /, "") }
		{ sum += NR == 1 ? $14 + $15 : $12 + $13 }
		END { print int(sum * 1000 / hz) }' "/proc/$1/stat" ${pid:+"/proc/$pid/stat"}
}

# assert_rejected PATTERN WORD...: the command fails with a matching message.
assert_rejected() {
	local shell_pid=$BASHPID start_ms
	start_ms=$(get_cpu_time_ms "$shell_pid")
	assert_exit_status "${expected_status:-1}" "${@:2}"
	printf '%5d ms  %.60s\n' $(($(get_cpu_time_ms "$shell_pid") - start_ms)) "${*:2}" \
		>>"${UTS_LIMIT_COSTS:-/dev/null}"
	cat out >>err
	assert_match "$1" err
}

# repeat_character COUNT CHARACTER
repeat_character() {
	head -c "$1" /dev/zero | tr '\0' "$2"
}

# repeat_file COUNT FILE
repeat_file() {
	local i
	for ((i = 0; i < $1; i++)); do echo "$2"; done | xargs cat
}

# create_gzip_stream COUNT CHUNK: prints one gzip stream, with its size field
# set, of COUNT copies of the file CHUNK.
create_gzip_stream() {
	perl -MCompress::Raw::Zlib -0777 -ne 'BEGIN { $count = shift }
		$zlib = Compress::Raw::Zlib::Deflate->new(-WindowBits => -15, -AppendOutput => 1);
		$zlib->deflate($_, $chunk); $zlib->flush($chunk, Z_FULL_FLUSH);
		print "\x1f\x8b\x08", "\0" x 7, $chunk x $count, "\x03\0",
			pack("VV", 0, $count * length)' "$@"
}

test_rejects_oversized_tape_image() {
	limit_memory
	truncate -s $((512 * MIB + 1)) large.tap
	assert_rejected 'at most 512 MiB' uts tape ls large.tap
	assert_rejected 'at most 512 MiB' uts exec --tape large.tap L
}

test_rejects_oversized_decompressed_image() {
	limit_memory
	yes 'A LINE OF A VERY LONG FILE' | head -c "$MIB" >chunk || true
	create_gzip_stream 513 chunk >stated.gz
	assert_rejected 'more than 512 MiB' uts tape ls stated.gz

	# The compressed file itself exceeds the memory limit.
	head -c "$MIB" /dev/urandom >chunk
	create_gzip_stream 9 chunk >packed.gz
	truncate -s $((400 * MIB)) packed.gz
	printf '\0\0\0\60' >>packed.gz
	assert_rejected 'at most 512 MiB' uts tape ls packed.gz
}

# These inputs can be rejected only after reading up to the limit.
test_rejects_oversized_input_of_unknown_size() {
	[ -n "${UTS_LIMIT_COSTS-}" ] || skip_test "it needs 512 MiB of disk: make bench-limits runs it"
	limit_memory
	assert_rejected 'at most 512 MiB' uts tape ls /dev/zero
	assert_rejected '256 M' uts print /dev/zero
	yes 'A LINE OF A VERY LONG FILE' | head -c "$MIB" | gzip >chunk.gz || true
	repeat_file 513 chunk.gz >unstated.gz
	assert_rejected 'more than 512 MiB' uts tape ls unstated.gz
}

# These inputs use the streaming path, which must give the same listing.
test_reads_large_tape_from_pipe_and_archive() {
	local expected_listing
	limit_memory
	perl -e 'print pack("V", 1e6), chr($_) x 1e6, pack("V", 1e6), pack("V", 0)
		for 1..35' >fits.tap
	expected_listing=$(uts tape ls --tsv fits.tap FILE001 FILE034 FILE035)
	zip -q1 packed.zip fits.tap
	zip -q0 stored.zip fits.tap
	gzip -k1 fits.tap
	for image in <(cat fits.tap) packed.zip stored.zip fits.tap.gz; do
		assert_equal "$expected_listing" "$(uts tape ls --tsv "$image" FILE001 FILE034 FILE035)"
	done
	truncate -s -100 fits.tap.gz
	assert_exit_status 1 uts tape ls fits.tap.gz
	assert_match FILE034 out
}

test_rejects_tape_with_too_many_files() {
	limit_memory
	perl -e 'print "\2\0\0\0AB\2\0\0\0\0\0\0\0" x 100001' >many.tap
	assert_rejected 'more than 100000 files' uts tape ls many.tap FILE001
}

test_rejects_excess_record_size_line_length_and_line_count() {
	limit_memory
	repeat_character $((MIB + 1)) A >WIDE
	assert_rejected 'line 1 is longer than 1048576 bytes' uts exec --put WIDE L
	repeat_character 10000000 '\n' >TALL
	assert_rejected 'more than 9999999 lines' uts exec --put TALL L
	perl -e '$n = (1 << 20) + 2; print pack("V", $n), "A" x $n, pack("V", $n)' >wide.tap
	assert_rejected 'longer than 1 MiB' uts tape ls wide.tap
}

test_rejects_oversized_host_file() {
	limit_memory
	truncate -s $((512 * MIB + 1)) LARGE
	assert_rejected '256 M' uts exec --put LARGE L
	assert_rejected '256 M' uts print LARGE
	assert_rejected '512 M' uts tape write new.tap LARGE
}

test_rejects_oversized_name_command_and_assembly() {
	local name
	limit_memory
	name=$(repeat_character 32 N)
	: >"$name"
	assert_rejected '1 to 31 characters' uts exec --put "$name" L
	repeat_character 256 L >script
	assert_rejected '255 CHARACTERS' uts exec <script
	printf ' DO 200001\n DATA 0\n FIN\n END\n' >LOOP
	assert_rejected 'STATEMENTS' uts exec --put LOOP ASM LOOP
	repeat_character "$MIB" X >A
	assert_rejected '8 M' uts exec --put A 'LINK A,A,A,A,A,A,A,A,A'
}

test_mount_rejects_oversized_files() {
	local demo=$UTS_DIR/mnt/accounts/DEMO
	require_fuse
	start_limited_system
	assert_rejected 'File too large' dd if=/dev/zero of="$demo/LARGE" bs=1M count=65
	repeat_character $((MIB + 1)) A >WIDE
	assert_rejected 'File too large' cp WIDE "$demo"
	repeat_character 10000000 '\n' >TALL
	assert_rejected 'File too large' cp TALL "$demo"
}

test_rejects_oversized_deck() {
	start_limited_system -o mount=off
	assert_rejected '16 MiB' uts submit /dev/zero
	repeat_character $((4 * MIB)) '\n' >cards
	assert_rejected '250000 cards' uts submit cards
	printf '!JOB\n%.0s' {0..10000} >many
	assert_rejected '10000 jobs' uts submit many
	{ echo '!JOB' && repeat_character 81 A; } >card
	assert_rejected '80 COLUMNS' uts submit card
}

test_enforces_line_user_and_settings_limits() {
	expected_status=2 assert_rejected '1\.\.512' uts up -o lines=513
	start_limited_system -o mount=off -o max_users=1
	start_terminal uts tty --logon DEMO,GUEST
	wait_for_screen 'ON AT'
	assert_rejected 'NO MORE USERS' uts tty --logon DEMO,GUEST </dev/null
	wait_until metric_equals .system.lines_in_use 1
	exec 4<>"$UTS_DIR/dev/utscoc1"
	wait_until metric_equals .system.lines_in_use 2
	assert_rejected 'no line is free' uts tty </dev/null
	mkdir other
	ln -s /dev/zero other/uts.conf
	assert_rejected '64 KB' uts up -d other
}

run_tests
