/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares what the files of this directory share, and no other code uses. */
#ifndef UTS_BATCH_SPOOL_INTERNAL_H
#define UTS_BATCH_SPOOL_INTERNAL_H

#include "userland/batch/spool/spool.h"

/*
 * Appends the text of the whole file @entry to @out, and yields through @caller
 * at intervals. Returns the store's result.
 */
enum store_result formatter_add_file(struct buf *out, struct store *store,
				     const struct store_caller *caller,
				     const struct spool_entry *entry);

/* Appends to @out the banner page of @entry, which identifies the listing. */
void banner_add_page(struct buf *out, const struct spool_entry *entry);

#endif
