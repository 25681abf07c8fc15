// SPDX-License-Identifier: GPL-2.0-only
/* Reads one file of a tape record by record. */
#include "userland/formats/tape/label.h"
#include "userland/formats/tape/reader.h"

int reel_read_required(struct reel *reel, struct span *block,
		       struct error *error)
{
	int status = reel_read(reel, block, error);

	if (status != REEL_END)
		return status;
	return error_set(error, EBADMSG, "the image is truncated");
}

void cursor_init(struct tape_cursor *cursor, struct reel reel,
		 const struct volume_file *file)
{
	bool is_unlabelled = file->location & LOCATION_UNLABELLED;

	cursor->reel = reel;
	cursor->reel.offset = file->location &
			      ~(LOCATION_UNLABELLED | LOCATION_BLOCKED);
	cursor->reel.in_file = cursor->reel.at_end = false;
	cursor->is_unlabelled = is_unlabelled;
	cursor->deblocker = (struct deblocker){
		.org = is_unlabelled ? FILE_RANDOM : file->attrs.org,
		.key_max = file->attrs.key_max,
		.is_salvaging = file->is_partial,
	};
	if (file->location & LOCATION_BLOCKED)
		cursor->deblocker.org = FILE_CONSECUTIVE;
	cursor->previous_key.len = 0;
}

/* A block that was lost in imaging may have become a mark. */
static bool is_followed_by_data(struct reel reel)
{
	struct span block;

	return reel_read(&reel, &block, nullptr) == REEL_BLOCK &&
	       !label_identify(block);
}

/* Returns REEL_BLOCK, REEL_END after the file's last block, or -EBADMSG. */
static int load_block(struct tape_cursor *cursor, struct error *error)
{
	struct deblocker *deblocker = &cursor->deblocker;
	struct reel *reel = &cursor->reel;
	struct span block = {};
	int status = cursor->is_unlabelled ?
			     reel_read(reel, &block, error) :
			     reel_read_required(reel, &block, error);

	if (status == REEL_BLOCK || (status < 0 && deblocker->is_salvaging &&
				     !reel->at_end && block.len))
		return deblock_start_block(deblocker, block, error) ?:
								      REEL_BLOCK;
	if (status < 0)
		return status;
	if (!deblocker->is_salvaging)
		return deblock_check_end(deblocker, error);
	return !cursor->is_unlabelled && is_followed_by_data(*reel) ? -EBADMSG :
								      REEL_END;
}

static int read_checked_record(struct tape_cursor *cursor,
			       struct record *record, struct error *error)
{
	struct deblocker *deblocker = &cursor->deblocker;
	int status;

	while (!(status = deblock_read_record(deblocker, record, error))) {
		status = load_block(cursor, error);
		if (status != REEL_BLOCK)
			return status;
	}
	if (status < 0 || deblocker->org != FILE_KEYED)
		return status;
	return check_next_key(&cursor->previous_key, &record->key, deblocker->key_max, error) ?:
		       1;
}

int check_next_key(struct name *previous_key, const struct name *key,
		   size_t key_max, struct error *error)
{
	if (!key->len || key->len > key_max)
		return error_set(
			error, EINVAL,
			"a key has %u bytes, but the file allows 1 to %zu",
			key->len, key_max);
	if (name_compare(previous_key, key) >= 0)
		return error_set(error, EINVAL, "a key is out of order");
	*previous_key = *key;
	return 0;
}

int cursor_scan_record(struct tape_cursor *cursor, struct record *record,
		       struct error *error)
{
	int status;

	while ((status = read_checked_record(cursor, record, error)) < 0 &&
	       cursor->deblocker.is_salvaging) {
		if (cursor->reel.at_end)
			return 0;
		deblock_reset(&cursor->deblocker);
	}
	return status;
}

void tape_cursor_open(struct tape_cursor *cursor, const struct tape *tape,
		      const struct volume_file *file)
{
	*cursor = (struct tape_cursor){
		.file = { .fd = tape->fd, .size = tape->index.size },
		.remaining_count = file->record_count,
		.remaining_size = file->byte_count,
	};
	cursor_init(cursor,
		    (struct reel){ .file = &cursor->file,
				   .container = tape->container },
		    file);
}

int tape_cursor_read(struct tape_cursor *cursor, struct record *record,
		     struct error *error)
{
	if (!cursor->remaining_count && !cursor->remaining_size)
		return 0;
	if (!cursor->remaining_count ||
	    cursor_scan_record(cursor, record, nullptr) <= 0)
		return error_set(
			error, EIO,
			"the image has changed since it was opened, or the host cannot read it");
	cursor->remaining_count--;
	cursor->remaining_size -= record->size;
	return 1;
}

void tape_cursor_close(struct tape_cursor *cursor)
{
	deblock_reset(&cursor->deblocker);
	reel_file_free(&cursor->file);
}
