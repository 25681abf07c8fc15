#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's examples that need the module.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$UTS_TOP/selftests/lib/manual.sh"

reload_module() {
	wait_until rmmod uts
	insmod "$UTS_MODULE"
}

# The examples leave cables and faults behind, which other tests must not find.
run_examples_and_reload() {
	register_cleanup reload_module
	run_examples "$@"
}

define_page_tests 'sh module' run_examples_and_reload
run_tests
