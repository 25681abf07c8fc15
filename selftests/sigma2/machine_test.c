// SPDX-License-Identifier: GPL-2.0-only
/* Tests each instruction of the Sigma 2/3, as the assembler encodes it. */
#include <math.h>

#include "hw/sigma2/sigma2.h"
#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "userland/rbm/object/object.h"
#include "userland/rbm/run/run.h"
#include "userland/rbm/xsymbol/xsymbol.h"

static struct sigma2 cpu;
static struct buf result;

/*
 * Assembles @lines, which ; separates, at address 0.  Returns the words in
 * hexadecimal, or else the diagnostics.
 */
static const char *assemble_lines(const char *lines)
{
	char *source = xasprintf(" SOCW\n%s\n END\n", lines);
	struct xsymbol_output output = {};
	size_t word_count;

	for (char *separator; (separator = strchr(source, ';'));)
		*separator = '\n';
	xsymbol_assemble(&output, source, &(struct xsymbol_options){});
	memset(&cpu, 0, sizeof(cpu));
	buf_free(&result);
	buf_add_string(&result, buf_get_string(&output.diagnostics));
	word_count = output.records.len / DISK_WORD_SIZE;
	while (word_count && !get_word(output.records.data, word_count - 1))
		word_count--;
	for (size_t i = 0; i < word_count; i++) {
		cpu.memory[i] = get_word(output.records.data, i);
		buf_printf(&result, "%s%04X", i ? " " : "", cpu.memory[i]);
	}
	xsymbol_free_output(&output);
	free(source);
	return buf_get_string(&result);
}

/* Runs @lines up to a word of zero, and returns the registers and that stop's name. */
static const char *run_lines(const char *lines)
{
	char *program = xasprintf("%s; DATA 0", lines);
	uint32_t budget = 1000;

	assemble_lines(program);
	free(program);
	cpu.data_switches = 0x5a5a;
	sigma2_run(&cpu, &budget);
	buf_add_byte(&result, '\n');
	run_format_registers(&result, &cpu);
	buf_printf(&result, " %s", cpu.unsupported_name ?: "no stop");
	return buf_get_string(&result);
}

TEST(instructions_give_results_and_indicators)
{
	static const char *const cases[][2] = {
		{ " LDA =X'0FF0'; AND =X'3C3C'", "A 0C30" },
		{ " LDA =32767; ADD =1", "A 8000  O 1  C 0" },
		{ " LDA =-1; ADD =1", "A 0000  O 0  C 1" },
		{ " LDA =3; SUB =5", "A FFFE  O 0  C 0" },
		{ " LDA =-32768; SUB =1", "A 7FFF  O 1  C 1" },
		{ " LDA =-300; MUL =300", "E FFFE  A A070" },
		{ " LDA =-7; RCPY *0,6; DIV =2", "E FFFF  A FFFD  O 0" },
		{ " LDA =7; DIV =0", "E 0000  A 0007  O 1" },
		{ " LDA =-1; DIV =1", "E 0000  A FFFF  O 1" },
		{ " LDA =-1; CP =1", "O 0  C 0" },
		{ " LDA =1; CP =1", "O 1  C 1" },
		{ " LDA =2; CP =1", "O 1  C 0" },
		{ " LDA =-1; STA 99; IM 99; LDX 99",
		  "X 0000  B 0000  E 0000  A FFFF  O 0  C 1" },
		{ " LDX =1; LDA *P,1; B Q;P DATA $+1,5,6;Q RES 0", "A 0006" },
		{ " RCPYI 1,5; B Q; DATA 8,9;Q LDA 1,,1", "A 0009" },
		{ " LDA =X'8421'; SARS 4", "A F842" },
		{ " LDA =X'8421'; SALS 4", "A 4210" },
		{ " LDA =X'8421'; SCRS 20", "A 1842" },
		{ " LDX =3; LDA =X'8421'; SCLS 1,1", "A 4218" },
		{ " LDA =X'8421'; RCPY 7,6; SARD 8", "E FF84  A 2184" },
		{ " LDA =X'8421'; SALD 8", "E 0084  A 2100" },
		{ " LDA =X'8421'; SCRD 8", "E 2100  A 0084" },
		{ " LDA =X'8421'; SCLD 24", "E 2100  A 0084" },
		{ " LDA =1; S *=X'100'",
		  "T FFE2  X 0000  B 0000  E 4000  A 0000" },
		{ " BNO $+2; LDA =1; BNC $+2; LDA =1; BAZ $+2; LDA =1",
		  "A 0000" },
		{ " CP =0; BNO $+2; LDX =1; BNC $+2; LDA =2",
		  "X 0001  B 0000  E 0000  A 0002" },
		{ " RCPY *0,6; BEN $+2; LDX =1; BAN $+2; LDA =-2; BAN $+2; LDX =1",
		  "X 0000  B 0000  E FFFF  A FFFE" },
		{ " LDX =-5; ADD =2; BIX $-1",
		  "X 0000  B 0000  E 0000  A 000A" },
		{ " LDX =-9; ADD =1; CP =3; BXNC $-2", "X FFF9" },
		{ " LDX =-2; ADD =1; CP =9; BXNO $-2",
		  "X 0000  B 0000  E 0000  A 0002" },
		{ " LDA =12; LDX =10; RAND 4,7", "A 0008" },
		{ " LDA =12; LDX =10; RORI 4,7", "A 000F" },
		{ " CP =0; LDA =12; LDX =10; REORC 4,7", "A 0007  O 1  C 1" },
		{ " LDA =12; LDX =10; RADDI *4,7", "A 0002  O 0  C 1" },
		{ " RCLAI *7,7; RCPYC *6,6", "E 0000  A 0000  O 0  C 1" },
		{ " LDA =-1; RADD 7,0; RCPY 0,7", "A 0000" },
		{ " RD X'80'", "A 5A5A" },
		{ " LDA =3; WD X'C0'; RD X'FC'; RD X'C0'", "A 0033  O 1  C 1" },
		{ " B Q;D DATA,2 X'1FFFF';Q LDD D; DAD D",
		  "E 0003  A FFFE  O 0  C 0" },
		{ " B Q;D DATA,2 X'1FFFF';Q DSB D; STD 90; LDX 90",
		  "X FFFE  B 0000  E FFFE  A 0001" },
		{ " B Q;D DATA,2 X'10000';Q LDA =-1; CPD D", "O 0  C 0" },
		{ " B Q;D DATA 1,2,3;Q LDM 2,4,D; STM 2,3,90; LDA 91",
		  "L 0001  T 0002  X 0003  B 0000  E 0000  A 0002" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_CONTAINS(cases[i][1], run_lines(cases[i][0]));
		EXPECT_TEXT("a word of zero", cpu.unsupported_name);
	}
}

TEST(missing_options_are_named)
{
	static const char *const cases[][2] = {
		{ " SIO", "SIO" },
		{ " TIO", "TIO" },
		{ " TDV", "TDV" },
		{ " HIO", "HIO" },
		{ " AIO", "AIO" },
		{ " WD 9", "channel register" },
		{ " WD X'D8'", "exit from an interrupt" },
		{ " WD X'D0'", "wait" },
		{ " WD *=X'1700'", "interrupt control" },
		{ " DATA X'109E'", "floating point" },
		{ " DATA X'108A'", "general register" },
		{ " DATA X'1090'", "field instruction" },
		{ " DATA X'10BE'", "beyond register A" },
		{ " DATA X'1096',X'9000'", "undefined" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_CONTAINS(cases[i][1], run_lines(cases[i][0]));
}

TEST(assembler_generates_words)
{
	static const char *const cases[][2] = {
		{ " ORG 1000; LDA 5; LDA $-256; LDA *$+255,1; LDA 3,1,1",
		  "8005 8900 8EFF 8303" },
		{ " ORG 1000; BASE 5000; LDA 5255; LDA 5256; B 5256; LDX =7",
		  "81FF 8C03 4C02 C802 1488 0007" },
		{ " ORG 1000; B 9000; ADRL 9000; LDD $",
		  "4C01 2328 1096 89FF" },
		{ " DATA 1+2*3,(1+2)*3,1**4,6&3,2<3,-1,'A','AB'",
		  "0007 0009 0010 0002 0001 FFFF 00C1 C1C2" },
		{ " GEN,4,3,9 7,0,-1; TEXT 'A''B'; DATA,2 -2",
		  "71FF C17D C240 FFFF FFFE" },
		{ " DATA,2 FS'-1.5'; DATA,3 FL'500'",
		  "BEE8 0000 7D00 0000 0009" },
		{ "I DO 3; DO I=2; DATA 9; ELSE; DATA I; FIN; FIN",
		  "0001 0009 0003" },
		{ " GOTO,2 A,2B;A DATA 1;2B DATA 2", "0002" },
		{ "V SET 1; LOCAL V;V EQU 2; DATA V; LOCAL; DATA V",
		  "0002 0001" },
		{ "A CNAME 5;B CNAME 6; PROC; LOCAL H;H DATA AF(0),AFNUM,AFA(1)+CF(2),H; PEND; A *1,2; B,7",
		  "0005 0002 0001 0000 0006 0000 0007 0004" },
		{ " LDA NONE", "line 2: NONE is undefined\n" },
		{ "A DATA 1;A DATA 2",
		  "line 3: A is already defined, at line 2\n" },
		{ " BAZ 300",
		  "line 2: a conditional branch reaches only from -256 to +255 words\n" },
		{ " DATA 65536", "line 2: 65536 does not fit in a word\n" },
		{ " LDA =1; RES 600",
		  "line 2: the literal pool is out of range; put an LPOOL within 255 words\n" },
		{ " FAD 1",
		  "line 2: FAD needs an option of the Xerox 530, which is not provided\n" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_TEXT(cases[i][1], assemble_lines(cases[i][0]));
	EXPECT_CONTAINS("nested too deeply",
			assemble_lines("R CNAME; PROC; R; R; PEND; R"));
	EXPECT_CONTAINS("steps",
			assemble_lines(" DO 60000; DO 60000; FIN; FIN"));
}

TEST(reals_round_to_nearest)
{
	struct seed seed = seed_create();
	uint16_t words[REAL_WORDS_MAX];

	for (int i = 0; i < 2000; i++) {
		bool is_extended = i % 2;
		double value =
			ldexp((int64_t)seed_get_random(&seed),
			      (int)seed_get_random_below(&seed, 200) - 160);
		struct real decoded;

		ASSERT_TRUE(real_encode(words, real_from_double(value),
					is_extended));
		decoded = real_decode(words, is_extended);
		ASSERT_TRUE(fabs(ldexp(decoded.fraction, decoded.exponent) -
				 value) <=
			    ldexp(fabs(value), is_extended ? -31 : -21));
	}
	EXPECT_FALSE(real_encode(words, real_from_double(1e76), false));
}

TEST_HARNESS_MAIN
