#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The real tapes of kenrector/sigma-cpv-kit.  tapes.tsv tells what six of them
# hold; it was made for this project by a reader that shares no code with ours.
# shellcheck source=selftests/tape/tapes.sh
. "$(dirname "$(realpath "$0")")/../tape/tapes.sh"
manifest=$UTS_TOP/selftests/kit/tapes.tsv

find_tape_image() {
	find "$UTS_KIT/" -name "$1" -print -quit | grep .
}

# The tapes that lost blocks when they were imaged, and the first error of each.
declare -A damaged_tapes=(
	[algol-ext-60-890750-26A00.tap]='offset 14516, in ALGOL: the file ends inside a record'
	[cobol-705888-11F00.tap]='offset 1069536, in CCOBOL42F: a record fragment is missing'
	[fortran4-library-705820-26F00.tap]='offset 13428: the image is truncated'
	[msu0x.tap]='offset 5265336, in S:UINFO: the file ends inside a record'
)

# Sets the array `tapes` to the undamaged labelled tapes.
find_labelled_tapes() {
	require_kit
	mapfile -t tapes < <(find "$UTS_KIT/" -name '*.tap' \
		! -name 'MTLU00*' ! -name 'xpl-*' |
		grep -vF "$(printf '/%s\n' "${!damaged_tapes[@]}")")
	assert_equal 23 "${#tapes[@]}"
}

test_reports_damaged_tapes() {
	require_kit
	for tape in "${!damaged_tapes[@]}"; do
		assert_exit_status 1 uts tape ls "$(find_tape_image "$tape")"
		assert_match "${damaged_tapes[$tape]}" err
	done
}

test_listings_match_manifest() {
	require_kit
	tail -n +2 "$manifest" >expected
	for tape in $(cut -f 1 expected | uniq); do
		uts tape ls --tsv "$(find_tape_image "$tape")" | sed "s/^/$tape\t/"
	done >actual
	diff expected actual
	assert_equal 615 "$(wc -l <actual)"
}

test_reads_compressed_and_unlabelled_tapes() {
	require_kit
	assert_equal "$(uts tape ls "$(find_tape_image 00f0.tap)")" \
		"$(uts tape ls "$(find_tape_image F00-00F0.tap.zip)")"
	assert_equal 84 "$(uts tape ls --tsv "$(find_tape_image MTLU00.tap)" | wc -l)"
	uts tape extract --cards "$(find_tape_image 'xpl-*.tap')" xpl
	assert_equal 80 "$(cat xpl/TAPE/FILE00[1-6] | wc -L)"
}

test_every_labelled_tape_mounts() {
	find_labelled_tapes
	for tape in "${tapes[@]}"; do
		rm -rf extracted
		uts tape extract "$tape" extracted
		mount_tape "$tape" "${tape##*/}"
		diff -r extracted "${tape##*/}"
	done
	assert_match '^!JOB' bas.tap/APL/LOADBASIC
}

test_all_text_round_trips_as_utf8() {
	local text_tape_count=0
	find_labelled_tapes
	for tape in "${tapes[@]}"; do
		rm -rf text input again text.tap
		mapfile -t names < <(uts tape ls "$tape" |
			awk '$1 ~ /^(text|compressed)$/ { print $NF }')
		((${#names[@]})) || continue
		text_tape_count=$((text_tape_count + 1))
		uts tape extract --plain "$tape" text "${names[@]}"
		cat text/*/* | iconv -f UTF-8 -t UTF-8 >/dev/null
		cp -r text input
		# This deck's lines are not text, so only its raw form can be written.
		if [[ -f text/ZGEN/CONSOLECI ]]; then
			assert_exit_status 1 uts tape write text.tap text
			assert_match 'CONSOLECI: .* this is not text' err
			rm input/ZGEN/CONSOLECI
			uts tape extract "$tape" input ZGEN/CONSOLECI
		fi
		uts tape write text.tap input
		uts tape extract --plain text.tap again "${names[@]}"
		diff -r text again
	done
	((text_tape_count > 0))
}

test_every_tape_survives_restore_write_and_reread() {
	find_labelled_tapes
	for tape in "${tapes[@]}"; do
		rm -rf system before after again.tap
		uts tape extract --raw "$tape" before
		rm -rf before/TAPE # blocks outside the labelled volume have no dates
		uts tape restore "$tape"
		mapfile -t accounts < <(find before -mindepth 1 -type d -printf '%f/\n')
		uts tape write --system again.tap "${accounts[@]}"
		uts tape extract --raw again.tap after
		diff -r before after
	done
}

run_tests
