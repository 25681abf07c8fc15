/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Runs one batch job of DEMO,ANNA directly in CCI, bypassing the input queue
 * and the partitions.
 */
#ifndef UTS_SELFTESTS_DECK_H
#define UTS_SELFTESTS_DECK_H

#include "selftests/lib/test_system.h"
#include "userland/batch/cci/cci.h"

/*
 * Initialize only @system.  The structure can be reused after its job has
 * ended.
 */
struct test_deck {
	struct test_system *system;
	struct spool_writer cards;
	struct job_head head;
	enum head_state state;

	uint32_t id;
	struct coop *coop; /* NULL once the job has ended */
	enum job_end_status outcome;
	unsigned int step_count;
};

/* Appends a card for each line of @text. */
void test_deck_add_text(struct test_deck *deck, const char *text);

/* Appends a binary card for each record of @cards. */
void test_deck_add_binary(struct test_deck *deck,
			  const struct file_image *cards);

/* Starts the job, without running the system. */
void test_deck_start(struct test_deck *deck);
/*
 * Runs the system until the job has ended.  Returns the job's listing as
 * test_system_get_output() does.
 */
const char *test_deck_wait(struct test_deck *deck);

/* Adds @text, starts the job, waits for it and returns its listing. */
const char *test_deck_run(struct test_deck *deck, const char *text);

#endif
