// SPDX-License-Identifier: GPL-2.0-only
/* The commands that make, change and remove files. */
#include <ctype.h>
#include <string.h>

#include "userland/rbm/disk/copy.h"
#include "userland/rbm/radedit/command.h"

#define CARD_BYTES 80

/* Parses a format's name, or its first letter. */
static bool parse_format(const char *word, enum disk_format *format)
{
	for (enum disk_format candidate = 0; candidate < DISK_FORMAT_COUNT;
	     candidate++) {
		const char *name = disk_get_format_name(candidate);

		if (!strcasecmp(word, name) ||
		    (!word[1] && *word == toupper(*name))) {
			*format = candidate;
			return true;
		}
	}
	return false;
}

static int parse_attribute(struct radedit_call *call, struct disk_entry *entry,
			   const char *word)
{
	if (!*word || !strcmp(word, "0"))
		return 0;
	if (isdigit((unsigned char)*word) || *word == '+')
		return radedit_parse_number(call, word, DISK_WORD_SIZE,
					    DISK_RECORD_MAX,
					    &entry->record_size);
	if (!strcmp(word, "RF"))
		entry->resident = true;
	else if (!strcmp(word, "T"))
		entry->on_track = true;
	else if (!parse_format(word, &entry->format) &&
		 !radedit_parse_protection(word, &entry->protection))
		return radedit_usage_error(call);
	return 0;
}

static uint32_t get_default_record_size(enum disk_format format)
{
	bool is_blocked = format != DISK_UNBLOCKED && format != DISK_RANDOM;

	return is_blocked ? CARD_BYTES : DISK_SECTOR_SIZE;
}

int radedit_add(struct radedit_call *call)
{
	struct disk_entry entry = { .format = DISK_RANDOM };
	struct disk_path path = radedit_get_path(call, 0);
	uint32_t record_count = DISK_ALL_RECORDS;
	int err = 0;

	if (strcmp(call->parameters[2], "ALL") != 0)
		err = radedit_parse_number(call, call->parameters[2], 1,
					   UINT32_MAX, &record_count);
	for (unsigned int i = 3; !err && i < call->parameter_count; i++)
		err = parse_attribute(call, &entry, call->parameters[i]);
	if (!entry.record_size)
		entry.record_size = get_default_record_size(entry.format);
	return err   ?:
		       disk_add_file(call->disk, &path, &entry, record_count,
				     call->error);
}

/* Every path is checked first, so that a list with an error changes nothing. */
static int check_exists(struct radedit_call *call, const struct disk_path *path,
			void *)
{
	struct disk_entry entry;

	return path->name ?
		       disk_find_file(call->disk, path, &entry, call->error) :
		       0;
}

static int check_is_file(struct radedit_call *call,
			 const struct disk_path *path, void *context)
{
	return path->name ? check_exists(call, path, context) :
			    radedit_usage_error(call);
}

static int delete_path(struct radedit_call *call, const struct disk_path *path,
		       void *)
{
	return disk_delete_file(call->disk, path, call->error);
}

int radedit_delete(struct radedit_call *call)
{
	int err = radedit_visit_paths(call, 0, check_is_file, nullptr);

	return err ?: radedit_visit_paths(call, 0, delete_path, nullptr);
}

static int clear_path(struct radedit_call *call, const struct disk_path *path,
		      void *)
{
	return disk_clear(call->disk, path, call->error);
}

int radedit_clear(struct radedit_call *call)
{
	int err = radedit_visit_paths(call, 0, check_exists, nullptr);

	return err ?: radedit_visit_paths(call, 0, clear_path, nullptr);
}

static int truncate_path(struct radedit_call *call,
			 const struct disk_path *path, void *)
{
	if (!path->name)
		return radedit_visit_files(call, path, truncate_path, nullptr);
	return disk_truncate_file(call->disk, path, call->error);
}

int radedit_truncate(struct radedit_call *call)
{
	int err = radedit_visit_paths(call, 0, check_exists, nullptr);

	return err ?: radedit_visit_paths(call, 0, truncate_path, nullptr);
}

static int squeeze_area(struct radedit_call *call, const struct disk_path *path,
			void *)
{
	if (path->name)
		return radedit_usage_error(call);
	return disk_squeeze(call->disk, path, call->error);
}

int radedit_squeeze(struct radedit_call *call)
{
	return radedit_visit_paths(call, 0, squeeze_area, nullptr);
}

/* Gives @copy the extent and the protection of the file @target. */
static int retarget_copy(struct radedit_call *call, struct file_copy *copy,
			 struct disk_entry target)
{
	const struct disk_entry *source = &copy->entry;
	size_t sector_count = copy->sectors.len / DISK_SECTOR_SIZE;

	if (sector_count > target.end - target.start)
		return error_set(call->error, ENOSPC,
				 "%s holds %zu sectors, and %s has only %u",
				 source->name, sector_count, target.name,
				 target.end - target.start);
	entry_move(&copy->entry, target.start);
	target.format = source->format;
	target.record_size = source->record_size;
	target.short_record = source->short_record;
	target.eof = source->eof;
	copy->entry = target;
	return 0;
}

int radedit_copy(struct radedit_call *call)
{
	struct disk_path source = radedit_get_path(call, 0),
			 destination = radedit_get_path(call, 2);
	struct disk_entry target;
	struct file_copy copy;
	int err = disk_fetch_file(call->disk, &source, &copy, call->error);

	if (!err)
		err = disk_find_file(call->disk, &destination, &target,
				     call->error);
	if (!err)
		err = retarget_copy(call, &copy, target);
	if (!err) {
		snprintf(copy.area, sizeof(copy.area), "%s", destination.area);
		err = disk_store_file(call->disk, &copy, destination.writer,
				      call->error);
	}
	buf_free(&copy.sectors);
	return err;
}
