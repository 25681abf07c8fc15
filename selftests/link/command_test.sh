#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# ASM, LINK and RUN at a terminal, and the programs that DEMO starts with.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

# Prints the source of a program that writes $1.
print_source() {
	printf '%s\n' "GO M:WRITE M:LO,(BUF,T),(SIZE,${#1})" ' M:EXIT' \
		"T TEXT '$1'" ' END GO'
}

# run_session STATUS LINE...: sends the lines to uts exec, with this directory's
# files in the account.
run_session() {
	local file put_options=()
	for file in [A-Z]* *.asm; do
		[ ! -f "$file" ] || put_options+=(--put "$file")
	done
	printf '%s\n' "${@:2}" >input
	assert_exit_status "$1" uts exec "${put_options[@]}" <input
	tr -d '\r' <out >screen
}

test_builds_assembles_and_runs_program() {
	mapfile -t lines < <(print_source 'from build')
	run_session 0 'BUILD S' "${lines[@]}" '' 'ASM S' RUN 'LINK' START 'L'
	assert_equal 2 "$(grep -c '^from build$' screen)"
	assert_match '^\.\. 13 FILES LISTED' screen
}

test_assembles_source_from_terminal() {
	mapfile -t lines < <(print_source typed)
	run_session 0 ASM "${lines[@]}" 'RUN $'
	assert_match '^typed$' screen
}

test_writes_named_files_listing_and_map() {
	print_source named >prog.asm
	run_session 0 'asm prog.asm on b,LIST' 'lynx b on p (map)' p. 'COPY LIST' \
		'ASM prog.asm OVER b,ME' 'RUN b OVER p'
	assert_equal 2 "$(grep -c '^named$' screen)"
	assert_equal 2 "$(grep -c '^ *2  00 00001   04900001     M:EXIT$' screen)"
	assert_match '^SEGMENT p, STARTS AT A064$' screen
}

test_reads_command_file_and_sets_module_access_lists() {
	print_source filed >S
	printf '%s\n' $'!LYNX\tB   ;\t' ' OVER P(RD,NONE)(EX,ALL)(J1)' 'NOT READ' >CMD
	run_session 0 'ASM S ON B' 'LYNX CMD' P. 'L P'
	assert_match '^filed$' screen
	assert_match ' P  READ=NONE  EXECUTE=ALL$' screen
	run_session 1 'LINK S' 'ASM S ON B' 'LINK B (RD)' 'LINK B ON P' 'LINK B;P'
	assert_match 'P: IT IS A LOAD MODULE, NOT A LIBRARY' screen
	assert_match 'S: IT IS NOT AN OBJECT MODULE' screen
	assert_match '^EH\? @ 11' screen
}

test_program_reads_own_name_and_account() {
	printf '%s\n' ' REF MXFPL' 'GO M:WRITE M:LO,(BUF,MXFPL+1),(SIZE,4),(BTD,1)' \
		' M:WRITE M:LO,(BUF,MXFPL+5),(SIZE,8),(BTD,0)' ' M:EXIT' ' END GO' >S
	run_session 0 'ASM S' 'RUN ON SELF'
	assert_equal $'SELF\nDEMO' "$(grep -A 1 -x SELF screen)"
}

test_replaces_files_only_with_over() {
	print_source kept >S
	run_session 1 'ASM S ON B' 'ASM S ON B' 'ASM S OVER S' 'ASM S OVER B,S' \
		'LINK B OVER B' 'LINK B ON S' 'ASM S' RUN
	assert_equal 2 "$(grep -c 'EXISTS; SAY OVER' screen)"
	assert_equal 3 "$(grep -c 'IS NAMED TWICE' screen)"
	assert_match '^kept$' screen
}

test_error_reports_line_and_produces_no_module() {
	print_source stale >S
	run_session 1 'ASM S' 'BUILD T,1.5' ' NOP' ' B NOWHERE' '' 'ASM T' RUN
	assert_match '^LINE 2.500: NOWHERE IS NOT DEFINED$' screen
	assert_match 'LINE 2.500: NOWHERE' err
	assert_match '^1 ERROR; NO OBJECT MODULE WAS MADE$' screen
	assert_match 'THIS JOB HAS MADE NONE' screen
	assert_no_match '^stale' screen
}

test_rejects_invalid_commands() {
	print_source x >S
	run_session 1 'ASM NONE' 'ASM HELLO' 'ASM S ON B C' 'LINK S' 'LINK HELLO' \
		'ASM S' 'LINK (FROB)' 'LINK (SL,10)' 'LINK;.DEMO' 'LINK ON X.:SYS'
	assert_match '^NONE: 0300 ' screen
	assert_match '^THE SOURCE IS NOT TEXT' screen
	assert_match '^EH\? @ 12' screen
	assert_match '^S: IT IS NOT AN OBJECT MODULE' screen
	assert_match '^HELLO: IT IS A LOAD MODULE' screen
	assert_match '^NO SUCH OPTION @' screen
	assert_match '^EXPECTED A HEXADECIMAL NUMBER UP TO F' screen
	assert_match '^THE ACCOUNT DEMO HAS NO :LIB' screen
	assert_match '^X: 1400 ' screen
}

test_searches_libraries_and_reports_undefined_symbols() {
	printf '%s\n' ' REF SAY,NEVER' 'GO B SAY' ' END GO' >MAIN
	print_source 'from the library' | sed 's/^GO/SAY/;s/END GO/DEF SAY/' >SUB
	run_session 1 'ASM MAIN ON M' 'ASM SUB ON :BLIB' 'RUN M;:BLIB'
	assert_match '^NEVER IS NOT DEFINED; M REFERS TO IT$' screen
	assert_no_match '^from' screen
	run_session 0 'ASM MAIN ON M' 'ASM SUB ON :BLIB' 'RUN (SL,F) M;.DEMO' \
		'RUN M,:BLIB (SL,7),(TSS,100)'
	assert_equal 2 "$(grep -c '^from the library$' screen)"
}

test_creates_and_updates_keyed_library() {
	printf '%s\n' ' REF SAY' 'GO B SAY' ' END GO' >MAIN
	printf '%s\n' ' DEF SAY' ' REF A_NAME_OF_SOME_LENGTH' \
		'SAY B A_NAME_OF_SOME_LENGTH' >FIRST
	print_source old | sed 's/GO/A_NAME_OF_SOME_LENGTH/;s/END/DEF/' >OLD
	print_source new | sed 's/GO/SAY/;s/END/DEF/' >NEW
	run_session 1 'ASM MAIN ON M' 'ASM FIRST ON F' 'ASM OLD ON O' 'ASM NEW ON N' \
		'LINK F,O ON F (LIB)' 'RUN M;.DEMO' 'LINK N ON F (LIB)' 'RUN M;:LIB' \
		'link N over f (lib)' 'RUN M;.DEMO' 'RUN M,F;.DEMO' \
		'LINK OLD ON X (LIB)' 'LINK N (LIB)' \
		'LINK N ON ELEVENCHARS (LIB)' 'LINK N ON X.:SYS (LIB)' \
		'COPY N OVER :LIB' 'LINK N ON X (LIB)'
	assert_equal 'old old new' "$(grep -E '^(old|new)$' screen | xargs)"
	assert_match '^F IS IN :LIB; SAY OVER' screen
	assert_match '^A_NAME_OF_SOME_LENGTH IS NOT DEFINED' screen
	assert_match '^OLD: IT IS NOT AN OBJECT MODULE' screen
	assert_match '^THE FORM IS LINK' screen
	assert_match '10 CHARACTERS AT MOST' screen
	assert_match '^:LIB: 1400 ' screen
	assert_match '^:LIB IS NOT A KEYED LIBRARY' screen
}

test_hello_runs_and_rebuilds() {
	run_session 0 HELLO. 'ASM S:HELLO' RUN
	assert_equal 2 "$(grep -c '^HELLO FROM THE SIGMA 7, GUEST!$' screen)"
	assert_match '^THE TIME IS [0-9:]{5} [A-Z]{3} ' screen
}

test_primes_prints_correct_counts() {
	run_session 0 'PRIMES. (10000)' PRIMES. none 97 'ASM S:PRIMES' 'RUN (J0)' 1
	assert_match '^PRIMES UP TO 10000: 1229$' screen
	assert_match '^PRIMES UP TO 97: 25$' screen
	assert_match '^PRIMES UP TO 1: 0$' screen
}

test_memtest_verifies_pages() {
	run_session 0 'MEMTEST. (20,3)' MEMTEST. 2 5
	assert_match '^MEMORY OK: 20 PAGES, 3 ROUNDS$' screen
	assert_match '^MEMORY OK: 2 PAGES, 5 ROUNDS$' screen
	run_session 1 'MEMTEST. (999999999999,1)'
	assert_match '^[0-9]+ PAGES ARE ALL' screen
}

test_memtest_detects_corrupt_word() {
	assert_exit_status 0 uts exec --get S:MEMTEST </dev/null
	sed 's/^FILLED /FILLED MTW,1 *FIRST\n/' S:MEMTEST >S
	rm S:MEMTEST
	run_session 1 'ASM S' RUN 1 1
	assert_match '^MEMORY ERROR IN ROUND 1 AT WORD [0-9]+$' screen
}

# Each guess repeats one digit, so a digit of the secret scores 1 bull and 0
# cows, and any other scores nothing.
test_moo_scores_guesses() {
	run_session 0 MOO. 1111 2222 3333 4444 5555 6666 7777 8888 9999 12345 0
	secret=$(sed -n 's/^IT WAS //p' screen)
	assert_equal 4 "$(fold -w 1 <<<"$secret" | sort -u | wc -l)"
	mapfile -t scores < <(grep '^BULLS' screen)
	for digit in {1..9}; do
		bulls=0
		[[ $secret != *$digit* ]] || bulls=1
		assert_equal "BULLS: $bulls  COWS: 0" "${scores[digit - 1]}"
	done
	assert_match '^FOUR DIGITS' screen
}

test_moo_detects_correct_guess() {
	assert_exit_status 0 uts exec --get S:MOO </dev/null
	sed 's/STW,2    SECRET,I/STW,I    SECRET,I/' S:MOO >S
	rm S:MOO
	run_session 0 'ASM S' RUN 1342 1234
	assert_match '^BULLS: 1  COWS: 3$' screen
	assert_match 'THAT IS IT.  GUESSES: 2$' screen
}

run_tests
