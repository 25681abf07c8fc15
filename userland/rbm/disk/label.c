// SPDX-License-Identifier: GPL-2.0-only
/* The volume label with its master dictionary, and the bad track list. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/disk/layout.h"

#define LABEL_SERIAL_OFFSET 4 /* bytes */
#define LABEL_AREAS_OFFSET 12
#define AREA_ENTRY_SIZE 8
#define PROTECTION_SHIFT 9 /* bits 5 and 6 */
#define TRACKS_PER_ALTERNATE 32
#define BAD_TRACK_LIST_MAGIC 0xffff

enum area_word {
	AREA_NAME,
	AREA_PROTECTION,
	AREA_BOT,
	AREA_EOT,
};

/*
 * RBM derived the geometry from the disk model. An image has no model, so the
 * geometry words follow the master dictionary.
 */
#define GEOMETRY_OFFSET (LABEL_AREAS_OFFSET + DISK_AREAS_MAX * AREA_ENTRY_SIZE)
#define GEOMETRY_MAGIC "\xd9\xc2\xd4\xc4" /* RBMD */
#define LAYOUT_VERSION 1

enum geometry_word {
	GEOMETRY_VERSION = 2,
	GEOMETRY_TRACKS,
	GEOMETRY_TRACK_SECTORS,
	GEOMETRY_ALTERNATES,
};

void put_text(uint8_t *field, size_t size, const char *text)
{
	memset(field, EBCDIC_BLANK, size);
	ascii_to_ebcdic(field, text, strnlen(text, size));
}

void get_text(char *text, const uint8_t *field, size_t size)
{
	while (size && field[size - 1] == EBCDIC_BLANK)
		size--;
	ebcdic_to_ascii(text, field, size);
	text[size] = '\0';
	for (size_t i = 0; i < size; i++)
		if (text[i] < ' ' || text[i] > '~')
			text[i] = '?';
}

bool is_disk_name(const char *text, size_t min, size_t max)
{
	size_t len =
		strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789$#@:._-");

	return !text[len] && len >= min && len <= max && *text != '.';
}

bool is_all_zeros(const uint8_t *bytes, size_t size)
{
	return !size || (!*bytes && !memcmp(bytes, bytes + 1, size - 1));
}

uint16_t sum_words(const uint8_t *words, size_t count)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < count; i++) {
		sum += get_word(words, i);
		if (sum > UINT16_MAX)
			sum -= UINT16_MAX;
	}
	return sum;
}

bool area_is_temporary(const struct disk_area *area)
{
	return !strcmp(area->name, "BT") || !strcmp(area->name, "CP");
}

void label_set_geometry(struct disk_label *label, uint32_t sector_count)
{
	label->sectors_per_track = sector_count == DISK_7212_SECTORS ?
					   DISK_7212_TRACK_SECTORS :
					   DISK_7232_TRACK_SECTORS;
	label->track_count =
		MIN(sector_count, DISK_SECTORS_MAX) / label->sectors_per_track;
	label->alternate_count =
		MIN(DIV_ROUND_UP(label->track_count, TRACKS_PER_ALTERNATE),
		    DISK_ALTERNATES_MAX);
	for (size_t i = 0; i < ARRAY_SIZE(label->replaced_tracks); i++)
		label->replaced_tracks[i] = DISK_ALTERNATE_NEW;
}

uint32_t label_get_end_sector(const struct disk_label *label)
{
	return (label->track_count - label->alternate_count) *
	       label->sectors_per_track;
}

static int check_geometry(const struct disk_label *label, uint32_t sector_count,
			  struct error *error)
{
	uint64_t size = (uint64_t)label->track_count * label->sectors_per_track;

	if (label->sectors_per_track < DISK_FIRST_AREA_SECTOR ||
	    size > DISK_SECTORS_MAX ||
	    label->alternate_count >= label->track_count ||
	    label->alternate_count > DISK_ALTERNATES_MAX)
		return error_set(
			error, EINVAL,
			"invalid geometry: %u tracks of %u sectors, %u of them alternates",
			label->track_count, label->sectors_per_track,
			label->alternate_count);
	if (size > sector_count)
		return error_set(
			error, EINVAL,
			"the disk should have %u sectors, but ends after %u",
			(uint32_t)size, sector_count);
	return 0;
}

static int check_area(const struct disk_label *label,
		      const struct disk_area *area, struct error *error)
{
	if (!is_disk_name(area->name, DISK_AREA_NAME_LEN, DISK_AREA_NAME_LEN))
		return error_set(
			error, EINVAL,
			"invalid area name '%s': expected two letters or digits",
			area->name);
	if (area->end < area->start + AREA_FIRST_FILE)
		return error_set(error, EINVAL,
				 "area %s has fewer than %d sectors",
				 area->name, AREA_FIRST_FILE);
	if (area->start < DISK_FIRST_AREA_SECTOR ||
	    area->end > label_get_end_sector(label))
		return error_set(
			error, EINVAL,
			"area %s would occupy sectors %u to %u, but areas lie from %d to %u",
			area->name, area->start, area->end - 1,
			DISK_FIRST_AREA_SECTOR,
			label_get_end_sector(label) - 1);
	for (const struct disk_area *other = label->areas; other < area;
	     other++) {
		if (!strcmp(area->name, other->name))
			return error_set(error, EINVAL,
					 "duplicate area name %s", area->name);
		if (area->start < other->end && other->start < area->end)
			return error_set(error, EINVAL,
					 "area %s overlaps area %s", area->name,
					 other->name);
	}
	return 0;
}

int label_check(const struct disk_label *label, uint32_t sector_count,
		struct error *error)
{
	int err = check_geometry(label, sector_count, error);

	if (!err && !is_disk_name(label->serial, 1, DISK_SERIAL_MAX))
		return error_set(
			error, EINVAL,
			"invalid serial number '%s': expected 1 to %d letters or digits",
			label->serial, DISK_SERIAL_MAX);
	for (unsigned int i = 0; !err && i < label->area_count; i++)
		err = check_area(label, &label->areas[i], error);
	return err;
}

void label_encode(uint8_t *sector, const struct disk_label *label)
{
	uint8_t *geometry = sector + GEOMETRY_OFFSET;

	memset(sector, 0, DISK_SECTOR_SIZE);
	put_text(sector + LABEL_SERIAL_OFFSET, DISK_SERIAL_MAX, label->serial);
	for (unsigned int i = 0; i < label->area_count; i++) {
		const struct disk_area *area = &label->areas[i];
		uint8_t *words =
			sector + LABEL_AREAS_OFFSET + i * AREA_ENTRY_SIZE;

		put_text(words, DISK_AREA_NAME_LEN, area->name);
		put_word(words, AREA_PROTECTION,
			 area->protection << PROTECTION_SHIFT);
		put_word(words, AREA_BOT, area->start);
		put_word(words, AREA_EOT, area->end);
	}
	memcpy(geometry, GEOMETRY_MAGIC, sizeof(GEOMETRY_MAGIC) - 1);
	put_word(geometry, GEOMETRY_VERSION, LAYOUT_VERSION);
	put_word(geometry, GEOMETRY_TRACKS, label->track_count);
	put_word(geometry, GEOMETRY_TRACK_SECTORS, label->sectors_per_track);
	put_word(geometry, GEOMETRY_ALTERNATES, label->alternate_count);
}

static void decode_areas(struct disk_label *label, const uint8_t *sector)
{
	for (unsigned int i = 0; i < DISK_AREAS_MAX; i++) {
		const uint8_t *words =
			sector + LABEL_AREAS_OFFSET + i * AREA_ENTRY_SIZE;
		struct disk_area *area = &label->areas[label->area_count];

		if (!get_word(words, AREA_NAME))
			continue;
		get_text(area->name, words, DISK_AREA_NAME_LEN);
		area->protection =
			(get_word(words, AREA_PROTECTION) >> PROTECTION_SHIFT) %
			DISK_WRITER_COUNT;
		area->start = get_word(words, AREA_BOT);
		area->end = get_word(words, AREA_EOT);
		label->area_count++;
	}
}

/* Recognizes an original RBM label, without geometry, on a RAD-sized medium. */
static bool is_bare_label(const struct disk_label *label, const uint8_t *sector,
			  uint32_t sector_count)
{
	return (sector_count == DISK_7212_SECTORS ||
		sector_count == DISK_7232_SECTORS) &&
	       is_all_zeros(sector, LABEL_SERIAL_OFFSET) &&
	       is_disk_name(label->serial, 1, DISK_SERIAL_MAX);
}

int label_decode(struct disk_label *label, const uint8_t *sector,
		 uint32_t sector_count, struct error *error)
{
	const uint8_t *geometry = sector + GEOMETRY_OFFSET;

	*label = (struct disk_label){};
	label_set_geometry(label, sector_count);
	get_text(label->serial, sector + LABEL_SERIAL_OFFSET, DISK_SERIAL_MAX);
	if (!memcmp(geometry, GEOMETRY_MAGIC, sizeof(GEOMETRY_MAGIC) - 1)) {
		if (get_word(geometry, GEOMETRY_VERSION) != LAYOUT_VERSION)
			return error_set(
				error, EUCLEAN,
				"unsupported layout version %u; expected %d",
				get_word(geometry, GEOMETRY_VERSION),
				LAYOUT_VERSION);
		label->track_count = get_word(geometry, GEOMETRY_TRACKS);
		label->sectors_per_track =
			get_word(geometry, GEOMETRY_TRACK_SECTORS);
		label->alternate_count =
			get_word(geometry, GEOMETRY_ALTERNATES);
	} else if (!is_bare_label(label, sector, sector_count)) {
		return error_set(error, EMEDIUMTYPE,
				 "no volume label: not an RBM disk");
	}
	decode_areas(label, sector);
	return label_check(label, sector_count, error) ? -EUCLEAN : 0;
}

void bad_tracks_encode(uint8_t *sector, const struct disk_label *label)
{
	memset(sector, 0, DISK_SECTOR_SIZE);
	put_word(sector, 0, BAD_TRACK_LIST_MAGIC);
	for (uint32_t i = 0; i < label->alternate_count; i++)
		put_word(sector, 1 + i, label->replaced_tracks[i]);
}

int bad_tracks_decode(struct disk_label *label, const uint8_t *sector,
		      struct error *error)
{
	if (is_all_zeros(sector, DISK_SECTOR_SIZE))
		return 0;
	if (get_word(sector, 0) != BAD_TRACK_LIST_MAGIC)
		return error_set(error, EUCLEAN,
				 "the bad track list starts with %04X",
				 get_word(sector, 0));
	for (uint32_t i = 0; i < label->alternate_count; i++) {
		uint16_t track = get_word(sector, 1 + i);

		label->replaced_tracks[i] = track;
		if (track >= DISK_ALTERNATE_FREED)
			continue;
		if (!track ||
		    track >= label->track_count - label->alternate_count)
			return error_set(
				error, EUCLEAN,
				"the bad track list names track %u, which cannot have an alternate",
				track);
		for (uint32_t j = 0; j < i; j++)
			if (label->replaced_tracks[j] == track)
				return error_set(
					error, EUCLEAN,
					"the bad track list names track %u twice",
					track);
	}
	return 0;
}
