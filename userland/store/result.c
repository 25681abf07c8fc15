// SPDX-License-Identifier: GPL-2.0-only
/* Maps the monitor's error codes to errno values and messages. */
#include "userland/store/internal.h"

static const struct result_info {
	enum store_result result;
	int err;
	const char *text;
} result_table[] = {
	{ STORE_OK, 0, "no error" },
	{ STORE_INCOMPLETE, EINVAL, "a name or an attribute is not valid" },
	{ STORE_NO_NEXT_FILE, ENOENT, "there are no more files" },
	{ STORE_NO_NEXT_ACCOUNT, ENOENT, "there are no more accounts" },
	{ STORE_NO_FILE, ENOENT, "no such file, account or user" },
	{ STORE_START_OF_FILE, ENODATA, "at the start of the file" },
	{ STORE_END_OF_FILE, ENODATA, "at the end of the file" },
	{ STORE_BAD_NEW_NAME, EINVAL, "the new name is not valid" },
	{ STORE_NAME_IN_USE, EEXIST, "the name is in use" },
	{ STORE_NO_KEY_TO_CHANGE, ENODATA, "no record has that key" },
	{ STORE_DENIED, EACCES, "a password or an access list forbids it" },
	{ STORE_BUSY, EBUSY, "the file is open in a job" },
	{ STORE_INCONSISTENT, EINVAL, "the file's organisation forbids it" },
	{ STORE_OUT_OF_SEQUENCE, EINVAL, "no record has just been read" },
	{ STORE_KEY_EXISTS, EEXIST, "a record has that key" },
	{ STORE_NEW_KEY_NEEDED, EINVAL, "the record needs a new key" },
	{ STORE_KEY_OUT_OF_ORDER, EINVAL, "the key is out of order" },
	{ STORE_WRITE_ONLY, EBADF, "the file is open for writing only" },
	{ STORE_READ_ERROR, EIO, "the store could not be read" },
	{ STORE_BAD_KEY, EINVAL, "bad key length or granule number" },
	{ STORE_NO_KEY, ENODATA, "no record has that key" },
	{ STORE_READ_ONLY, EBADF, "the file is open for reading only" },
	{ STORE_WRITE_ERROR, EIO, "the store could not be written" },
	{ STORE_RECORD_TOO_LONG, EFBIG, "the record is too long" },
	{ STORE_RELEASE_WHILE_READ, EBUSY, "a job is reading the file" },
	{ STORE_REPLACE_WHILE_READ, EBUSY, "a job is reading the file" },
	{ STORE_FULL, ENOSPC, "there is no space left" },
	{ STORE_DAMAGED, EIO, "the store is damaged: run uts fsck" },
	{ STORE_WAIT, EAGAIN, "waiting for ALLOCAT" },
};

static struct result_info get_result_info(enum store_result result)
{
	for (size_t i = 0; i < ARRAY_SIZE(result_table); i++)
		if (result_table[i].result == result)
			return result_table[i];
	return (struct result_info){ result, EIO, "unknown error" };
}

int store_result_to_errno(enum store_result result)
{
	return -get_result_info(result).err;
}

const char *store_explain_result(const struct store *store,
				 enum store_result result)
{
	if (result && result == store->db.explained_result)
		return store->db.reason.text;
	return get_result_info(result).text;
}
