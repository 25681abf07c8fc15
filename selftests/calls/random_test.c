// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests that random calls on corrupted DCBs affect neither the monitor nor
 * another user. Exit control resumes the program after each abort.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/session_fixture.h"
#include "selftests/lib/sigma.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/run/internal.h"

#define PROGRAM_COUNT 30
#define CALLS_PER_PROGRAM 150
#define FPT_WORDS 10
#define DCB_WORDS 48

SESSION_FIXTURE(random_calls)

static const char *const addresses[] = {
	"F:A",	   "F:B",      "F:C",	   "M:LO",     "M:GO",	 "M:UC",
	"BUF",	   "BUF+500",  "KEY",	   "RESUME",   "RESUME", "X'8CEA'",
	"X'8C00'", "X'1FFFF'", "X'1BFFF'", "X'1C200'", "X'200'", "5",
};

#define DCB_ADDRESS_COUNT 6 /* the first entries of addresses[] */

static const struct monitor_call_type *const call_tables[] = {
	open_calls,	open_calls,  transfer_calls, transfer_calls,
	transfer_calls, error_calls, layout_calls,   terminal_calls,
	message_calls,	page_calls,  control_calls,  link_calls,
	debug_calls,	lock_calls,  denied_calls,   unimplemented_calls,
};

/* The words are mostly plausible values, so that the calls pass validation. */
static void add_word(struct buf *text, struct seed *seed)
{
	static const uint32_t masks[] = { 0xffffffff, 0x000000ff, 0x0000000f,
					  0x00000003, 0x0f010303, 0x8001ffff };

	if (seed_get_random_below(seed, 2))
		buf_printf(text, " DATA %s\n",
			   addresses[seed_get_random_below(
				   seed, ARRAY_SIZE(addresses))]);
	else
		buf_printf(text, " DATA X'%08X'\n",
			   (uint32_t)seed_get_random(seed) &
				   masks[seed_get_random_below(
					   seed, ARRAY_SIZE(masks))]);
}

/* Excludes the calls that would prevent the program's later calls. */
static const struct monitor_call_type *choose_call(struct seed *seed)
{
	for (;;) {
		const struct monitor_call_type *table =
			call_tables[seed_get_random_below(
				seed, ARRAY_SIZE(call_tables))];
		size_t count = 0;

		while (table[count].name)
			count++;
		table += seed_get_random_below(seed, count);
		if (strcmp(table->name, "XCON") &&
		    strcmp(table->name, "WAIT") && strcmp(table->name, "TRAP"))
			return table;
	}
}

static void add_call(struct buf *text, struct seed *seed, int number)
{
	const struct monitor_call_type *type = choose_call(seed);
	size_t target_count = seed_get_random_below(seed, 8) ?
				      DCB_ADDRESS_COUNT :
				      ARRAY_SIZE(addresses);
	uint64_t bits = seed_get_random(seed);
	uint32_t presence_bits = bits & bits >> 32 &
				 0xfffff800; /* one in four */

	buf_printf(text, " LI,1 L%d\n STW,1 NEXT\n", number);
	if (type->family == 9)
		buf_printf(text, " CAL1,9 %d\n", type->code);
	else
		buf_printf(text, " CAL1,%d $+2\n", type->family);
	buf_printf(text, " B RESUME\n GEN,8,7,17 %d,%d,%s\n DATA X'%08X'\n",
		   type->code,
		   seed_get_random_below(seed, 4) ?
			   0 :
			   seed_get_random_below(seed, 128),
		   addresses[seed_get_random_below(seed, target_count)],
		   (seed_get_random_below(seed, 3) ? presence_bits :
						     0x30000000) |
			   (seed_get_random_below(seed, 2) ?
				    seed_get_random_below(seed, 0x800) :
				    0));
	for (int i = 0; i < FPT_WORDS; i++)
		add_word(text, seed);
	buf_printf(text, "L%d RES 0\n", number);
}

static void write_program(struct buf *text, struct seed *seed)
{
	buf_add_string(text,
		       "F:A M:DCB (FILE,'A'),(OUTIN),(SAVE),(KEYED),(DIRECT)\n"
		       "F:B M:DCB (FILE,'HIS','LAB'),(IN)\n"
		       "F:C M:DCB (FILE,'C'),(OUTIN),(RANDOM),(RSTORE,9)\n"
		       " REF M:DO,M:LL\n"
		       "GO M:XCON CATCH\n");
	for (int i = 0; i < CALLS_PER_PROGRAM; i++)
		add_call(text, seed, i);
	buf_add_string(text, " M:XCON 0\n"
			     " M:EXIT\n"
			     "CATCH LW,2 NEXT\n"
			     " STW,2 0,1\n"
			     " CAL1,9 X'105'\n"
			     "RESUME B *NEXT\n"
			     "NEXT DATA 0\n"
			     "KEY TEXTC 'K'\n"
			     "BUF RES 1024\n"
			     " END GO\n");
}

/* Overwrites some words of the DCBs, wherever the linker has put them. */
static void corrupt_dcbs(struct file_image *image, struct seed *seed)
{
	struct module module;
	const struct record *area;
	struct name key;

	if (module_parse(&module, image, nullptr))
		abort();
	key = module_make_key(&module.segments->name,
			      KEY_IMAGE + 2 * AREA_DCBS);
	area = file_image_find_record(image, &key);
	for (uint32_t remaining = seed_get_random_below(seed, 3) *
				  seed_get_random_below(seed, 40);
	     remaining; remaining--) {
		uint32_t word_index = seed_get_random_below(seed, DCB_WORDS);
		uint32_t address = module.dcbs[seed_get_random_below(
						       seed, module.dcb_count)]
					   .address +
				   word_index;
		size_t offset = (address - module.areas[AREA_DCBS].origin) *
					WORD_BYTES +
				seed_get_random_below(seed, WORD_BYTES);

		/* With an invalid FLP or KBUF the program would not start. */
		if (word_index == DCB_FIELD_WORD(DCB_LIST) ||
		    word_index == DCB_FIELD_WORD(DCB_KEY_BUFFER))
			continue;
		if (offset < area->size)
			area->data[offset] = seed_get_random(seed);
	}
	module_free(&module);
}

static void install_random_program(struct session_fixture *session,
				   struct seed *seed)
{
	const struct file_id id = { name_from_literal("P"),
				    name_from_literal("DEMO") };
	struct file_image image = {};
	struct buf text = {};

	write_program(&text, seed);
	sigma_build_module(&image, buf_get_string(&text));
	corrupt_dcbs(&image, seed);
	REQUIRE_SUCCESS(store_put_file(session->system.store, &store_owner, &id,
				       &image, 0));
	file_image_free(&image);
	buf_free(&text);
}

/* Starts the program, answers 40 reads, and then quits it. */
static void run_then_quit(struct test_terminal *terminal)
{
	test_terminal_queue_input(terminal, "P.\r", 3);
	for (int i = 0; i < 40; i++) {
		test_system_run_for(terminal->system, MS / 2);
		test_terminal_queue_input(terminal, "\r\033F", 3);
	}
	test_terminal_queue_input(terminal, "\031", 1);
	test_system_run_until_idle(terminal->system);
	test_terminal_send(terminal, "\030QUIT\r");
}

TEST_F_TIMEOUT(random_calls, do_not_affect_monitor_or_other_users, 200)
{
	struct test_system *system = &self->session.system;
	struct test_terminal *other_terminal =
		test_terminal_log_on(system, "LAB,BOB");
	struct seed seed = seed_create();

	test_system_write_file(system, "LAB", "HIS", "UNTOUCHED\n");
	for (int i = 0; i < PROGRAM_COUNT; i++) {
		install_random_program(&self->session, &seed);
		run_then_quit(self->session.terminal);
		ASSERT_TRUE(strstr(SEND_KEYS("DONT\r"), "DONT WHAT?"));
	}
	EXPECT_LT(
		PROGRAM_COUNT * CALLS_PER_PROGRAM / 2,
		test_terminal_get_user(self->session.terminal)->jit.call_count);
	EXPECT_TEXT("COPY HIS\nUNTOUCHED\n\n!",
		    test_terminal_send(other_terminal, "COPY HIS\r"));
	EXPECT_TEXT("L\nHIS\n\n!", test_terminal_send(other_terminal, "L\r"));
	EXPECT_NOT_CONTAINS("SOFTWARE CHECK", CONSOLE);
	EXPECT_TEXT("1 ", RUN_PROGRAM(SHOW("=1")));
}

TEST_HARNESS_MAIN
