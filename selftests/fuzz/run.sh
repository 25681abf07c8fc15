#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# run.sh FUZZER SECONDS [TARGET]...: runs each target, by default all, for SECONDS,
# one after another.  Beside FUZZER it keeps corpus/TARGET/ from run to run,
# TARGET.log, the inputs that failed in found/, and a line a run in runs.txt.
set -euo pipefail
fuzzer=$1 seconds=$2
shift 2
output_directory=$(dirname "$fuzzer")
TIMEFORMAT='cpu: %U %S'
status=0

run_target() {
	local corpus=$output_directory/corpus/$1

	mkdir -p "$corpus" "$output_directory/found"
	time "$fuzzer" --target="$1" --seeds="$corpus" "$corpus" \
		-max_total_time="$seconds" -max_len=32768 -timeout=60 \
		-malloc_limit_mb=256 -entropic=0 -mutate_depth=2 -print_final_stats=1 \
		-artifact_prefix="$output_directory/found/$1-"
}

summarize_log() {
	awk -v target="$1" -v outcome="$2" '
		/^stat::number_of_executed_units/ { inputs = $2 }
		/^cpu: / { cpu = $2 + $3 }
		END { printf "%-9s %6.1f CPU s %9d inputs  %s\n", target, cpu, inputs, outcome }'
}

targets=("$@")
[ $# != 0 ] || mapfile -t targets < <("$fuzzer" | cut -d ' ' -f 1)
if [ ${#targets[@]} = 0 ]; then
	echo "$fuzzer lists no targets" >&2
	exit 1
fi
for target in "${targets[@]}"; do
	log=$output_directory/$target.log outcome=ok
	run_target "$target" >"$log" 2>&1 || outcome="FAILED: see $log" status=1
	summarize_log "$target" "$outcome" <"$log" | tee -a "$output_directory/runs.txt"
done
exit $status
