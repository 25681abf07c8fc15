#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The test vectors, and the program that runs them.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

readonly VECTORS=$UTS_TOP/selftests/cpu/vectors.txt
# AI,1 1 with 4 in register 1
readonly INITIAL_STATE='AI.1 A000 0 0 1=4 A000=20100001'

test_every_vector_passes() {
	assert_exit_status 0 sigma-vectors "$VECTORS"
	assert_equal '12219 passed, 0 failed' "$(cat out)"
}

test_detects_each_kind_of_mismatch() {
	cat >wrong <<-END
		$INITIAL_STATE : A001 2 0 00 0 1=5
		$INITIAL_STATE : A001 2 0 00 0 1=6
		$INITIAL_STATE : A001 2 0 00 0 1=5 BFFF=1
		$INITIAL_STATE : A001 1 0 00 0 1=5
		$INITIAL_STATE : A001 2 10 00 0 1=5
		$INITIAL_STATE : A002 2 0 00 0 1=5
		$INITIAL_STATE : A001 2 0 43 0 1=5
	END
	assert_exit_status 1 sigma-vectors wrong
	assert_match '^AI.1: stepping: word 1 is 00000005, not 00000006$' out
	assert_match 'word BFFF is 00000000, not 00000001$' out
	assert_match 'the PSD is 20C0A001, not 10C0A001$' out
	assert_match 'the trap is 00 0, not 43 0$' out
	assert_match '^1 passed, 6 failed$' out
}

test_accepts_bom_and_crlf() {
	printf '\xef\xbb\xbf%s\t: a001 2 0 00 0 1=5\r\n\r\n' "$INITIAL_STATE" >saved
	assert_exit_status 0 sigma-vectors - <saved
	assert_equal '1 passed, 0 failed' "$(cat out)"
}

# assert_line_rejected PATTERN LINE
assert_line_rejected() {
	echo "$2" >bad
	assert_exit_status 1 sigma-vectors bad
	assert_match "^sigma-vectors: bad:1: $1" err
}

test_reports_invalid_input() {
	assert_line_rejected 'expected : at' "$INITIAL_STATE"
	assert_line_rejected 'expected a condition code at "10"' 'X A000 10 0 : A001 0 0 00 0'
	assert_line_rejected 'expected an address in .* at "C000=1"' "$INITIAL_STATE C000=1 : A001 0 0 00 0"
	assert_line_rejected 'expected a word' "$INITIAL_STATE 2=100000000 : A001 0 0 00 0"
	assert_line_rejected 'expected the end of the line' "$INITIAL_STATE : A001 2 0 00 0 !"
	assert_line_rejected 'not a line of text of up to 4096 bytes' "$(printf '%5000s' x)"
	assert_line_rejected 'there are no vectors' ''
	assert_exit_status 1 sigma-vectors missing
	assert_match 'missing: No such file' err
	assert_exit_status 2 sigma-vectors
	assert_exit_status 0 sigma-vectors --help
}

run_tests
