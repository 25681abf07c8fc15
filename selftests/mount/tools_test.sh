#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests standard Unix tools on the files of an account.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

readonly MAX_LENGTH_NAME=ABCDEFGHIJKLMNOPQRSTUVWXYZ01234

make_sources() {
	mkdir src
	seq 1000 >src/NUMBERS
	printf 'tab\there\n\n  trailing  \n{[\\]}~\n' >src/odd.c
	echo longest >"src/$MAX_LENGTH_NAME"
	: >src/EMPTY
	ln -s NUMBERS src/ALIAS
	touch -h -d '1976-12-20 10:07:08' src/*
}

# Prints the name, size and modification time of each file in a directory.
list_metadata() {
	(cd "$1" && stat -c '%N %s %Y' -- *)
}

test_supports_cp_cat_mv_and_rm() {
	mount_new_system
	seq 5000 >numbers
	cp numbers "$account/ONE"
	cmp numbers "$account/ONE"
	assert_equal "$(stat -c %s numbers)" "$(stat -c %s "$account/ONE")"
	((EPOCHSECONDS - $(stat -c %Y "$account/ONE") < 60))
	mkdir mnt/accounts/OTHER
	cp "$account/ONE" "$account/TWO"
	mv "$account/ONE" mnt/accounts/OTHER/THREE
	assert_equal TWO "$(ls -A "$account")"
	assert_equal "mnt/accounts/OTHER/THREE:4999" \
		"$(grep -r 4999 mnt --exclude=TWO)"
	diff "$account/TWO" mnt/accounts/OTHER/THREE
	assert_exit_status 1 rmdir "$account"
	assert_match 'not empty' err
	rm -r "$account"
	assert_equal OTHER "$(ls mnt/accounts)"
	unmount_and_check
	assert_match '^1 accounts, 1 files, 5000 records' out
}

test_supports_append_and_truncate() {
	mount_new_system
	echo one >"$account/F"
	printf 'two\nthree' >>"$account/F"
	echo four >>"$account/F"
	assert_equal $'one\ntwo\nthreefour' "$(cat "$account/F")"
	truncate -s 8 "$account/F"
	assert_equal $'one\ntwo' "$(cat "$account/F")"
	printf X | dd of="$account/F" bs=1 seek=4 conv=notrunc status=none
	assert_equal $'one\nXwo' "$(cat "$account/F")"
	perl -e 'truncate $ARGV[0], 4 or die' "$account/F"
	assert_equal 1 "$(get_attribute records "$account/F")"
	: >"$account/F"
	assert_equal 0 "$(stat -c %s "$account/F")"
	echo last >"$account/G"
	: >"$account/G"
	unmount_and_check
	assert_match '^1 accounts, 2 files, 0 records' out
}

# write_then_run ACTION MODE FILE: writes a line, and does ACTION with the file open.
write_then_run() {
	perl -e 'open F, $ARGV[1], $ARGV[2] or die; syswrite F, "new\n";
		eval $ARGV[0]' "$@" || true
}

# shellcheck disable=SC2016 # these are Perl
test_killed_writer_preserves_old_file() {
	mount_new_system
	echo old >"$account/F"
	write_then_run 'kill KILL => $$' '>' "$account/F"
	wait_until grep -qx old "$account/F"
	assert_equal 'accounts/DEMO/F: the writer was killed, so the old file is kept' \
		"$(get_attribute error "$account")"
	write_then_run 'truncate F, 0; kill KILL => $$' '+<' "$account/F"
	wait_until grep -qx old "$account/F"
	write_then_run 'kill TERM => $$' '>>' "$account/F"
	assert_equal $'old\nnew' "$(cat "$account/F")"
	for exit_action in 'require POSIX; POSIX::_exit(9)' 'exec "true"'; do
		echo old >"$account/F"
		write_then_run "$exit_action" '>' "$account/F"
		assert_equal 1 "$(get_attribute records "$account/F")"
		assert_equal new "$(cat "$account/F")"
	done
	unmount_and_check
}

test_tar_extracts_and_archives() {
	mount_new_system
	make_sources
	tar -C src -cf - . | tar -C "$account" -xf -
	assert_equal "$(list_metadata src)" "$(list_metadata "$account")"
	mkdir back
	tar -C "$account" -cf - . | tar -C back -xf -
	diff -r --no-dereference src back
	unmount_and_check
}

test_rsync_synchronizes_account() {
	mount_new_system
	make_sources
	rsync -a src/ "$account"
	assert_equal "$(list_metadata src)" "$(list_metadata "$account")"
	assert_no_output rsync -rlti --omit-dir-times src/ "$account"
	echo more >>"src/$MAX_LENGTH_NAME"
	rm src/odd.c
	rsync -a --delete src/ "$account"
	diff -r --no-dereference src "$account"
	unmount_and_check
}

test_cp_a_creates_account() {
	mount_new_system
	make_sources
	cp -a src mnt/accounts/NEW
	setfattr -n user.uts.read -v NONE mnt/accounts/NEW/odd.c
	cp -a --preserve=xattr mnt/accounts/NEW mnt/accounts/NEWER
	assert_equal "$(list_metadata src)" "$(list_metadata mnt/accounts/NEWER)"
	assert_equal NONE "$(get_attribute read mnt/accounts/NEWER/odd.c)"
	unmount_and_check
}

test_tar_and_rsync_preserve_attributes() {
	local destination
	mount_new_system
	seq 3 >"$account/F"
	setfattr -n user.uts.read -v NONE "$account/F"
	setfattr -n user.uts.created -v 1976-12-20 "$account/F"
	setfattr -n user.uts.backed_up -v 1977-01-01 "$account/F"
	setfattr -n user.uts.expires -v 1999-12-31 "$account/F"
	mkdir mnt/accounts/{TAR,RSYNC}
	tar --xattrs -C "$account" -c F | tar --xattrs -C mnt/accounts/TAR -x
	rsync -aX "$account/F" mnt/accounts/RSYNC
	for destination in mnt/accounts/{TAR,RSYNC}; do
		cmp "$account/F" "$destination/F"
		assert_equal "$(cd "$account" && getfattr -d F)" "$(cd "$destination" && getfattr -d F)"
	done
	unmount_and_check
}

test_access_checks_match_mode() {
	mount_new_system
	echo text >"$account/F"
	assert_equal "$account" "$(find "$account" -executable)"
	assert_equal "$account/F" "$(find "$account" -type f -readable -writable)"
	assert_exit_status 1 mkfifo "$account/PIPE"
	assert_match 'not permitted' err
	unmount_and_check
}

# shellcheck disable=SC2016 # this is Perl
test_crlf_write_continues_after_rename() {
	mount_new_system
	perl -e 'open F, ">", $ARGV[0] or die; syswrite F, "a\r\nb\r\n";
		rename $ARGV[0], $ARGV[1] or die; syswrite F, "c\r\n";
		close F or die' "$account/F" "$account/G"
	assert_equal $'a\nb\nc' "$(cat "$account/G")"
	unmount_and_check
}

test_sed_and_vim_edit_in_place() {
	local name backup_copy
	mount_new_system
	for name in SHORT "$MAX_LENGTH_NAME"; do
		printf '%s\n' a b c >"$account/$name"
		assert_exit_status 0 sed -i 's/a/sed/' "$account/$name"
		assert_empty_file err
		for backup_copy in yes no; do
			vim.tiny -u NONE -N -es -c "set backupcopy=$backup_copy uc=1" \
				-c "\$s/\$/ $backup_copy/" -c wq "$account/$name"
		done
		assert_equal $'sed\nb\nc yes no' "$(cat "$account/$name")"
	done
	assert_equal "$MAX_LENGTH_NAME"$'\nSHORT' "$(ls -A "$account")"
	unmount_and_check
}

test_normalizes_encoding_and_line_endings() {
	local file
	mount_new_system
	printf 'café\n\nend\n' >plain
	printf '\xef\xbb\xbfcafé\r\n\r\nend\r\n' >bom
	printf 'caf\xe9\r\rend' >latin1
	printf '\xff\xfec\0a\0f\0\xe9\0\r\0\n\0\r\0\n\0e\0n\0d\0\n\0' >utf16
	assert_exit_status 1 cp latin1 "$account"
	assert_match 'Invalid or incomplete multibyte' err
	for file in plain bom utf16; do
		cp "$file" "$account/$file"
		assert_equal "$(stat -c %s plain)" "$(stat -c %s "$account/$file")"
		cmp plain "$account/$file"
		assert_equal 3 "$(get_attribute records "$account/$file")"
	done
	unmount_and_check
}

test_rejected_write_fails_and_preserves_old_file() {
	mount_new_system
	echo old >"$account/F"
	printf 'one\ntwo\0\1\2\0\0\377\n' >binary
	assert_exit_status 1 cp binary "$account/F"
	assert_match 'failed to close' err
	get_attribute error "$account" >error_text
	assert_match '^accounts/DEMO/F: line 2, column 4' error_text
	assert_exit_status 1 cp binary "$account/NEW"
	assert_exit_status 23 rsync binary "$account/F"
	rm -f "$account"/.F.*
	head -c 70M /dev/zero | tr '\0' '\n' >huge
	assert_exit_status 1 cp huge "$account/F"
	assert_match 'too large' err
	assert_equal F "$(ls -A "$account")"
	assert_equal old "$(cat "$account/F")"
	unmount_and_check
}

test_escapes_and_validates_names() {
	mount_new_system
	echo x >"$account/a%2Fb"
	echo y >"$account/%2Edot"
	echo z >"$account/'; DROP TABLE files; --"
	assert_equal 3 "$(find "$account" -type f | wc -l)"
	assert_equal x "$(cat "$account/a%2Fb")"
	assert_exit_status 1 cp "$account/a%2Fb" "$account/${MAX_LENGTH_NAME}5"
	assert_match 'too long' err
	assert_exit_status 1 mv "$account/a%2Fb" "$account/${MAX_LENGTH_NAME}5"
	assert_exit_status 1 mkdir mnt/accounts/NINECHARS
	assert_match 'too long' err
	assert_exit_status 1 mkdir "$account/SUBDIRECTORY"
	assert_exit_status 1 touch mnt/accounts/FILE mnt/FILE mnt/symbiont/printer/0001
	assert_equal 3 "$(grep -c 'Permission denied' err)"
	assert_exit_status 1 ln -s ../OTHER/X "$account/LINK"
	assert_exit_status 1 rmdir mnt/accounts mnt/symbiont/printer "$account/.raw"
	unmount_and_check
}

test_sidecar_files_persist_binary_data() {
	mount_new_system
	head -c 200000 /dev/urandom >bytes
	cp bytes "$account/.F.swp"
	cp bytes "$account/$MAX_LENGTH_NAME~"
	unmount_system system mnt
	mount_system system mnt
	cmp bytes "$account/.F.swp"
	cmp bytes "$account/$MAX_LENGTH_NAME~"
	assert_no_output ls -A "$account/.raw"
	unmount_and_check
}

test_open_file_survives_unlink_and_rename() {
	mount_new_system
	seq 3 >"$account/F"
	exec 3<"$account/F" 4>"$account/G"
	rm "$account/F"
	echo one >&4
	mv "$account/G" "$account/H"
	echo two >&4
	assert_equal $'1\n2\n3' "$(cat <&3)"
	exec 3>"$account/T"
	exec 5<"$account/T"
	rm "$account/T"
	echo here document >&3
	exec 3<&- 4>&-
	assert_equal "here document" "$(cat <&5)"
	exec 5<&-
	assert_equal H "$(ls "$account")"
	assert_equal $'one\ntwo' "$(cat "$account/H")"
	unmount_and_check
}

test_gets_and_sets_extended_attributes() {
	mount_new_system
	echo text >"$account/F"
	assert_equal 'text keyed 3 2 ALL NONE' "$(for name in kind org keym granules \
		read write; do
		get_attribute "$name" "$account/F"
		echo
	done | xargs)"
	setfattr -n user.uts.write -v 'ONE, :SYS' "$account/F"
	setfattr -n user.uts.expires -v 1999-12-31 "$account/F"
	setfattr -n user.uts.password -v SESAME "$account/F"
	assert_exit_status 1 setfattr -n user.uts.password -v NINECHARS "$account/F"
	assert_exit_status 1 setfattr -n user.uts.read -v NINECHARS "$account/F"
	assert_exit_status 1 setfattr -n user.uts.expires -v 1999-02-30 "$account/F"
	assert_exit_status 1 setfattr -n user.other -v x "$account/F"
	assert_equal ONE,:SYS "$(get_attribute write "$account/F")"
	assert_equal 1999-12-31T00:00:00Z "$(get_attribute expires "$account/F")"
	assert_equal 'yes 600' "$(get_attribute has_password "$account/F") $(stat -c %a "$account/F")"
	getfattr -d "$account/F" "$account/.raw/F" >attributes
	assert_no_match "SESAME|"$'\xe2\xc5\xe2\xc1\xd4\xc5' attributes
	setfattr -x user.uts.password "$account/F"
	assert_equal 664 "$(stat -c %a "$account/F")"
	unmount_and_check
}

test_df_counts_granules() {
	mount_new_system
	seq 1000 >"$account/F"
	assert_equal "$(get_attribute granules "$account/F")" \
		"$(df -B 2048 --output=used mnt | tail -n 1 | xargs)"
	unmount_and_check
}

test_concurrent_writers_lose_no_data() {
	local writer line pid pids=()
	mount_new_system
	for writer in {1..8}; do
		for line in {1..20}; do
			echo "$writer $line" >>"$account/LOG"
			echo "$line" >"$account/F$writer"
		done &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do wait "$pid"; done
	assert_equal 160 "$(sort -u "$account/LOG" | wc -l)"
	assert_equal 20 "$(sort -u "$account"/F?)"
	unmount_and_check
}

run_tests
