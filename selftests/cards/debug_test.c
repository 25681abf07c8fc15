// SPDX-License-Identifier: GPL-2.0-only
/* LOAD, TREE and RUN, and the debug commands that follow them. */
#include "selftests/cards/fixture.h"

/* A card or an instruction a line, which the formatter would undo. */
/* clang-format off */

/* At LOOP, N and R1 are 1 to 5 in turn.  Its code cannot be written to. */
static const char counter_source[] =
	"N DATA 0\n"
	"THREE DATA 3\n"
	"POINTER DATA THREE\n"
	"BYTES DATA X'00010203',X'04050000'\n"
	"WORD TEXT 'GOOD'\n"
	" CSECT 1\n"
	"START MTW,1 N\n"
	" LW,1 N\n"
	"LOOP CI,1 5\n"
	" BL START\n"
	" EXU SAY\n"
	"DONE M:EXIT\n"
	"SAY M:WRITE M:LO,(BUF,WORD),(SIZE,4)\n"
	"FAIL DATA 0\n"
	" END START\n";

#define PRINT_AND_RETURN(text) " M:WRITE M:LO,(BUF,T),(SIZE,4)\n B *15\nT TEXT '" text "'\n"

#define OVERLAY_DECK                                                         \
	"!ASM ME OVER ROOT\n REF A,B,C\n"                                \
	"S BAL,15 A\n BAL,15 C\n BAL,15 B\n BAL,15 A\n M:EXIT\n END S\n" \
	"!ASM ME OVER ONE\n DEF A\nA" PRINT_AND_RETURN("AAAA") " END\n"               \
	"!ASM ME OVER TWO\n DEF B\nB" PRINT_AND_RETURN("BBBB") " END\n"               \
	"!ASM ME OVER SUB\n DEF C\nC" PRINT_AND_RETURN("CCCC") " END\n"               \
	"!OVERLAY (LMN,P),(EF,(ROOT),(ONE),;\n"                          \
	"!  (TWO),(SUB,DEMO)),(BREF,10),(MAP)\n"                         \
	"!TREE ROOT-(ONE,;\n"                                            \
	"!  TWO-(SUB))\n"

/* The values of N that the snapshots show, as digits. */
static const char *extract_snapshot_values(const char *listing)
{
	static const char row[] = "\n0A064    0000000";
	static char digits[16];
	size_t count = 0;

	while ((listing = strstr(listing, row)) && count + 1 < sizeof(digits)) {
		listing += strlen(row);
		digits[count++] = *listing;
	}
	digits[count] = '\0';
	return digits;
}

TEST_F(job, go_file_accumulates_modules_until_reassigned)
{
	RUN_JOB("!ASM\n REF A\nS BAL,15 A\n M:EXIT\n END S\n"
	    "!ASM\n DEF A\nA" PRINT_AND_RETURN("LEFT") " END\n"
	    "!LOAD (GO),(LMN,KEPT),(PERM),(MAP),(READ,NONE)\n"
	    "!RUN\n"
	    "!ASSIGN M:GO\n"
	    "!ASM\n DEF A\nS LI,15 E\nA" PRINT_AND_RETURN("NEXT") "E M:EXIT\n END S\n"
	    "!LOAD (GO),(LMN,GONE)\n"
	    "!RUN (LMN,GONE)\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("RUN\nLEFT\n");
	EXPECT_LISTED("RUN (LMN,GONE)\nNEXT\n");
	EXPECT_NOT_LISTED("TWICE");
	RUN_JOB("!RUN (LMN,KEPT)\n!RUN (LMN,GONE)\n");
	EXPECT_LISTED("LEFT\nRUN (LMN,GONE)\n         $\n");
}

TEST_F(job, a_binary_deck_and_a_library_are_loaded)
{
	struct arena arena = {};

	test_deck_add_text(&self->deck,
		 "!JOB\n!ASM ME ON :BLIB\n DEF A\nA" PRINT_AND_RETURN("LENT") " END\n"
		 "!LOAD (BI),(UNSAT,(DEMO),(LAB))\n");
	test_deck_add_binary(&self->deck,
			sigma_assemble(&arena, " REF A\nS BAL,15 A\n M:EXIT\n END S\n"));
	RUN_DECK("!EOD\n!EOD\n!RUN\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("THE ACCOUNT LAB HAS NO LIBRARY\n");
	EXPECT_LISTED("RUN\nLENT\n");
	arena_free_all(&arena);
}

TEST_F(job, a_load_makes_a_member_of_a_library)
{
	RUN_JOB("!ASM ME ON A\n DEF A\nA" PRINT_AND_RETURN("LENT") " END\n"
	    "!LOAD (EF,(A)),(LMN,A),(PERM,LIB)\n"
	    "!LOAD (EF,(A)),(LMN,B),(PERM),(LIB)\n"
	    "!ASM ME ON M\n REF A\nS BAL,15 A\n M:EXIT\n END S\n"
	    "!LOAD (EF,(M)),(UNSAT,(DEMO))\n!RUN\n"
	    "!LOAD (EF,(M),(B)),(LMN,P)\n!RUN (LMN,P)\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("RUN\nLENT\n");
	EXPECT_LISTED("RUN (LMN,P)\nLENT\n");
}

TEST_F(job, failed_load_aborts_job)
{
	RUN_JOB("!ASM ME ON O\n REF A\nS M:EXIT\n B A\n END S\n"
	    "!LOAD (EF,(O))\n!RUN\n");
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("(SL,7) WOULD ALLOW IT\n\n    JOB ABORTED BY MONITOR\n");
	RUN_JOB("!LOAD (EF,(O)),(SL,7)\n!RUN\n!RUN (XSL,4)\n");
	EXPECT_LISTED("RUN\nRUN (XSL,4)\n         $\n");
	RUN_JOB("!LOAD (EF,(NOSUCH))\n");
	EXPECT_LISTED("NOSUCH: 0300 FILE DOES NOT EXIST");
	RUN_JOB("!LOAD (EF,(O)),(LMN,O),(PERM),(SL,7)\n");
	EXPECT_LISTED("O IS NAMED TWICE");
	RUN_JOB("!LOAD (GO)\n");
	EXPECT_LISTED("NO COMPILER HAS MADE A GO FILE");
	RUN_JOB("!ASSIGN M:BI,(FILE,NOSUCH)\n!LOAD (BI)\n");
	EXPECT_LISTED("NOSUCH: 0300 FILE DOES NOT EXIST");
	RUN_JOB("!LOAD\n");
	EXPECT_LISTED("THERE IS NO BINARY INPUT");
	EXPECT_JOB_END(ABORTED);
}

TEST_F(job, allows_blank_cards_and_comments_between_related_commands)
{
	INSTALL("DEMO", "ECHO",
		" REF M:SI,M:LO\n DEF GO\nGO M:READ M:SI,(BUF,B),(SIZE,80)\n"
		" M:WRITE M:LO,(BUF,M),(SIZE,12)\n M:EXIT\n"
		"M TEXT 'GOT:'\nB RES 20\n END GO\n");
	RUN_JOB("!RUN (LMN,ECHO)\n\n!* LOOK\n!SNAP GO,FIRST\n\n!DATA\nONE\n");
	EXPECT_LISTED("RUN (LMN,ECHO)\n* LOOK\nSNAP GO,FIRST\nDATA\n");
	EXPECT_LISTED("GOT:ONE\n");
	RUN_JOB("!RUN (LMN,ECHO)\n\nONE\n");
	EXPECT_LISTED("GOT:\n");
	RUN_JOB("!ASM\nGO M:EXIT\n END GO\n!LOAD (GO)\n\n!. NOW\n!TREE A\n");
	EXPECT_LISTED("THAT IS NO ELEMENT FILE");
}

TEST_F(job, debug_commands_address_overlay_segments)
{
	RUN_JOB(OVERLAY_DECK "!RUN\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("RUN\nAAAA\nCCCC\nBBBB\nAAAA\n");

	/* A and B have one address, and ONE is fetched twice. */
	RUN_JOB(OVERLAY_DECK "!RUN\n!MODIFY,ONE A+2,E9E9E9E9\n!SNAP,TWO B,INTWO\n"
		     "!SNAP,ONE A,INONE\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_EQ(2, count_occurrences("\nZZZZ\n", self->listing));
	EXPECT_EQ(1, count_occurrences("\nBBBB\n", self->listing));
	EXPECT_EQ(2, count_occurrences("   INONE\n", self->listing));
	EXPECT_EQ(1, count_occurrences("   INTWO\n", self->listing));
	RUN_JOB(OVERLAY_DECK "!RUN\n!SNAP A,X\n");
	EXPECT_LISTED("THE LOCATION IS NOT IN THE SEGMENT");
	RUN_JOB(OVERLAY_DECK "!RUN\n!PMDI,ONE (T,T)\n");
	EXPECT_LISTED("THE NAME IS DEFINED TWICE");
}

TEST_F(job, flags_select_snapshots)
{
	static const struct {
		const char *cards, *values;
	} cases[] = {
		{ "!SNAP LOOP,ALL,(N,N)\n", "12345" },
		{ "!COUNT F,LOOP,2,4,2\n", "24" },
		{ "!IF F,LOOP,(N,0,GT,THREE,0)\n", "45" },
		{ "!IF F,LOOP,(N,LT,THREE)\n", "12" },
		{ "!IF F,LOOP,(+1,EQ,*POINTER)\n", "3" },
		{ "!IF F,LOOP,(N,GE,THREE)\n", "345" },
		{ "!IF F,LOOP,(N,LE,N+1)\n", "123" },
		{ "!IF F,LOOP,(BYTES,1,1,NE,THREE,0,4)\n", "1245" },
		{ "!COUNT F,LOOP,1,5,2\n!AND F,LOOP,(N,NE,THREE)\n", "15" },
		{ "!COUNT F,LOOP,1,1,1\n!OR F,LOOP,(N,GT,THREE)\n", "145" },
		{ "!COUNT G,LOOP,1,5,1\n", "" },
		{ "!IF F,START,(N,EQ,THREE)\n", "4" },
		{ "!MODIFY N,2\n!SNAP LOOP,ALL,(N,N)\n", "345" },
		{ "!SNAP SAY,EXU,(N,N)\n!SNAP DONE,CAL,(N,N)\n", "55" },
	};

	INSTALL("DEMO", "P", counter_source);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		test_deck_add_text(&self->deck, "!JOB\n!RUN (LMN,P)\n");
		test_deck_add_text(&self->deck, cases[i].cards);
		RUN_DECK("!SNAPC F,LOOP,SOME,(N,N)\n");
		EXPECT_JOB_END(COMPLETED);
		EXPECT_TEXT(cases[i].values, extract_snapshot_values(self->listing));
		EXPECT_EQ(1, count_occurrences("\nGOOD\n", self->listing));
	}
}

TEST_F(job, snapshot_shows_current_program_state)
{
	INSTALL("DEMO", "P", counter_source);
	RUN_JOB("!RUN (LMN,P),(START,LOOP+2)\n"
	    "!MODIFY THREE,1+BA(WORD+1)-2,-1,WA(+10)\n"
	    "!SNAP DONE,'AT END',(DONE,DONE),(N,BYTES)\n");
	EXPECT_LISTED("GOOD\n\n   AT END\n\nUSER'S PROGRAM STATUS DOUBLE WORD.\n");
	EXPECT_LISTED("    04900001  ");
	EXPECT_LISTED("\n0A064    00000000  000281A7  FFFFFFFF  00000010    ");
	EXPECT_EQ(1, count_occurrences("GENERAL REGISTERS", self->listing));
}

TEST_F(job, modify_of_shared_processor_is_private_to_step)
{
	INSTALL(":SYS", "P", counter_source);
	RUN_JOB("!P\n!MODIFY LOOP+2,68000000+WA(DONE)\n!P\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("WA(DONE)\nP\nGOOD\n");
}

TEST_F(job, dumps_follow_the_step)
{
	INSTALL("DEMO", "P", counter_source);
	RUN_JOB("!RUN (LMN,P)\n!PMD\n!PMDE (01)\n");
	EXPECT_NOT_LISTED("USER'S");
	RUN_JOB("!RUN (LMN,P)\n!PMD\n!PMDI (N,THREE),(THREE,POINTER)\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("ALL USER DCB'S FOLLOW.\n");
	EXPECT_LISTED("\nM:LO\n0A2");
	EXPECT_LISTED("LIMITS FOLLOW.\n0A064    00000005  00000003  0000A065      ");
	EXPECT_NOT_LISTED("\n0A000 ");

	RUN_JOB("!RUN (LMN,P),(START,FAIL)\n!PMD\n!SNAP FAIL,X\n");
	EXPECT_LISTED("WHICH CONTAINS 00000000\n");
	EXPECT_LISTED("\n0A000    0000A023  00400000");
	EXPECT_LISTED("0A010  THRU  0A05F\n         00000000");
	EXPECT_LISTED("GOOD");
	EXPECT_NOT_LISTED("JIT");
	EXPECT_NOT_LISTED("\n0A400 ");
	RUN_JOB("!RUN (LMN,P),(START,FAIL)\n!PMDE (01)\n");
	EXPECT_LISTED("USER'S JIT FOLLOWS.\n08C00 ");
	EXPECT_LISTED("LIMITS FOLLOW.\n0A400 ");
	RUN_JOB("!LIMIT (DO,0)\n!RUN (LMN,P)\n!PMDI\n");
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("B304 ");
	EXPECT_NOT_LISTED("USER'S");
}

TEST_F(job, execute_only_module_cannot_be_dumped)
{
	struct file_image module = {};

	sigma_build_module(&module, counter_source);
	module.attrs.read_access.scope = ACCESS_NONE;
	module.attrs.execute_access.scope = ACCESS_ALL;
	sigma_save(self->system.store, "LAB", "SECRET", &module);
	file_image_free(&module);
	RUN_JOB("!RUN (LMN,SECRET,LAB)\n!RUN (LMN,SECRET,LAB)\n!PMDI\n");
	EXPECT_LISTED("GOOD\nRUN (LMN,SECRET,LAB)\nPMDI\nSECRET: 1400 ACCESS DENIED");

	INSTALL("DEMO", "P", "S M:LDTRC 'SECRET','LAB'\n END S\n");
	RUN_JOB("!RUN (LMN,P)\n!PMDI (+A000,+A600)\n");
	EXPECT_LISTED("GOOD\n");
	EXPECT_NOT_LISTED("LIMITS FOLLOW");

	RUN_JOB("!RUN (LMN,SECRET,LAB),(START,+A065)\n");
	EXPECT_LISTED("SECRET: 1400 ACCESS DENIED");
	sigma_build_module(&module, "S LI,3 X'7357'\n DATA 0\n END S\n");
	module.attrs.read_access.scope = ACCESS_NONE;
	module.attrs.execute_access.scope = ACCESS_ALL;
	sigma_save(self->system.store, "LAB", "TRAPS", &module);
	file_image_free(&module);
	RUN_JOB("!RUN (LMN,TRAPS,LAB)\n");
	EXPECT_LISTED("A401 NONEXISTENT INSTRUCTION");
	EXPECT_NOT_LISTED("00007357");
	EXPECT_NOT_LISTED("WHICH CONTAINS");
}

TEST_HARNESS_MAIN
