#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# test.sh KERNEL RESULT TEST...: runs the tests in one boot of the test VM.  It
# leaves their TAP in RESULT.tap, and the result of the VM's run and its
# kernel's log in RESULT-kernel.tap, both for summarize-tap.sh.
set -euo pipefail
here=$(dirname "$0")
kernel=$1
result=$2
shift 2

# write_result FILE LINE [DETAILS]: writes the TAP of a single case.
write_result() {
	printf 'TAP version 13\n1..1\n# selftests: vm: %s\n' "$kernel" >"$1"
	[ -z "${3-}" ] || sed 's/^/# # /' "$3" >>"$1"
	echo "$2" | tee -a "$1"
}

rm -rf "$result" "$result.tap" "$result-kernel.tap"
mkdir -p "$result"
UTS_VM_JOB=$(realpath "$result")
export UTS_VM_JOB UTS_VM_SECONDS=${UTS_VM_SECONDS:-1200}
errors=$result/errors

if ! { "$here/prepare.sh" "$kernel" 2>&1 | tee "$errors"; }; then
	# CI must not pass without having tested the module.
	if [ "${CI-}" = true ]; then
		write_result "$result.tap" "not ok 1 selftests: vm: cannot prepare the VM" "$errors"
	else
		write_result "$result.tap" "ok 1 selftests: vm # SKIP $(tail -n 1 "$errors")"
	fi
	exit
fi

command="ln -s /run/job/tap /run/vm.tap"
command+=" && tools/scripts/run-tests.sh /run/vm ${*@Q}"
name="selftests: vm: the $kernel kernel has no complaint"
if "$here/run.sh" "$kernel" "$command" 2>"$errors"; then
	write_result "$result-kernel.tap" "ok 1 $name"
else
	write_result "$result-kernel.tap" "not ok 1 $name" "$errors"
fi
[ ! -s "$result/tap" ] || cp "$result/tap" "$result.tap"
