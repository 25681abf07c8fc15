#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# `uts run`, with the built-in assembler, which needs no tape.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"

# write_copy_program [INSTRUCTION]: copies a line of input to the output and to
# unit 1, and then executes the instruction.
write_copy_program() {
	cat >copy.asm <<-END
		 ref m:si,m:lo,f:1
		start m:read m:si,(buf,line),(size,100)
		 m:write m:lo,(buf,line),(size,100)
		 m:write f:1,(buf,line),(size,100)
		 m:close f:1,(save)

		last ${1-m:exit}
		line res 25
		 end start
	END
	line=$(printf 'a\031\033b%096d' 7)
}

test_standard_streams_are_the_programs_own() {
	write_copy_program
	assert_exit_status 0 uts run --file 1=result copy.asm <<<"$line"$'\r'
	assert_equal "$line" "$(<out)"
	assert_empty_file err
	assert_match '0007$' result
}

test_error_names_the_host_file_and_line() {
	write_copy_program 'frob 1'
	{ printf '\357\273\277' && sed 's/$/\r/' copy.asm; } >'my file.ASM'
	assert_exit_status 1 uts run 'my file.ASM'
	assert_equal 'my file.ASM:7: FROB IS NOT A COMMAND' "$(<err)"
	assert_empty_file out
}

test_trap_names_address_and_symbol_and_keeps_the_bound_file() {
	write_copy_program "lw,1 x'1f000'"
	echo old >result
	assert_exit_status 1 uts run --file 1=result copy.asm <<<"$line"
	assert_match '^copy.asm: stopped at address 0A[0-9A-F]{3} \(LAST\+0\): A404 ' err
	assert_match 'uts run --debug' err
	assert_equal old "$(<result)"
	assert_exit_status 0 uts run --debug copy.asm <<<$';V\n;E'
	assert_match 'PC  START$' out
}

test_sources_link_together_and_the_module_runs_again() {
	printf ' ref greet\nstart b greet\n end start\n' >main.asm
	printf " def greet\ngreet m:type (mess,text)\n m:exit\ntext textc 'Hi'\n end\n" >greet.asm
	assert_exit_status 0 uts run -c -o module --listing listing main.asm greet.asm
	assert_empty_file out
	assert_match 'textc' listing
	assert_equal Hi "$(uts run module)"
	assert_exit_status 1 uts run main.asm
	assert_match '^main.asm: GREET IS NOT DEFINED; main.asm REFERS' err
}

test_script_runs_by_its_first_line() {
	write_copy_program 'frob 1'
	{ echo '#!/usr/bin/env -S uts run --language asm' && cat copy.asm; } >script
	chmod +x script
	assert_exit_status 1 ./script argument
	assert_match '^./script:8: ' err
}

test_interrupt_ends_an_endless_loop() {
	printf 'start b start\n end start\n' >loop.asm
	assert_exit_status 130 timeout --preserve-status -s INT 0.3 uts run loop.asm
}

test_text_past_the_last_column_is_reported() {
	printf '      X=1%63sABC00010\nC%79s\n      Y=1%62s+2\n' '' comment '' >wide.for
	assert_exit_status 1 uts run wide.for
	assert_equal 1 "$(wc -l <err)"
	assert_match '^wide.for:3: the compiler reads only 72 columns, and this line has 73' err
}

# write_xsymbol_program [INSTRUCTION]: copies four bytes of input to the output,
# and then executes the instruction.
write_xsymbol_program() {
	cat >copy.xs <<-END
		 ref m:read,m:write,m:term

		start ldx =input
		 rcpyi 1,2
		 b m:read
		 ldx =output
		 rcpyi 1,2
		 b m:write
		 ${1-b m:term}
		input data x'3006','SI',line+1,4
		output data x'3005','LO',line,6
		line text ' :....'
		 end start
	END
}

test_xsymbol_program_uses_the_standard_streams() {
	write_xsymbol_program
	mv copy.xs source
	mkdir scratch
	TMPDIR=$PWD/scratch assert_exit_status 0 uts run --language xsymbol source <<<WORD
	assert_equal :WORD "$(<out)"
	assert_empty_file err
	rmdir scratch
	[[ ! -e $UTS_DIR ]]
}

test_xsymbol_example_prints_the_primes() {
	uts exec --get S:SIEVE </dev/null
	assert_exit_status 0 uts run --language xsymbol S:SIEVE </dev/null
	assert_equal "$(seq 199 | factor | awk 'NF == 2 { print $2 }' | xargs)" "$(xargs <out)"
}

test_xsymbol_errors_name_the_host_file() {
	write_xsymbol_program 'frob 1'
	assert_exit_status 1 uts run copy.xs
	assert_equal 'copy.xs:9: FROB is not an instruction, directive or procedure' "$(<err)"
	write_xsymbol_program 'data 0'
	assert_exit_status 1 uts run copy.xs <<<WORD
	assert_match '^copy.xs: at .* cannot execute a word of zero$' err
	assert_exit_status 1 uts run -o module copy.xs
	assert_match '^copy.xs runs under RBM' err
	echo '!JOB' >>copy.xs
	assert_exit_status 1 uts run copy.xs
	assert_equal "copy.xs:14: a source line cannot start with '!'" "$(<err)"
}

test_missing_compiler_names_its_tape() {
	echo '10 END' >empty.bas
	assert_exit_status 1 uts run empty.bas
	assert_match 'processor BASIC.*uts install 00f0.tap' err
}

test_invalid_usage_is_rejected() {
	write_copy_program
	cp copy.asm original
	assert_exit_status 2 uts run
	assert_exit_status 2 uts run --language algol copy.asm
	assert_exit_status 2 uts run --file result copy.asm
	assert_exit_status 1 uts run original
	assert_match '^original: the extension names no language' err
	assert_exit_status 1 uts run missing.asm
	assert_exit_status 1 uts run -o copy.asm copy.asm
	cmp copy.asm original
}

run_tests
