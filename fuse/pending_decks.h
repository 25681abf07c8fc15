/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The decks that are being written into symbiont/reader/.  A writer may close
 * its file many times, as a shell's does, so a deck is checked at each close and
 * submitted at the last.  One with a hidden name waits to be renamed.
 */
#ifndef UTS_FUSE_PENDING_DECKS_H
#define UTS_FUSE_PENDING_DECKS_H

#include "fuse/tree.h"
#include "userland/base/list.h"

struct batch;

struct pending_decks {
	struct batch *batch;
	struct list_head decks;
	unsigned int deck_count;
	uint64_t version;
};

struct pending_deck {
	struct list_head link;
	char *name; /* NULL once it has been removed */
	struct buf text;
	uint64_t version;
	bool is_open;
	bool is_saved; /* until then the front shows it, and the tree does not */
};

/* Initializes an empty list. If @batch is NULL, all writes are rejected. */
void pending_decks_init(struct pending_decks *pending_decks,
			struct batch *batch);

/* Frees all the decks without submitting them. */
void pending_decks_destroy(struct pending_decks *pending_decks);

/* Returns the deck called @name, or NULL. */
struct pending_deck *pending_decks_find(struct pending_decks *pending_decks,
					const char *name);

/* Adds the names of the saved decks to @list. */
void pending_decks_list(struct pending_decks *pending_decks,
			struct tree_list *list);

/*
 * Finds or creates the deck @name, and sets *@write_state to it. Returns 0,
 * -EACCES if the system is down, or -ENOSPC if there are too many decks.
 */
int pending_decks_begin_write(struct pending_decks *pending_decks,
			      const char *name, void **write_state);

/* Checks @content and makes it the text of @deck. Returns 0 or -errno. */
int pending_decks_save(struct pending_decks *pending_decks,
		       struct pending_deck *deck, const struct buf *content,
		       struct error *error);

/*
 * Submits and frees @deck, unless its name is hidden. A failure is reported on
 * the operator's console.
 */
void pending_decks_end_write(struct pending_decks *pending_decks,
			     struct pending_deck *deck);

/*
 * Renames @deck to @name, or submits it if it is closed and @name is not
 * hidden. Returns 0 or -errno.
 */
int pending_decks_rename(struct pending_decks *pending_decks,
			 struct pending_deck *deck, const char *name,
			 struct error *error);

/* Removes the name of @deck, and frees the deck unless it is open. */
void pending_decks_remove(struct pending_decks *pending_decks,
			  struct pending_deck *deck);

#endif
