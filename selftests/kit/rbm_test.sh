#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Loads COGO from its original deck, and runs its own accuracy test.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

test_cogo_passes_its_accuracy_test() {
	require_kit
	uts tape extract --plain "$UTS_KIT/util-M500.tap" files '*/890328-*' >/dev/null
	uts rbm job files/*/890328-84A00 >listing 2>console &
	register_cleanup kill $!
	wait_until grep -q PAUSE console
	uts rbm keyin S
	wait $!
	assert_match 'CARD 351 IS REVERSED' listing
	assert_exit_status 0 uts rbm job files/*/890328-74A00
	assert_match 'PT\. +1 TO PT\. +4 +DIST= +0\.000[01]$' out
	assert_match 'PT\. +5 TO PT\. +6 +DIST= +0\.000[01]$' out
	assert_match 'AREA= +277128\.1[0-9]+ SQ' out
	assert_match 'SEG AREA= +57975\.08' out
	assert_match 'AREA= +184463\.3[56]' out
	assert_match 'DIST= +952\.3017$' out
}

run_tests
