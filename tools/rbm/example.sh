#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# example.sh [SECONDS]: `make rbm-example`.  Runs the 500 Hz sampler on a system
# of its own, while UTS users compute.
set -euo pipefail
PATH=${UTS_BIN:-$(realpath "$(dirname "$0")/../../build/bin")}:$PATH
readonly seconds=${1:-5} users=4

UTS_DIR=$(mktemp -d)
export UTS_DIR
trap 'uts down 2>/dev/null || true; wait; rm -rf --one-file-system "$UTS_DIR"' EXIT
cd "$UTS_DIR"

show() {
	printf '\n$ %s\n' "${*@Q}" | sed -E "s/'([^ ']*)'( |$)/\1\2/g"
	"$@"
}

# await COUNT PATTERN REPORT: until so many of its rows match, or ten seconds.
await() {
	for _ in {1..200}; do
		(($(uts stat "$3" | grep -cE "$2") < $1)) || return 0
		sleep 0.05
	done
}

uts up -o mount=off >/dev/null
for ((user = 0; user < users; user++)); do
	uts tty --logon DEMO,GUEST <<<'PRIMES. (999999999)' >/dev/null 2>&1 &
done
await $users PRIMES users
show uts stat users

mkdir rbm
show uts radedit rbm/disk 'INITIALIZE RBM' 'ADD UD,SAMPLES,ALL,800,B'
printf '\n$ rbm-sampler %s &\n' "$seconds"
rbm-sampler "$seconds" >sampler.out &
sampler=$!
await 1 SAMPLER rbm_tasks
sleep "$(awk -v all="$seconds" 'BEGIN { print all / 2 }')"
show uts rbm tasks
show wait $sampler
cat sampler.out
show uts radedit rbm/disk 'TRUNCATE UD,SAMPLES' 'MAP UD'
