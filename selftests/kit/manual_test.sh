#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's examples that need real tapes.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$UTS_TOP/selftests/lib/manual.sh"

run_examples_with_tapes() {
	local tape
	require_kit
	for tape in $(extract_blocks "$@" | grep -oE '[[:alnum:].-]+\.tap' | sort -u || true); do
		find "$(realpath "$UTS_KIT")" -name "$tape" -exec ln -s {} . \; -quit
	done
	run_examples "$@"
}

define_page_tests 'sh tape' run_examples_with_tapes
run_tests
