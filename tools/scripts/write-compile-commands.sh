#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# write-compile-commands.sh COMMAND SOURCE...: prints a compilation database in
# which COMMAND compiles each SOURCE.
set -euo pipefail
"$(dirname "$0")/install-packages.sh" jq >&2

jq -n --arg directory "$PWD" --arg command "$1" --args \
	'$ARGS.positional | map({$directory, file: ., command: "\($command) -c \(.)"})' \
	"${@:2}"
