/* SPDX-License-Identifier: GPL-2.0-only */
/* Creates printouts of format 1, which the product now only reads. */
#ifndef UTS_SELFTESTS_STORE_PRINTOUT_H
#define UTS_SELFTESTS_STORE_PRINTOUT_H

#include "userland/store/internal.h"
#include "userland/store/symbiont.h"

/*
 * Opens the printout of @caller's job for update, at its end, and creates it if
 * it is missing.
 */
static inline enum store_result open_printout(struct store *store,
					      const struct store_caller *caller,
					      struct store_file **file)
{
	const struct qualified_name name = { FILE_SCOPE_SYMBIONT +
						     SYMBIONT_PRINTER,
					     caller->job, caller->account,
					     caller->user };
	enum store_result result = STORE_OK;
	struct file_entry entry;

	store_begin_transaction(store);
	if (!entry_find(store, &name, &entry)) {
		entry.device = STORE_SYMBIONT_SPACE;
		entry.stat.attrs.org = FILE_CONSECUTIVE;
		entry_create(store, &entry);
		entry_set_name(store, &entry, &name);
		result = granules_resize(store, &entry, false);
		entry_update(store, &entry);
	}
	result = store_end_transaction(store, result);
	if (result)
		return result;
	*file = file_attach(store, &store_owner, &entry, STORE_INOUT);
	store_seek_end(*file);
	return STORE_OK;
}

#endif
