// SPDX-License-Identifier: GPL-2.0-only
/* PURGE: lists the accounting file or the error log, and may clear it. */
#include "userland/rbm/log/purge.h"

#include <time.h>

int purge_run(struct disk *disk, const struct purge_request *purge,
	      struct error *error)
{
	struct buf listing = {};
	struct record_file file;
	int err =
		record_file_open(&file, disk, purge->kind, purge->clear, error);

	if (!err && purge->kind == &errfile_kind)
		errfile_list(&file, &listing);
	else if (!err)
		rbmal_list(&file, time(nullptr), &listing);
	if (!err)
		err = purge->print(purge->context, buf_get_string(&listing),
				   error);
	if (purge->clear)
		record_file_clear(&file);
	buf_free(&listing);
	return record_file_close(&file, err, error);
}
