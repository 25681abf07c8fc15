// SPDX-License-Identifier: GPL-2.0-only
/* Gets and sets an open file's position, and reads its contents. */
#include "userland/store/position.h"

#include "userland/store/internal.h"

enum store_mode store_get_file_mode(const struct store_file *file)
{
	return file->mode;
}

struct file_position store_get_position(const struct store_file *file)
{
	return (struct file_position){ file->next_record, file->key,
				       file->after_key, file->just_read };
}

void store_set_position(struct store_file *file,
			const struct file_position *position)
{
	file->next_record =
		MIN(position->next_record, file->entry.stat.record_count);
	file->key = position->key;
	file->after_key = position->after_key;
	file->just_read = position->just_read;
}

static enum store_result get_granules(struct store_file *file,
				      struct file_image *image)
{
	enum store_result result = STORE_OK;
	uint8_t granule[GRANULE_SIZE];

	while (image->record_count < file->entry.stat.record_count &&
	       !(result = store_read_granules(file, image->record_count,
					      granule, sizeof(granule))))
		file_image_add_record(image, nullptr, granule, sizeof(granule));
	return result;
}

static enum store_result get_records(struct store_file *file,
				     struct file_image *image)
{
	enum store_result result;
	struct record record;

	store_seek_start(file);
	while (!(result = store_read_next(file, &record)))
		file_image_add_record(image, &record.key, record.data,
				      record.size);
	return result == STORE_END_OF_FILE ? STORE_OK : result;
}

enum store_result store_get_open_file(struct store_file *file,
				      struct file_image *image)
{
	struct file_position position = store_get_position(file);
	enum store_mode mode = file->mode;
	enum store_result result;

	*image = (struct file_image){ .attrs = file->entry.stat.attrs };
	if (mode == STORE_OUT)
		file->mode = STORE_OUTIN;
	result = image->attrs.org == FILE_RANDOM ? get_granules(file, image) :
						   get_records(file, image);
	file->mode = mode;
	store_set_position(file, &position);
	return result;
}
