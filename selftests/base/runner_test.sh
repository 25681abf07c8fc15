#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests the scripts that run and count the selftests, and the helpers of tap.sh.
# shellcheck disable=SC2016 # the quoted test bodies are expanded when they run
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
script_directory=$UTS_TOP/tools/scripts

# create_test AREA/NAME LINE: creates a test program that prints LINE.
create_test() {
	mkdir -p "${1%/*}"
	printf '#!/bin/sh\necho "%s"\n' "$2" >"$1"
	chmod +x "$1"
}

test_counts_each_case_of_each_area_once() {
	create_test one/a 'ok 1 a'
	create_test two/b 'ok 1 b # SKIP not here'
	create_test one/c 'ok 1 c'
	"$script_directory/run-tests.sh" run one/a two/b one/c
	assert_exit_status 0 "$script_directory/summarize-tap.sh" run.tap
	assert_equal '2 passed, 0 failed, 1 skipped' "$(tail -n 1 out)"
}

test_failed_case_or_truncated_run_fails() {
	create_test one/a 'ok 1 a'
	create_test one/b 'not ok 1 b'
	"$script_directory/run-tests.sh" run one/a one/b
	assert_exit_status 1 "$script_directory/summarize-tap.sh" run.tap
	sed '/^ok 1 /q' run.tap >short.tap
	assert_exit_status 1 "$script_directory/summarize-tap.sh" short.tap
	assert_match 'ran 1 of 2' out
}

# assert_test_status STATUS BODY...: a script whose only test is BODY exits with
# STATUS, for each BODY.  The test starts with the files `text` and `empty`.
assert_test_status() {
	local body
	for body in "${@:2}"; do
		printf '. %q\ntest_body() {\necho word >text\n: >empty\n%s\ntrue\n}\nrun_tests\n' \
			"$UTS_TOP/selftests/lib/tap.sh" "$body" >script.sh
		bash -n script.sh
		(assert_exit_status "$1" bash script.sh) || fail_test "in the test: $body"
		assert_match '^(not )?ok 1 body$' out
	done
}

test_assert_equal_rejects_different_or_empty_values() {
	assert_test_status 0 'assert_equal word "$(cat text)"'
	assert_test_status 1 'assert_equal a b' 'assert_equal "" ""'
}

test_assert_no_output_requires_success() {
	assert_test_status 0 'assert_no_output true'
	assert_test_status 1 'assert_no_output false' 'assert_no_output cat text'
}

test_assert_empty_file_requires_file() {
	assert_test_status 0 'assert_empty_file empty'
	assert_test_status 1 'assert_empty_file '{text,missing}
}

test_assert_match_requires_pattern_and_file() {
	assert_test_status 0 'assert_match "^wo+rd$" text'
	assert_test_status 1 'assert_match '{'other text','"" text','word missing'}
}

test_assert_no_match_requires_valid_pattern_and_files() {
	assert_test_status 0 'assert_no_match other text empty'
	assert_test_status 1 'assert_no_match '{'word empty text','"(" text',other} \
		'assert_no_match other '{missing,'text missing'}
}

test_assert_exit_status_requires_exact_status() {
	assert_test_status 0 'assert_exit_status 1 false'
	assert_test_status 1 'assert_exit_status '{'0 false','1 true','1 ./missing'}
}

test_wait_until_retries_and_times_out() {
	assert_test_status 1 'wait_timeout=0 wait_until false'
	assert_test_status 0 'is_ready() { [ "$(cat ready)" ] || { echo 1 >ready; false; }; }
		wait_until is_ready'
}

test_failure_in_subshell_fails_test() {
	assert_test_status 1 'assert_equal word "$(cat text missing)"' \
		'assert_equal 0 "$(cat missing | wc -l)"' \
		'for name in $(ls missing); do :; done' \
		'mapfile -t lines < <(cat missing)' \
		'{ false; } & wait'
	assert_test_status 0 'assert_equal y "$(env --default-signal=PIPE yes | head -n 1)"' \
		'assert_equal 0 "$(grep -c other text || true)"'
}

test_script_without_tests_fails() {
	assert_exit_status 1 bash -c '. "$1"; run_tests' - "$UTS_TOP/selftests/lib/tap.sh"
	assert_match 'defines no test' err
}

run_tests
