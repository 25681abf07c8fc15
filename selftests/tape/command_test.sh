#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# uts tape, on tapes that it makes itself.
# shellcheck source=selftests/tape/tapes.sh
. "$(dirname "$(realpath "$0")")/../tape/tapes.sh"
export TZ=UTC

# Makes two.tap from src/, which has two accounts.
make_tape() {
	mkdir -p src/ONE src/TWO
	printf 'HI\n' >src/ONE/A
	printf 'Grüße\n\n[x]\n' >src/ONE/lower
	seq 5000 >src/TWO/A
	: >src/TWO/EMPTY
	ln -s A src/TWO/ALIAS
	touch -d '1978-08-29 09:26' src/ONE/A
	uts tape write two.tap src
}

list_file_names() {
	uts tape ls --tsv "$@" | cut -f 1,2 | tr '\t\n' '/ '
}

test_ls_lists_files() {
	make_tape
	assert_exit_status 0 uts tape ls two.tap
	assert_match '^FSAVE tape TWO, account :SYS' out
	assert_match '^text +keyed +1 +2  1978-08-29  ONE/A$' out
	assert_match '^synonym .* TWO/ALIAS -> A$' out
	assert_equal "ONE A keyed 1 2 $(printf '\xc8\xc9' | sha256sum | cut -c -64) text" \
		"$(uts tape ls --tsv two.tap ONE/A | tr '\t' ' ')"
}

test_name_patterns_select_files() {
	make_tape
	assert_equal 'ONE/A TWO/A ' "$(list_file_names two.tap A)"
	assert_equal 'ONE/lower ONE/A ' "$(list_file_names two.tap one/)"
	assert_equal 'TWO/A TWO/ALIAS ' "$(list_file_names two.tap 'T*/A*')"
	assert_exit_status 1 uts tape ls two.tap A LOWER
	assert_match 'no file matches LOWER' err
}

test_extract_reproduces_written_files() {
	make_tape
	uts tape extract two.tap copy ONE TWO
	diff -r --no-dereference src copy
	assert_equal '1978-08-29 09:26' "$(date -r copy/ONE/A '+%F %R')"

	echo mine >copy/ONE/A
	assert_exit_status 1 uts tape extract two.tap copy ONE/A
	assert_match 'ONE/A: it exists; --force' err
	assert_equal mine "$(cat copy/ONE/A)"
	uts tape extract --force two.tap copy ONE TWO
	diff -r --no-dereference src copy
}

test_raw_format_round_trips() {
	make_tape
	uts tape extract --raw two.tap raw
	uts tape write again.tap.gz raw
	gzip -t again.tap.gz
	uts tape extract --raw again.tap.gz again
	diff -r raw again
}

test_names_cannot_escape_output_directory() {
	mkdir -p src/%2E. box/target outside
	echo x | tee src/%2E./%2E.%2F..%2FESCAPE src/%2E./%2E. src/%2E./%27%5B2J
	ln -s %2Fetc%2Fpasswd src/%2E./LINK
	uts tape write evil.tap src
	uts tape extract evil.tap box/target
	assert_equal target "$(ls -A box)"
	assert_equal %2Fetc%2Fpasswd "$(readlink box/target/%2E./LINK)"

	make_tape
	ln -s ../../outside box/target/ONE
	mkdir box/target/TWO
	ln -s ../../../outside/A box/target/TWO/A
	assert_exit_status 1 uts tape extract --force two.tap box/target
	assert_no_output ls -A outside
	cmp src/TWO/A box/target/TWO/A
}

test_reads_compressed_images() {
	make_tape
	gzip -k two.tap
	mkdir __MACOSX
	echo junk | tee __MACOSX/._two.tap README
	zip -qr deflated.zip README two.tap __MACOSX
	zip -q0 stored.zip two.tap
	for image in two.tap.gz deflated.zip stored.zip; do
		assert_equal "$(uts tape ls two.tap)" "$(uts tape ls $image)"
	done
	cp two.tap other.tap
	zip -q stored.zip other.tap
	assert_exit_status 1 uts tape ls stored.zip
	assert_match '2 files of the zip archive could be the image' err
	head -c 3000 deflated.zip >cut.zip
	assert_exit_status 1 uts tape ls cut.zip
	assert_match 'truncated' err
}

test_reads_files_before_truncation() {
	make_tape
	head -c 20000 two.tap >cut.tap
	gzip <two.tap >whole.gz
	head -c 9000 whole.gz >cut.gz
	for image in cut.tap cut.gz; do
		assert_exit_status 1 uts tape extract $image $image.out
		assert_match "$image: offset [0-9]+, in A: the image ends inside a block" err
		diff -r src/ONE $image.out/ONE
		[ ! -e $image.out/TWO/A ]
	done
}

test_rejects_invalid_images() {
	seq 100 >notes.txt
	assert_exit_status 1 uts tape ls notes.txt
	assert_match 'notes.txt: not a SIMH, E11, TPC, AWS or .mt tape image: offset 0: ' err
	assert_exit_status 1 uts tape restore missing.tap
	assert_match 'missing.tap: No such file' err
	truncate -s 1G huge.tap
	assert_exit_status 1 uts tape ls huge.tap
	assert_match 'at most 512 MiB' err
	[ ! -e system ]
}

test_write_is_atomic() {
	make_tape
	cp two.tap before.tap
	assert_exit_status 1 uts tape write two.tap src/ONE/A
	assert_match 'it exists; --force' err
	printf 'ok\nb\0ad\n' >BINARY
	assert_exit_status 1 uts tape write -f two.tap src/ONE/A BINARY
	assert_match 'BINARY: line 2, column 2: ' err
	assert_exit_status 1 uts tape write -f two.tap src/ONE/A src/TWO/A
	assert_match 'two files would be DEMO/A' err
	cmp before.tap two.tap

	uts tape write -f --serial x1 -a mine two.tap src/ONE/A
	assert_exit_status 0 uts tape ls two.tap
	assert_match '^Labelled tape X1, account MINE' out
}

test_rejects_invalid_usage() {
	assert_exit_status 2 uts tape
	assert_exit_status 2 uts tape ls
	assert_exit_status 2 uts tape extract t.tap
	assert_exit_status 2 uts tape write t.tap
	assert_exit_status 2 uts tape ls --raw t.tap
	assert_match 'ls does not take --raw' err
	assert_exit_status 2 uts tape restore -a NINECHARS t.tap
	assert_exit_status 0 uts tape write --help
}

# assert_round_trip OPTION...: restores two.tap, and writes it again from the system.
assert_round_trip() {
	make_tape
	assert_exit_status 0 uts tape restore "$@" two.tap ONE TWO
	assert_match '^5 of 5 files restored' err
	uts tape write "$@" --system again.tap ONE TWO
	uts tape extract --raw two.tap before ONE TWO
	uts tape extract --raw again.tap after ONE TWO
	diff -r before after
}

test_restore_creates_system() {
	assert_round_trip -d new/system
	assert_exit_status 0 uts fsck -d new/system
}

test_restores_into_running_system() {
	uts up -o hw=embedded
	register_cleanup uts down
	assert_round_trip -d system
	echo 'COPY A.ONE' | assert_exit_status 0 uts tty --logon :SYS,LBE
	assert_match '^HI' out
}

test_mounts_tape_read_only() {
	make_tape
	mount_tape two.tap mnt
	assert_equal ':SYS ONE TWO' "$(cd mnt && echo *)"
	diff -r --no-dereference src/ONE mnt/ONE
	diff -r --no-dereference src/TWO mnt/TWO
	assert_equal "$(wc -c <src/TWO/A) 273230760" \
		"$(stat -c %s mnt/TWO/A) $(stat -c %Y mnt/ONE/A)"
	assert_equal 5000 "$(get_attribute records mnt/TWO/A)"
	assert_exit_status 1 touch mnt/ONE/NEW
	assert_match 'Read-only' err
	assert_exit_status 2 ls mnt/ONE/%C1

	uts tape extract --raw two.tap raw
	diff -r raw/TWO mnt/TWO/.raw
	uts tape write again.tap mnt/TWO
	uts tape extract --raw again.tap again
	diff -r raw/TWO again/TWO
}

test_mounts_readable_part_of_damaged_tape() {
	make_tape
	head -c 20000 two.tap >cut.tap
	mount_tape cut.tap mnt 2>err
	assert_match 'cut.tap: offset [0-9]+, in A: ' err
	diff -r src/ONE mnt/ONE
}

test_restore_replaces_only_with_force() {
	make_tape
	uts tape restore -a new two.tap ONE/
	uts tape restore -a new two.tap ONE/
	assert_exit_status 1 uts tape restore -a new two.tap TWO/
	assert_match 'NEW/A: it exists; --force' err
	uts tape write --system kept.tap NEW/A
	assert_equal 1 "$(uts tape ls --tsv kept.tap | cut -f 4)"
	uts tape restore -f -a new two.tap TWO/
	uts tape write --system replaced.tap NEW/A
	assert_equal 5000 "$(uts tape ls --tsv replaced.tap | cut -f 4)"
}

test_salvages_damaged_file() {
	make_tape
	head -c 20000 two.tap >cut.tap
	assert_exit_status 1 uts tape extract --salvage cut.tap out.d
	[ "$(wc -l <out.d/TWO/A-PARTIAL)" -gt 1000 ]
	head -n "$(wc -l <out.d/TWO/A-PARTIAL)" src/TWO/A | cmp - out.d/TWO/A-PARTIAL
}

test_terminal_reports_damage() {
	make_tape
	head -c 20000 two.tap >cut.tap
	for command in 'COPYALL LT#TWO.:SYS TO DC' 'L LT#TWO.:SYS' 'COPY LT#TWO/EMPTY.:SYS'; do
		printf 'PCL\n%s\nEND\n' "$command" | assert_exit_status 1 uts exec --tape cut.tap
		assert_match '^TAPE TWO IS DAMAGED: offset' out
	done
}

test_refuses_two_inputs_with_one_name() {
	make_tape
	assert_exit_status 1 uts tape extract -f -a BOTH two.tap both
	assert_match 'would be the same file in BOTH' err
	[ ! -e both ]
	assert_exit_status 1 uts exec --put src/ONE/A --put src/TWO/A L
	assert_match 'would be the same file' err
}

test_drive_locks_image_and_appends_in_place() {
	make_tape
	gzip -k two.tap
	uts up -o mount=off
	register_cleanup uts down
	assert_exit_status 1 uts drive load --write two.tap.gz
	assert_match 'only an uncompressed SIMH image' err
	uts drive load --new T.DEMO t.tap
	inode_and_mode=$(stat -c '%i 600' t.tap)
	echo 'COPY WELCOME TO LT#T/A' | uts tty --logon DEMO,GUEST
	assert_equal "$inode_and_mode" "$(stat -c '%i %a' t.tap)"
	assert_exit_status 1 uts tape write -f t.tap src
	assert_match 'on a drive for writing' err
	assert_equal 'DEMO/A ' "$(list_file_names t.tap)"

	uts drive unload A80
	chmod 664 t.tap
	(umask 077 && uts tape write -f t.tap src)
	assert_equal 664 "$(stat -c %a t.tap)"
}

# A file is catalogued inside the transaction that first looks up its name.
test_exec_catalogs_files_on_demand() {
	mkdir DEMO
	echo FIRST >DEMO/A
	echo SECOND >DEMO/B
	echo THIRD >DEMO/C
	uts tape write t.tap DEMO
	printf 'COPY B TO A\nCOPY A\nDELETE B\nL\nCOPY B\n' |
		assert_exit_status 1 uts exec --tape t.tap
	assert_match '^FIRST' out
	assert_match '^A +C ' out
	assert_equal 0 "$(grep -c SECOND out || true)"
}

run_tests
