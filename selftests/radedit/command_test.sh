#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# uts radedit and the mount of an RBM disk, on image files.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "$(realpath "$0")")/../lib/mount.sh"

create_disk() {
	uts radedit disk 'INITIALIZE VOL1,TRACKS=20,D1=100,UD=50,SD=20:SY,BT=ALL'
}

test_prints_map_and_dump() {
	create_disk
	echo 'AB' >text
	assert_exit_status 0 uts radedit -i text disk <<-'DECK'
		* as a deck has them
		!#ADD D1,SAMPLES,100,16,B,FG,RF
		!#ADD D1,GAP,3

		put d1/notes
		delete d1, gap
		BDTRACKS 3
		MAP
		END
		NONSENSE
	DECK
	diff - out <<-'END'
		VOLUME  VOL1  TRACKS  0014  SECTORS  000C  ALTERNATES  0001
		BAD TRACK  0003  ALTERNATE  0013

		AREA  D1  DEV  90  BOT  0003  EOT  0067  WRITE  NO
		NAME      FORMAT  WRITE  FORE  RECORD  TRACK  SECT  BOT   EOF   EOT
		SAMPLES   B       FG     RF    0010    0000   0005  0005  NONE  0007
		NOTES     C       NO           07FE    0000   000A  000A  000B  000B
		FREE  005C  IN GAPS  0003

		AREA  UD  DEV  90  BOT  0067  EOT  0099  WRITE  NO
		FREE  0030  IN GAPS  0000

		AREA  SD  DEV  90  BOT  0099  EOT  00AD  WRITE  SY
		FREE  0012  IN GAPS  0000

		AREA  BT  DEV  90  BOT  00AD  EOT  00E4  WRITE  NO
	END
	assert_exit_status 0 uts radedit disk 'DUMP D1,NOTES'
	assert_match '^0000  C1C2 EC00 2600( 0000){13}$' out
	assert_equal 33 "$(wc -l <out)"
	assert_exit_status 0 uts radedit disk 'DUMP D1,1,+2'
	assert_equal $'SECTOR  0001\nSECTOR  0002' "$(grep SECTOR out)"
}

# assert_rejected PATTERN COMMAND...
assert_rejected() {
	cp disk before
	assert_exit_status 1 uts radedit disk "${@:2}"
	assert_match "$1" err
	cmp disk before
}

test_invalid_commands_leave_disk_unchanged() {
	create_disk
	uts radedit disk 'ADD D1,ONE,1' 'ADD D1,TWO,ALL,80,B'
	assert_rejected 'disk is not blank; --force' 'INITIALIZE X'
	assert_rejected 'area D1 would occupy sectors 3 to 902' 'INITIALIZE X,D1=900'
	assert_rejected 'unknown command FROB' FROB
	assert_rejected 'ADD: it takes area,file,records' 'ADD D1,NEW'
	assert_rejected "invalid file name 'X'" 'ADD UD,X,1'
	assert_rejected 'size is even' 'ADD UD,NEW,1,81'
	assert_rejected "'99999999999' is not a number" 'ADD UD,NEW,99999999999'
	assert_rejected 'NEW needs 1 sectors, and area D1 has 0' 'ADD D1,NEW,1'
	assert_rejected 'area D1 has no file THREE' 'DELETE D1,ONE,THREE'
	assert_rejected 'DELETE: it takes' 'DELETE D1,ONE,UD'
	assert_rejected 'the disk has no area ZZ' 'CLEAR D1,ZZ'
	assert_rejected 'area BT is scratch space' 'ADD BT,NEW,1'
	assert_rejected 'name it with -o' SAVE
	assert_rejected 'the output is the disk itself' -o disk SAVE
	assert_rejected 'disk: record 1: not a SAVE image' -i disk RESTORE
	assert_rejected '^uts radedit: line 2: MAP: the disk has no area ZZ' <<<$'\nMAP ZZ'
	assert_exit_status 0 uts radedit --sy disk 'ADD SD,NEW,1'
	assert_exit_status 0 uts radedit --force disk 'INITIALIZE X' MAP
	assert_match '^AREA  CP ' out
	assert_exit_status 1 uts radedit nothing MAP
	assert_match 'nothing: No such file' err
	assert_exit_status 2 uts radedit
}

test_accepts_utf16_and_crlf_script() {
	printf '\ufeffinitialize v,7212\r\nadd\td1, abc, 2\r\nmap d1' |
		iconv -t UTF-16LE | uts radedit --encoding UTF-16LE disk >out
	assert_match '^ABC +R ' out
	assert_equal 5373952 "$(stat -c %s disk)"
}

test_restores_save_on_another_disk() {
	create_disk
	head -c 20001 /dev/urandom >data
	uts radedit -i data disk 'PUT D1,DATA' 'PUT UD,DATA'
	uts radedit other 'INITIALIZE B,TRACKS=30,UD=99,D1=30,SD=2' 'ADD D1,OLD,1'
	assert_exit_status 0 uts radedit -o files disk 'SAVE FILE,D1,DATA'
	assert_equal 'SAVED D1,DATA' "$(cat out)"
	assert_exit_status 0 uts radedit -i files other RESTORE 'GET D1,OLD'
	assert_equal 'RESTORED D1,DATA' "$(cat out)"
	uts radedit -o areas disk 'SAVE D1,UD' >out
	uts radedit -i areas other RESTORE >out
	uts radedit other 'GET UD,DATA' | cmp data
	assert_exit_status 1 uts radedit other 'GET D1,OLD'
	uts radedit disk 'ADD D1,BIG,50' -o areas 'SAVE D1' >out
	mv other disk
	assert_rejected 'area D1 has 30 sectors, and needs 72' -i areas RESTORE
	truncate -s 9000 files
	assert_rejected 'files: record 4, for sector 12 in D1,DATA: the image ends' -i files RESTORE
}

test_mount_reads_and_writes_files() {
	create_disk
	uts radedit disk 'ADD D1,CARDS,10,8,P' 'ADD D1,LOCKED,1,FG'
	mount_system disk mnt
	assert_equal 'D1 SD UD' "$(cd mnt && echo *)"
	{ env printf 'one  \r\n' && env printf '\r\n      two\r\n'; } >mnt/D1/notes
	echo three >>mnt/D1/NOTES
	assert_equal $'one\n\n      two\nthree' "$(uts radedit disk 'GET D1,NOTES')"
	head -c 5001 /dev/urandom >data
	cp -p data mnt/D1/DATA
	mv mnt/D1/DATA mnt/D1/NOTES
	mv mnt/D1/NOTES mnt/UD/
	cmp data mnt/UD/NOTES
	printf 123456789 >mnt/D1/CARDS
	assert_equal '16 packed 8' "$(stat -c %s mnt/D1/CARDS) $(get_attribute format mnt/D1/CARDS) $(get_attribute record_size mnt/D1/CARDS)"
	uts radedit disk 'ADD D1,BESIDE,1' 'SQUEEZE D1'
	assert_equal 'BESIDE CARDS LOCKED' "$(cd mnt/D1 && echo *)"
	assert_exit_status 1 uts radedit disk 'BDTRACKS 2'
	assert_match 'another program is using the disk' err
	assert_exit_status 1 cp data mnt/D1/LOCKED
	assert_exit_status 1 cp data mnt/SD/DATA
	assert_match 'Permission denied' err
	assert_exit_status 1 cp data mnt/D1/MUCHTOOLONG
	head -c 99000 /dev/urandom >big
	assert_exit_status 1 cp big mnt/UD/NOTES
	assert_match 'No space left' err
	cmp data mnt/UD/NOTES
	rm mnt/UD/NOTES
	assert_no_output ls mnt/UD
}

test_mount_rejects_damaged_directory() {
	create_disk
	printf '\0\7' | dd of=disk bs=1024 seek=4 conv=notrunc status=none
	mkdir mnt
	assert_exit_status 1 uts mount disk mnt
	assert_match 'sector 4, in the directory of area D1: invalid end of entries at word 7' err
	assert_exit_status 1 uts radedit disk MAP
	assert_match '^AREA  BT' out
}

run_tests
