// SPDX-License-Identifier: GPL-2.0-only
/* Reads the records of keyed, consecutive and random files. */
#include "userland/formats/disk/internal.h"

constexpr uint32_t UNBLOCKED_LENGTH_BASE = 2033;

struct record_reader {
	const struct disk_set *disk;
	const struct fit *fit;
	const struct granule_observer *observer;
	struct file_image *image;
	struct error *error;
	uint32_t address; /* of the block being read, for messages */
	uint64_t byte_count;

	/* The record being joined. */
	struct name key;
	struct buf record;
	bool is_continued;

	/* The data granule that was read last. */
	uint32_t data_address;
	struct granule data;
};

static int report_damage(const struct record_reader *reader, const char *cause)
{
	return disk_report_damage(reader->disk, reader->address, cause,
				  reader->error);
}

static int load_data_granule(struct record_reader *reader, uint32_t address)
{
	struct error cause;
	int err;

	if (address && address == reader->data_address)
		return 0;
	err = disk_read_granule(reader->disk, address, &reader->data, &cause);
	if (err)
		return report_damage(reader, cause.text);
	observer_notify(reader->observer, address);
	reader->data_address = address;
	return 0;
}

static void finish_record(struct record_reader *reader)
{
	file_image_add_record(reader->image, &reader->key, reader->record.data,
			      reader->record.len);
	reader->record.len = 0;
	reader->is_continued = false;
}

static int add_piece(struct record_reader *reader, const uint8_t *bytes,
		     size_t size, bool is_continued)
{
	reader->byte_count += size;
	if (reader->record.len + size > RECORD_SIZE_MAX)
		return report_damage(reader, "a record is longer than 1 MiB");
	if (reader->byte_count > DISK_IMAGE_SIZE_MAX)
		return report_damage(reader, "the file is larger than a disk");
	buf_add(&reader->record, bytes, size);
	reader->is_continued = is_continued;
	if (!is_continued)
		finish_record(reader);
	return 0;
}

/* @fields is the part of an index entry after its @key. */
static int read_keyed_piece(struct record_reader *reader,
			    const struct name *key, const uint8_t *fields)
{
	size_t offset = field_get(fields + PIECE_OFFSET, 2);
	size_t length = field_get(fields + PIECE_LENGTH, 2);
	bool is_first = fields[PIECE_FLAGS] & ENTRY_IS_FIRST_PIECE;
	int err = 0;

	if (is_first == reader->is_continued ||
	    is_first == name_equal(key, &reader->key))
		return report_damage(reader,
				     "a record's pieces are out of sequence");
	if (length && offset + length > GRANULE_SIZE)
		return report_damage(reader,
				     "a piece lies outside its granule");
	if (length)
		err = load_data_granule(reader,
					field_get(fields + PIECE_ADDRESS, 4));
	reader->key = *key;
	return err   ?:
		       add_piece(reader,
				 reader->data.bytes + (length ? offset : 0),
				 length,
				 fields[PIECE_FLAGS] & ENTRY_IS_CONTINUED);
}

static int read_keyed_file(struct record_reader *reader)
{
	size_t key_size = reader->fit->file.attrs.key_max + 1;
	struct index_cursor cursor = {
		.disk = reader->disk,
		.key_size = key_size,
		.entry_size = key_size + PIECE_ENTRY_SIZE,
		.next_address = reader->address,
		.observer = *reader->observer,
	};
	const uint8_t *entry;
	struct name key;
	int result;

	while ((result = index_read_entry(&cursor, &entry, &key,
					  reader->error)) > 0) {
		reader->address = cursor.address;
		result = read_keyed_piece(reader, &key, entry + key_size);
		if (result)
			break;
	}
	return result;
}

/* A piece of no record is the FIT, or belongs to a deleted record. */
static int add_consecutive_piece(struct record_reader *reader, uint32_t control,
				 const uint8_t *bytes, size_t size)
{
	bool is_first = control & CONTROL_IS_FIRST_PIECE;

	if (is_first && reader->is_continued)
		return report_damage(reader, "a record lacks its last piece");
	if (!is_first && !reader->is_continued)
		return 0;
	return add_piece(reader, bytes, size, control & CONTROL_IS_CONTINUED);
}

static int read_unblocked_piece(struct record_reader *reader, uint32_t control)
{
	return load_data_granule(reader, control & DISK_ADDRESS_MASK) ?:
		       add_consecutive_piece(
			       reader, control, reader->data.bytes,
			       UNBLOCKED_LENGTH_BASE + (control >> 24 & 0xf));
}

/* Reads the pieces of one granule in a consecutive file's chain. */
static int read_segment(struct record_reader *reader,
			const struct granule *granule)
{
	uint32_t header = field_get(granule->bytes + BLOCK_USED_SIZE, 4);
	uint32_t end = (header & UINT16_MAX) + !!(header & SEGMENT_IS_FULL);
	uint32_t index = SEGMENT_FIRST_INDEX, previous_index = 0;
	int err = 0;

	if (header & SEGMENT_RESERVED_BITS || end < index ||
	    end > GRANULE_WORD_COUNT)
		return report_damage(reader, "the granule's header is invalid");
	while (!err && index < end) {
		const uint8_t *bytes = granule->bytes + index * DISK_WORD_SIZE;
		uint32_t control = field_get(bytes, 4);
		size_t length = control >> 16 & 0xfff;
		uint32_t next_index = index + 1;

		if (control & CONTROL_IS_UNBLOCKED) {
			err = read_unblocked_piece(reader, control);
			previous_index = index;
		} else if (control >> 16) {
			next_index += DIV_ROUND_UP(length, DISK_WORD_SIZE);
			if (next_index > GRANULE_WORD_COUNT ||
			    (previous_index &&
			     (control & UINT16_MAX) != previous_index))
				return report_damage(
					reader, "a control word is invalid");
			err = add_consecutive_piece(reader, control,
						    bytes + DISK_WORD_SIZE,
						    length);
			previous_index = index;
		}
		index = next_index;
	}
	return err;
}

/* Checking the back links also rules out a loop, since the first one is 0. */
static int read_consecutive_file(struct record_reader *reader)
{
	uint32_t address = reader->address, previous_address = 0;
	struct granule granule;
	struct error cause;
	int err = 0;

	while (!err && address) {
		if (disk_read_granule(reader->disk, address, &granule, &cause))
			return report_damage(reader, cause.text);
		reader->address = address;
		if (field_get(granule.bytes + BLOCK_PREVIOUS, 4) !=
		    previous_address)
			return report_damage(
				reader,
				"the granule does not link back to the one before it");
		observer_notify(reader->observer, address);
		err = read_segment(reader, &granule);
		previous_address = address;
		address = field_get(granule.bytes + BLOCK_NEXT, 4);
	}
	if (!err && reader->image->record_count + reader->is_continued !=
			    reader->fit->words[FIT_COUNT])
		return report_damage(
			reader, "the number of records differs from the FIT's");
	return err;
}

/*
 * Tests whether @sector_count sectors from @start cross the end of their device.
 * An image does not record its type of pack, but one that holds the last sector
 * is of a type that has it.
 */
static bool crosses_device_end(const struct disk_set *disk,
			       struct disk_location start,
			       uint32_t sector_count)
{
	const struct disk_image *image = disk->devices[start.device_number];
	uint32_t end = start.sector + sector_count;

	if (!image ||
	    geometry_get_offset(image->geometry, end - 1) < image->size)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(image->geometry->capacities); i++)
		if (start.sector < image->geometry->capacities[i] &&
		    end > image->geometry->capacities[i])
			return true;
	return false;
}

static int read_random_file(struct record_reader *reader)
{
	struct disk_location location =
		disk_locate(reader->disk, reader->address);
	uint64_t count = reader->fit->granule_count;
	int err = 0;

	observer_notify(reader->observer, fit_get_own_address(reader->fit));
	if ((location.sector + count * GRANULE_SECTORS) * DISK_SECTOR_SIZE >
	    DISK_IMAGE_SIZE_MAX)
		return report_damage(reader, "the file is larger than a disk");
	if (crosses_device_end(reader->disk, location, count * GRANULE_SECTORS))
		return report_damage(
			reader,
			"the file continues on another device, which is not supported");
	for (; !err && count--; location.sector += GRANULE_SECTORS)
		err = load_data_granule(reader, address_encode(reader->disk->form, location)) ?:
			      add_piece(reader, reader->data.bytes,
					GRANULE_SIZE, false);
	return err;
}

int records_read(const struct disk_set *disk, const struct fit *fit,
		 struct file_image *image,
		 const struct granule_observer *observer, struct error *error)
{
	struct record_reader reader = {
		.disk = disk,
		.fit = fit,
		.observer = observer,
		.image = image,
		.error = error,
		.address = fit->words[FIT_FIRST_ADDRESS] & DISK_ADDRESS_MASK,
	};
	int err;

	error_format(error, "%s", "");
	if (fit->file.attrs.org == FILE_KEYED)
		err = read_keyed_file(&reader);
	else if (fit->file.attrs.org == FILE_RANDOM)
		err = read_random_file(&reader);
	else
		err = read_consecutive_file(&reader);
	if (!err && reader.is_continued) {
		finish_record(&reader);
		report_damage(&reader, "the last record is cut short");
	}
	buf_free(&reader.record);
	return err;
}
