// SPDX-License-Identifier: GPL-2.0-only
/* Tests the languages of the loader, LYNX and SUPER, and ASM under !ASSIGN. */
#include "selftests/cards/fixture.h"
#include "selftests/lib/require.h"

#define ASSEMBLE(name, source) "!ASM ME OVER " name "\n" source " END\n"
#define PRINT(text) \
	" M:WRITE M:LO,(BUF,T),(SIZE,4)\n B $+2\nT TEXT '" text "'\n"
#define MAIN(source) "!ASM ME OVER MAIN\nS RES 0\n" source " M:EXIT\n END S\n"

/* Each overlay has a subroutine, and ONE also has a constant. */
#define OVERLAYS                                                    \
	ASSEMBLE("ONE", " DEF A,K\nK TEXT 'KONE'\nA RES 0\n" PRINT( \
				"ONE.") " B *15\n")                 \
	ASSEMBLE("TWO", " DEF B\n RES 2\nB RES 0\n" PRINT("TWO.") " B *15\n")
#define CALL_OVERLAYS " REF A,B\n BAL,15 A\n BAL,15 B\n BAL,15 A\n"
#define OVERLAY_OUTPUT "ONE.\nTWO.\nONE.\n"

static void read_module(struct store *store, const char *name,
			struct file_image *file)
{
	struct file_id id = { .name = name_from_literal(name),
			      .account = name_from_literal("DEMO") };

	REQUIRE_SUCCESS(store_get_file(store, &store_owner, &id, file));
}

static uint32_t find_label(struct store *store, const char *label)
{
	struct file_image file = {};
	uint32_t address;

	read_module(store, "P", &file);
	address = sigma_find_label(&file, label);
	file_image_free(&file);
	return address;
}

TEST_F(job, lynx_reads_continuation_cards_and_tree)
{
	RUN_JOB(OVERLAYS MAIN(CALL_OVERLAYS) "!LYNX ;\n MAIN,ONE,;\n"
					     " TWO,:J0.:SYS OVER P (BREF,10)\n"
					     ":TREE MAIN - :J0-;\n  (ONE,TWO)\n"
					     "!RUN\n");
	EXPECT_LISTED(OVERLAY_OUTPUT);
	RUN_JOB("!LYNX MAIN,ONE,TWO OVER P (SEG)\n!RUN\n");
	EXPECT_LISTED("NEED A :TREE COMMAND");
	EXPECT_JOB_END(ABORTED);
}

TEST_F(job, lynx_executes_each_command_of_a_file)
{
	test_system_write_file(&self->system, "DEMO", "BOTH",
			       "!LYNX MAIN,ONE,TWO OVER P (OB)\n"
			       ":TREE MAIN-(ONE,TWO)\n\n"
			       "lynx main,one,;\n two over Q\n");
	RUN_JOB(OVERLAYS MAIN(CALL_OVERLAYS) "!LYNX BOTH\n!P.\n!Q.\n");
	EXPECT_EQ(2, count_occurrences(OVERLAY_OUTPUT, self->listing));
}

TEST_F(job, command_has_any_number_of_continuation_cards)
{
	test_deck_add_text(
		&self->deck,
		"!JOB\n" MAIN(PRINT("DONE")) "!LOAD (EF,(MAIN)),;\n");
	for (int i = 0; i < 500; i++)
		test_deck_add_text(&self->deck, "! (UDEF),;\n");
	RUN_DECK("! (LMN,P),(SAVE)\n!ASSI M:LO,(DEVI,LPA02)\n"
		 "!ASSIGN F:PAY-ROLL,(FILE,PAY),(INOUT,SHARE)\n!RUN\n");
	EXPECT_LISTED("\nDONE\n");
	EXPECT_JOB_END(COMPLETED);
}

TEST_F(job, layout_options_move_sections)
{
	struct store *store = self->system.store;

	RUN_JOB(OVERLAYS MAIN(CALL_OVERLAYS) "!LYNX MAIN,ONE,TWO OVER P\n");
	EXPECT_EQ(0xa068, find_label(store, "K"));
	RUN_JOB("!LYNX MAIN,ONE,TWO OVER P (M10)\n");
	EXPECT_EQ(0xa080, find_label(store, "K"));
	RUN_JOB("!LOAD (EF,(MAIN),(ONE),(TWO)),(LMN,P),(PERM),(M100)\n");
	EXPECT_EQ(0xa200, find_label(store, "K"));
	RUN_JOB("!LYNX MAIN,ONE,TWO OVER P (ERS,1A)(ERT,2A)\n");
	EXPECT_EQ(0xa098, find_label(store, "K"));
	RUN_JOB("!LYNX MAIN,ONE,TWO OVER P (C1)\n");
	EXPECT_EQ(0xa410, find_label(store, "K"));

	/* With all the data in the root, no overlay has to be fetched. */
	RUN_JOB("!LYNX MAIN,ONE,TWO OVER P (SEG)(OSP)\n"
		":TREE MAIN-(ONE,TWO)\n!RUN\n");
	EXPECT_LISTED(OVERLAY_OUTPUT);
}

/* DEFCOM changes little else than the type in HEAD. */
TEST_F(job, module_has_stack_of_definitions)
{
	struct name head_key = name_from_literal("HEAD");
	struct file_image file = {};

	RUN_JOB(OVERLAYS MAIN(CALL_OVERLAYS) "!LYNX MAIN,ONE,TWO OVER P\n");
	read_module(self->system.store, "P", &file);
	*file_image_find_record(&file, &head_key)->data = MODULE_DEFINITIONS;
	sigma_save(self->system.store, "DEMO", "DEFS", &file);
	RUN_JOB("!LYNX MAIN,DEFS OVER Q (MAP)\n");
	EXPECT_LISTED("   A069   A\n");
	EXPECT_LISTED("(LINKER) M:DO\n");
	EXPECT_JOB_END(COMPLETED);
}

TEST_F(job, expiry_option_dates_the_module)
{
	RUN_JOB(MAIN("") "!LOAD (EF,(MAIN)),(LMN,P),(PERM),(EXPIRE,3,1,78)\n"
			 "!LYNX MAIN OVER Q (EXP,10)\n!L P,Q(EA)\n!L P(EA)\n");
	EXPECT_LISTED("WILL EXPIRE        1 MAR 78");
	EXPECT_LISTED("WILL EXPIRE       30 DEC 76");
}

TEST_F(job, run_finds_library_of_language)
{
	struct store *store = self->system.store;
	struct file_image library = {};

	RUN_JOB(ASSEMBLE("SUB",
			 " DEF C:A\nC:A RES 0\n" PRINT(
				 "COB.") " B *15\n") "!LINK SUB ON A (LIB)\n");
	read_module(store, ":LIB", &library);
	library.attrs.account = name_from_literal("COBLIB");
	REQUIRE_SUCCESS(store_put_file(store, &store_owner, nullptr, &library,
				       STORE_PUT_ACCOUNT));
	file_image_free(&library);
	RUN_JOB(MAIN(" REF C:A\n BAL,15 C:A\n") "!LYNX MAIN\n!RUN\n");
	EXPECT_LISTED("\nCOB.\n");
	RUN_JOB("!LYNX MAIN (NL)\n");
	EXPECT_LISTED("C:A IS NOT DEFINED");
}

TEST_F(job, asm_obeys_assignments)
{
	test_system_write_file(&self->system, "DEMO", "SOURCE",
			       " REF A\nS BAL,15 A\n M:EXIT\n END S\n");
	RUN_JOB("!ASSIGN M:SI,(FILE,SOURCE)\n!ASSIGN M:GO,(FILE,BOTH)\n"
		"!ASSIGN M:LO,(FILE,LISTING)\n!ASM\n"
		"!ASSIGN M:SI\n!ASSIGN M:LO\n!ASM\n DEF A\nA RES 0\n" PRINT(
			"SUB.") " B *15\n END\n!LOAD (EF,(BOTH))\n!RUN\n");
	EXPECT_LISTED("\nSUB.\n");
	EXPECT_NOT_LISTED("BAL,15");
	EXPECT_CONTAINS("BAL,15", FILE_TEXT("LISTING"));
}

TEST_F(job, super_ends_options_at_next_command_card)
{
	struct name account = name_from_literal("DEMO"),
		    name = name_from_literal("ANNA");
	struct store *store = self->system.store;
	struct store_user record;

	REQUIRE_SUCCESS(store_get_user(store, &account, &name, &record));
	record.batch_privilege = 0xc0;
	REQUIRE_SUCCESS(store_update_user(store, &record));
	RUN_JOB("!SUPER\n* TWO USERS\nC ONE,ANNA\n BMCO=24\n* NOTE\n BMTI=5\n"
		"C DEMO,BOB\nM DEMO,ANNA\n B$PR=80;BMPDIS=900\n");
	EXPECT_JOB_END(COMPLETED);
	REQUIRE_SUCCESS(store_get_user(store, &account, &name, &record));
	EXPECT_EQ(0x80, record.batch_privilege);
	EXPECT_EQ(900, record.limits[JOB_BATCH][LIMIT_PDISK].max);
	account = name_from_literal("ONE");
	REQUIRE_SUCCESS(store_get_user(store, &account, &name, &record));
	EXPECT_EQ(24, record.limits[JOB_BATCH][LIMIT_CORE].max);
	EXPECT_EQ(5, record.limits[JOB_BATCH][LIMIT_TIME].max);
}

TEST_F(job, xeq_reads_commands_from_file_and_data_from_deck)
{
	test_system_write_file(&self->system, "DEMO", "STEPS",
			       "!MESSAGE FIRST\n!ASM\nUNUSED\n!LOAD ;\n! (GO)\n"
			       "\n!run\n");
	RUN_JOB("!XEQ (FILE,STEPS),(REC,2)\nS RES 0\n" PRINT(
		"DONE") " M:EXIT\n END S\n!MESSAGE LAST\n");
	EXPECT_LISTED("run\nDONE\nMESSAGE LAST\n");
	EXPECT_NOT_LISTED("FIRST");
	EXPECT_JOB_END(COMPLETED);
	RUN_JOB("!XEQ (FILE,STEPS),(REC,8)\n");
	EXPECT_LISTED("THE FILE HAS NO SUCH RECORD");
	test_system_write_file(&self->system, "DEMO", "BAD", "!FROB\n!RUN\n");
	RUN_JOB("!XEQ (FILE,BAD)\n!MESSAGE SKIPPED\n");
	EXPECT_NOT_LISTED("SKIPPED");
	EXPECT_JOB_END(ABORTED);
	RUN_JOB("!XEQ (FILE,NONE)\n");
	EXPECT_LISTED("NONE: 0300 ");
}

TEST_F(job, edit_xeq_reads_commands_and_text_until_an_error)
{
	test_system_write_file(&self->system, "DEMO", "T", "ONE\nTWO\n");
	test_system_write_file(&self->system, "DEMO", "GOOD",
			       "E T\nIN 1\nFIRST\nECHO ON\nIN 3\nTHIRD\n");
	test_system_write_file(&self->system, "DEMO", "BAD",
			       "ECHO OFF\nSE 2;/TWO/S/2/\nFROB\nDE 1\n");
	RUN_JOB("!EDIT\nXEQ GOOD\nXEQ BAD\nIN 4\nLAST\n");
	EXPECT_TEXT("FIRST\n2\nTHIRD\nLAST\n", FILE_TEXT("T"));
	EXPECT_LISTED("XEQ:    6.000 THIRD\n");
	EXPECT_LISTED("XEQ:    3.000 FROB\n");
	EXPECT_NOT_LISTED("2.000 SE");
}

TEST_F(job, ref_mode_fetches_overlay_for_any_instruction)
{
	RUN_JOB(OVERLAYS MAIN(
		CALL_OVERLAYS
		" REF K\n BAL,15 B\n LW,1 K\n STW,1 W\n"
		" M:WRITE M:LO,(BUF,W),(SIZE,4)\n B $+2\nW RES 1\n") "!LOAD (EF,(MAIN),(ONE),(TWO)),(REF,30)\n"
								     "!TREE MAIN-(ONE,TWO)\n!RUN\n");
	EXPECT_LISTED(OVERLAY_OUTPUT "TWO.\nKONE\n");
	EXPECT_JOB_END(COMPLETED);
}

TEST_HARNESS_MAIN
