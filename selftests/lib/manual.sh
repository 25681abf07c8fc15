# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-only
# For tests that run the manual's examples, which docs/testing.md describes.
# Source it after tap.sh.

pages=("$UTS_TOP"/README.md "$UTS_TOP"/docs/*.md)

# extract_blocks PAGE MARK: prints the code blocks whose info string is exactly MARK.
extract_blocks() {
	awk -v fence='```'"$2" '/^```/ { inside = !inside; selected = inside && $0 == fence; next }
		selected' "$1"
}

# Stops the systems and unmounts the mounts that an example left in this
# directory.
clean_up_example() {
	local socket mount
	for socket in "$PWD"/*/control; do
		[ ! -S "$socket" ] || uts -d "${socket%/*}" down || true
	done
	findmnt --list --noheadings --output TARGET | while read -r mount; do
		[[ $mount != "$PWD"/* ]] || fusermount3 -uz "$mount"
	done
}

# run_examples PAGE MARK: runs those blocks in order, as one script, into ./out.
run_examples() {
	local text
	echo "trap 'jobs -p | xargs -r kill 2>/dev/null || true; wait' EXIT" >example
	# `set -e` would overlook a failure on the left of &&.
	extract_blocks "$1" "$2" | sed 's/ && /; /g' >>example
	! grep -qE 'uts mount|/mnt\b' example || require_fuse
	mkdir docs
	cp "$UTS_TOP"/docs/*.crowd docs
	register_cleanup clean_up_example
	assert_exit_status 0 bash -e -o pipefail example </dev/null
	while read -r text; do
		grep -aqF -- "$text" out || fail_test "the output does not contain $text:"$'\n'"$(cat -v out)"
	done < <(grep -oP '# prints \K.*' example || [ $? = 1 ])
}

# define_page_tests MARK [FUNCTION]: defines a test for each page that has such
# blocks.  It calls FUNCTION PAGE MARK, which by default is run_examples.
define_page_tests() {
	local page name matching_pages
	matching_pages=$(grep -lxF '```'"$1" "${pages[@]}") ||
		fail_test "no page has a code block marked $1"
	while read -r page; do
		name=${page##*/}
		eval "test_runs_examples_of_${name%.md}() { ${2-run_examples} ${page@Q} ${1@Q}; }"
	done <<<"$matching_pages"
}
