// SPDX-License-Identifier: GPL-2.0-only
/* Reads the account directory and the file directories. */
#include "userland/formats/disk/internal.h"
#include "userland/formats/parameters.h"

struct index_cursor directory_open_accounts(const struct disk_set *disk)
{
	return (struct index_cursor){
		.disk = disk,
		.key_size = disk->is_private ? PACK_ACCOUNT_KEY_SIZE :
					       PUBLIC_ACCOUNT_KEY_SIZE,
		.entry_size = disk->is_private ? PACK_ACCOUNT_SIZE :
						 PUBLIC_ACCOUNT_SIZE,
		.next_address = disk->root_address,
		.has_duals = !disk->is_private,
		.is_root = true,
	};
}

int directory_read_account(struct index_cursor *cursor,
			   struct disk_account *account, struct error *error)
{
	const uint8_t *entry;
	struct span name;
	struct name key;
	int result = index_read_entry(cursor, &entry, &key, error);

	if (result <= 0)
		return result;
	name = span_create(entry + cursor->key_size - ACCOUNT_LEN_MAX,
			   ACCOUNT_LEN_MAX);
	*account = (struct disk_account){
		.name = span_read_padded_name(&name, ACCOUNT_LEN_MAX),
		.entry_offset = entry - cursor->block.bytes,
	};
	if (cursor->disk->is_private) {
		account->directory_address =
			field_get(entry + PACK_ACCOUNT_DIRECTORY, 4);
	} else {
		account->directory_address =
			field_get(entry + PUBLIC_ACCOUNT_DIRECTORY, 3);
		account->dual_address =
			field_get(entry + PUBLIC_ACCOUNT_DUAL, 3);
	}
	return 1;
}

struct index_cursor directory_open_files(const struct disk_set *disk,
					 const struct disk_account *account)
{
	return (struct index_cursor){
		.disk = disk,
		.key_size = FILE_ENTRY_KEY_SIZE,
		.entry_size = FILE_ENTRY_SIZE,
		.next_address = account->directory_address,
		.next_dual_address = account->dual_address,
		.has_duals = !disk->is_private,
	};
}

/* A new directory has an entry whose name is one zero byte. */
static bool is_placeholder(const struct name *name)
{
	return name->len == 1 && !name->bytes[0];
}

int directory_read_file(struct index_cursor *cursor,
			struct directory_entry *entry, struct error *error)
{
	struct name previous = cursor->last_key;
	const uint8_t *bytes;
	int result;

	do {
		result = index_read_entry(cursor, &bytes, &entry->name, error);
	} while (result > 0 && (is_placeholder(&entry->name) ||
				name_equal(&entry->name, &previous)));
	if (result > 0)
		entry->fit_address = field_get(bytes + FILE_ENTRY_FIT, 4);
	return result;
}
