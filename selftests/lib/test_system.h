/* SPDX-License-Identifier: GPL-2.0-only */
/* A whole system on the virtual machine, and terminals that connect to it. */
#ifndef UTS_SELFTESTS_LIB_TEST_SYSTEM_H
#define UTS_SELFTESTS_LIB_TEST_SYSTEM_H

#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/task/user.h"
#include "userland/store/spool.h"

#define MS NSEC_PER_MSEC

/*
 * The settings for tests of the order in which UTS dispatches users on one CPU.
 */
#define SINGLE_CPU_UTS_SETTINGS "dispatcher=uts cpus=1"

/* Any field may be zero.  The users are DEMO,ANNA, LAB,BOB and :SYS,LBE. */
struct test_system_options {
	unsigned int line_count;
	bool paced; /* the lines, the card reader, the printer and the punch */
	uint32_t file_granules, symbiont_granules;
	uint32_t slot_count; /* for jobs, and as many for their output */
	unsigned int core_pages, user_pages;
	struct swap_pack_config swap_pack;
	uint64_t instruction_time; /* the default is a microsecond */
	const char *dir; /* for a persistent store */
	const struct processor *command; /* replaces TEL */
	/*
	 * Space-separated policy settings.  They override those in
	 * $UTS_TEST_SETTINGS, which override the authentic ones.
	 */
	const char *settings;
	bool use_threads; /* for the CPUs; always set under ThreadSanitizer */
};

struct test_system {
	struct machine *machine;
	struct store *store;
	struct monitor *monitor;
	struct batch *batch;
	struct buf console; /* a line for each message */
	/* the last file or spooled output that was returned */
	struct buf file_text;
	struct list_head terminals;
};

struct test_terminal {
	struct test_system *system;
	struct machine_port *port;
	struct list_head link;
	unsigned int line;
	bool hung_up;
	struct buf pending_input, raw_output, output;
};

/* Starts @system with @options.  A failure aborts the test. */
void test_system_start(struct test_system *system,
		       const struct test_system_options *options);
/* Stops @system, and frees it and its terminals. */
void test_system_stop(struct test_system *system);

/* Runs @system until no user is runnable, without waiting for timers. */
void test_system_run_until_idle(struct test_system *system);

/* Runs @system for @duration on the virtual clock. */
void test_system_run_for(struct test_system *system, uint64_t duration);

/* Returns the text of the file @name of @account, or NULL if there is none. */
const char *test_system_read_file(struct test_system *system,
				  const char *account, const char *name);

/* Creates the EDIT file @name of @account with @text. */
void test_system_write_file(struct test_system *system, const char *account,
			    const char *name, const char *text);
/*
 * Submits the deck @text as the card reader does, without running the system; a
 * bare !JOB is DEMO,ANNA's.  Returns the first job's number, which the others
 * follow, or 0 if the deck is rejected.
 */
uint32_t test_system_submit(struct test_system *system, const char *text);
/*
 * Returns the finished SPOOL_PRINT or SPOOL_PUNCH output of @job as text, or
 * NULL.
 */
const char *test_system_get_output(struct test_system *system,
				   enum spool_kind kind, uint32_t job);
/* Executes the key-in @text, and runs until idle.  Returns 0 or -errno. */
int test_system_run_keyin(struct test_system *system, const char *text);

/* Connects a new terminal, which @system owns, without running the system. */
struct test_terminal *test_terminal_connect(struct test_system *system);
/*
 * Connects a terminal and logs on as @user_name, discarding the output up to
 * TEL's first prompt.
 */
struct test_terminal *test_terminal_log_on(struct test_system *system,
					   const char *user_name);

/* Queues @size bytes of @keys, without running the system. */
void test_terminal_queue_input(struct test_terminal *terminal, const void *keys,
			       size_t size);
/*
 * Returns the output since the last call, with each CR LF converted to a
 * newline.
 */
const char *test_terminal_read_output(struct test_terminal *terminal);
/* Sends @keys, runs until idle, and returns test_terminal_read_output(). */
const char *test_terminal_send(struct test_terminal *terminal,
			       const char *keys);

/* Disconnects @terminal, if it is connected. */
void test_terminal_hang_up(struct test_terminal *terminal);
/* Returns the user on @terminal's line, or NULL. */
struct user *test_terminal_get_user(struct test_terminal *terminal);

/*
 * Returns the mnemonic of that user's scheduler state, or "-" without a user.
 */
const char *test_terminal_get_state(struct test_terminal *terminal);

#endif
