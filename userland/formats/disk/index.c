// SPDX-License-Identifier: GPL-2.0-only
/* Reads the chains of index blocks that hold directories and keyed files. */
#include "userland/formats/disk/internal.h"

/* Brent's algorithm: the saved address changes at each power of two. */
bool loop_detector_visit(struct loop_detector *detector, uint32_t address)
{
	uint64_t step = ++detector->step_count;

	if (address == detector->saved_address)
		return true;
	if (!(step & (step - 1)))
		detector->saved_address = address;
	return false;
}

static size_t get_used_size(const struct granule *block)
{
	return field_get(block->bytes + BLOCK_USED_SIZE, 2);
}

/* Equal keys are the pieces of one record. */
static const char *check_keys(const struct index_cursor *cursor)
{
	const struct granule *block = &cursor->block;
	struct name previous = cursor->last_key, key;

	for (size_t offset = BLOCK_ENTRIES; offset < get_used_size(block);
	     offset += cursor->entry_size) {
		const uint8_t *entry = block->bytes + offset;

		if (entry[0] >= cursor->key_size ||
		    !name_from_bytes(&key, entry + 1, entry[0]))
			return "a key in the index is too long";
		if (!key.len)
			continue;
		if (name_compare(&key, &previous) < 0)
			return "the keys in the index are out of order";
		previous = key;
	}
	return nullptr;
}

/* Returns the fault in the block that has just been read, or NULL. */
static const char *check_block(const struct index_cursor *cursor)
{
	const uint8_t *bytes = cursor->block.bytes;
	size_t used_size = get_used_size(&cursor->block);
	bool follows_root = cursor->is_root && cursor->block_count == 1;
	bool is_pack_root = cursor->is_root && cursor->disk->is_private;
	size_t capacity = bytes[BLOCK_FLAGS] & BLOCK_IS_GRANULE ?
				  GRANULE_SIZE :
				  DISK_SECTOR_SIZE;

	if (!follows_root &&
	    field_get(bytes + BLOCK_PREVIOUS, 4) != cursor->address)
		return "the block does not link back to the one before it";
	if ((bytes[BLOCK_KEY_SIZE] != cursor->key_size && !is_pack_root) ||
	    bytes[BLOCK_FLAGS] & BLOCK_LEVEL || used_size < BLOCK_ENTRIES ||
	    (used_size > capacity && !is_pack_root) ||
	    used_size > GRANULE_SIZE ||
	    (used_size - BLOCK_ENTRIES) % cursor->entry_size)
		return "the header of the index block is invalid";
	return check_keys(cursor);
}

static int read_block(struct index_cursor *cursor, uint32_t address,
		      struct error *error)
{
	int err =
		disk_read_granule(cursor->disk, address, &cursor->block, error);
	const char *fault = err ? nullptr : check_block(cursor);

	return fault ? disk_report_damage(cursor->disk, address, fault, error) :
		       err;
}

static int advance_block(struct index_cursor *cursor, struct error *error)
{
	const uint8_t *bytes = cursor->block.bytes;
	uint32_t address = cursor->next_address;
	struct error main_error;
	int err;

	if (loop_detector_visit(&cursor->loop_detector, address))
		return disk_report_damage(cursor->disk, address,
					  "the chain of blocks loops", error);
	err = read_block(cursor, address, &main_error);
	if (err && (!cursor->next_dual_address ||
		    read_block(cursor, cursor->next_dual_address, nullptr)))
		return error_set(error, -err, "%s", main_error.text);
	if (err)
		cursor->recovered_error = main_error;
	observer_notify(&cursor->observer, address);
	cursor->address = address;
	cursor->block_count++;
	cursor->offset = BLOCK_ENTRIES;
	cursor->next_address = field_get(bytes + BLOCK_NEXT, 4);
	cursor->next_dual_address =
		cursor->has_duals ? field_get(bytes + BLOCK_NEXT_DUAL, 4) : 0;
	return 0;
}

int index_read_entry(struct index_cursor *cursor, const uint8_t **entry,
		     struct name *key, struct error *error)
{
	do {
		while (cursor->offset >= get_used_size(&cursor->block)) {
			int err;

			if (!cursor->next_address)
				return 0;
			err = advance_block(cursor, error);
			if (err)
				return err;
		}
		*entry = cursor->block.bytes + cursor->offset;
		cursor->offset += cursor->entry_size;
	} while (!**entry);
	name_from_bytes(key, *entry + 1, **entry);
	cursor->last_key = *key;
	return 1;
}
