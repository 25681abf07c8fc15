#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The options that precede the subcommand, and the dispatch to uts-bench.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

test_accepts_each_form_of_the_directory_option() {
	local option
	register_cleanup uts -d other down
	assert_exit_status 0 uts -d other up -o hw=embedded -o mount=off -o lines=3
	for option in --dir=other '--dir other' -dother '-d other' \
		'-d missing --dir=other'; do
		# shellcheck disable=SC2086 # an option may be several words
		assert_exit_status 0 uts $option stat --json system
		assert_match '"lines": 3,' out
	done
	assert_exit_status 1 uts stat
	assert_match 'no system is running' err
}

test_subcommand_directory_overrides_global_directory() {
	assert_exit_status 1 uts --dir=first stat -dsecond
	assert_match 'no system is running in second;' err
}

test_rejects_invalid_global_options() {
	local option
	for option in -d --dir; do
		assert_exit_status 2 uts "$option"
		assert_match "^uts: $option needs a directory" err
	done
	for option in -x --unknown --version=1; do
		assert_exit_status 2 uts "$option" stat
		assert_match "^uts: $option is not an option" err
	done
	assert_exit_status 2 uts --dir=other
	assert_match '^usage: uts ' err
}

test_completion_skips_each_form_of_the_directory_option() {
	local option COMP_WORDS COMP_CWORD COMPREPLY
	# shellcheck source=tools/package/completion.sh
	. "$UTS_TOP/tools/package/completion.sh"
	for option in '--dir = other' '--dir other' -dother '-d other'; do
		read -ra COMP_WORDS <<<"uts $option ben"
		COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		_uts uts ben "${COMP_WORDS[-2]}"
		assert_equal bench "${COMPREPLY[*]}"
	done
}

test_bench_executes_the_sibling_program() {
	assert_exit_status 0 uts bench --help
	assert_match '^usage: uts bench ' out
	assert_exit_status 0 uts -dother bench --list
	assert_match '^programs ' out
	assert_exit_status 2 uts bench unknown
	assert_match '^uts bench: unknown: no such benchmark' err

	cp "$(command -v uts)" uts
	assert_exit_status 1 ./uts bench --list
	assert_match '^uts bench: cannot run .*/uts-bench: No such file' err
}

run_tests
