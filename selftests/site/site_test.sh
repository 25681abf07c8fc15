#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests administration from the shell: users, the accounting log, the console
# and access control.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

run_as_manager() {
	printf '%s\n' "$@" | uts tty --logon :SYS,LBE >out
}

test_modifies_and_shows_users() {
	uts user add --limit 9 lab,bob "OMCO=32;B\$BI=3" call=PCL
	assert_exit_status 2 uts user modify LAB,BOB OMCO=999
	assert_match 'OMCO: CO is 1 to 128' err
	assert_exit_status 2 uts user modify LAB,BOB PASSWORD=SECRET
	assert_no_match SECRET err
	assert_exit_status 1 uts user modify LAB,NOBODY OMCO=8
	uts user modify LAB,BOB OPR=80 OMCO=
	uts user modify --password LAB,BOB <<<'Tulip'
	assert_equal $'PA=   SET\nCA=   PCL\nBI= 03  01  01\nPR= 40  80  40\n  M PDIS -,9,-' \
		"$(uts user show LAB,BOB | head -n 5)"
	uts user modify --no-password --privileged --limit 20 LAB,BOB
	uts user list >out
	assert_match '^LAB +BOB +C0 +no +0 +20$' out
	uts user add --limit 4294967295 LAB,EVE
}

test_migration_preserves_user_privileges() {
	mkdir "$UTS_DIR"
	gunzip <"$UTS_TOP/selftests/compat/store-1.db.gz" >"$UTS_DIR/store.db"
	uts user show :SYS,LBE >out
	assert_match '^PR= C0  C0  C0$' out
	uts user show LAB,BOB >out
	assert_match '^  M PDIS -,100,-$' out
	sqlite3 "$UTS_DIR/store.db" 'INSERT INTO user_limits VALUES (99, 0, 0, 1)'
	assert_exit_status 1 uts fsck
	assert_match 'limits' out
	uts fsck --repair >out || true
	assert_exit_status 0 uts fsck
}

test_csv_export_escapes_formulas() {
	local note
	start_system -o lines=2
	run_as_manager 'RATES SET 1 INT=5'
	for note in '=1+1' ' @SUM' '"-2' 'A;=B' 'P 7'; do
		uts tty --logon "DEMO,GUEST($note)" <<<OFF >out
	done
	assert_match 'INT = 2 CHG = 10' out
	uts user add -- -X,@Y
	uts tty --logon=-X,@Y <<<OFF >out
	uts down

	uts accounting --csv >log.csv
	assert_match '^serial,job,mode,account,name,note,rate_class,.*,charge$' log.csv
	assert_match ",online,'-X,'@Y,," log.csv
	assert_equal "'=1+1|' @SUM|'\"-2|A;'=B|P 7" "$(sqlite3 :memory: '.import --csv log.csv log' \
		"SELECT group_concat(note, '|') FROM log WHERE account = 'DEMO'")"
	assert_no_match '(^|[,;])[ "]*[=+@-]' log.csv
	assert_equal '["=1+1",50]' "$(uts accounting --json --account demo |
		jq -c '[.[0].note, (map(.charge) | add)]')"
	uts accounting --totals >out
	assert_match '^DEMO,GUEST +5 .* 50$' out
	uts accounting --forget 6
	uts accounting >out
	assert_equal '7 -X' "$(awk 'NR > 1 { print $1, $4 }' out)"
	uts accounting --forget 7
	assert_equal '[]' "$(uts accounting --json)"
}

test_runs_job_start_and_job_end_hooks() {
	assert_exit_status 2 uts up -o job_start=relative
	printf '#!/bin/sh\njq -e ".account != \\"DEMO\\" or .note != \\"\\"" >/dev/null\n' >start
	printf '#!/bin/sh\nexec jq ".charge = .interactions * 7"\n' >end
	chmod +x start end
	start_system -o lines=2 -o job_start="$PWD/start" -o job_end="$PWD/end" -o max_users=1
	assert_exit_status 1 uts tty --logon DEMO,GUEST <<<L
	assert_match 'BARRED BY INSTALLATION' out
	assert_match 'did not let that user on.*job_start' err
	assert_exit_status 1 uts tty --logon DEMO,NOBODY <<<L
	assert_match 'give ACCOUNT,NAME' err
	assert_exit_status 0 uts tty --logon 'DEMO,GUEST(P7)' <<<OFF
	assert_match 'CHG = 14' out
	run_as_manager 'CONTROL OUM'
	assert_match '^OUM +\= 1 ' out
}

has_record_count() {
	[ "$(uts accounting --json | jq length)" = "$1" ]
}

test_charges_jobs_once_after_crash() {
	printf '#!/bin/sh\nexec jq ".charge = 5 + .recovered"\n' >end
	chmod +x end
	start_system -o lines=2 -o mount=off
	start_terminal uts tty --logon 'DEMO,GUEST(P7)'
	wait_for_screen 'ON AT'
	kill -KILL "$(get_metric .system.pid)"
	wait "$terminal_pid" || true
	start_system -o lines=2 -o mount=off -o job_end="$PWD/end"
	uts tty --logon DEMO,GUEST <<<OFF >out
	wait_until has_record_count 2
	assert_match 'JOB [0-9A-F]+ OF DEMO,GUEST IS CHARGED AS LAST SAVED' "$UTS_DIR/console.log"
	uts down
	start_system -o lines=2 -o mount=off
	assert_equal '[["",0,5],["P7",1,6]]' "$(uts accounting --json |
		jq -c 'map([.note, .recovered, .charge]) | sort')"
}

test_console_shows_messages_and_accepts_keyins() {
	assert_exit_status 1 uts console </dev/null
	assert_exit_status 0 uts keyin help
	assert_match GJOB out
	start_system -o lines=2
	printf '\xef\xbb\xbfdisplay user\r\n\r\nON 5' >keyins
	assert_exit_status 0 uts console <keyins
	assert_match ALLOCAT out
	assert_exit_status 1 uts console <<<$'FROB\nON\nDISPLAY TAPES'
	assert_equal 2 "$(grep -c '^  EH? [^E]' out)"
	assert_match A80 out

	start_terminal script -qfec 'uts console' /dev/null
	wait_for_screen 'UTS IS UP'
	printf 'SEND,ALL XX\177\177\033[AHI' >&3
	run_as_guest $'MESSAGE \001ANYONE THERE'
	wait_for_screen 'DEMO \*\*\*\* \?ANYONE THERE'
	printf '\rZAP\r' >&3
	wait "$terminal_pid"
	assert_match '!SEND,ALL HI' screen
	assert_match "THAT'S ALL, FOLKS!!" screen
	assert_match 'UTS IS DOWN' screen
}

test_console_follows_rotated_log() {
	local log=$UTS_DIR/console.log word
	start_system -o lines=2 -o mount=off
	start_terminal script -qfec 'uts console' /dev/null
	wait_for_screen 'UTS IS UP'
	for word in ONE TWO; do
		truncate -s 4M "$log"
		echo >>"$log"
		run_as_guest "MESSAGE $word"
		wait_for_screen "\*\*\*\* $word"
		assert_match "\*\*\*\* $word" "$log"
	done
	assert_match '\*\*\*\* ONE' "$log.1"
	assert_no_match 'UTS IS UP' "$log.1"
	rm "$log"
	run_as_guest 'MESSAGE THREE'
	wait_for_screen '\*\*\*\* THREE'
	assert_equal 3 "$(grep -ac 'LINE#' screen)"
	assert_equal "$log" "$(readlink "/proc/$(get_metric .system.pid)/fd/2")"
}

test_online_backup_is_complete() {
	mkdir "$UTS_DIR"
	echo 'batch_jobs = 0' >"$UTS_DIR/uts.conf"
	assert_exit_status 1 uts backup nothing
	[ ! -e nothing ]
	start_system -o lines=2 -o mount=off
	uts user add --password LAB,BOB <<<Tulip
	run_as_manager 'RATES SET 1 INT=5'
	uts submit - <<<$'!JOB DEMO,GUEST\n!PCL\nCOPY NOTE ON LP' >out
	start_terminal uts tty --logon 'DEMO,GUEST(P7)'
	printf 'BUILD NOTE\nKEPT\n\nSTATUS\n' >&3
	wait_for_screen 'CALS = '
	uts backup copy
	assert_equal '700 600' "$(stat -c %a copy copy/store.db | xargs)"
	assert_exit_status 1 uts backup copy
	assert_match 'new directory copy: File exists' err
	uts user remove LAB,BOB
	uts down

	export UTS_DIR=$PWD/copy
	assert_equal 'console.log store.db uts.conf' "$(cd copy && echo *)"
	assert_exit_status 0 uts fsck
	uts backup second
	UTS_DIR=$PWD/second
	start_system -o lines=2 -o mount=off
	wait_until has_record_count 2
	uts tty --logon LAB,BOB,Tulip <<<$'COPY NOTE.DEMO\nOFF' >out
	assert_match '^KEPT' out
	assert_match 'INT = 3 CHG = 15' out
	uts keyin ONB 1
	wait_until has_record_count 4
}

test_rejects_backup_into_own_mount() {
	require_fuse
	start_system -o lines=1 -o mount=on
	assert_exit_status 1 uts backup "$UTS_DIR/mnt/accounts/COPY"
	assert_match "in the system's own mount" err
	[ ! -e "$UTS_DIR/mnt/accounts/COPY" ]
}

# run_over_telnet LINE...: sends the lines to the loopback port; the reply is in
# ./out.
run_over_telnet() {
	exec 3<>"/dev/tcp/127.0.0.1/$(sed -n 's/^ *telnet .*://p' up.out)"
	printf '%s\r\n' "$@" >&3
	cat <&3 >out
	exec 3>&-
}

test_sys_needs_a_password_over_telnet() {
	start_system -o lines=2 -o telnet=0
	run_over_telnet :SYS,LBE DEMO,GUEST OFF
	assert_match '^ID\?' out
	assert_match ':SYS,LBE NEEDS A PASSWORD TO LOG ON FROM 127.0.0.1' "$UTS_DIR/console.log"
	assert_no_match 'LINE#..,:SYS' "$UTS_DIR/console.log"
	run_as_manager 'PASSWORD ,Key'
	run_over_telnet :SYS,LBE,Key OFF
	assert_match '^ON AT' out
}

test_rejects_non_loopback_listener_without_passwords() {
	register_cleanup uts down
	uts user modify --password DEMO,GUEST <<<Tulip
	uts user add LAB,BOB
	assert_exit_status 1 uts up -o telnet=0.0.0.0:0
	assert_match 'no password: :SYS,LBE LAB,BOB; .*uts user modify --password' err
}

test_directory_and_socket_are_owner_only() {
	umask 0
	start_system -o lines=1 -o mount=off
	assert_equal '700 600 600 600' "$(cd "$UTS_DIR" && stat -c %a . control store.db console.log | xargs)"
	uts down
	chmod 775 "$UTS_DIR"
	start_system -o lines=1 -o mount=off
	assert_match 'was open to other users' up.out
	assert_equal 700 "$(stat -c %a "$UTS_DIR")"
	mkdir -m 1777 shared
	assert_exit_status 1 uts up -d shared
	assert_match "its owner's alone" err
	assert_equal 1777 "$(stat -c %a shared)"
	assert_no_output ls shared
}

run_tests
