#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# manual.sh UTS DIR: writes the manual pages into DIR/man1 and DIR/man8.  What
# they say of a command is its own --help, so the two cannot drift apart.
set -euo pipefail
script_dir=$(dirname "$0")
uts=$1
out=$2

format_literal_block() {
	echo '```'
	sed 's/\\/\\\\/g'
	echo '```'
}

list_commands() {
	"$uts" --help | sed -n 's/^  \([a-z]*\)  */\1 /p'
}

write_command_page() {
	local help
	help=$("$uts" "$1" --help)
	printf 'uts-%s(1) "uts" "UTS for Linux"\n\n# NAME\n\nuts-%s - %s\n\n' \
		"$1" "$1" "$2"
	printf '# SYNOPSIS\n\n'
	sed '/^$/,$d; s/^usage: //; s/^       //' <<<"$help" | format_literal_block
	printf '\n# DESCRIPTION\n\n'
	sed '1,/^$/d' <<<"$help" | format_literal_block
	printf '\n# SEE ALSO\n\n*uts*(1)\n'
}

mkdir -p "$out"/man{1,8}
rm -f "$out"/man1/uts-*.1
list=
while read -r name summary; do
	write_command_page "$name" "$summary" | scdoc >"$out/man1/uts-$name.1"
	list+="*uts-$name*(1)"$'\n\t'"$summary"$'\n\n'
done < <(list_commands)
for page in utsd mount.uts; do
	scdoc <"$script_dir/$page.8.scd" >"$out/man8/$page.8"
done
page=$(<"$script_dir/uts.1.scd")
scdoc <<<"${page/@COMMANDS@/"${list%$'\n\n'}"}" >"$out/man1/uts.1"
