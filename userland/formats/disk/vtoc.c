// SPDX-License-Identifier: GPL-2.0-only
/*
 * The volume table of a private pack. Space is allocated in units that the
 * manuals call cylinders, each of which belongs to one file or directory.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/disk/internal.h"
#include "userland/formats/parameters.h"

constexpr uint32_t UNITS_PER_WORD = 32;
/*
 * A new pack is a 7276, and its unit a physical cylinder. CP-V refuses a pack
 * whose map is longer than the one that it was generated with.
 */
constexpr uint32_t NEW_PACK_UNIT_COUNT = 400;
constexpr uint32_t NEW_PACK_UNIT_SIZE = 104;
/* The allocation state of a pack that no file has yet overflowed (NVAT). */
constexpr uint8_t INITIAL_ALLOCATION_STATE[] = { 0x7f, 0xff, 0xff, 0xfc,
						 0x00, 0x07, 0x00, 0x00 };

static struct name get_serial(const uint8_t *bytes)
{
	struct span span = span_create(bytes, PACK_SERIAL_LEN);

	return span_read_padded_name(&span, PACK_SERIAL_LEN);
}

static size_t get_serial_list_index(const struct vtoc *vtoc)
{
	return field_get(vtoc->granule.bytes + VTOC_SERIAL_LIST, 4);
}

int vtoc_read(struct vtoc *vtoc, const struct disk_image *image,
	      struct error *error)
{
	const uint8_t *bytes = vtoc->granule.bytes;
	int err = image_read(image, 0, &vtoc->granule, GRANULE_SIZE, error);
	size_t list_index, map_word_count;

	if (err)
		return err;
	if (field_get(bytes, 4) != VTOC_MAGIC)
		return error_set(error, EMEDIUMTYPE, "%s: not a private pack",
				 image->path);
	list_index = get_serial_list_index(vtoc);
	map_word_count = field_get(bytes + VTOC_MAP_WORD_COUNT, 2);
	vtoc->serial = get_serial(bytes + VTOC_SERIAL);
	vtoc->unit_size = field_get(bytes + VTOC_UNIT_SIZE, 2);
	vtoc->unit_count = map_word_count * UNITS_PER_WORD;
	vtoc->volume_count =
		list_index < GRANULE_WORD_COUNT ?
			field_get(bytes + list_index * DISK_WORD_SIZE, 4) :
			0;
	if (!vtoc->serial.len || !vtoc->unit_size ||
	    vtoc->unit_size > UINT8_MAX ||
	    list_index < VTOC_MAP / DISK_WORD_SIZE + map_word_count ||
	    list_index + vtoc->volume_count >= GRANULE_WORD_COUNT)
		return error_set(error, EBADMSG,
				 "%s: sector 0: the volume table is invalid",
				 image->path);
	/* No address reaches a unit past the largest pack. */
	vtoc->unit_count = MIN(vtoc->unit_count,
			       (1U << 18) / GRANULE_SECTORS / vtoc->unit_size);
	return 0;
}

void vtoc_init(struct vtoc *vtoc, const struct name *serial)
{
	constexpr uint32_t word_count =
		DIV_ROUND_UP(NEW_PACK_UNIT_COUNT, UNITS_PER_WORD);
	uint8_t *bytes = vtoc->granule.bytes;

	assert(serial->len && serial->len <= PACK_SERIAL_LEN);
	*vtoc = (struct vtoc){ .serial = *serial,
			       .unit_size = NEW_PACK_UNIT_SIZE,
			       .unit_count = NEW_PACK_UNIT_COUNT };
	field_set(bytes, 4, VTOC_MAGIC);
	memset(bytes + VTOC_SERIAL, EBCDIC_BLANK,
	       VTOC_SERIAL_LIST - VTOC_SERIAL);
	memcpy(bytes + VTOC_SERIAL, serial->bytes, serial->len);
	field_set(bytes + VTOC_SERIAL_LIST, 4,
		  VTOC_MAP / DISK_WORD_SIZE + word_count);
	field_set(bytes + VTOC_UNIT_SIZE, 2, NEW_PACK_UNIT_SIZE);
	field_set(bytes + VTOC_MAP_WORD_COUNT, 2, word_count);
	memcpy(bytes + VTOC_NEXT_VOLUME_MAP, INITIAL_ALLOCATION_STATE,
	       sizeof(INITIAL_ALLOCATION_STATE));
	for (uint32_t unit = 1; unit < NEW_PACK_UNIT_COUNT; unit++)
		vtoc_set_unit_free(vtoc, unit, true);
}

unsigned int vtoc_find_volume(const struct vtoc *vtoc,
			      const struct name *serial)
{
	const uint8_t *list = vtoc->granule.bytes +
			      get_serial_list_index(vtoc) * DISK_WORD_SIZE;

	if (!vtoc->volume_count)
		return name_equal(serial, &vtoc->serial);
	for (unsigned int number = 1; number <= vtoc->volume_count; number++) {
		struct name member = get_serial(list + number * DISK_WORD_SIZE);

		if (name_equal(&member, serial))
			return number;
	}
	return 0;
}

bool vtoc_is_unit_free(const struct vtoc *vtoc, uint32_t unit)
{
	return unit < vtoc->unit_count &&
	       vtoc->granule.bytes[VTOC_MAP + unit / 8] & 0x80 >> unit % 8;
}

void vtoc_set_unit_free(struct vtoc *vtoc, uint32_t unit, bool is_free)
{
	uint8_t *byte = &vtoc->granule.bytes[VTOC_MAP + unit / 8];
	uint8_t mask = 0x80 >> unit % 8;

	assert(unit < vtoc->unit_count);
	*byte = is_free ? *byte | mask : *byte & ~mask;
}
