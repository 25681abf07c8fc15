// SPDX-License-Identifier: GPL-2.0-only
/* Record access for an open file: consecutive, keyed or random. */
#include <endian.h>

#include "userland/monitor/io/internal.h"
#include "userland/store/position.h"

static struct store_file *get_store_file(const struct dcb *dcb)
{
	return svc_get_store_file(dcb->file);
}

static enum file_org get_organization(const struct dcb *dcb)
{
	return store_get_file_stat(get_store_file(dcb))->attrs.org;
}

/* The key buffer of a random file holds the granule of the next transfer. */
static void seek_granule(struct dcb *dcb, uint32_t granule)
{
	uint32_t word = htobe32(granule);

	dcb->next_granule = granule;
	io_write_bytes(dcb->program, dcb_get(dcb, DCB_KEY_BUFFER), &word,
		       sizeof(word));
}

static uint32_t get_start_granule(const struct dcb *dcb,
				  const struct io_transfer *transfer)
{
	return transfer->has_granule ? transfer->granule : dcb->next_granule;
}

/* A transfer that starts in the file but is too long stops at its end. */
static uint32_t clip_to_file(const struct dcb *dcb, uint32_t start_granule,
			     uint32_t size)
{
	uint64_t granule_count =
		store_get_file_stat(get_store_file(dcb))->record_count;

	return start_granule < granule_count ?
		       MIN(size,
			   (granule_count - start_granule) * GRANULE_SIZE) :
		       size;
}

static unsigned int
transfer_granules(struct dcb *dcb, struct io_transfer *transfer, bool is_write)
{
	uint32_t start_granule = get_start_granule(dcb, transfer);
	uint32_t size = clip_to_file(dcb, start_granule, transfer->size);
	struct buf *data = &dcb->program->io->record;
	unsigned int code;

	if (is_write) {
		code = store_write_granules(get_store_file(dcb), start_granule,
					    transfer->record.data, size);
	} else {
		data->len = 0;
		transfer->record.data = buf_extend(data, size + 1);
		code = store_read_granules(get_store_file(dcb), start_granule,
					   data->data, size);
	}
	if (code)
		return code;
	transfer->record.size = size;
	seek_granule(dcb, start_granule + DIV_ROUND_UP(size, GRANULE_SIZE));
	return size < transfer->size ? IO_PAST_LAST_GRANULE : 0;
}

static unsigned int read_adjacent_record(struct dcb *dcb, bool backwards,
					 struct record *record)
{
	return backwards ? store_read_previous(get_store_file(dcb), record) :
			   store_read_next(get_store_file(dcb), record);
}

/* At the end of a keyed file, the key buffer holds the last key. */
static void publish_last_key(struct dcb *dcb)
{
	struct file_position position = store_get_position(get_store_file(dcb));
	struct record record;

	if (get_organization(dcb) == FILE_KEYED &&
	    !store_read_previous(get_store_file(dcb), &record))
		dcb_set_key(dcb, &record.key);
	store_set_position(get_store_file(dcb), &position);
}

unsigned int file_read(struct dcb *dcb, struct io_transfer *transfer)
{
	struct record *record = &transfer->record;
	unsigned int code;

	if (get_organization(dcb) == FILE_RANDOM)
		return transfer_granules(dcb, transfer, false);
	if (transfer->has_key)
		code = store_read_key(get_store_file(dcb), &record->key,
				      record);
	else
		code = read_adjacent_record(dcb, transfer->backwards, record);
	if (record->key.len)
		dcb_set_key(dcb, &record->key);
	else if (code == STORE_END_OF_FILE)
		publish_last_key(dcb);
	return code;
}

/*
 * Stores the key of the next record in the key buffer, without changing the
 * position.
 */
static void publish_next_key(struct dcb *dcb)
{
	struct record record;

	if (get_organization(dcb) != FILE_KEYED ||
	    store_read_next(get_store_file(dcb), &record)) {
		publish_last_key(dcb);
		return;
	}
	dcb_set_key(dcb, &record.key);
	store_seek_key(get_store_file(dcb), &record.key);
}

/* A new file takes only keys that are declared new, and in order unless DIRECT. */
static unsigned int check_new_file_key(struct dcb *dcb,
				       const struct io_transfer *transfer)
{
	struct file_position position = store_get_position(get_store_file(dcb));
	struct record previous;
	int order;

	if (!transfer->has_key || transfer->mode == STORE_REPLACE_KEY)
		return STORE_NEW_KEY_NEEDED;
	if (dcb_get(dcb, DCB_ACCESS) == DCB_DIRECT_ACCESS)
		return 0;
	previous.key = position.key;
	if (dcb_get(dcb, DCB_LAST_OPERATION) != OPERATION_WRITE) {
		if (store_read_previous(get_store_file(dcb), &previous))
			previous.key.len = 0;
		store_set_position(get_store_file(dcb), &position);
	}
	order = name_compare(&transfer->record.key, &previous.key);
	if (order <= 0)
		return order ? STORE_KEY_OUT_OF_ORDER : STORE_KEY_EXISTS;
	return dcb_get(dcb, DCB_LAST_OPERATION) == OPERATION_WRITE ?
		       0 :
		       store_truncate(get_store_file(dcb));
}

static unsigned int write_keyed_record(struct dcb *dcb,
				       const struct io_transfer *transfer)
{
	const struct record *record = &transfer->record;
	unsigned int code = dcb->is_new ? check_new_file_key(dcb, transfer) : 0;

	if (code)
		return code;
	code = svc_write_record(dcb_get_user(dcb), dcb->file,
				transfer->has_key ? &record->key : nullptr,
				transfer->mode, record->data, record->size);
	if (code == STORE_KEY_EXISTS || code == STORE_NO_KEY_TO_CHANGE) {
		store_seek_key(get_store_file(dcb), &record->key);
		publish_next_key(dcb);
	} else if (!code && transfer->has_key) {
		dcb_set_key(dcb, &record->key);
	}
	return code;
}

unsigned int file_write(struct dcb *dcb, struct io_transfer *transfer)
{
	const struct record *record = &transfer->record;

	if (get_organization(dcb) == FILE_RANDOM)
		return transfer_granules(dcb, transfer, true);
	if (get_organization(dcb) == FILE_KEYED)
		return write_keyed_record(dcb, transfer);
	if (!record->size)
		return store_truncate(get_store_file(dcb));
	return svc_write_record(dcb_get_user(dcb), dcb->file, nullptr,
				transfer->mode, record->data, record->size);
}

/* After a backward read, the record just read is the next one. */
static unsigned int delete_consecutive_record(struct dcb *dcb)
{
	struct record record;

	if (dcb_get(dcb, DCB_LAST_OPERATION) != OPERATION_READ ||
	    (dcb_get(dcb, DCB_BACKWARDS) &&
	     store_read_next(get_store_file(dcb), &record)))
		return STORE_OUT_OF_SEQUENCE;
	return store_delete_previous(get_store_file(dcb));
}

unsigned int file_delete_record(struct dcb *dcb, const struct name *key)
{
	unsigned int code;

	if (get_organization(dcb) == FILE_RANDOM)
		return 0;
	if (get_organization(dcb) == FILE_CONSECUTIVE)
		return delete_consecutive_record(dcb);
	code = store_delete_record(get_store_file(dcb), key);
	if (code == STORE_NO_KEY_TO_CHANGE && key) {
		store_seek_key(get_store_file(dcb), key);
		publish_next_key(dcb);
	}
	return code;
}

unsigned int file_skip(struct dcb *dcb, bool backwards, uint32_t *count)
{
	struct record record;
	unsigned int code = 0;

	while (*count &&
	       !(code = read_adjacent_record(dcb, backwards, &record))) {
		--*count;
		io_record_break(dcb->program, svc_yield(dcb_get_user(dcb)));
	}
	if (code == STORE_END_OF_FILE)
		publish_last_key(dcb);
	else if (!code)
		publish_next_key(dcb);
	return code;
}

/* Positioning does not apply to a random file. */
void file_seek(struct dcb *dcb, bool to_end)
{
	if (get_organization(dcb) == FILE_RANDOM)
		return;
	if (to_end)
		store_seek_end(get_store_file(dcb));
	else
		store_seek_start(get_store_file(dcb));
}
