#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# power_cut.sh KERNEL CUTS: kills the test VM CUTS times while a system on
# its disk is being written to.  Each next boot must find all that was ever
# acknowledged.  power_cut_guest.sh is the VM's part.
set -euo pipefail
script_directory=$(realpath "$(dirname "$0")")
source_directory=$(realpath "$script_directory/../..")
kernel=$1
cut_count=$2
work_directory=$source_directory/build/power-cut
PATH=$PATH:/usr/sbin:/sbin

readonly MIN_WRITES_PER_KIND=3

RANDOM=${UTS_SEED:-1972}
export UTS_VM_JOB=$work_directory/job UTS_VM_DISK=$work_directory/disk.img

# boot_vm ARGUMENTS: leaves the VM's output in $work_directory/output.
boot_vm() {
	rm -rf "$UTS_VM_JOB"
	mkdir "$UTS_VM_JOB"
	cp "$work_directory/acknowledged" "$UTS_VM_JOB"
	"$source_directory/tools/vm/run.sh" "$kernel" "selftests/soak/power_cut_guest.sh $1" \
		>"$work_directory/output" 2>"$work_directory/errors"
}

abort_run() {
	cat "$work_directory/output" "$work_directory/errors" >&2
	echo "power cuts: $1; the disk is $UTS_VM_DISK" >&2
	exit 1
}

has_enough_acknowledgements() {
	local kind
	for kind in file version job; do
		(($(grep -c "^$kind " "$work_directory/output") >= $1)) || return 1
	done
}

simulate_power_cut() {
	local runner_pid required_count=$((MIN_WRITES_PER_KIND + RANDOM % 10))
	: >"$work_directory/output"
	boot_vm "write $1" &
	runner_pid=$!
	until has_enough_acknowledgements "$required_count"; do
		kill -0 "$runner_pid" 2>/dev/null || abort_run "boot $1 failed"
		sleep 0.2
	done
	sleep "0.$((RANDOM % 10))$((RANDOM % 10))"
	kill -KILL "$(<"$UTS_VM_JOB/pid")"
	! wait "$runner_pid" || abort_run "boot $1 had ended before the cut"
	"$source_directory/tools/vm/check-log.sh" "$UTS_VM_JOB/kernel.log"
	[ "$(grep -c '^FAILED' "$work_directory/output")" = 0 ] ||
		abort_run "a write failed in boot $1"
	# The last line may be truncated.
	grep -E '^(file|version|job) .* \.$' "$work_directory/output" >>"$work_directory/acknowledged"
	sed -n 's/^found /# &/p' "$work_directory/output"
}

"$source_directory/tools/vm/prepare.sh" "$kernel"
rm -rf "$work_directory"
mkdir -p "$work_directory"
: >"$work_directory/acknowledged"
mkfs.ext4 -q "$UTS_VM_DISK" 256M >/dev/null
for ((cut = 1; cut <= cut_count; cut++)); do
	simulate_power_cut "$cut"
done
boot_vm check || abort_run "the last boot failed"
sed -n 's/^found /# &/p' "$work_directory/output"
echo "power cuts: $cut_count, and nothing lost"
rm -rf "$work_directory"
