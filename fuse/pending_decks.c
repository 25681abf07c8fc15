// SPDX-License-Identifier: GPL-2.0-only
/* Checks and submits the decks that are written into symbiont/reader/. */
#include "fuse/pending_decks.h"

#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/batch/batch.h"

#define DECKS_MAX 256

void pending_decks_init(struct pending_decks *pending_decks,
			struct batch *batch)
{
	*pending_decks = (struct pending_decks){ .batch = batch };
	list_init(&pending_decks->decks);
}

static void free_deck(struct pending_decks *pending_decks,
		      struct pending_deck *deck)
{
	assert(pending_decks->deck_count);
	pending_decks->deck_count--;
	list_del(&deck->link);
	buf_free(&deck->text);
	free(deck->name);
	free(deck);
}

void pending_decks_destroy(struct pending_decks *pending_decks)
{
	struct pending_deck *deck, *tmp;

	list_for_each_entry_safe(deck, tmp, &pending_decks->decks, link)
		free_deck(pending_decks, deck);
}

struct pending_deck *pending_decks_find(struct pending_decks *pending_decks,
					const char *name)
{
	struct pending_deck *deck;

	list_for_each_entry(deck, &pending_decks->decks, link)
		if (deck->name && !strcmp(deck->name, name))
			return deck;
	return nullptr;
}

void pending_decks_list(struct pending_decks *pending_decks,
			struct tree_list *list)
{
	struct pending_deck *deck;

	list_for_each_entry(deck, &pending_decks->decks, link)
		if (deck->name && deck->is_saved)
			tree_list_entry(list, deck->name, S_IFREG);
}

int pending_decks_begin_write(struct pending_decks *pending_decks,
			      const char *name, void **write_state)
{
	struct pending_deck *deck = pending_decks_find(pending_decks, name);

	if (!pending_decks->batch)
		return -EACCES;
	if (!deck && pending_decks->deck_count == DECKS_MAX)
		return -ENOSPC;
	if (!deck) {
		deck = xcalloc(1, sizeof(*deck));
		deck->name = xstrdup(name);
		deck->version = ++pending_decks->version;
		list_add_tail(&deck->link, &pending_decks->decks);
		pending_decks->deck_count++;
	}
	deck->is_open = true;
	*write_state = deck;
	return 0;
}

static bool is_hidden(const char *name)
{
	return *name == '.';
}

/* The submission of a large deck continues in the background. */
static int submit_deck(struct pending_decks *pending_decks, struct deck *deck,
		       struct error *error)
{
	const struct submitter submitter =
		submitter_from_reader(pending_decks->batch);
	struct submission *submission =
		submission_start(pending_decks->batch, &submitter, deck);
	int err = submission->err == -EINPROGRESS ? 0 : submission->err;

	if (err)
		error_format(error, "%s", submission->error.text);
	submission_release(submission);
	return err;
}

/*
 * Checks @text, and optionally submits it. The errno is one that cp can
 * explain.
 */
static int process_deck_text(struct pending_decks *pending_decks,
			     const struct buf *text, bool should_submit,
			     struct error *error)
{
	struct deck deck = {};
	int err = deck_from_text(&deck, text->data, text->len, error);

	if (!err)
		err = batch_check_space(pending_decks->batch, &deck, error);
	if (!err && should_submit)
		err = submit_deck(pending_decks, &deck, error);
	deck_free(&deck);
	if (err == -EAGAIN)
		return -ENOSPC;
	return err == -ENOEXEC ? -EINVAL : err;
}

int pending_decks_save(struct pending_decks *pending_decks,
		       struct pending_deck *deck, const struct buf *content,
		       struct error *error)
{
	int err = content->len ? process_deck_text(pending_decks, content,
						   false, error) :
				 0;

	/* The version stays after a failure, so the writer's text does too. */
	deck->text.len = 0;
	if (err)
		return err;
	buf_add(&deck->text, content->data, content->len);
	deck->is_saved = true;
	deck->version = ++pending_decks->version;
	return 0;
}

void pending_decks_end_write(struct pending_decks *pending_decks,
			     struct pending_deck *deck)
{
	struct error error;

	deck->is_open = false;
	if (deck->name && deck->is_saved && is_hidden(deck->name))
		return;
	if (deck->name && deck->text.len &&
	    process_deck_text(pending_decks, &deck->text, true, &error))
		monitor_log_console(pending_decks->batch->monitor,
				    "DECK %s NOT SUBMITTED: %s", deck->name,
				    error.text);
	free_deck(pending_decks, deck);
}

void pending_decks_remove(struct pending_decks *pending_decks,
			  struct pending_deck *deck)
{
	free(deck->name);
	deck->name = nullptr;
	if (!deck->is_open)
		free_deck(pending_decks, deck);
}

int pending_decks_rename(struct pending_decks *pending_decks,
			 struct pending_deck *deck, const char *name,
			 struct error *error)
{
	struct pending_deck *replaced = pending_decks_find(pending_decks, name);
	int err;

	if (replaced == deck)
		return 0;
	if (!deck->is_open && !is_hidden(name)) {
		err = process_deck_text(pending_decks, &deck->text, true,
					error);
		if (!err)
			free_deck(pending_decks, deck);
		return err;
	}
	if (replaced)
		pending_decks_remove(pending_decks, replaced);
	free(deck->name);
	deck->name = xstrdup(name);
	return 0;
}
