// SPDX-License-Identifier: GPL-2.0-only
/* Validates each job of a deck against the identity that submits it. */
#include "userland/batch/internal.h"

#include <string.h>

#include "userland/base/alloc.h"

struct head_scan {
	struct job_head head;
	const struct deck_card *statement_start; /* its first card */
};

static bool allow_any_user(const void *, const struct store_user *)
{
	return true;
}

struct submitter submitter_from_reader(const struct batch *batch)
{
	return (struct submitter){ .account = batch->config.account,
				   .name = batch->config.name,
				   .priority_max = PRIORITY_MAX,
				   .can_run_as = allow_any_user,
				   .uses_card_reader = true };
}

struct submitter submitter_from_user(const struct jit *jit)
{
	return (struct submitter){
		.account = jit->account,
		.name = jit->name,
		.priority_max = PRIORITY_MAX,
		.can_run_as = jit->privilege >= PRIVILEGE_ALL_FILES ?
				      allow_any_user :
				      nullptr,
	};
}

/* Passes @card to the head parser. A NULL @card ends the input. */
static enum head_state scan_card(struct head_scan *scan,
				 const struct deck_card *card)
{
	const struct cci_statement *statement = &scan->head.statement;
	bool was_continued = statement->is_continued;
	const char *text = card ? (const char *)card->data : nullptr;
	enum head_state state =
		job_head_add_card(&scan->head, text, card ? card->size : 0);

	if (text && *text == CONTROL_MARK && !was_continued)
		scan->statement_start = card;
	return state;
}

/* Returns the control card that is @index control cards after @card. */
static const struct deck_card *find_continuation(const struct deck_card *card,
						 size_t index)
{
	while (index) {
		card++;
		index -= card->size && *card->data == CONTROL_MARK;
	}
	return card;
}

static void scan_head(struct head_scan *scan, struct deck_job *job,
		      const struct deck_card *first_card)
{
	const struct deck_card *card = first_card;
	const struct deck_card *end = card + job->card_count;
	const struct cci_statement *statement = &scan->head.statement;
	enum head_state state = HEAD_INCOMPLETE;
	size_t index;

	for (; state == HEAD_INCOMPLETE; card++)
		state = scan_card(scan, card < end && card->code == SPOOL_TEXT ?
						card :
						nullptr);
	if (state == HEAD_COMPLETE)
		return;
	index = statement_find_error_card(statement);
	job->result.error_in_job_card = scan->statement_start == first_card;
	/* Column 1 holds the control mark. */
	deck_set_job_error(job, find_continuation(scan->statement_start, index),
			   statement->error_offset -
				   statement->cards[index].offset + 2,
			   statement->error_message);
}

/*
 * Returns the column of the account, or of the name if @find_name, on a !JOB
 * card.
 */
static size_t find_identity_column(const struct deck_card *card, bool find_name)
{
	const char *text = (const char *)card->data;
	size_t offset = 1 + strspn(text + 1, " ") + strlen("JOB");

	if (find_name && strchr(text, ','))
		offset = strchr(text, ',') + 1 - text;
	return offset + strspn(text + offset, " ") + 1;
}

/* The error does not reveal which users exist in another account. */
static void check_identity(const struct submitter *submitter,
			   struct store *store, struct deck_job *job,
			   const struct deck_card *card,
			   const struct spool_entry *entry)
{
	bool is_account_known =
		entry->account.len &&
		name_equal(&entry->account, &submitter->account);
	struct store_user user;
	int64_t modified_time;

	if (!store_get_user(store, &entry->account, &entry->name, &user) &&
	    ((is_account_known && name_equal(&entry->name, &submitter->name)) ||
	     (submitter->can_run_as &&
	      submitter->can_run_as(submitter->context, &user))))
		return;
	if (submitter->can_run_as == allow_any_user)
		is_account_known = !store_find_account(store, &entry->account,
						       &modified_time);
	job->result.error_in_job_card = true;
	deck_set_job_error(
		job, card, find_identity_column(card, is_account_known),
		is_account_known ? "ILLEGAL NAME" : "ILLEGAL ACCOUNT");
}

struct spool_entry submitter_validate_job(const struct submitter *submitter,
					  struct store *store,
					  const struct deck *deck,
					  struct deck_job *job)
{
	const struct deck_card *first_card = deck->cards + job->first_card;
	struct head_scan *scan = xcalloc(1, sizeof(*scan));
	const struct job_request *request = &scan->head.request;
	struct spool_entry entry = {
		.kind = SPOOL_INPUT,
		.state = SPOOL_WRITING,
		.account = submitter->account,
		.name = submitter->name,
		.station = submitter->station,
	};
	uint32_t priority;

	if (!job->result.error_message)
		scan_head(scan, job, first_card);
	if (job->result.error_message)
		goto out;
	if (request->account.len) {
		entry.account = request->account;
		entry.name = request->name;
	}
	priority = request->has_priority ? request->priority : PRIORITY_DEFAULT;
	entry.priority = MIN(priority, submitter->priority_max);
	job->result.priority_lowered = request->has_priority &&
				       entry.priority < priority;
	check_identity(submitter, store, job, first_card, &entry);
out:
	statement_free(&scan->head.statement);
	free(scan);
	return entry;
}
