// SPDX-License-Identifier: GPL-2.0-only
/* Builds and runs a single batch job for a test. */
#include "selftests/lib/deck.h"

#include <assert.h>
#include <string.h>

#include "selftests/lib/require.h"
#include "userland/base/ebcdic.h"
#include "userland/batch/cci/cci.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/step/step.h"

#define JOB_TIMEOUT (3600 * NSEC_PER_SEC)
#define POLL_INTERVAL (10 * MS)

static void begin_deck(struct test_deck *deck)
{
	enum store_result result =
		store_begin_job(deck->system->store, &deck->id);

	assert(!result);
	deck->head = (struct job_head){};
	deck->state = HEAD_INCOMPLETE;
	deck->cards.entry = (struct spool_entry){
		.job = deck->id,
		.kind = SPOOL_INPUT,
		.state = SPOOL_RUNNING,
		.account = name_from_literal("DEMO"),
		.name = name_from_literal("ANNA"),
		.priority = PRIORITY_DEFAULT,
	};
}

static void add_card(struct test_deck *deck, enum spool_code code,
		     const void *data, size_t size)
{
	enum store_result result = spool_write(deck->system->store,
					       &deck->cards, code, data, size);

	assert(!result);
}

void test_deck_add_text(struct test_deck *deck, const char *text)
{
	if (!deck->cards.entry.job)
		begin_deck(deck);
	while (*text) {
		size_t len = strcspn(text, "\n");
		uint8_t card[CARD_COLUMNS];

		assert(len <= CARD_COLUMNS);
		if (deck->state == HEAD_INCOMPLETE)
			deck->state = job_head_add_card(&deck->head, text, len);
		ascii_to_ebcdic(card, text, len);
		add_card(deck,
			 strncasecmp(text, "!EOD", strlen("!EOD")) ?
				 SPOOL_TEXT :
				 SPOOL_EOD,
			 card, len);
		text += len + (text[len] != '\0');
	}
}

void test_deck_add_binary(struct test_deck *deck,
			  const struct file_image *cards)
{
	for (size_t i = 0; i < cards->record_count; i++)
		add_card(deck, SPOOL_BINARY, cards->records[i].data,
			 cards->records[i].size);
}

static void on_step_begin(void *context, struct user *)
{
	struct test_deck *deck = context;

	deck->step_count++;
}

static void on_job_end(void *context, enum job_end_status outcome)
{
	struct test_deck *deck = context;

	REQUIRE_SUCCESS(coop_close(deck->coop, &(struct spool_entry){}));
	REQUIRE_SUCCESS(spool_delete(deck->system->store, &deck->cards.entry));
	deck->cards = (struct spool_writer){};
	deck->coop = nullptr;
	deck->outcome = outcome;
}

void test_deck_start(struct test_deck *deck)
{
	const struct spool_entry *entry = &deck->cards.entry;
	const struct job_request *request = &deck->head.request;
	struct job_spec spec = {
		.id = deck->id,
		.account = entry->account,
		.name = entry->name,
		.priority = entry->priority,
		.partition = 1,
		.processors = &cci_processors,
		.begin_step = on_step_begin,
		.on_end = on_job_end,
		.context = deck,
	};
	struct user *user;
	bool failed;

	statement_free(&deck->head.statement);
	memcpy(spec.note, request->accounting_note, sizeof(spec.note));
	memcpy(spec.limits, request->limits, sizeof(spec.limits));
	failed = spool_finish(deck->system->store, &deck->cards) ||
		 job_start(deck->system->monitor, &spec, &user);
	assert(!failed);
	deck->step_count = 0;
	deck->coop = coop_create(deck->system->monitor, entry);
	coop_attach(user, deck->coop);
}

const char *test_deck_wait(struct test_deck *deck)
{
	for (uint64_t elapsed = 0; deck->coop; elapsed += POLL_INTERVAL) {
		assert(elapsed < JOB_TIMEOUT);
		test_system_run_for(deck->system, POLL_INTERVAL);
	}
	test_system_run_until_idle(deck->system);
	return test_system_get_output(deck->system, SPOOL_PRINT, deck->id);
}

const char *test_deck_run(struct test_deck *deck, const char *text)
{
	test_deck_add_text(deck, text);
	test_deck_start(deck);
	return test_deck_wait(deck);
}
