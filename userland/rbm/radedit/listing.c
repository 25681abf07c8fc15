// SPDX-License-Identifier: GPL-2.0-only
/* MAP and DUMP. Their numbers are hexadecimal, as RBM's were. */
#include <ctype.h>
#include <string.h>

#include "userland/rbm/disk/directory.h"
#include "userland/rbm/radedit/command.h"

#define WORDS_PER_LINE 16

static void print_file_map(FILE *stream, const struct disk_label *label,
			   const struct disk_entry *entry)
{
	char eof[sizeof("NONE")] = "NONE";

	if (entry->eof != DISK_NO_EOF)
		snprintf(eof, sizeof(eof), "%04X", (uint16_t)entry->eof);
	fprintf(stream,
		"%-8s  %-6c  %-5s  %-4s  %04X    %04X   %04X  %04X  %s  %04X\n",
		entry->name, toupper(*disk_get_format_name(entry->format)),
		disk_get_writer_name(entry->protection),
		entry->resident ? "RF" : "", entry->record_size,
		entry->start / label->sectors_per_track,
		entry->start % label->sectors_per_track, entry->start, eof,
		entry->end);
}

static void print_directory_map(FILE *stream,
				const struct area_directory *directory)
{
	uint32_t free_at_end = directory->area->end - directory->next_sector;

	if (directory->files.count)
		fputs("NAME      FORMAT  WRITE  FORE  RECORD  TRACK  SECT  BOT   EOF   EOT\n",
		      stream);
	array_for_each(file, directory->files)
		print_file_map(stream, disk_get_label(directory->disk),
			       &file->entry);
	fprintf(stream, "FREE  %04X  IN GAPS  %04X\n", free_at_end,
		directory_count_free_sectors(directory) - free_at_end);
}

static int print_area_map(struct radedit_call *call,
			  const struct disk_path *path, void *)
{
	const struct disk_area *area =
		disk_find_area(call->disk, path->area, nullptr);
	FILE *stream = call->editor->listing;
	struct area_directory directory;
	int err;

	if (path->name)
		return radedit_usage_error(call);
	fprintf(stream,
		"AREA  %s  DEV  %02X  BOT  %04X  EOT  %04X  WRITE  %s\n",
		area->name, DISK_DEVICE, area->start, area->end,
		disk_get_writer_name(area->protection));
	if (area_is_temporary(area))
		return 0;
	err = directory_read_snapshot(&directory, call->disk, area->name,
				      call->error);
	if (!err)
		print_directory_map(stream, &directory);
	directory_close(&directory);
	return err;
}

/* One damaged area does not hide the others. */
static int print_disk_map(struct radedit_call *call)
{
	const struct disk_label *label = disk_get_label(call->disk);
	FILE *stream = call->editor->listing;
	struct radedit_call silent_call = *call;
	int err = 0;

	silent_call.error = nullptr;
	fprintf(stream,
		"VOLUME  %s  TRACKS  %04X  SECTORS  %04X  ALTERNATES  %04X\n",
		label->serial, label->track_count, label->sectors_per_track,
		label->alternate_count);
	for (uint32_t i = 0; i < label->alternate_count; i++)
		if (label->replaced_tracks[i] < DISK_ALTERNATE_FREED)
			fprintf(stream, "BAD TRACK  %04X  ALTERNATE  %04X\n",
				label->replaced_tracks[i],
				label->track_count - label->alternate_count +
					i);
	for (unsigned int i = 0; i < label->area_count; i++) {
		struct disk_path path = { .area = label->areas[i].name };
		int area_err;

		fputc('\n', stream);
		area_err = print_area_map(err ? &silent_call : call, &path,
					  nullptr);
		err = err ?: area_err;
	}
	return err;
}

int radedit_map(struct radedit_call *call)
{
	if (!call->parameter_count ||
	    (call->parameter_count == 1 && !strcmp(call->parameters[0], "ALL")))
		return print_disk_map(call);
	return radedit_visit_paths(call, 0, print_area_map, nullptr);
}

static void dump_sector(FILE *stream, uint32_t sector_number,
			const uint8_t *sector)
{
	fprintf(stream, "SECTOR  %04X\n", sector_number);
	for (unsigned int word_index = 0;
	     word_index < DISK_SECTOR_SIZE / DISK_WORD_SIZE;
	     word_index += WORDS_PER_LINE) {
		fprintf(stream, "%04X ", word_index);
		for (unsigned int i = 0; i < WORDS_PER_LINE; i++)
			fprintf(stream, " %04X",
				get_word(sector, word_index + i));
		fputc('\n', stream);
	}
}

/*
 * Finds the extent to dump. Returns the number of parameters that name it, or
 * -errno.
 */
static int find_extent(struct radedit_call *call, struct disk_entry *extent)
{
	const char *name = call->parameter_count > 1 ? call->parameters[1] : "";
	const struct disk_area *area;
	struct disk_path path;

	if (*name != '+' && name[strspn(name, "0123456789")]) {
		path = radedit_get_path(call, 0);
		return disk_find_file(call->disk, &path, extent, call->error) ?:
										2;
	}
	area = disk_find_area(call->disk, call->parameters[0], call->error);
	if (!area)
		return -ENOENT;
	extent->start = area->start;
	extent->end = area->end;
	return 1;
}

int radedit_dump(struct radedit_call *call)
{
	struct disk_entry extent = {};
	int path_length = find_extent(call, &extent), err = MIN(path_length, 0);
	uint32_t max_sector = extent.end - extent.start - 1, first = 0,
		 last = max_sector;
	const char *const *range = call->parameters + MAX(path_length, 0);
	unsigned int range_length = call->parameter_count - path_length;

	if (!err && range_length > 2)
		err = radedit_usage_error(call);
	if (!err && range_length > 0)
		err = radedit_parse_number(call, range[0], 0, max_sector,
					   &first);
	if (!err && range_length > 0)
		err = radedit_parse_number(call, range[range_length > 1], first,
					   max_sector, &last);
	for (uint32_t sector_number = first; !err && sector_number <= last;
	     sector_number++) {
		uint8_t sector[DISK_SECTOR_SIZE];

		err = disk_read(call->disk, extent.start + sector_number, 1,
				sector, call->error);
		if (!err)
			dump_sector(call->editor->listing, sector_number,
				    sector);
	}
	return err;
}
