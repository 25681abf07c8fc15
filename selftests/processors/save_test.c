// SPDX-License-Identifier: GPL-2.0-only
/* SAVE and GET, and what a forged image cannot do. */
#include "selftests/lib/expect.h"
#include "selftests/lib/files.h"
#include "selftests/lib/require.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/session_fixture.h"
#include "selftests/lib/sigma.h"
#include "userland/base/scratch.h"
#include "userland/formats/saved.h"
#include "userland/monitor/memory/memory.h"

SESSION_FIXTURE(save)

/* An instruction a line, which the formatter would undo. */
/* clang-format off */

#define WAIT_FOR_INPUT " M:READ M:UC,(BUF,BUF+100),(SIZE,9),(WAIT)\n"
#define SUSPEND() SEND_KEYS("\031")

/* At each Return it copies a record of OLD to NEW, and counts. */
static const char copier_source[] =
	" M:OPEN M:EI,(FILE,'OLD'),(IN)\n"
	" M:OPEN M:EO,(FILE,'NEW'),(OUT),(SAVE)\n"
	" M:GP 1\n"
	"MORE RES 0\n" WAIT_FOR_INPUT
	" M:READ M:EI,(BUF,BUF),(SIZE,9),(ABN,DONE)\n"
	SHOW_READ("M:EI")
	" M:WRITE M:EO,(BUF,BUF),(SIZE,3),(WAIT)\n"
	" MTW,1 *9\n"
	" B MORE\n"
	"DONE M:CLOSE M:EO,(SAVE)\n"
	SHOW("*9");

static void save_copier(struct session_fixture *session)
{
	test_system_write_file(&session->system, "DEMO", "OLD", "ONE\nTWO\nSIX\n");
	session_fixture_run_program(session, copier_source);
	test_terminal_send(session->terminal, "\r");
	test_terminal_send(session->terminal, "\031SAVE CORE\r");
	test_terminal_send(session->terminal, "QUIT\r");
}

/* Continues the restored copier to its end, and returns its output. */
static const char *finish_copier(struct session_fixture *session)
{
	return session_fixture_send(session, "GO\r\r\r\r");
}

#define COPIER_FINAL_OUTPUT "\nTWO \nSIX \n3 "

TEST_F(save, restores_pages_and_files_after_restart)
{
	struct test_system_options options = { .dir = scratch_create_directory(nullptr) };
	struct session_fixture session;

	session_fixture_start(&session, &options);
	save_copier(&session);
	EXPECT_EQ(NULL, test_system_read_file(&session.system, "DEMO", "NEW"));
	session_fixture_send(&session, "DELETE P\r");
	session_fixture_stop(&session);

	session_fixture_start(&session, &options);
	for (int i = 0; i < 2; i++) {
		EXPECT_TEXT("", session_fixture_send(&session, i ? "GET CORE\r" :
						   "restore core\r"));
		EXPECT_TEXT(COPIER_FINAL_OUTPUT, finish_copier(&session));
		EXPECT_TEXT("ONE\nTWO\nSIX\n", test_system_read_file(&session.system, "DEMO", "NEW"));
	}
	EXPECT_TRUE(files_is_store_consistent(session.system.store));
	session_fixture_stop(&session);
	scratch_remove_directory((char *)options.dir);
}

TEST_F(save, restores_new_keyed_and_random_files)
{
	RUN_PROGRAM(" M:OPEN M:EO,(FILE,'K'),(OUT),(SAVE),(KEYED),(KEYM,3)\n"
	    " M:OPEN M:EI,(FILE,'R'),(OUTIN),(RANDOM),(RSTORE,3)\n"
	    " M:WRITE M:EO,(BUF,ABC),(SIZE,2),(KEY,K1),(NEWKEY),(WAIT)\n"
	    " M:WRITE M:EI,(BUF,ABC),(SIZE,4),(BLOCK,2),(WAIT)\n"
	    WAIT_FOR_INPUT
	    " M:WRITE M:EO,(BUF,ABC),(SIZE,3),(KEY,K2),(NEWKEY),(WAIT)\n"
	    " M:CLOSE M:EO,(SAVE)\n"
	    " M:READ M:EI,(BUF,BUF),(SIZE,4),(BLOCK,2),(WAIT)\n"
	    SHOW_READ("M:EI")
	    " M:EXIT\n"
	    "K1 TEXTC 'A'\nK2 TEXTC 'B'\n");
	SEND_KEYS("\031SAVE CORE\r");
	EXPECT_TEXT("\nABCD ", RUN_COMMAND("GO\r"));
	RUN_COMMAND("DELETE K");
	RUN_COMMAND("GET CORE");
	EXPECT_TEXT("\nABCD ", RUN_COMMAND("GO\r"));
	EXPECT_TEXT("AB\nABC\n", FILE_TEXT("K"));
}

/*
 * The program never waits for input, so it is interrupted anywhere in its
 * calls.
 */
TEST_F(save, save_at_any_point_neither_loses_nor_repeats_writes)
{
	struct seed seed = seed_create();
	struct buf expected = {};
	int save_count = 0;

	INSTALL_PROGRAM("P",
		" M:OPEN M:EO,(FILE,'NEW'),(OUT),(SAVE)\n"
		" LI,3 200\n"
		"MORE LI,4 3\n"
		" AND,4 3\n"
		" AI,4 1\n"
		" M:WRITE M:EO,(BUF,ABC),(SIZE,*4),(WAIT)\n"
		" LI,5 300\n"
		" BDR,5 $\n"
		" BDR,3 MORE\n"
		" M:CLOSE M:EO,(SAVE)\n"
		WAIT_FOR_INPUT);
	test_terminal_queue_input(self->session.terminal, "P.\r", 3);
	while (!test_system_read_file(&self->session.system, "DEMO", "NEW")) {
		test_system_run_for(&self->session.system, 5 * MS + seed_get_random_below(&seed, 5 * MS));
		SEND_KEYS("\031SAVE OVER CORE\r");
		ASSERT_STREQ("QUIT\n\n!GET CORE\n\n!", SEND_KEYS("QUIT\rGET CORE\r"));
		test_terminal_queue_input(self->session.terminal, "GO\r", 3);
		save_count++;
	}
	for (int i = 200; i; i--)
		buf_printf(&expected, "%.*s\n", i % 4 + 1, "ABCD");
	EXPECT_TEXT(buf_get_string(&expected), FILE_TEXT("NEW"));
	EXPECT_GT(save_count, 3);
	buf_free(&expected);
}

TEST_F(save, restores_callers_common_pages_and_handlers_in_another_job)
{
	INSTALL_PROGRAM("CHILD",
		" STW,8 BACK+1\n"
		" M:INT BROKE\n"
		WAIT_FOR_INPUT
		"BROKE MTW,1 X'1BE00'\n"
		" CAL1,8 BACK\n"
		"BACK DATA X'03000000',0\n");
	RUN_PROGRAM(" M:GCP 1\n"
	    " MTW,4 X'1BE00'\n"
	    " M:LINK 'CHILD'\n"
	    SHOW("X'1BE00'"));
	SEND_KEYS("\031SAVE CORE\r");
	self->session.terminal = test_terminal_log_on(&self->session.system, "DEMO,ANNA");
	RUN_COMMAND("GET CORE\rGO");
	EXPECT_CONTAINS("5 \n!", SEND_KEYS("\003"));
}

TEST_F(save, restores_overlays_of_shared_processor)
{
	static const char *const texts[] = {
		" REF ONE\n CSECT 1\n"
		"GO M:SEGLD 'SEG1'\n"
		" M:READ M:UC,(BUF,1),(SIZE,1),(WAIT)\n"
		" M:TYPE (MESS,ONE)\n"
		" M:SEGLD 'SEG2'\n"
		" M:TYPE (MESS,ONE)\n"
		" M:TYPE (MESS,FAR)\n"
		" M:EXIT\n"
		" RES 600\nFAR TEXTC '3'\n RES 600\n"
		" END GO\n",
		" DEF ONE\n CSECT 1\nONE TEXTC '1'\n END\n",
		" CSECT 1\n TEXTC '2'\n END\n",
	};
	struct file_image module = {};

	sigma_build_overlays(&module, texts, (unsigned int[]){ 0, 0, 0 }, 3);
	sigma_save(self->session.system.store, ":SYS", "P", &module);
	file_image_free(&module);
	RUN_COMMAND("P");
	SEND_KEYS("\031SAVE CORE\rQUIT\rGET CORE\rGO\r");
	EXPECT_TEXT("X123\n!", SEND_KEYS("X"));
}

TEST_F(save, save_does_not_shorten_wait)
{
	RUN_PROGRAM(" M:WAIT 2\n" SHOW("=1"));
	SEND_KEYS("\031SAVE CORE\r");
	EXPECT_TEXT("", RUN_COMMAND("GO"));
	test_system_run_for(&self->session.system, 2500 * MS);
	EXPECT_TEXT("1 \n!", SEND_KEYS(""));
}

TEST_F(save, rejections_report_reason_and_keep_program)
{
	EXPECT_TEXT("NOTHING TO SAVE\n", RUN_COMMAND("SAVE X"));
	RUN_COMMAND("EDIT");
	SUSPEND();
	EXPECT_TEXT("EDIT IS BUILT IN, AND CANNOT BE SAVED\n", RUN_COMMAND("SAVE X"));
	save_copier(&self->session);
	RUN_COMMAND("GET CORE");
	EXPECT_TEXT("NO SAVE FILE NAMED\n", RUN_COMMAND("SAVE"));
	EXPECT_TEXT("ON FILE CORE         ILLEGAL\n", RUN_COMMAND("SAVE CORE"));
	EXPECT_CONTAINS("1400", RUN_COMMAND("SAVE X.LAB"));
	EXPECT_CONTAINS("ONLY AT JOB STEP", RUN_COMMAND("GET CORE"));
	EXPECT_TEXT(COPIER_FINAL_OUTPUT, finish_copier(&self->session));

	EXPECT_CONTAINS("DOES NOT MATCH THIS SYSTEM VERSION", RUN_COMMAND("GET OLD"));
	RUN_COMMAND("DELETE OLD");
	EXPECT_TEXT("  0300 FILE DOES NOT EXIST. (M:EI WAS OPEN TO OLD)\n",
		    RUN_COMMAND("GET CORE"));
	EXPECT_TEXT("CONTINUE WHAT?\n", RUN_COMMAND("GO"));

	RUN_PROGRAM(" M:OPEN M:EO,(FILE,'R'),(OUTIN),(RANDOM),(RSTORE,8193)\n" WAIT_FOR_INPUT);
	SUSPEND();
	EXPECT_CONTAINS("A665", RUN_COMMAND("SAVE X"));
}

TEST_F(save, a_program_saves_and_gets_itself)
{
	EXPECT_TEXT("8 8 0 1 2 ", RUN_PROGRAM(
		" CAL1,4 BARE\n" SHOW_CC
		" CAL1,4 BARE+1\n" SHOW_CC
		" CAL1,4 SAVE\n"
		SHOW("8")
		" CI,8 0\n"
		" BNE GOT\n"
		" MTW,1 COUNT\n"
		" CAL1,4 GET\n"
		"GOT MTW,2 COUNT\n"
		SHOW("COUNT")
		" M:EXIT\n"
		"BARE DATA X'02000000',X'03000000'\n"
		"SAVE DATA X'02000020'\n TEXTC 'CORE'\n"
		"GET DATA X'03000020'\n TEXTC 'CORE'\n"
		"COUNT DATA 0\n"));
	EXPECT_CONTAINS("1 2 ", RUN_COMMAND("GET CORE\rGO"));
}

TEST_F(save, a_batch_job_leaves_a_checkpoint_for_the_next)
{
	struct test_system *system = &self->session.system;
	uint32_t id;

	INSTALL_PROGRAM("P",
		" M:WRITE M:LO,(BUF,ABC),(SIZE,1),(WAIT)\n"
		" CAL1,4 SAVE\n"
		" AI,8 2\n"
		" M:WRITE M:LO,(BUF,ABC),(SIZE,*8),(WAIT)\n"
		" M:EXIT\n"
		"SAVE DATA X'02000020'\n TEXTC 'CORE'\n");
	INSTALL_PROGRAM("G", " CAL1,4 GET\nGET DATA X'03000020'\n TEXTC 'CORE'\n");
	id = test_system_submit(system, "!JOB DEMO,ANNA\n!P.\n");
	test_system_run_for(system, 1000 * MS);
	EXPECT_CONTAINS("A\nAB\n", test_system_get_output(system, SPOOL_PRINT, id));
	id = test_system_submit(system, "!JOB DEMO,ANNA\n!G.\n");
	test_system_run_for(system, 1000 * MS);
	EXPECT_CONTAINS("ABC\n", test_system_get_output(system, SPOOL_PRINT, id));
}

TEST_F(save, rejects_save_during_partial_job_submission)
{
	RUN_PROGRAM(" CAL1,1 JOB\n" WAIT_FOR_INPUT " M:EXIT\n"
	    "JOB GEN,8,24 X'2F',M:EO\n DATA X'60000000',CARD,1\n"
	    "CARD DATA 0,X'00040001',C'!JOB',X'00004000'\n RES 256\n");
	EXPECT_CONTAINS("A66C", SEND_KEYS("\031SAVE CORE\r"));
}

/* Safety. */

static void read_image(struct session_fixture *session, struct buf *bytes)
{
	struct file_id id = files_parse_id("CORE.DEMO");
	struct file_image file;

	REQUIRE_SUCCESS(store_get_file(session->system.store, &store_owner, &id, &file));
	for (size_t i = 0; i < file.record_count; i++)
		buf_add(bytes, file.records[i].data, file.records[i].size);
	file_image_free(&file);
}

static const char *restore_from_bytes(struct session_fixture *session, const struct buf *bytes)
{
	struct file_image file = { .attrs = { name_from_literal("DEMO"), name_from_literal("FAKE"),
					      .org = FILE_CONSECUTIVE } };

	file_image_add_record(&file, nullptr, bytes->data, bytes->len);
	REQUIRE_SUCCESS(store_put_file(session->system.store, &store_owner, nullptr, &file, 0));
	file_image_free(&file);
	return session_fixture_send(session, "GET FAKE\r");
}

/* Applies @modify to the image CORE, and restores the result with GET. */
static const char *restore_forged_image(struct session_fixture *session, void (*modify)(struct saved_image *saved))
{
	struct buf bytes = {};
	struct saved_image saved;
	const char *output;

	read_image(session, &bytes);
	if (saved_parse(&saved, bytes.data, bytes.len))
		abort();
	modify(&saved);
	bytes.len = 0;
	saved_write(&bytes, &saved);
	output = restore_from_bytes(session, &bytes);
	saved_free(&saved);
	buf_free(&bytes);
	return output;
}

static struct saved_dcb *find_dcb(struct saved_image *saved, enum saved_medium medium)
{
	struct saved_dcb *dcb = saved->programs->dcbs;

	while (dcb->medium != medium)
		dcb++;
	return dcb;
}

static void read_other_account(struct saved_image *saved)
{
	find_dcb(saved, SAVED_READ_FILE)->account = name_from_literal("LAB");
}

static void update_other_account(struct saved_image *saved)
{
	struct saved_dcb *dcb = find_dcb(saved, SAVED_READ_FILE);

	dcb->name = name_from_literal("OPEN");
	dcb->account = name_from_literal("LAB");
	dcb->medium = SAVED_UPDATE_FILE;
}

static void write_while_reading(struct saved_image *saved)
{
	struct saved_dcb *dcb = find_dcb(saved, SAVED_SCRATCH_FILE);

	dcb->name = name_from_literal("OPEN");
	dcb->account = name_from_literal("LAB");
	dcb->medium = SAVED_READ_FILE;
}

static void create_in_system_account(struct saved_image *saved)
{
	find_dcb(saved, SAVED_SCRATCH_FILE)->account = name_from_literal(":SYS");
}

static void map_jit_page(struct saved_image *saved)
{
	saved->programs->pages->number = JIT_PAGE;
}

static void map_library_page(struct saved_image *saved)
{
	struct saved_program *program = saved->programs;

	program->pages[program->page_count - 1].number = 0xe1;
}

static void exceed_page_limits(struct saved_image *saved)
{
	saved->programs->next_common_page = 0xff;
}

static void remove_dcb(struct saved_image *saved)
{
	saved->programs->dcb_count = 1;
}

static void make_execute_only(struct session_fixture *session, const char *name)
{
	struct file_id id = { name_from_literal(name), name_from_literal("LAB") };
	struct file_attrs attrs = { .read_access.scope = ACCESS_NONE,
				    .execute_access.scope = ACCESS_ALL };

	REQUIRE_SUCCESS(store_set_attrs(session->system.store, &store_owner, &id, &attrs, nullptr));
}

TEST_F(save, forged_image_cannot_access_other_accounts_or_pages)
{
	test_system_write_file(&self->session.system, "LAB", "OLD", "SECRET\n");
	test_system_write_file(&self->session.system, "LAB", "OPEN", "MINE\n");
	make_execute_only(&self->session, "OLD");
	save_copier(&self->session);
	EXPECT_CONTAINS("1400", restore_forged_image(&self->session, read_other_account));
	EXPECT_CONTAINS("1400", restore_forged_image(&self->session, update_other_account));
	EXPECT_CONTAINS("1400", restore_forged_image(&self->session, create_in_system_account));
	EXPECT_CONTAINS("BAD LIMITS", restore_forged_image(&self->session, map_jit_page));
	EXPECT_CONTAINS("BAD LIMITS", restore_forged_image(&self->session, map_library_page));
	EXPECT_CONTAINS("BAD LIMITS", restore_forged_image(&self->session, exceed_page_limits));
	EXPECT_TEXT("", restore_forged_image(&self->session, write_while_reading));
	EXPECT_CONTAINS("4400", finish_copier(&self->session));
	EXPECT_TEXT("MINE\n", test_system_read_file(&self->session.system, "LAB", "OPEN"));
}

static void leave_unchanged(struct saved_image *saved)
{
}

TEST_F(save, an_image_carries_no_identity_or_privilege)
{
	struct test_terminal *anna = self->session.terminal;
	struct file_image core;
	struct file_id id = files_parse_id("CORE.:SYS");

	test_system_write_file(&self->session.system, "LAB", "OLD", "SECRET\n");
	make_execute_only(&self->session, "OLD");
	INSTALL_PROGRAM("P", WAIT_FOR_INPUT SHOW("X'8C01'") SHOW("X'8C43'")
		" M:OPEN M:EI,(FILE,'OLD','LAB'),(IN),(ABN,TELL)\n");
	self->session.terminal = test_terminal_log_on(&self->session.system, ":SYS,LBE");
	RUN_COMMAND("P.DEMO");
	SEND_KEYS("\031SAVE CORE\r");
	EXPECT_TEXT("\n7AE2E8E2 C0000000 ", RUN_COMMAND("GO\r"));

	self->session.terminal = anna;
	EXPECT_CONTAINS("1400", RUN_COMMAND("GET CORE.:SYS"));
	ASSERT_EQ(0, store_get_file(self->session.system.store, &store_owner, &id, &core));
	sigma_save(self->session.system.store, "DEMO", "CORE", &core);
	file_image_free(&core);
	EXPECT_TEXT("", restore_forged_image(&self->session, leave_unchanged));
	EXPECT_TEXT("\nC4C5D4D6 40000000 1400 ", RUN_COMMAND("GO\r"));
	EXPECT_CONTAINS("BAD DCB", restore_forged_image(&self->session, remove_dcb));
}

TEST_F(save, execute_only_program_cannot_be_saved_or_debugged)
{
	sigma_install(self->session.system.store, "LAB", "X",
		      "GO M:READ M:UC,(BUF,1),(SIZE,1),(WAIT)\n DATA 0\n END GO\n");
	make_execute_only(&self->session, "X");
	EXPECT_CONTAINS("A668", RUN_COMMAND("START X.LAB UNDER DELTA"));
	RUN_COMMAND("X.LAB");
	SUSPEND();
	EXPECT_CONTAINS("A668", RUN_COMMAND("SAVE CORE"));
	EXPECT_CONTAINS("A668", RUN_COMMAND("DELTA"));
	EXPECT_TEXT("(none)", FILE_TEXT("CORE"));

	INSTALL_PROGRAM("P", " M:LINK 'X','LAB'\n");
	SEND_KEYS("DELTA P\r9)");
	EXPECT_NOT_CONTAINS("BRK", SEND_KEYS("\003"));
	EXPECT_CONTAINS("A401 NONEXISTENT INSTRUCTION\n\n!", SEND_KEYS("X"));
}

/* Corrupts mostly the start and the end, which hold the structure. */
static void corrupt_image(struct seed *seed, struct buf *bytes)
{
	for (uint32_t n = 1 + seed_get_random_below(seed, 3); n; n--) {
		size_t offset = seed_get_random_below(seed, 600);

		if (!seed_get_random_below(seed, 3))
			offset = seed_get_random_below(seed, bytes->len);
		else if (seed_get_random_below(seed, 2))
			offset = bytes->len - 1 - offset % 200;
		bytes->data[offset] = seed_get_random_below(seed, 2) ? seed_get_random(seed) :
							seed_get_random_below(seed, 8);
	}
}

TEST_F(save, corrupt_images_are_rejected_or_run_safely)
{
	struct buf original = {}, bytes = {}, rewritten = {};
	struct seed seed = seed_create();
	struct saved_image saved;
	int parsed_count = 0;

	save_copier(&self->session);
	read_image(&self->session, &original);
	ASSERT_LT(600, original.len);
	for (size_t len = 0; len < original.len; len += 1 + len / 16)
		ASSERT_NE(0, saved_parse(&saved, original.data, len));
	for (int i = 0; i < 150; i++) {
		bytes.len = rewritten.len = 0;
		buf_add(&bytes, original.data, original.len);
		corrupt_image(&seed, &bytes);
		if (saved_parse(&saved, bytes.data, bytes.len))
			continue;
		parsed_count++;
		ASSERT_EQ(0, saved_write(&rewritten, &saved));
		ASSERT_EQ(bytes.len, rewritten.len);
		ASSERT_EQ(0, memcmp(bytes.data, rewritten.data, bytes.len));
		saved_free(&saved);
		restore_from_bytes(&self->session, &bytes);
		test_terminal_queue_input(self->session.terminal, "GO\r\r", 4);
		test_system_run_for(&self->session.system, 5 * MS);
		SEND_KEYS("\031QUIT\r");
	}
	EXPECT_LT(0, parsed_count);
	EXPECT_EQ(PRIVILEGE_ORDINARY, test_terminal_get_user(self->session.terminal)->jit.privilege);
	EXPECT_TRUE(files_is_store_consistent(self->session.system.store));
	buf_free(&original);
	buf_free(&bytes);
	buf_free(&rewritten);
}

TEST_HARNESS_MAIN
