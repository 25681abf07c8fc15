// SPDX-License-Identifier: GPL-2.0-only
/* Tests the assembler's error messages and its listing. */
#include "selftests/asm/words.h"
#include "selftests/lib/seed.h"

static const struct {
	const char *source, *message;
} error_cases[] = {
	{ " NOP\n LW,1 NOWHERE", "LINE 2: NOWHERE IS NOT DEFINED\n   LW,1 N" },
	{ " FROB 1", "FROB IS NOT A COMMAND" },
	{ "LW,1 X", "INDENT LW,1" },
	{ "M:EXIT", "INDENT M:EXIT" },
	{ "LW,1 PAGE", "INDENT LW,1" },
	{ " DO 1\nB FIN", "INDENT B" },
	{ " LW,(1+2)*9 0", "(1+2)*9 IS NOT FROM 0 TO 15" },
	{ " LCFI 16,1", "16 IS NOT FROM 0 TO 15" },
	{ " DEF A\nA EQU 1**32", "A DOES NOT FIT IN A WORD" },
	{ " DATA $>1", "ONLY ADDRESSES IN ONE SECTION" },
	{ " M:GL,E 1)", "EXPECTED NOTHING MORE" },
	{ "A+B NOP", "A+B IS NOT A VALID LABEL" },
	{ "A NOP\nA NOP", "LINE 2: A IS DEFINED ALREADY" },
	{ " REF A\nA NOP", "A IS DEFINED ALREADY" },
	{ " DEF A", "A IS NOT DEFINED" },
	{ " DEF A\n REF A", "A HAS BOTH A DEF AND A REF" },
	{ " DATA V\nV SET 1", "V IS NOT DEFINED UNTIL A LATER SET" },
	{ "A EQU B\nB EQU A", "B IS NOT DEFINED" },
	{ "A RES B-A+1\nB NOP", "DOES NOT CONVERGE" },
	{ " LW 1", "LW NEEDS A REGISTER" },
	{ " LW,16 1", "16 IS NOT FROM 0 TO 15" },
	{ " LW,1 0,8", "8 IS NOT FROM 0 TO 7" },
	{ " LW,1", "EXPECTED A VALUE AFTER LW" },
	{ " B,1 0", "B TAKES NO REGISTER" },
	{ " LI,1 *2", "LI CANNOT BE INDIRECT OR INDEXED" },
	{ " LI,1 X'100000'", "DOES NOT FIT IN 20 BITS" },
	{ " DATA,1 256", "DOES NOT FIT IN 8 BITS" },
	{ " DATA 1, 2", "A BLANK ENDS THE FIELD" },
	{ " DATA 1)", "EXPECTED NOTHING MORE AT )" },
	{ " DATA 1/0", "DIVISION BY ZERO" },
	{ " DATA $*2", "A NUMBER IS NEEDED HERE" },
	{ " DATA X'G'", "X'G' IS NOT A NUMBER" },
	{ " DATA FS'1E99'", "IS TOO LARGE" },
	{ " DATA 99999999999999999999", "TOO LARGE" },
	{ " LD,2 =FL'1'", "A LITERAL HAS ONE WORD" },
	{ " TEXT 'A", "THE CLOSING QUOTE IS MISSING" },
	{ " GEN,3 1", "WHOLE BYTES" },
	{ " GEN,8 1,2", "EXPECTED NOTHING MORE" },
	{ " DATA 1,;", "THE CONTINUATION LINE AFTER ;" },
	{ " BOUND 3", "A POWER OF TWO" },
	{ " RES 131072\n RES 1",
	  "LINE 2: THE LOCATION IS OUTSIDE THE SECTION" },
	{ " REF X\n ORG X", "X IS NOT AN ADDRESS IN A DECLARED SECTION" },
	{ " DO 1", "THE DO HAS NO FIN" },
	{ " FIN", "NO DO BEFORE IT" },
	{ " DO 2000000000\n FIN", "OVER 200000 STATEMENTS" },
	{ " DO 99999\n ORG 0\n DATA,8 1,2,3\n FIN", "LARGER THAN MEMORY" },
	{ " ERROR,3,1=1 'MINE'", "LINE 1: 'MINE'" },
	{ "P CNAME", "ASM HAS NO CNAME" },
	{ " SYSTEM OTHER", "ARE BUILT IN" },
	{ " M:READ M:SI,(FROB)", "M:READ HAS NO OPTION FROB" },
	{ " M:READ M:SI,(SIZE,-1)", "CANNOT BE NEGATIVE" },
	{ " M:READ,Q M:SI", "THE FORMS OF A CALL" },
	{ "X M:DCB", "STARTS WITH F: OR M:" },
	{ "F:X M:DCB (KEYM,256)", "DOES NOT FIT IN ITS 8 BITS" },
	{ " END 5", "WHERE THE PROGRAM STARTS" },
	{ " DATA \033[2J", "EXPECTED A VALUE AT ?[2J\n   DATA ?[2J" },
	{ "", "THE SOURCE IS EMPTY" },
};

TEST(reports_each_source_error)
{
	for (size_t i = 0; i < ARRAY_SIZE(error_cases); i++)
		EXPECT_ERROR(error_cases[i].message, error_cases[i].source);
}

TEST(limits_line_length_and_nesting_depth)
{
	struct buf source = {};

	buf_add_string(&source, " DATA ");
	buf_fill(&source, '(', 500);
	EXPECT_ERROR("NESTED TOO DEEPLY", buf_get_string(&source));
	buf_fill(&source, '(', 600);
	EXPECT_ERROR("1024 CHARACTERS", buf_get_string(&source));
	source.len = 0;
	for (int i = 0; i < 40; i++)
		buf_add_string(&source, " DO 1\n");
	EXPECT_ERROR("LINE 33: DO IS NESTED TOO DEEPLY",
		     buf_get_string(&source));
	source.len = 0;
	buf_add_string(&source, " DO 20000\n*");
	buf_fill(&source, '.', 1000);
	buf_add_string(&source, "\n FIN");
	EXPECT_ERROR("THE LISTING IS LARGER", buf_get_string(&source));
	buf_free(&source);
}

TEST(formats_listing)
{
	struct arena arena = {};
	struct file_image *source = sigma_create_source(
		&arena, " DEF GO\nN EQU 5\nGO LW,1 =N  load\n DO 2\n DATA,1 Q\n"
			" FIN\n TEXT 'HELLO'\n END GO\nnot read\n");
	struct asm_result result = asm_assemble(&arena, source, true);

	EXPECT_EQ(1, result.error_count);
	EXPECT_TEXT("       1                          DEF GO\n"
		    "       2             00000005    N EQU 5\n"
		    "       3  00 00000   32100000 R  GO LW,1 =N  load\n"
		    "       4                          DO 2\n"
		    "       5  00 00001   00           DATA,1 Q\n"
		    "**** Q IS NOT DEFINED\n"
		    "       5  00 00001.1 00           DATA,1 Q\n"
		    "**** Q IS NOT DEFINED\n"
		    "       6                          FIN\n"
		    "       7  00 00002   C8C5D3D3     TEXT 'HELLO'\n"
		    "          00 00003   D6404040\n"
		    "       8  00 00000                END GO\n"
		    "          01 00000   00000005\n\n"
		    "SECTION 00: X'4' WORDS, PROTECTION 0\n"
		    "SECTION 01: X'1' WORDS, PROTECTION 0\n\n"
		    "SYMBOLS:\n"
		    "          00 00000               GO (DEF)\n"
		    "                     00000005    N\n",
		    buf_get_string(result.listing));
	arena_free_all(&arena);
}

static const char *const commands[] = {
	"LW,1",	    "LI,2",	"SLS,3",    "LCFI",	"DATA",	 "DATA,1",
	"GEN,4,28", "GEN,1",	"TEXT",	    "TEXTC",	"RES",	 "RES,1",
	"ORG",	    "BOUND",	"EQU",	    "SET",	"CSECT", "DSECT",
	"USECT",    "DEF",	"REF",	    "DO",	"DO1",	 "ELSE",
	"FIN",	    "M:DCB",	"M:OPEN",   "M:READ,L", "M:PT",	 "M:SEGLD",
	"M:LINK",   "M:DEVICE", "M:STIMER", "M:TRAP",	"",
};

static const char *const operand_tokens[] = {
	"A",
	"B",
	"F:X",
	"$",
	"1",
	"2",
	"0",
	"-",
	"+",
	"*",
	"**",
	"/",
	",",
	",",
	"=",
	"(",
	")",
	"BA(A)",
	"DA(B)",
	"'AB'",
	"'",
	";",
	"X'80000000'",
	"FS'2'",
	"(IN)",
	"(TAB,",
	"(FILE,",
	"(BUF,",
	"(READ",
	"(SEC,",
	"X'8000000000000000'",
};

#define PICK_RANDOM(seed, array) \
	((array)[seed_get_random_below((seed), ARRAY_SIZE(array))])

/* Every object module can be read back, and every rejection has a message. */
TEST(random_source_yields_valid_object_or_errors)
{
	static const char *const labels[] = { "", "", "", "A", "B", "F:X" };
	struct seed seed = seed_create();
	size_t accepted_count = 0;

	for (int iteration = 0; iteration < 5000; iteration++) {
		struct arena arena = {};
		struct buf *text = arena_alloc_buf(&arena);
		struct asm_result result;
		struct object *object;

		for (int remaining_lines = seed_get_random_below(&seed, 5);
		     remaining_lines >= 0; remaining_lines--) {
			const char *command = PICK_RANDOM(&seed, commands);

			buf_printf(text, "%s %s %s", PICK_RANDOM(&seed, labels),
				   command,
				   strncmp(command, "DO", 2) ? "" : "3&");
			for (int n = seed_get_random_below(&seed, 4); n >= 0;
			     n--)
				buf_add_string(text,
					       PICK_RANDOM(&seed,
							   operand_tokens));
			buf_add_byte(text, '\n');
		}
		result = asm_assemble(&arena,
				      sigma_create_source(&arena,
							  buf_get_string(text)),
				      true);
		ASSERT_EQ(!result.object, result.messages->len > 0);
		if (result.object) {
			ASSERT_EQ(0, object_read(&arena, result.object, &object,
						 nullptr));
			accepted_count++;
		}
		arena_free_all(&arena);
	}
	EXPECT_LT(20, accepted_count);
}

TEST_HARNESS_MAIN
