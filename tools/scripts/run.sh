#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# `make run`: starts a system and attaches the terminal, or with no terminal
# runs a short demonstration on a temporary system.
set -euo pipefail
bin=$(realpath "$(dirname "$0")/../../build/bin")
PATH=$bin:$PATH

show_command() {
	printf '\n$ %s\n' "$*"
	"$@"
}

run_demo() {
	UTS_DIR=$(mktemp -d)
	export UTS_DIR
	trap 'uts down 2>/dev/null || true; rm -rf --one-file-system "$UTS_DIR"' EXIT
	local demo=$UTS_DIR/mnt/accounts/DEMO

	echo "No terminal is on standard input, so here is a tour."
	show_command uts up -o hw=embedded
	show_command uts tty --logon DEMO,GUEST <<-'END'
		COPY WELCOME
		BUILD POEM
		THE RAD GOES ROUND, THE USERS WAIT,
		EACH IN A QUEUE THAT NAMES A STATE.

		L (A)
		DISPLAY
		OFF
	END
	if [ -d "$demo" ]; then
		show_command cat "$demo/POEM"
		show_command cat "$UTS_DIR/mnt/proc/scheduler"
	else
		show_command uts stat scheduler
	fi
	show_command uts down
	printf '\nRun "make run" at a terminal to try it yourself.\n'
}

run_session() {
	if uts stat system >/dev/null 2>&1; then
		echo "The system is up already."
	else
		uts up -o hw=embedded
		trap 'uts down || true' EXIT
	fi
	echo "  commands  $bin/uts --help"
	printf '\nLog on as DEMO,GUEST (what you type there is not shown); then try HELP.\n'
	uts tty
}

if [ -t 0 ]; then run_session; else run_demo; fi
