/* SPDX-License-Identifier: GPL-2.0-only */
/* A system in which DEMO,ANNA runs one job after another. */
#ifndef UTS_SELFTESTS_CARDS_FIXTURE_H
#define UTS_SELFTESTS_CARDS_FIXTURE_H

#include "selftests/lib/deck.h"
#include "selftests/lib/expect.h"
#include "selftests/lib/sigma.h"
#include "userland/base/alloc.h"

FIXTURE(job)
{
	struct test_system system;
	struct test_deck deck;
	char *listing; /* of the last job */
};

/* A minute of virtual time is only 60,000 instructions. */
FIXTURE_SETUP(job)
{
	test_system_start(&self->system, &(struct test_system_options){
						 .instruction_time = MS });
	self->deck.system = &self->system;
}

FIXTURE_TEARDOWN(job)
{
	free(self->listing);
	test_system_stop(&self->system);
}

/* Replaces *@listing with a copy of @text without its banner page. */
static inline const char *save_listing(char **listing, const char *text)
{
	free(*listing);
	*listing = xstrdup(text ? strchrnul(text, '\f') : "(none)");
	return *listing;
}

static inline unsigned int count_occurrences(const char *substring,
					     const char *text)
{
	unsigned int count = 0;

	for (; (text = strstr(text, substring)); text++)
		count++;
	return count;
}

#define RUN_DECK(cards) \
	save_listing(&self->listing, test_deck_run(&self->deck, cards))
#define RUN_JOB(cards) RUN_DECK("!JOB\n" cards)
#define FINISH_JOB() save_listing(&self->listing, test_deck_wait(&self->deck))
#define EXPECT_LISTED(text) EXPECT_CONTAINS(text, self->listing)
#define EXPECT_NOT_LISTED(text) EXPECT_NOT_CONTAINS(text, self->listing)
#define EXPECT_JOB_END(expected) EXPECT_EQ(JOB_##expected, self->deck.outcome)
#define INSTALL(account, name, source) \
	sigma_install(self->system.store, account, name, source)
#define FILE_TEXT(name) \
	(test_system_read_file(&self->system, "DEMO", name) ?: "(none)")
#define CONSOLE buf_get_string(&self->system.console)

#endif
