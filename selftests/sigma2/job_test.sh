#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests RBM's 16-bit programs through `uts rbm job`: assembly, loading, the
# libraries, the monitor's services and the FORTRAN routines.
# shellcheck disable=SC2016 # the loader's cards begin with !$
source_root=$(dirname "$(realpath "$0")")/../..
# shellcheck source=selftests/lib/tap.sh
. "$source_root/selftests/lib/tap.sh"

# Prints the start of a module.  SHOW prints A in hexadecimal.
print_prologue() {
	printf '%s\n' 'Z EQU 0' 'P EQU 1' 'L EQU 2' 'T EQU 3' 'X EQU 4' 'B EQU 5' 'E EQU 6' 'A EQU 7' \
		'CALL CNAME' ' PROC' ' DO AFNUM>1' ' LDX =AF(2)' ' FIN' ' RCPYI P,L' ' B AF(1)' ' PEND' \
		' REF M:READ,M:WRITE,M:CTRL,M:INHEX,M:TERM' \
		'SHOW RCPY L,T' ' CALL M:INHEX' ' STD SHOWN+1' ' CALL M:WRITE,SHOWL' ' RCPY T,P' \
		"SHOWL DATA X'3005','LO',SHOWN,6" "SHOWN TEXT '      '"
}

# print_module LINE...: a main program, in which ; separates lines.
print_module() {
	print_prologue
	echo 'MAIN RES 0'
	printf '%s\n' "$@" | tr ';' '\n'
	echo ' END MAIN'
}

# print_job LINE...: a deck that runs that program, after the cards in $cards.
# $assignment comes before !XEQ, and $data after it.
print_job() {
	printf '%s\n' '!JOB' "${cards:-}" '!XSYMBOL GO'
	print_module "$@"
	printf '%s\n' '!OLOAD' '!$LIB '"${mode:-E}" '!$ROOT' "${assignment:-}" '!XEQ' "${data:-}"
}

# Runs the deck on standard input, and prints its output on one line.
run_deck() {
	uts rbm job -q "$@" | xargs
}

run_program() {
	print_job "$@" | run_deck
}

# assert_text_matches PATTERN TEXT: each line end of TEXT is one character.
assert_text_matches() {
	printf '%s' "$2" | tr '\n' '|' >text
	assert_match "$1" text
}

# assert_deck_fails PATTERN: for the deck on standard input.
assert_deck_fails() {
	local status=0
	uts rbm job -q >listing 2>console || status=$?
	assert_equal 1 $status
	assert_text_matches "$1" "$(cat console)"
}

# print_routine NAME VALUE: a module whose routine NAME sets A.
print_routine() {
	printf '%s\n' " IDNT '$1'" " DEF $1" "$1 LDA =$2" ' RCPY 2,1' ' END'
}

write_startup() {
	mkdir -p "$UTS_DIR/rbm"
	printf '%s\n' "$@" >"$UTS_DIR/rbm/startup"
}

test_example_prints_primes_however_it_is_saved() {
	local expected
	expected=$(seq 199 | factor | awk 'NF == 2 { print $2 }' | xargs)
	{
		printf '%s\n' '!JOB' '!XSYMBOL GO'
		cat "$source_root/userland/control/examples/sieve.xs"
		printf '%s\n' '!OLOAD' '!$ROOT' '!XEQ'
	} >deck
	assert_equal "$expected" "$(run_deck deck)"
	{ printf '\xef\xbb\xbf' && sed -E 's/.*/\L&\r/; s/ {2,}([^'"'"' ])/\t\1/g' deck | sed "s/'lo'/'LO'/"; } >saved
	assert_equal "$expected" "$(run_deck saved)"
}

test_assembler_lists_and_updates() {
	uts rbm job >listing <<-'DECK'
		!JOB
		!XSYMBOL LO,CR,UI
		+2,2
		 DATA TWO
		+3
		TWO EQU 2
		+END
		!EOD
		ONE DATA 1
		 DATA 99
		 DATA ONE
		 END
	DECK
	assert_text_matches '2  0001 0002 A   DATA TWO' "$(cat listing)"
	assert_text_matches 'ONE +0000 R  LINE 1  USED AT 3' "$(cat listing)"
}

test_segments_overlay_each_other() {
	{
		printf '%s\n' '!JOB' '!RADEDIT' '!#ADD UP,TREE,9,0,R' '!XSYMBOL GO'
		print_module ' REF ONE,TWO,DEEP,M:SEGLD,SEGLDX,OV:LOAD; LDX =OV:LOAD; LDA 0,X; CALL SHOW' \
			' CALL M:SEGLD,N1; CALL ONE; CALL SHOW; CALL M:SEGLD,N3; CALL DEEP; CALL SHOW' \
			' CALL M:SEGLD,N2; CALL ONE; CALL SHOW' " CALL SEGLDX; DATA X'4000',N4" \
			'N1 DATA 1;N2 DATA 2;N3 DATA 3;N4 DATA 4'
		print_routine ONE 1 && print_routine DEEP 3 && print_routine TWO 2
		print_module ' LDA =4; CALL SHOW; CALL M:TERM'
		printf '%s\n' '!ASS OV=TREE,UP' '!OLOAD 4,B,,,,+10' '!$MS' '!$BLOCK BI,F:6,102,ALL' '!$ROOT 16,+3000,GO,1' \
			'!$SEG 1,0,GO,1' '!$SEG 3,1,GO,1   a comment' '!$SEG 2,0,,1' '!$SEG 4,0' '!$END' '!JOB' '!TREE'
	} | uts rbm job -q >listing
	assert_equal '0004 0001 0003 0002 0004' "$(grep '^ ' listing | xargs)"
	assert_text_matches 'STACK  ORG 3000  LENGTH 0010.COMMON  ORG 7FEF  LENGTH 0010.ROOT  ORG 3010' "$(cat listing)"
	assert_text_matches 'SEGMENT 3  PARENT 1' "$(cat listing)"
}

# load_with CARD...: prints the result of the routine F.
load_with() {
	{
		printf '%s\n' '!JOB' '!XSYMBOL GO'
		print_module ' REF F; DEF SPOT;SPOT CALL F; CALL SHOW; CALL M:TERM'
		printf '%s\n' '!OLOAD' '!$ROOT ,,GO,1' "$@" '!XEQ'
	} | run_deck
}

# edit_library VALUE CARD...: runs RADEDIT with modules F and G as its input.
edit_library() {
	{
		printf '%s\n' '!JOB' '!XSYMBOL GO'
		print_routine F "$1" && print_routine G 7
		printf '%s\n' '!REW GO' '!ASSIGN BI=GO' '!RADEDIT' "${@:2}"
	} | uts rbm job -q 2>&1
}

test_libraries_are_searched_in_order_and_by_mode() {
	edit_library 1 '!#LADD SL,F,B' '!#LADD SL,G'
	edit_library 2 '!#LADD SL,F,E'
	edit_library 3 '!#LADD UL'
	assert_equal 0001 "$(load_with)"
	assert_equal 0002 "$(load_with '!$LB E')"
	assert_equal 0003 "$(load_with '!$LIB B,U,S')"
	assert_text_matches 'MODULE G .*LIBRARY SL M DEF G .*MONITOR M:READ.* 0001$' "$(load_with '!$INCLUDE G' '!$ML')"
	load_with '!$MP' >listing
	assert_no_match 'MODULE F' listing
	assert_equal 0100 "$(load_with '!$EXCLUDE F' '!$MD SPOT,+8010,+7477')"
	edit_library 4 '!#LREPLACE UL,F'
	assert_equal 0004 "$(load_with '!$LIB E,U')"
	assert_text_matches 'IDENT G +LENGTH 0003  RECORD 0004.  DEFS G.*IDENT F .*RECORD 0006' "$(edit_library 0 '!#LMAP UL')"
	assert_text_matches '^LIBRARY M  IDENT F +LENGTH 0003  RECORD 0002.  DEFS F.  REFS$' \
		"$(edit_library 0 '!#LDE UL,G' '!#LSQUEEZE UL' '!#LMAP UL')"
	assert_text_matches 'has a module F already' "$(edit_library 0 '!#LADD UL' || true)"
	assert_text_matches 'several kinds of F' "$(edit_library 0 '!#LDELETE SL,F' || true)"
	uts radedit -o f.obj "$UTS_DIR/rbm/disk" 'LCOPY SL,F,E'
	uts radedit -i f.obj "$UTS_DIR/rbm/disk" 'LREPLACE UL'
	assert_equal 0002 "$(load_with '!$LIB B,U')"
}

test_public_library_is_shared_until_it_changes() {
	build_public_library() {
		{ printf '%s\n' '!JOB' '!XSYMBOL GO' && print_routine F "$1" && printf '%s\n' '!OLOAD' '!$PUBLIB M,GO,1'; } | run_deck
	}
	edit_library 1 '!#LADD SL' '!#ADD UP,USER,4'
	build_public_library 5
	assert_text_matches 'PUBLIC F 0400 0005$' "$(load_with '!$ML')"
	cards='!ASSIGN OV=USER,UP' run_program ' REF F; CALL F; CALL M:TERM'
	build_public_library 6
	printf '!JOB\n!USER\n' | assert_deck_fails 'public library has changed'
}

test_punched_cards_are_loaded_and_checked() {
	write_startup "DEFINE CP,PRINTER,$PWD/cards" 'BL BO,CP'
	{ printf '%s\n' '!JOB' '!XSYMBOL BO' && print_module ' REF F; CALL F; CALL SHOW; CALL M:TERM' && print_routine F 9; } | run_deck
	print_load() {
		printf '%s\n' '!JOB' '!ASSIGN BI=3' '!OLOAD' '!$ROOT ,,BI,1' && sed '$d' "$1"
		echo '!$LD BI' && tail -1 "$1" && printf '%s\n' '!EOD' '!XEQ'
	}
	assert_equal 0009 "$(print_load cards | run_deck)"
	{ head -1 cards | fold -w3 | tac | tr -d '\n' && echo && sed 1d cards; } >reversed
	assert_equal 0009 "$(print_load reversed | run_deck 2>console)"
	assert_text_matches 'CARD 5 IS REVERSED' "$(cat console)"
	sed '2s/^\(.\{12\}\)./\1F/' cards >damaged
	print_load damaged | assert_deck_fails 'card 6: its checksum is wrong'
	sed 1d cards >damaged
	print_load damaged | assert_deck_fails 'card 5: its sequence number is 1'
}

test_bad_loads_name_their_cause() {
	while IFS='|' read -r loader_cards pattern; do
		{ printf '%s\n' '!JOB' '!XSYMBOL GO' && print_routine F 1 && print_module ' REF NONE; B NONE' &&
			tr ';' '\n' <<<"$loader_cards"; } | assert_deck_fails "$pattern"
	done <<-'END'
		!OLOAD;!$ROOT|undefined names: NONE
		!OLOAD;!$ROOT ,,GO,1|no start address
		!OLOAD;!$ROOT ,,GO,3|only 2 of the 3 modules
		!OLOAD;!$ROOT ,,GO,1;!$SEG 1,0|allows only 0 segments
		!OLOAD 1;!$ROOT ,,GO,1;!$SEG 1,2|segment 2, must come first
		!OLOAD 0,F|only in the background
		!OLOAD;!$TCB 1|only in the background
		!OLOAD;!$ROOT ,+100|below the background
		!OLOAD ,,,,,+FFFF;!$ROOT|beyond the memory
		!XEQ|not a load module
	END
}

test_program_is_stopped_with_the_cause() {
	while IFS='|' read -r program pattern; do
		cards='!LIMIT 30,3' print_job "$program" | assert_deck_fails "$pattern"
	done <<-'END'
		 SIO|cannot execute SIO
		 STA 24|store into the monitor, at \+0018
		 B X'3FF'|branch into the monitor
		 CALL M:READ,R;R DATA X'3006','CC',9,2;|store into the monitor
		 CALL M:WRITE,R;R DATA X'3005','QQ',R,2|label QQ is not assigned
		 REF M:IOEX; CALL M:IOEX|M:IOEX: .*no channel I/O
		 LDX ='XY'; LDA =5; B *206|M:ABORT: code XY, location \+0005
		 CALL SHOW; B MAIN|limit of lines
		 REF M:RES; RCPYI P,T; B *$+3; DATA 9,0,M:RES; B MAIN|stack is full
		 REF X:33D1; CALL X:33D1; DATA $+1,0,0,0|division by zero
	END
	cards='!LIMIT 0.5' print_job ' B $' | assert_deck_fails 'limit of 0.5 seconds'
	cards='!LIMIT 0.5' print_job ' LDA 210; RCPY A,L; RCPY L,P' | assert_deck_fails 'limit of 0.5 seconds'
}

test_dumps_show_registers_and_core() {
	cards='!PMD' print_job " LDA =X'BEEF'; DATA 0" | assert_deck_fails 'a word of zero.REGISTERS.P .* A BEEF.*CORE.2100 .*BEEF'
	print_job " LDA =X'CAFE'; RCPYI P,L; B *216" >deck
	uts rbm job deck >listing 2>console &
	register_cleanup kill $!
	wait_until grep -q 'PAUSE M:WAIT' console
	uts rbm keyin SYSERR 2>/dev/null
	wait $! || true
	assert_text_matches 'A CAFE  O 0  C 0.0000  0000 01C0' "$(uts rbm analyze CORE)"
}

test_services_and_zero_table() {
	assert_equal '8000 001F 00F0 4040 1A2B 0123 61F0' "$(cards='!SWITCHES +123' run_program \
		' LDA 9; CALL SHOW; LDA 62; CALL SHOW; LDA 60; CALL SHOW; LDA 113; CALL SHOW' \
		" LDD HEX; RCPYI P,L; B *209; CALL SHOW; RCPYI P,L; B *215; CALL SHOW" \
		" REF M:DATIME; CALL M:DATIME,WHEN; LDA DATE+1; AND =X'FFF0'; CALL SHOW; CALL M:TERM" \
		"HEX TEXT '1A2B';WHEN DATA X'C000',DATE;DATE RES 7")"
	assert_equal '0002 0007 0009 0000' "$(run_program " REF M:PUSH,M:POP; CALL SUB; DATA X'5000',SEVEN,NINE" \
		' RCPY B,A; CALL SHOW; CALL M:TERM;SUB RCPYI P,T; B *$+3; DATA 5,0,M:PUSH; RCPY E,A; CALL SHOW' \
		' LDA *3,,1; CALL SHOW; LDA *4,,1; CALL SHOW; B M:POP;SEVEN DATA 7;NINE DATA 9')"
	assert_equal '0001 0002' "$(run_program " LDX =X'1BA'; LDA =LAST; STA 0,X; LDA =1; CALL SHOW; CALL M:TERM" \
		'LAST LDA =2; B SHOW')"
}

test_cards_files_and_tapes() {
	local copy="LOOP CALL M:READ,IN; BAZ \$+2; B DONE; CALL M:WRITE,OUT; B LOOP"
	local lists="IN DATA X'3006','SI',CARD+1,8;OUT DATA X'3005','LO',CARD,10;CARD TEXT '          '"
	assert_equal 'ONE two 0003' "$(data=$'ONE\ntwo' run_program "$copy;DONE CALL SHOW; CALL M:TERM;$lists")"
	assert_equal 'TYPED' "$(data=TYPED run_program "$copy;DONE CALL M:TERM;${lists/\'SI\'/\'OC\'}")"
	assignment='!ASSIGN SI=STDIN' print_job "$copy;DONE CALL M:TERM;$lists" >deck
	assert_equal '!piped' "$(echo '!piped' | run_deck --stdin deck)"
	write_startup "DEFINE MT,TAPE,$PWD/reel.tap"
	data=$'A\nB\n!WEOF MT\n!REWIND MT' run_program "$copy;DONE CALL M:TERM;${lists/\'LO\',CARD,10/\'MT\',CARD+1,8}"
	assert_equal 'A B 0003' "$(assignment='!ASSIGN SI=MT' run_program "$copy;DONE CALL SHOW; CALL M:TERM;$lists")"
	assert_equal '0000 0006 1234 0004' "$(run_program ' REF M:DEFINE,M:ASSIGN,M:CLOSE; CALL M:DEFINE,NEW; CALL M:ASSIGN,SAME' \
		' CALL M:WRITE,PUT; CALL M:WRITE,CHECK; CALL SHOW; CALL M:WRITE,CHECK; CALL SHOW' \
		' CALL M:READ,GET; LDA COPY; CALL SHOW; CALL M:READ,SIZE; RCPY X,A; CALL SHOW; CALL M:CLOSE,SIZE; CALL M:TERM' \
		"NEW DATA X'C040',1,9,4;SAME DATA X'2000','YY',1;PUT DATA X'1801',1,WORD,2,5;CHECK DATA X'3004',1" \
		"GET DATA X'3802','YY',COPY,2,5;SIZE DATA X'3010',1;WORD DATA X'1234';COPY RES 1")"
}

test_fortran_formats_and_arithmetic() {
	local prefix width constant
	for prefix in X L; do
		[[ $prefix == X ]] && width=3 constant=FL mode=E || width=2 constant=FS mode=B
		cat >expected <<-'END'
			N= -12  -6.250 0.1414E+01 IT'S ABC 1.500E+00***
			    1    2
			    3
		END
		data=' -12  250ABC' print_job " REF SQRT,$(echo $prefix:{INP,OUT,ARG,CBF,33L1,33M1,33R1,3N,OP} | tr ' ' ,)" \
			" CALL $prefix:INP; DATA X'5000',U5,F1; CALL $prefix:ARG; DATA X'4102',N,X'4103',R,X'4003',S; CALL $prefix:CBF" \
			" CALL $prefix:33L1; DATA R; B $prefix:33M1; DATA R; B $prefix:3N; B $prefix:33R1; DATA R" \
			" CALL SQRT; DATA X'4000',TWO; CALL $prefix:33R1; DATA TWO; CALL $prefix:OUT; DATA X'5000',U6,F2" \
			" CALL $prefix:ARG; DATA X'4102',N,X'4103',R,X'4103',TWO,X'4103',S,X'4103',H,X'4002',U6; CALL $prefix:CBF" \
			" CALL $prefix:OUT; DATA X'5000',U6,F3; LDA =3; CALL $prefix:ARG; DATA X'4012',LIST; CALL $prefix:CBF" \
			" CALL $prefix:OP; DATA 0; LPOOL;U5 DATA 105;U6 DATA 108;N RES 1;R RES 3;S RES 3;LIST DATA 1,2,3" \
			"TWO DATA,$width $constant'2';H DATA,$width $constant'1.5';F1 TEXT '(I4,F5.2,A3)';F3 TEXT '(I6,I5)'" \
			"F2 TEXT '(3H N=,I4,F8.3,E11.4,'' IT''''S '',A3,1PE10.3,1H*,I2)'" | uts rbm job -q >actual
		assert_equal "$(cat expected)" "$(cat actual)"
	done
	assert_equal '0007 00EE 00FF' "$(data=$' 7\nXX' run_program ' REF X:INP,X:ARG,X:CBF' \
		"GET CALL X:INP; DATA X'5500',=5,F,BAD,EOF; CALL X:ARG; DATA X'4002',N; CALL X:CBF; LDA N; CALL SHOW; B GET" \
		"BAD LDA =X'EE'; CALL SHOW; B GET;EOF LDA =X'FF'; CALL SHOW; CALL M:TERM;F TEXT '(I2)';N RES 1")"
	assert_equal '0063 0003 0051' "$(run_program ' REF X:DFL,X:ODB,X:IDB,X:ARGB,X:CBFB,X:TO,X:22E1' \
		" LDA =NEXT; CALL X:DFL; DATA 1,4,2; LDA =2; CALL X:ODB; DATA X'4000',ONE; CALL X:ARGB; DATA X'4002',N; CALL X:CBFB" \
		" LDA =2; CALL X:IDB; DATA X'4000',ONE; CALL X:ARGB; DATA X'4002',M; CALL X:CBFB; LDA M; CALL SHOW" \
		' LDA NEXT; CALL SHOW; LDA =2; CALL X:TO; DATA 2,MAIN,ON;ON LDA =3; CALL X:22E1; DATA 22; CALL SHOW; CALL M:TERM' \
		'ONE DATA 1;N DATA 99;M RES 1;NEXT RES 1')"
}

run_tests
