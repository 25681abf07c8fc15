#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# `uts run` with each of Xerox's compilers: a program that reads input and writes
# a file, and a faulty one.  The sources are as people type them today.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

# run_with_tapes STATUS ARGUMENT...: runs `uts run` on two numbers of input.
run_with_tapes() {
	require_kit
	printf '00012\n00030\n' >input
	assert_exit_status "$1" uts run --tape "$UTS_KIT/f00/00f0.tap" "${@:2}" <input
}

# assert_result OUTPUT RESULT: checks standard output and the file "result".
assert_result() {
	assert_equal "$1" "$(<out)"
	assert_equal "$2" "$(<result)"
	assert_empty_file err
}

write_fortran_source() {
	cat >sum.for <<'END'
c adds the numbers on standard input
	integer total
	total = 0
10	read (5, 20, end=30) n
20	format (i5)
	total = total + n
	goto 10

30	call report(total)
	write (1, 20) total
	stop
	end
	subroutine report(k)
	write (6, 10) k
10	format (' Total:', i5, 6h units,
	1 /'0done')
	return
	end
END
}

test_fortran_compilers_run_one_source() {
	local language
	write_fortran_source
	for language in fortran ansfort; do
		run_with_tapes 0 -l $language --file 1=result sum.for
		assert_result $'Total:   42 units\n\ndone' '   42'
		rm result
	done
}

test_kept_fortran_module_gives_the_same_output() {
	write_fortran_source
	run_with_tapes 0 -c -o sum --file 1=result sum.for
	run_with_tapes 0 --file 1=result sum
	assert_result $'Total:   42 units\n\ndone' '   42'
}

test_f77_runs_from_its_tape_and_from_its_disk() {
	require_kit
	printf '\tread (5,*) i, j\n\tprint 1, i + j\n1\tformat (i3)\n\tend\n' >sum.f77
	assert_exit_status 0 uts run --tape "$UTS_KIT/cpcp/cpcp.tap" sum.f77 <<<'12 30'
	assert_equal 42 "$(<out)"
	assert_empty_file err
	[[ -f $UTS_KIT/cpcp/cpcpsys ]] || skip_test 'UTS_KIT has no unpacked disks'
	assert_exit_status 0 uts run --disk "$UTS_KIT/cpcp/cpcpsys" sum.f77 <<<'12 30'
	assert_equal 42 "$(<out)"
	assert_no_match '^sum.f77' err
}

test_xpls_runs_and_names_a_faulty_line() {
	cat >echo.xpl <<'END'
declare line character;

line = input;
output = ' First: ' || line;
output('F:OUT') = input;
END
	run_with_tapes 0 --tape "$UTS_KIT/XPLS/29d0.tap" --file OUT=result echo.xpl
	assert_result 'First: 00012' 00030
	sed -i 's/^line =/lime =/' echo.xpl
	run_with_tapes 1 --tape "$UTS_KIT/XPLS/29d0.tap" echo.xpl
	assert_match '^echo.xpl:3: UNDECLARED IDENTIFIER LIME' err
}

test_fortran_error_names_the_host_line_in_a_later_unit() {
	local language
	printf '      x=1\r\n\r\n      end\r\n      subroutine s\r\n\r\n      y=(2+\r\n      end\r\n' >'my prog.for'
	for language in fortran ansfort; do
		run_with_tapes 1 -l $language 'my prog.for'
		assert_match '^my prog.for:6: ' err
		assert_empty_file out
	done
}

test_fortran_run_time_error_fails_and_keeps_the_bound_file() {
	printf '\twrite (1,5)\n5\tformat (3hnew)\n\tx=sqrt(-1.)\n\tend\n' >root.for
	echo old >result
	run_with_tapes 1 --file 1=result root.for
	assert_match '^root.for: FORTRAN RUN-TIME ERROR' err
	assert_equal old "$(<result)"
}

test_fortran_reads_a_bound_file_and_links_two_sources() {
	printf '\tread (2,5) n\n5\tformat (i3)\n\tcall show(n)\n\tend\n' >main.for
	printf '\tsubroutine show(n)\n\twrite (108,5) n\n5\tformat (i90)\n\treturn\n\tend\n' >show.for
	echo 123 >data
	run_with_tapes 0 --file 2=data --listing listing main.for show.for
	assert_match '^ {86}123$' out
	assert_match 'SUBROUTINE SHOW' listing
	run_with_tapes 1 main.for
	assert_match '^main.for: SHOW IS NOT DEFINED; main.for REFERS' err
}

test_basic_runs_and_reports_errors() {
	cat >sum.bas <<'END'
10 rem adds two numbers on standard input
20 input a
30 input b

40 print "Total:"; a + b
50 open "OUT" to :1, print over
60 print :1, a + b
70 close :1
80 end
END
	run_with_tapes 0 --file out=result sum.bas
	assert_result 'Total:   42' ' 42'
	printf '10 print "a"\n\n20 pront\n' >syntax.bas
	run_with_tapes 1 syntax.bas
	assert_equal 'syntax.bas:3: BAD STMT' "$(<err)"
	printf '\n10 print "a"\n20 print 1/0\n' >zero.bas
	run_with_tapes 1 zero.bas
	assert_equal 'zero.bas:3: DIV BY ZERO' "$(<err)"
	assert_equal a "$(<out)"
	echo '10 for i=1 to 2' >loop.bas
	run_with_tapes 1 loop.bas
}

test_apl_runs_and_reports_errors() {
	cat >sum.apl <<'END'
"r_a plus b
r_a+b
"
a_$q
b_$q

'total'
a plus b
END
	run_with_tapes 0 sum.apl
	assert_equal $'TOTAL\n42' "$(<out)"
	printf '1+1\n\n1%%0\n3\n' >zero.apl
	run_with_tapes 1 zero.apl
	assert_equal 'zero.apl:3: DOMAIN ERR' "$(<err)"
	assert_equal 2 "$(<out)"
}

test_apl_saves_input_in_a_workspace_file() {
	printf '%s\n' "a_\$q" ')save ws' >save.apl
	run_with_tapes 0 --file WS=workspace save.apl
	printf ')load ws\na+1\n' >load.apl
	run_with_tapes 0 --file WS=workspace load.apl
	assert_equal 13 "$(tail -n 1 out)"
}

test_f77_writes_a_file_and_names_a_faulty_line() {
	require_kit
	printf '\tread (5,*) i\n\twrite (1,1) i\n1\tformat (i2)\n\tend\n' >copy.f77
	assert_exit_status 0 uts run --tape "$UTS_KIT/cpcp/cpcp.tap" --file 1=result copy.f77 <<<42
	assert_equal 42 "$(<result)"
	printf '\tx=1\n\n\ty=(2+\n\tend\n' >bad.f77
	assert_exit_status 1 uts run --tape "$UTS_KIT/cpcp/cpcp.tap" bad.f77 </dev/null
	assert_match '^bad.f77:3: ' err
}

test_cobol_runs_and_reports_errors() {
	local library=(--tape "${UTS_KIT-}/f00/00f1.tap")
	cat >sum.cob <<'END'
       identification division.
       program-id. total.
       environment division.
       configuration section.
       source-computer. xerox-sigma-7.
       object-computer. xerox-sigma-7.
       input-output section.
       file-control.
           select data-in assign to card-reader.
           select result assign to disc.
       data division.
       file section.
       fd  data-in label records are omitted.
       01  card picture 9(5).
       fd  result label records are standard.
       01  result-line picture z(4)9.
       working-storage section.
       77  total picture 9(5) value 0.

       procedure division.
       begin.
           open input data-in output result.
       next-card.
           read data-in at end go to finish.
           add card to total.
           go to next-card.
       finish.
           move total to result-line.
           display 'Total:' result-line upon printer.
           write result-line.
           close data-in result.
           stop run.
END
	run_with_tapes 0 "${library[@]}" --file result=result sum.cob
	assert_result 'Total:   42 ' '   42'
	sed -i 's/add card/add cord/' sum.cob
	run_with_tapes 1 "${library[@]}" sum.cob
	assert_match '^sum.cob:25: 095 UNDEFINED' err
}

test_rpg_runs_and_reports_errors() {
	local library=(--tape "${UTS_KIT-}/f00/00f1.tap")
	cat >sum.rpg <<'END'
     h
     fdata    ip  f      80            reader
     freport  o   f     132            printer
     fresult  o   f       5            disc   result
     idata    aa  01
     i                                        1   50n
     c   01      n         add  total     total   50
     oreport  t 1      lr
     o                                    6 'Total:'
     o                         total z   12
     oresult  t        lr
     o                         total z    5
END
	run_with_tapes 0 "${library[@]}" --file result=result sum.rpg
	assert_result $'\nTotal:    42' '   42'
	sed -i 's/add /frob/' sum.rpg
	run_with_tapes 1 "${library[@]}" sum.rpg
	assert_match '^sum.rpg:7: ' err
}

test_c_runs_with_arguments_and_reports_errors() {
	local compiler=(--tape "${UTS_KIT-}/Csystem/30b0.tap" --tape "${UTS_KIT-}/Csystem/81b0-2.tap")
	cat >sum.c <<'END'
#include <stdio.h>

main(argc, argv)
char **argv;
{
	FILE *out = fopen("OUT", "w");
	int n, total = 0;

	while (scanf("%d", &n) == 1)
		total += n;
	printf("%s: %d\n", argv[1], total);
	fprintf(out, "%d\n", total);
	fclose(out);
	exit(0);
}
END
	run_with_tapes 0 "${compiler[@]}" --file out=result sum.c -- Total
	assert_result 'Total: 42' 42
	sed -i 's/total += n/totl += n/' sum.c
	run_with_tapes 1 "${compiler[@]}" sum.c
	assert_equal 'sum.c:10: totl undefined' "$(<err)"
}

test_xerox_assemblers_run_and_report_errors() {
	local language
	cat >echo.ap <<'END'
	system	sig7
	system	bpm
	ref	m:si,m:lo,f:1
start	m:read	m:si,(buf,line),(size,5)	read a line; it's short
	m:write	m:lo,(buf,line),(size,5)
	m:write	f:1,(buf,line),(size,5)
	m:close	f:1,(save)
	m:exit
line	res	2
	end	start
END
	sed 's/m:exit/frob 1/' echo.ap >faulty.ap
	for language in ap metasymbol; do
		run_with_tapes 0 -l $language --file 1=result echo.ap
		assert_result 00012 00012
		rm result
		run_with_tapes 1 -l $language faulty.ap
		assert_match '^faulty.ap:8: ' err
	done
}

test_installed_software_serves_a_stopped_and_a_running_system() {
	require_kit
	uts install "$UTS_KIT/f00/00f0.tap" >/dev/null
	write_fortran_source
	assert_exit_status 0 uts run --file 1=result sum.for <<<00007
	assert_equal '    7' "$(<result)"
	uts up -o mount=off >/dev/null
	register_cleanup uts down
	assert_exit_status 0 uts run --file 1=result sum.for <<<00008
	assert_equal '    8' "$(<result)"
}

run_tests
