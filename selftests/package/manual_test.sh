#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests that the manual's examples run, and that everything it names exists.
# shellcheck disable=SC2016 # the backquotes are Markdown's
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$UTS_TOP/selftests/lib/manual.sh"
marks=(sh 'sh '{tape,module,slow,build,root,screen,file})

define_page_tests "${UTS_EXAMPLES:-sh}"

# Prints each fence whose mark is unknown, and each shell command in a block
# that has no mark or is only indented.
find_unmarked_blocks() {
	awk -v known="$(printf '|%s' "${marks[@]}" c make)||" \
		-v shell='^ *([$] |[.]/|build/|(uts|make|sudo|cc|cp|cat|echo|printf|export|mkdir)( [^:]*( |$)|$)|[A-Z_]+=[^ ]* (uts|make) )' '
		/^```/ {
			inside = !inside
			mark = substr($0, 4)
			if (!index(known, "|" mark "|"))
				print FILENAME ":" FNR ": " $0
			next
		}
		(inside ? mark == "" : /^    /) && $0 ~ shell { print FILENAME ":" FNR ": " $0 }' "$@"
}

test_every_shell_block_has_mark() {
	printf '%s\n' '```' 'uts up' '$ ls' 'uts tape: cut.tap: damaged' '```' '```bash' '```' \
		'    make test' '```sh' 'uts up' '```' 'uts up' >page
	assert_equal '2 3 6 8' "$(find_unmarked_blocks page | cut -d: -f2 | xargs)"
	assert_no_output find_unmarked_blocks "${pages[@]}"
}

test_unexecuted_blocks_have_valid_syntax() {
	local mark page
	for mark in "${marks[@]:1}"; do
		while read -r page; do
			extract_blocks "$page" "$mark" | bash -n || fail_test "$page: $mark"
		done < <(grep -lxF '```'"$mark" "${pages[@]}")
	done
}

test_detects_failing_example() {
	local example
	for example in 'false | cat' 'false && true' 'echo 41 # prints 42'; do
		printf '```sh\n%s\ntrue\n```\n' "$example" >page
		rm -rf docs
		! (run_examples page sh) 2>/dev/null || fail_test "$example"
	done
}

list_anchors() {
	sed -n 's/^##* //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'
}

test_every_link_resolves() {
	local page link file link_count=0
	for page in "${pages[@]}"; do
		while read -r link; do
			link_count=$((link_count + 1))
			file=${page%/*}/${link%%#*}
			[[ $link != \#* ]] || file=$page
			[ -f "$file" ] || fail_test "$page: $link"
			[[ $link != *\#* ]] || grep -qxF "${link#*#}" <(list_anchors "$file") ||
				fail_test "$page: $link"
		done < <(grep -oP '\]\(\K(?!https:)[^)]+' "$page" || [ $? = 1 ])
	done
	((link_count > 0))
}

test_readme_lists_every_page() {
	local page
	for page in "$UTS_TOP"/docs/*.md; do
		assert_match "docs/${page##*/}" "$UTS_TOP/README.md"
	done
}

test_every_documented_command_and_flag_exists() {
	local command flag
	grep -ohP '(^|`|\$ |\| |&& )uts [a-z]++(?!:)[^`|&#]*' "${pages[@]}" | sed 's/^[^u]*uts //' |
		awk '{ print $1; for (i = 2; i <= NF; i++)
			if (match($i, /^\[?--[a-z][a-z-]*/)) print $1, substr($i, 1, RLENGTH) }' |
		tr -d '[' | sort -u >usages
	assert_match '^tty --logon$' usages
	while read -r command flag; do
		assert_exit_status 0 uts "$command" --help
		[ "$flag" = --help ] || grep -qF -- "$flag" out || fail_test "uts $command $flag"
	done <usages
}

test_every_setting_is_documented() {
	local key
	uts up --help | grep -oP '^  \K[a-z_]+(?==)' >keys
	assert_match '^quantum$' keys
	while read -r key; do
		assert_match "^\| (\`[a-z_]+\`, )*\`$key\`" "$UTS_TOP/docs/running.md"
	done <keys
}

test_manuals_page_names_existing_files() {
	local name
	cd "$UTS_TOP" || return
	while read -r name; do
		compgen -G "userland/$name" || compgen -G "selftests/$name" || fail_test "$name"
	done < <(grep '^|' docs/manuals.md | grep -oP '`\K[a-z]+/[^`]*' |
		awk -F '[{}]' '{ n = split($2, part, ",")
			if (!n) print; for (i = 1; i <= n; i++) print $1 part[i] $3 }') >/dev/null
}

run_tests
