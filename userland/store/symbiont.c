// SPDX-License-Identifier: GPL-2.0-only
/* Accesses the printouts that stores of format 1 hold. */
#include "userland/store/symbiont.h"

#include "userland/store/internal.h"

static enum store_result find_printout(struct store *store,
				       const struct symbiont_id *id,
				       struct file_entry *entry)
{
	struct qualified_name qualified_name = {
		.scope = FILE_SCOPE_SYMBIONT + id->queue,
		.job = id->job,
	};

	return db_finish_read(&store->db,
			      entry_find(store, &qualified_name, entry) ?
				      STORE_OK :
				      STORE_NO_FILE);
}

enum store_result store_read_symbiont(struct store *store,
				      const struct symbiont_id *id,
				      struct store_file **file)
{
	struct file_entry entry;
	enum store_result result = find_printout(store, id, &entry);

	*file = result ? nullptr :
			 file_attach(store, &store_owner, &entry, STORE_IN);
	return result;
}

enum store_result store_get_next_symbiont(struct store *store,
					  struct symbiont_id *id)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT job FROM files WHERE place = ? AND job > ? AND job <= ? ORDER BY job",
		db_wrap_int(FILE_SCOPE_SYMBIONT + id->queue),
		db_wrap_int(id->job), db_wrap_int(UINT32_MAX));

	if (row)
		id->job = db_get_integer(row);
	return db_finish_read(&store->db, row ? STORE_OK : STORE_NO_NEXT_FILE);
}
