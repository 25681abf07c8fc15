# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-only
# The shell test framework.  A test script sources this file, defines functions
# named test_*, and ends with run_tests.  Each function runs under `set -e` in a
# subshell, in its own empty directory, with UTS_DIR inside that and the
# programs on PATH.  A command that fails within $(...), <(...) or a background
# job also fails the test, although `set -e` ignores it.

UTS_TOP=${UTS_TOP:-$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")}
PATH=${UTS_BIN:-$UTS_TOP/build/bin}:$PATH
export LC_ALL=C.UTF-8
readonly KSFT_SKIP=4
readonly SIGPIPE_STATUS=141

# fail_test MESSAGE
fail_test() {
	echo "$*" >&2
	exit 1
}

# skip_test REASON
skip_test() {
	echo "$*"
	exit $KSFT_SKIP
}

# register_cleanup COMMAND...: runs COMMAND when the test ends, in reverse order
# of registration.
register_cleanup() {
	cleanups="$(printf '%q ' "$@") || true; ${cleanups-}"
	trap 'eval "$cleanups"' EXIT
}

# assert_equal EXPECTED ACTUAL: EXPECTED must not be empty, because that would
# equal the output of most failed commands.
assert_equal() {
	[ -n "$1" ] ||
		fail_test "the expected value is empty; use assert_no_output or assert_empty_file"
	[ "$1" = "$2" ] || fail_test "expected: $1"$'\n'"  actual: $2"
}

# assert_no_output COMMAND...: COMMAND succeeds with empty standard output.
assert_no_output() {
	local output
	output=$("$@") || fail_test "$*: exit status $?, expected 0"
	[ -z "$output" ] || fail_test "$*: expected no output, but got:"$'\n'"$output"
}

# assert_empty_file FILE: FILE exists and is empty.
assert_empty_file() {
	[[ -f $1 && ! -s $1 ]] ||
		fail_test "$1 is not an empty file:"$'\n'"$(cat -v "$1" 2>&1)"
}

# assert_match PATTERN FILE: a line of FILE matches the extended regular
# expression PATTERN, which must not be empty.
assert_match() {
	[ -n "$1" ] || fail_test "the pattern for $2 is empty"
	grep -aqE -- "$1" "$2" ||
		fail_test "no line matches $1 in $2:"$'\n'"$(cat -v "$2" 2>&1)"
}

# has_no_match PATTERN FILE...: succeeds if PATTERN is valid, every FILE is
# readable, and no line matches.
has_no_match() {
	local status=0
	grep -aqE -- "$1" "${2:?no file}" "${@:3}" || status=$?
	[ "$status" = 1 ]
}

# assert_no_match PATTERN FILE...
assert_no_match() {
	has_no_match "$@" ||
		fail_test "expected no match for $1 in ${*:2}:"$'\n'"$(cat -v "${@:2}" 2>&1)"
}

# assert_exit_status STATUS COMMAND...: runs COMMAND, with its output in ./out
# and ./err.
assert_exit_status() {
	local status=0
	"${@:2}" >out 2>err || status=$?
	[ "$status" = "$1" ] ||
		fail_test "${*:2}: exit status $status, expected $1"$'\n'"$(cat -v out err)"
}

# wait_until COMMAND...: polls until COMMAND succeeds, for at most
# $wait_timeout seconds (60 by default).
wait_until() {
	local deadline=$((SECONDS + ${wait_timeout:-60}))
	until "$@" 2>/dev/null; do
		((SECONDS < deadline)) || fail_test "timed out waiting for: $*"
		sleep 0.05
	done
}

# Prints the commands that `uts --help` lists, and fails if there are none.
list_uts_commands() {
	uts --help | grep -oP '^  \K[a-z]+(?= )'
}

# is_sanitized FILE: the program or library was built with a sanitizer.
is_sanitized() {
	grep -qa '__[at]san_init' "$1"
}

require_fuse() {
	[[ -r /dev/fuse && -w /dev/fuse ]] || skip_test "/dev/fuse cannot be opened"
}

require_kit() {
	[ -d "${UTS_KIT-}" ] || skip_test "UTS_KIT does not name the directory of tapes"
}

# on_error STATUS LINE COMMAND: the ERR trap.  It writes to a file because the
# exit status of a subshell may be discarded.  SIGPIPE in a subshell means only
# that the reader has exited early, as `head` does.
on_error() {
	[[ $1 = "$SIGPIPE_STATUS" && $BASHPID != "$test_pid" ]] ||
		echo "line $2: exit status $1: $3" >>"$test_directory/error.log"
}

# run_test FUNCTION: runs one test in $test_directory.  Call it in a subshell.
run_test() {
	local test_pid=$BASHPID
	set -eEuo pipefail
	trap 'on_error $? $LINENO "$BASH_COMMAND"' ERR
	cd "$test_directory/cwd"
	export UTS_DIR=$PWD/system
	# A daemon has no standard error to report on.
	export ASAN_OPTIONS=log_path=$test_directory/error.sanitizer
	export UBSAN_OPTIONS=$ASAN_OPTIONS:print_stacktrace=1
	export TSAN_OPTIONS="${TSAN_OPTIONS-} $ASAN_OPTIONS"
	"$1"
}

# Runs every test_* function and prints TAP.  Fails if a test does, or if there
# is no test.
run_tests() {
	local tests test test_directory log status number=0 failure_count=0
	mapfile -t tests < <(compgen -A function test_)
	((${#tests[@]})) || fail_test "$0 defines no test_* function"
	echo "TAP version 13"
	echo "1..${#tests[@]}"
	for test in "${tests[@]}"; do
		test_directory=$(mktemp -d)
		log=$test_directory/log
		mkdir "$test_directory/cwd"
		(run_test "$test") >"$log" 2>&1
		status=$?
		cat "$test_directory"/error.* >>"$log" 2>/dev/null && status=1
		number=$((number + 1))
		case $status in
		0) echo "ok $number ${test#test_}" ;;
		"$KSFT_SKIP")
			echo "ok $number ${test#test_} # SKIP $(tail -n 1 "$log")"
			;;
		*)
			sed 's/^/# /' "$log"
			echo "not ok $number ${test#test_}"
			failure_count=$((failure_count + 1))
			;;
		esac
		rm -rf --one-file-system "$test_directory"
	done
	[ "$failure_count" = 0 ]
}
