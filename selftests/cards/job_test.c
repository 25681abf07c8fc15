// SPDX-License-Identifier: GPL-2.0-only
/* A job's steps, its devices, its limits and its end. */
#include "selftests/cards/fixture.h"
#include "selftests/lib/require.h"
#include "userland/monitor/step/step.h"
#include "userland/processors/tel/tel.h"

/* A card or an instruction a line, which the formatter would undo. */
/* clang-format off */

/* Copies M:SI to M:LO, marking !EOD, and the end. */
static const char copier_source[] =
	"MORE M:READ M:SI,(BUF,BUF),(SIZE,80),(ABN,ODD)\n"
	" LW,1 M:SI+4\n"
	" SLS,1 -17\n"
	" M:WRITE M:LO,(BUF,BUF),(SIZE,*1)\n"
	" B MORE\n"
	"ODD LB,1 10\n"
	" CI,1 5\n"
	" BNE DONE\n"
	" M:WRITE M:LO,(BUF,EOD),(SIZE,5)\n"
	" B MORE\n"
	"DONE M:WRITE M:LO,(BUF,EOF),(SIZE,5)\n"
	" M:CLOSE M:LO,(SAVE)\n"
	" M:EXIT\n"
	"EOD TEXT '(EOD)'\n"
	"EOF TEXT '(EOF)'\n"
	"BUF RES 20\n"
	" END MORE\n";

#define ASSEMBLE_AND_RUN(code) "!ASM\nS" code "\n END S\n!LOAD (GO)\n!RUN\n"
#define NEXT_STEP_CARD "!MESSAGE NEXT STEP\n"
#define WRITE_LOOP(dcb) \
	ASSEMBLE_AND_RUN(" M:WRITE " dcb ",(BUF,T),(SIZE,4)\n B S\nT TEXT 'LINE'") NEXT_STEP_CARD

TEST_F(job, the_listing_has_the_commands_and_the_accounting_page)
{
	struct accounting_record record = {};

	RUN_DECK("!JOB DEMO,ANNA(COURSE 12),7 . A COMMENT\n"
	     "!LIMIT (CORE,20),;\n"
	     "!      (9T,1)\n"
	     "!MESSAGE HELLO; WORLD.\n"
	     "!* ANOTHER\n"
	     "STRAY\n"
	     "!EOD\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("\nJOB DEMO,ANNA(COURSE 12),7 . A COMMENT\n"
	      "LIMIT (CORE,20),;\n"
	      "      (9T,1)\n"
	      "MESSAGE HELLO; WORLD.\n"
	      "* ANOTHER\n"
	      "   DATA INFORMATION-IGNORED\n\f");
	EXPECT_LISTED("EXTENDED ACCOUNTING: COURSE 12\n"
	      "ELAPSED JOB TIME               00:00:00\n"
	      "PARTITION NUMBER                      1\n"
	      "CARDS:  CARDS READ                    7\n"
	      "PAGES:  PROCESSOR PAGES               1\n");
	EXPECT_LISTED("RESOURCES ALLOCATED\n  CO= 40(PAGES)  9T=  1\n");
	EXPECT_CONTAINS(":DEMO HELLO; WORLD.\n", CONSOLE);
	ASSERT_EQ(0, store_get_next_job_record(self->system.store, &record));
	EXPECT_EQ(JOB_BATCH, record.mode);
	EXPECT_EQ(self->deck.id, record.job);
	EXPECT_EQ(7, record.usage[USAGE_CARDS_READ]);
	EXPECT_STREQ("COURSE 12", record.note);
}

/* CP-V takes the same branches. */
TEST_F(job, step_tests_condition_code)
{
	RUN_JOB("!STEP NE,0\n!MESSAGE NO\n!PCL\nL\n"
	    "!STEP EQ,0\n!MESSAGE NO\n"
	    "!STEP EQ,2,0\n!MESSAGE SKIPPED\n"
	    "!NOSUCH\n!MESSAGE NO\n"
	    "!STEP LT,6\n!MESSAGE NO\n"
	    "!STEP GE,6\n!MESSAGE ABORTED\n"
	    "!STEP GT,5,0\n!COPY NOSUCH\n"
	    "!STEP EQ,4,F\n!MESSAGE ERRORED\n"
	    "!STEP LE,F,0\n" ASSEMBLE_AND_RUN(" DATA 0")
	    "!STEP EQ,6\n!MESSAGE TRAPPED\n");
	EXPECT_JOB_END(ERRORED);
	EXPECT_NOT_LISTED("MESSAGE NO");
	EXPECT_LISTED("STEP NE,0\n   DATA INFORMATION-IGNORED\nSTEP EQ,0\n");
	EXPECT_LISTED("MESSAGE SKIPPED\n");
	EXPECT_LISTED("MESSAGE ABORTED\n");
	EXPECT_LISTED("MESSAGE ERRORED\n");
	EXPECT_LISTED("MESSAGE TRAPPED\n");

	RUN_JOB("!STEP IS,0\n!STEP EQ,0\n" NEXT_STEP_CARD);
	EXPECT_JOB_END(ABORTED);
	EXPECT_NOT_LISTED("NEXT STEP");
}

TEST_F(job, step_cannot_recover_from_exceeded_limit)
{
	RUN_JOB("!RES TI=1, CO=20,ORDER\n" ASSEMBLE_AND_RUN(" B S") "!STEP GE,0\n" NEXT_STEP_CARD);
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("B308");
	EXPECT_LISTED("CO= 40(PAGES)");
	EXPECT_NOT_LISTED("NEXT STEP");
}

TEST_F(job, step_cannot_recover_from_rejected_logon)
{
	struct name account = name_from_literal("DEMO"), name = name_from_literal("ANNA");

	test_deck_add_text(&self->deck, "!JOB\n!STEP GE,0\n" NEXT_STEP_CARD);
	test_deck_start(&self->deck);
	ASSERT_EQ(0, store_remove_user(self->system.store, &account, &name));
	FINISH_JOB();
	EXPECT_JOB_END(ABORTED);
	EXPECT_NOT_LISTED("NEXT STEP");
}

TEST_F(job, page_starts_a_page)
{
	RUN_JOB("!PAGE\n" NEXT_STEP_CARD);
	EXPECT_LISTED("PAGE\n\fMESSAGE");
}

TEST_F(job, bare_copy_in_deck_appends_to_last_output)
{
	RUN_JOB("!PCL\n"
	    "COPY CR(BCD) OVER A\nONE\n!EOD\nTWO\n!EOD\n!EOD\n"
	    "COPY A TO B\n"
	    "COPY A(1)\n"
	    "COPY A TO B\n"
	    "COPY A(2)\n");
	EXPECT_JOB_END(ERRORED);
	EXPECT_LISTED(" 'TO' FILE EXISTS\n<COPY A(2)\nTWO\n");
	EXPECT_TEXT("ONE\nTWO\nONE\n", test_system_read_file(&self->system, "DEMO", "B"));
}

TEST_F(job, native_processors_read_cards_and_write_the_listing)
{
	RUN_JOB("!PCL\n"
	    "COPY ME ON POEM\n"
	    "ROSES\n"
	    "  ARE RED\n"
	    "!EOD\n"
	    "COPY POEM TO LP\n"
	    "COPY POEM OVER POEM(LN)\n"
	    "!EDIT POEM\n"
	    "SE 1\n"
	    "/ROSES/S/POPPIES/\n"
	    "!BUILD MORE\n"
	    "VIOLETS\n"
	    "!COPY POEM,MORE ON ALL\n"
	    "!ASM\n"
	    "S M:WRITE M:LO,(BUF,S),(SIZE,0)\n"
	    " M:EXIT\n"
	    " END S\n"
	    "!LINK $ ON P\n"
	    "!L\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_EQ(7, self->deck.step_count);
	EXPECT_LISTED("JOB DEMO,ANNA,7\nPCL\nPCL HERE\n<COPY ME ON POEM\n");
	EXPECT_LISTED("<COPY POEM TO LP\n..COPYING\nROSES\n  ARE RED\n");
	EXPECT_LISTED(" M:EXIT\n");
	EXPECT_LISTED("4 FILES LISTED");
	EXPECT_TEXT("POPPIES\n  ARE RED\nVIOLETS\n", FILE_TEXT("ALL"));
}

TEST_F(job, prompts_do_not_consume_cards)
{
	test_system_write_file(&self->system, "DEMO", "A", "ONE\nTWO\nTHREE\n");
	test_system_write_file(&self->system, "DEMO", "B", "ONE\n");
	RUN_JOB("!PCL\nREVIEW\nDELETE B\n!EDIT A\nSE 1-2\nDE\nTY 1-9\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_TEXT("THREE\n", FILE_TEXT("A"));
	EXPECT_TEXT("(none)", FILE_TEXT("B"));
	RUN_JOB("!PCL\nDELETEALL\nEND\n");
	EXPECT_TEXT("(none)", FILE_TEXT("A"));
}

TEST_F(job, every_native_processor_runs_without_terminal)
{
	struct name account = name_from_literal("DEMO"), name = name_from_literal("ANNA");
	struct store_user record;

	RUN_JOB("!SUPER\n");
	EXPECT_LISTED("$\nABOVE CONTROL COMMAND IN ERROR\nYOU MAY NOT USE");
	REQUIRE_SUCCESS(store_get_user(self->system.store, &account, &name, &record));
	record.batch_privilege = UINT8_MAX;
	REQUIRE_SUCCESS(store_update_user(self->system.store, &record));
	for (size_t i = 0; i < tel_command_count; i++) {
		const char *names = tel_commands[i].names;
		char *cards = xasprintf("!JOB\n!%.*s\nHELP\n",
					(int)strcspn(names, " "), names);

		if (tel_commands[i].processor) {
			RUN_DECK(cards);
			EXPECT_LISTED("CHARGE UNITS");
		}
		free(cards);
	}
}

TEST_F(job, processor_reads_command_card_but_run_does_not)
{
	INSTALL(":SYS", "ECHO", copier_source);
	RUN_JOB("!ECHO A,B. C\nONE\n!EOD\nTWO\n"
	    "!RUN (LMN,ECHO,:SYS)\n!DATA\nTHREE\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("ECHO A,B. C\n ECHO A,B. C\nONE\n(EOD)\nTWO\n(EOF)\n"
	      "RUN (LMN,ECHO,:SYS)\nDATA\nTHREE\n(EOF)\n");
	EXPECT_LISTED("PROCESSOR PAGES               1\n"
	      "        USER PAGES                    1\n");
}

TEST_F(job, reading_past_a_command_is_an_error)
{
	RUN_JOB(ASSEMBLE_AND_RUN(" M:READ M:C,(BUF,T),(ABN,S)\n B S\nT RES 30") "A\n" NEXT_STEP_CARD);
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("5400 READ PAST A CONTROL COMMAND");
}

TEST_F(job, a_program_sees_a_batch_jit)
{
	RUN_JOB(ASSEMBLE_AND_RUN(" LW,1 J:JIT\n LW,2 J:OPT\n LW,3 J:CCBUF\n"
	       " LW,8 J:CCBUF+19\n LCI 0\n CAL1,8 T\n STCF,0 9\n M:XXX\n"
	       " REF J:JIT,J:OPT,J:CCBUF\n"
	       "T DATA X'06400000'"));
	EXPECT_LISTED("00000000  40D9E4D5    03C3C3C9  40404040");
	EXPECT_LISTED("         40404040  80");
	EXPECT_EQ(1, count_occurrences("0000A000  0000", self->listing));
}

TEST_F(job, operational_labels_map_to_batch_devices)
{
	RUN_JOB("!ASSIGN F:9,(DEVICE,CP),(SEQ,AB)\n"
	    ASSEMBLE_AND_RUN(" M:WRITE M:LL,(BUF,T),(SIZE,2)\n"
	       " M:WRITE M:UC,(BUF,T),(SIZE,3)\n"
	       " M:WRITE M:OC,(BUF,T),(SIZE,4)\n"
	       " M:WRITE M:PO,(BUF,T),(SIZE,4)\n"
	       " M:WEOF M:PO\n"
	       " M:WRITE F:9,(BUF,T),(SIZE,1)\n"
	       " M:TYPE (MESS,C)\n"
	       " CAL1,1 FORM\n"
	       " M:EXIT\n"
	       " REF F:9\n"
	       "FORM GEN,8,24 X'21',M:LL\n DATA X'80000000',C\n"
	       "T TEXT 'ABCD'\nC TEXTC 'TYPED'"));
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("RUN\nAB\nABC\n");
	EXPECT_LISTED("CARDS PUNCHED                 3\n");
	EXPECT_CONTAINS(":DEMO ABCD\n", CONSOLE);
	EXPECT_CONTAINS(":DEMO TYPED\n", CONSOLE);
	EXPECT_TEXT("ABCD\n!EOD\nA                                   "
		    "                                    AB  0000\n",
		    test_system_get_output(&self->system, SPOOL_PUNCH, self->deck.id));
}

TEST_F(job, assignments_persist_until_changed)
{
	INSTALL("DEMO", "P", copier_source);
	test_system_write_file(&self->system, "LAB", "a.long-file-name", "FILED\n");
	RUN_JOB("!ASSIGN M:SI,(FILE,a.long-file-name,LAB)\n"
	    "!ASSIGN M:LO,(FILE,OUT),(OUT),;\n"
	    "! (SAVE),(CONSEC)\n"
	    "!ASSIGN M:LO,(RECL,80)\n"
	    "!RUN (LMN,P)\n"
	    "!RUN (LMN,P)\n"
	    "!ASSIGN M:SI\n"
	    "!SET M:LO LP;DATA=3\n"
	    "!RUN (LMN,P)\n"
	    "CARD\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_TEXT("FILED\n(EOF)\nFILED\n(EOF)\n", FILE_TEXT("OUT"));
	EXPECT_LISTED("  CARD\n  (EOF)\n");
}

TEST_F(job, a_title_heads_each_later_page)
{
	RUN_JOB("!LIMIT (UO,3)\n!TITLE SUMS; PART 1.\n" WRITE_LOOP("M:LO"));
	EXPECT_LE(3, count_occurrences("\fSUMS; PART 1.   ", self->listing));
	EXPECT_LISTED("PAGE    2\n\nLINE\n");
}

TEST_F(job, accepts_lowercase_blank_cards_and_sequence_numbers)
{
	INSTALL(":SYS", "ECHO", copier_source);
	RUN_DECK("!job demo,anna                                                          00000010\n"
	     "\n"
	     "!limit (time,1)                                                         00000020\n"
	     "!assign m:lo,(file,out),;                                               DECK0030\n"
	     "                                                                        00000040\n"
	     "!  (save)\n"
	     "\n"
	     "!echo si                                                                00000050\n"
	     "Data\n"
	     "!pcl\n"
	     "copy out                                                                00000060\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_NOT_LISTED("IGNORED");
	EXPECT_LISTED("<copy out\n ECHO SI\nData\n(EOF)\n");
	EXPECT_CONTAINS("Data ", FILE_TEXT("OUT"));
}

TEST_F(job, an_error_ends_the_step_and_an_abort_the_job)
{
	RUN_JOB(ASSEMBLE_AND_RUN(" M:ERR") NEXT_STEP_CARD);
	EXPECT_JOB_END(ERRORED);
	EXPECT_LISTED("    JOB ERRORED BY USER AT A064\n");
	EXPECT_LISTED("MESSAGE NEXT STEP");
	RUN_JOB("!COPY NOSUCH\n" NEXT_STEP_CARD);
	EXPECT_JOB_END(ERRORED);
	EXPECT_LISTED("MESSAGE NEXT STEP");

	RUN_JOB(ASSEMBLE_AND_RUN(" M:XXX") NEXT_STEP_CARD);
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("    JOB ABORTED BY USER AT A064\n");
	EXPECT_NOT_LISTED("NEXT STEP");
	RUN_JOB(ASSEMBLE_AND_RUN(" LI,1 7\n DATA 0") NEXT_STEP_CARD);
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("     A401 NONEXISTENT INSTRUCTION\n"
	      "    BY USER AT A065 WHICH CONTAINS 00000000\n\n"
	      "USER'S PROGRAM STATUS DOUBLE WORD.\n"
	      "         20F0A065  00000000      ");
	EXPECT_LISTED("   DATA INFORMATION-IGNORED\n");
	EXPECT_NOT_LISTED("NEXT STEP");
}

TEST_F(job, each_limit_aborts_the_job)
{
	static const struct {
		const char *deck, *message, *metric_line;
	} cases[] = {
		{ "!LIMIT (TIME,1)\n" ASSEMBLE_AND_RUN(" M:XCON S\n B S") NEXT_STEP_CARD,
		  "B308 EXECUTION TIME LIMIT (TIME,1)\n    BY USER AT A06",
		  "TOTAL CPU TIME                   1.0000\n" },
		{ "!LIMIT (UO,2)\n" WRITE_LOOP("M:LO"),
		  "B303 PRINTER PAGE LIMIT FOR USER (UO,2)\n",
		  "USER PAGES                    2\n" },
		{ "!LIMIT (UO,1)\n!ASSIGN M:LO,(VFC)\n"
		  ASSEMBLE_AND_RUN(" M:WRITE M:LO,(BUF,T),(SIZE,2)\n B S\nT TEXT '-X'") NEXT_STEP_CARD,
		  "B303 ", "USER PAGES                    1\n" },
		{ "!LIMIT (DO,1)\n" WRITE_LOOP("M:DO"),
		  "B304 PRINTER PAGE LIMIT FOR DEBUG (DO,1)\n",
		  "DIAGNOSTIC PAGES              1\n" },
		{ "!LIMIT (LO,1)\n!COPY LONG\n" NEXT_STEP_CARD,
		  "B302 PRINTER PAGE LIMIT FOR PROCESSORS (LO,1)\n", "" },
		{ "!LIMIT (LO,1)\n!COPY LONG TO LP\n" NEXT_STEP_CARD, "B302 ", "" },
		{ "!LIMIT (PO,5)\n" WRITE_LOOP("M:PO"), "B301 PUNCH LIMIT (PO,5)\n",
		  "CARDS PUNCHED                 5\n" },
		{ "!MESSAGE LATE\n!LIMIT (PO,2)\n" WRITE_LOOP("M:PO"), "(PO,2)", "" },
		{ "!LIMIT (TSTORE,4)\n!ASSIGN M:SL,(FILE,BIG)\n" WRITE_LOOP("M:SL"),
		  "B300 LIMIT EXCEEDED (TSTO", "" },
		{ "!LIMIT (PSTORE,1)\n!COPY LONG ON BIG\n" NEXT_STEP_CARD,
		  "B300 LIMIT EXCEEDED (PSTO", "" },
		{ "!LIMIT (CORE,2)\n" ASSEMBLE_AND_RUN(" M:EXIT\n RES 2000") NEXT_STEP_CARD, "A500 ", "" },
		{ "!LIMIT (9T,0)\n!ASSIGN M:LO,(DEVICE,9T)\n" WRITE_LOOP("M:LO"),
		  "CAN'T OPEN FOR WRITE", "" },
	};
	struct buf text = {};

	for (int i = 0; i < 200; i++)
		buf_printf(&text, "THE LINE OF THE NUMBER %d\n", i);
	test_system_write_file(&self->system, "DEMO", "LONG", buf_get_string(&text));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		test_deck_add_text(&self->deck, "!JOB\n");
		RUN_DECK(cases[i].deck);
		EXPECT_EQ(JOB_ABORTED, self->deck.outcome) TH_LOG("case %zu", i);
		EXPECT_LISTED(cases[i].message);
		if (*cases[i].metric_line)
			EXPECT_LISTED(cases[i].metric_line);
		EXPECT_LISTED("CHARGE UNITS");
	}
	EXPECT_NOT_CONTAINS("NEXT STEP", CONSOLE);
	EXPECT_TEXT("(none)", FILE_TEXT("BIG"));
	buf_free(&text);
}

TEST_F(job, page_limits_cover_every_print_path)
{
	RUN_JOB("!LIMIT (UO,3),(TIME,1)\n"
	    ASSEMBLE_AND_RUN(" CAL1,1 F\n B S\n REF M:EO\n"
	       "F GEN,8,24 X'2F',M:EO\n DATA X'60000000',K,2\n"
	       "K DATA 0,X'00040601',X'F1C1C2C3',X'4000'\n RES 252"));
	EXPECT_LISTED("B303 ");
	RUN_JOB("!LIMIT (LO,9),(TIME,1)\n"
	    ASSEMBLE_AND_RUN(" CAL1,1 F\n B S\n REF M:LL\n"
	       "F GEN,8,24 X'21',M:LL\n DATA X'40000000','WIDE'"));
	EXPECT_LISTED("B302 ");
}

TEST_F(job, job_limits_are_capped_by_user_limits)
{
	struct name account = name_from_literal("DEMO"), name = name_from_literal("ANNA");
	struct store_user record;

	REQUIRE_SUCCESS(store_get_user(self->system.store, &account, &name, &record));
	record.limits[JOB_BATCH][LIMIT_PO] = (struct user_limit_setting){ true, 3 };
	record.limits[JOB_BATCH][LIMIT_SPINDLES] = (struct user_limit_setting){ true, 3 };
	REQUIRE_SUCCESS(store_update_user(self->system.store, &record));
	RUN_JOB("!LIMIT (SP,4),(TIME,1)\n" NEXT_STEP_CARD);
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("LIMIT (SP,4),(TIME,1)\n          $\n");
	EXPECT_LISTED("MORE THAN YOU ARE AUTHORIZED");
	RUN_JOB("!LIMIT (PO,4),(SP,3)\n" WRITE_LOOP("M:PO"));
	EXPECT_LISTED("B301 PUNCH LIMIT (PO,3)");
}

TEST_F(job, replace_and_delete_release_file_space)
{
	test_system_write_file(&self->system, "DEMO", "A", "TEXT\n");
	RUN_JOB("!LIMIT (PSTORE,2),(TSTORE,2)\n"
	    "!COPY A ON B\n!COPY A OVER B\n!DELETE B\n!COPY A ON C\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("  PEAK DISK TEMPORARY                 2\n"
	      "  NET DISK PERMANENT                  2\n");
}

static struct user *start_loop(struct test_deck *deck)
{
	struct list_head *users = &deck->system->monitor->users;
	struct user *user, *job_user = nullptr;

	test_deck_add_text(deck, "!JOB\n" ASSEMBLE_AND_RUN(" B S") "!PMD (S,S)\n" NEXT_STEP_CARD);
	test_deck_start(deck);
	test_system_run_for(deck->system, NSEC_PER_SEC);
	list_for_each_entry(user, users, link)
		if (user->job)
			job_user = user;
	return job_user;
}

TEST_F(job, the_operator_can_end_a_step_or_the_job)
{
	struct user *user = start_loop(&self->deck);

	EXPECT_TRUE(user->sched.flags & FLAG_BATCH);
	user_report_event(user, EVENT_ERROR);
	FINISH_JOB();
	EXPECT_JOB_END(ERRORED);
	EXPECT_LISTED("B403 ERRORED BY THE OPERATOR\n    AT A064 WHICH CONTAINS 6800A064");
	EXPECT_LISTED("LIMITS FOLLOW.\n0A064    6800A064");
	EXPECT_LISTED("MESSAGE NEXT STEP");

	user_report_event(start_loop(&self->deck), EVENT_ABORT);
	FINISH_JOB();
	EXPECT_JOB_END(ABORTED);
	EXPECT_LISTED("B404 ABORTED BY THE OPERATOR\n");
	EXPECT_NOT_LISTED("NEXT STEP");

	start_loop(&self->deck);
	monitor_stop(self->system.monitor);
	FINISH_JOB();
	EXPECT_JOB_END(INTERRUPTED);
	EXPECT_LISTED("JOB INTERRUPTED: THE SYSTEM WAS STOPPED\n");
	EXPECT_LISTED("CHARGE UNITS");
}

TEST_F(job, limits_apply_to_terminal_user)
{
	struct test_terminal *terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");

	INSTALL("DEMO", "P", "S M:WRITE M:LO,(BUF,S),(SIZE,4),(WAIT)\n B S\n END S\n");
	INSTALL("DEMO", "Q", "S B S\n END S\n");
	job_lower_limit(test_terminal_get_user(terminal), LIMIT_UO, 1);
	job_lower_limit(test_terminal_get_user(terminal), LIMIT_TIME, 1);
	test_terminal_send(terminal, "SET M:LO LP\r");
	test_terminal_queue_input(terminal, "P.\r", 3);
	test_system_run_for(&self->system, NSEC_PER_SEC);
	EXPECT_CONTAINS("B303 ", test_terminal_read_output(terminal));
	test_terminal_queue_input(terminal, "Q.\r", 3);
	test_system_run_for(&self->system, 61 * NSEC_PER_SEC);
	EXPECT_CONTAINS("B308 EXECUTION TIME LIMIT (TIME,1)\n", test_terminal_read_output(terminal));
	EXPECT_EQ(NULL, test_terminal_get_user(terminal));
}

TEST_HARNESS_MAIN
