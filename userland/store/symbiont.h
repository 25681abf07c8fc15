/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Printouts as format 1 has them: consecutive files of lines in symbiont space.
 * They are read and closed as records.h says.  No new ones are made: the system
 * now prints by way of spool.h.
 */
#ifndef UTS_STORE_SYMBIONT_H
#define UTS_STORE_SYMBIONT_H

#include "userland/store/records.h"

/* The values are stored. */
enum symbiont_queue {
	SYMBIONT_PRINTER = 1, /* a record is a line of text */
};

/* A job has at most one file in a queue, so its number is the file's ID. */
struct symbiont_id {
	enum symbiont_queue queue;
	uint32_t job;
};

/*
 * Opens the printout @id in STORE_IN mode. Closing it with STORE_RELEASE
 * deletes it.
 */
enum store_result store_read_symbiont(struct store *store,
				      const struct symbiont_id *id,
				      struct store_file **file);

/*
 * Advances @id->job, from 0, to the next in the queue. Returns
 * STORE_NO_NEXT_FILE after the last.
 */
enum store_result store_get_next_symbiont(struct store *store,
					  struct symbiont_id *id);

#endif
