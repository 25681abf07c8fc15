// SPDX-License-Identifier: GPL-2.0-only
/* The commands for a disk as a whole. */
#include <string.h>

#include "userland/rbm/radedit/command.h"

#define TRACKS_KEYWORD "TRACKS="
#define TRACKS_MIN 4
#define BLANK_CHECK_SECTORS 8 /* all zeros on an unused medium */

/* Sets *@sector_count if @word gives the disk's size.  Returns 1 if so, or 0. */
static int parse_size(struct radedit_call *call, const char *word,
		      uint32_t *sector_count)
{
	uint32_t track_count;

	if (!strcmp(word, "7212") || !strcmp(word, "7232")) {
		*sector_count = strcmp(word, "7212") ? DISK_7232_SECTORS :
						       DISK_7212_SECTORS;
		return 1;
	}
	if (strncmp(word, TRACKS_KEYWORD, strlen(TRACKS_KEYWORD)) != 0)
		return 0;
	if (radedit_parse_number(
		    call, word + strlen(TRACKS_KEYWORD), TRACKS_MIN,
		    DISK_SECTORS_MAX / DISK_7232_TRACK_SECTORS, &track_count))
		return -EINVAL;
	*sector_count = track_count * DISK_7232_TRACK_SECTORS;
	return 1;
}

/* Parses name=sectors[:protection] as the area after the last one. */
static int parse_area(struct radedit_call *call, struct disk_label *label,
		      const char *word)
{
	char text[RADEDIT_LINE_MAX + 1], *remaining = text;
	struct disk_area *area = &label->areas[label->area_count];
	const char *name, *size_text;
	uint32_t sector_count;

	if (label->area_count == DISK_AREAS_MAX)
		return error_set(call->error, E2BIG,
				 "a disk has at most %d areas", DISK_AREAS_MAX);
	snprintf(text, sizeof(text), "%s", word);
	name = strsep(&remaining, "=");
	size_text = strsep(&remaining, ":");
	if (strlen(name) != DISK_AREA_NAME_LEN || !size_text ||
	    (remaining &&
	     !radedit_parse_protection(remaining, &area->protection)))
		return radedit_usage_error(call);
	memcpy(area->name, name, sizeof(area->name));
	area->start = label->area_count++ ? area[-1].end :
					    DISK_FIRST_AREA_SECTOR;
	area->end = label_get_end_sector(label);
	if (!strcmp(size_text, "ALL"))
		return 0;
	if (radedit_parse_number(call, size_text, AREA_FIRST_FILE,
				 DISK_SECTORS_MAX, &sector_count))
		return -EINVAL;
	area->end = area->start + sector_count;
	return 0;
}

/* A track that was bad stays bad. */
static void preserve_bad_tracks(struct disk_label *label,
				struct disk_medium *medium)
{
	const struct disk_label *old_label;
	struct disk *disk;

	if (!medium || disk_attach(&disk, medium, nullptr))
		return;
	old_label = disk_get_label(disk);
	if (old_label->track_count == label->track_count &&
	    old_label->sectors_per_track == label->sectors_per_track &&
	    old_label->alternate_count == label->alternate_count)
		memcpy(label->replaced_tracks, old_label->replaced_tracks,
		       sizeof(old_label->replaced_tracks));
	disk_close(disk);
}

static int parse_label(struct radedit_call *call, struct disk_label *label)
{
	struct disk_medium *medium = call->editor->medium;
	uint32_t sector_count = medium ? medium->sector_count :
					 DISK_7232_SECTORS;
	int err = 0, has_size = 0;

	if (strlen(call->parameters[0]) > DISK_SERIAL_MAX)
		return error_set(call->error, EINVAL,
				 "a serial number has at most %d characters",
				 DISK_SERIAL_MAX);
	snprintf(label->serial, sizeof(label->serial), "%s",
		 call->parameters[0]);
	if (call->parameter_count > 1)
		has_size = parse_size(call, call->parameters[1], &sector_count);
	if (has_size < 0)
		return has_size;
	if (sector_count < TRACKS_MIN * DISK_7232_TRACK_SECTORS)
		return error_set(call->error, ENOSPC,
				 "%s is smaller than any disk",
				 call->editor->path);
	label_set_geometry(label, sector_count);
	for (unsigned int i = 1 + has_size; !err && i < call->parameter_count;
	     i++)
		err = parse_area(call, label, call->parameters[i]);
	if (!label->area_count)
		disk_set_standard_areas(label);
	return err ?: label_check(label, sector_count, call->error);
}

static int check_blank(struct radedit_call *call, struct disk_medium *medium)
{
	uint8_t sector[DISK_SECTOR_SIZE];

	for (uint32_t i = 0; i < MIN(medium->sector_count, BLANK_CHECK_SECTORS);
	     i++)
		if (!medium->ops->read(medium, i, 1, sector) &&
		    !is_all_zeros(sector, sizeof(sector)))
			return error_set(
				call->error, EEXIST,
				"%s is not blank; --force overwrites it",
				call->editor->path);
	return 0;
}

int radedit_initialize(struct radedit_call *call)
{
	struct radedit *editor = call->editor;
	struct disk_label label = {};
	int err = radedit_open_medium(editor, call->error);

	if (err && err != -ENOENT)
		return err;
	err = parse_label(call, &label);
	if (err || !editor->medium)
		return err   ?:
			       disk_create_with_label(editor->path, &label,
						      call->error);
	err = editor->force ? 0 : check_blank(call, editor->medium);
	if (err)
		return err;
	disk_close(editor->disk);
	editor->disk = nullptr;
	preserve_bad_tracks(&label, editor->medium);
	return disk_initialize(editor->medium, &label, call->error);
}

static int mark_tracks(struct radedit_call *call, bool is_bad)
{
	for (unsigned int i = 0; i < call->parameter_count; i++) {
		unsigned int lost_count;
		uint32_t track;
		int err = radedit_parse_number(call, call->parameters[i], 0,
					       UINT16_MAX, &track);

		if (!err)
			err = disk_mark_track(call->disk, track, is_bad,
					      &lost_count, call->error);
		if (err)
			return err;
		if (lost_count)
			fprintf(call->editor->listing,
				"TRACK %u: %u UNREADABLE, NOW ZEROS\n", track,
				lost_count);
	}
	return 0;
}

int radedit_mark_bad_tracks(struct radedit_call *call)
{
	return mark_tracks(call, true);
}

int radedit_mark_good_tracks(struct radedit_call *call)
{
	return mark_tracks(call, false);
}
