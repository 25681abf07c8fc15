// SPDX-License-Identifier: GPL-2.0-only
/* Assigns line numbers to rewritten text, preserving those of the old file. */
#include "fuse/accounts/rewrite.h"

#include <errno.h>

#include "fuse/accounts/match.h"
#include "userland/base/alloc.h"
#include "userland/formats/summary.h"

/* New lines that lie between two lines whose numbers are fixed. */
struct line_gap {
	struct record *lines;
	size_t count;
	uint32_t lower_bound, upper_bound;
};

/* Uses the roundest numbers that fit, and returns false if none do. */
static bool number_gap(struct line_gap gap)
{
	for (uint32_t step = LINE_ONE; step; step /= 10) {
		uint64_t base = gap.lower_bound - gap.lower_bound % step;

		if (gap.count && base + gap.count * step >= gap.upper_bound)
			continue;
		for (size_t i = 0; i < gap.count; i++)
			gap.lines[i].key =
				line_number_to_key(base + (i + 1) * step);
		return true;
	}
	return false;
}

bool rewrite_number_after(struct file_image *lines, const struct name *last_key)
{
	return last_key->len == LINE_KEY_LEN &&
	       number_gap((struct line_gap){
		       lines->records, lines->record_count,
		       key_to_line_number(last_key), LINE_NUMBER_MAX + 1 });
}

/* The first lines take the numbers of the @count old ones that they replace. */
static bool fill_gap(struct line_gap gap, const struct record *replaced,
		     size_t count)
{
	struct line_gap remaining = gap;

	for (; count && remaining.count; count--, remaining.count--) {
		remaining.lower_bound = key_to_line_number(&replaced->key);
		remaining.lines++->key = replaced++->key;
	}
	return number_gap(remaining) || number_gap(gap);
}

/* If a gap has too few free numbers, the lines after it are renumbered too. */
static bool number_lines(struct file_image *new_image,
			 const struct file_image *old_image,
			 const uint32_t *matches)
{
	struct line_gap gap = { .lines = new_image->records };
	size_t old_first = 0;

	for (size_t i = 0; i < new_image->record_count; i++) {
		struct record *line = &new_image->records[i];

		if (matches[i] == NO_MATCH)
			continue;
		gap.count = line - gap.lines;
		gap.upper_bound =
			key_to_line_number(&old_image->records[matches[i]].key);
		if (gap.count &&
		    gap.lower_bound + gap.count >= gap.upper_bound &&
		    gap.count > matches[i] - old_first)
			continue;
		fill_gap(gap, old_image->records + old_first,
			 matches[i] - old_first);
		line->key = line_number_to_key(gap.upper_bound);
		gap = (struct line_gap){ .lines = line + 1,
					 .lower_bound = gap.upper_bound };
		old_first = matches[i] + 1;
	}
	gap.count = new_image->records + new_image->record_count - gap.lines;
	gap.upper_bound = LINE_NUMBER_MAX + 1;
	return fill_gap(gap, old_image->records + old_first,
			old_image->record_count - old_first);
}

/* An unchanged line keeps the line end that its record had. */
static void preserve_line_ends(struct file_image *new_image,
			       const struct file_image *old_image,
			       const uint32_t *matches)
{
	for (size_t i = 0; i < new_image->record_count; i++) {
		struct record *line = &new_image->records[i];
		const struct record *old_line;

		if (matches[i] == NO_MATCH)
			continue;
		old_line = &old_image->records[matches[i]];
		if (old_line->size != line->size) {
			free(line->data);
			line->data = xmemdup(old_line->data, old_line->size);
			line->size = old_line->size;
		}
	}
}

/* A key stays with its line only if no line was added, removed or moved. */
static bool copy_data_keys(struct file_image *new_image,
			   const struct file_image *old_image,
			   const uint32_t *matches)
{
	if (new_image->record_count != old_image->record_count)
		return false;
	for (size_t i = 0; i < new_image->record_count; i++) {
		if (matches[i] != NO_MATCH && matches[i] != i)
			return false;
		new_image->records[i].key = old_image->records[i].key;
	}
	return true;
}

static bool transfer_keys(struct file_image *new_image,
			  const struct file_image *old_image,
			  bool has_data_keys)
{
	uint32_t *matches = match_lines(new_image, old_image);
	bool transferred = true;

	preserve_line_ends(new_image, old_image, matches);
	if (has_data_keys)
		transferred = copy_data_keys(new_image, old_image, matches);
	else if (old_image->attrs.org == FILE_KEYED)
		transferred =
			old_image->record_count ?
				number_lines(new_image, old_image, matches) :
				!new_image->record_count &&
					file_has_line_numbers(
						&old_image->attrs);
	free(matches);
	return transferred;
}

int rewrite_keys(struct file_image *new_image,
		 const struct file_image *old_image, struct error *error)
{
	struct file_summary summary = summarize_image(old_image);
	enum file_content_kind kind =
		summary_get_kind(&summary, &old_image->attrs);
	bool has_data_keys = summary.sums[SUM_DATA_KEYS];

	if (old_image->attrs.org && !old_image->attrs.synonym_target.len &&
	    kind == KIND_TEXT &&
	    transfer_keys(new_image, old_image, has_data_keys)) {
		new_image->attrs.org = old_image->attrs.org;
		new_image->attrs.key_max = old_image->attrs.key_max;
		return 0;
	}
	if (has_data_keys && (kind == KIND_TEXT || kind == KIND_BINARY))
		return error_set(
			error, EPERM,
			"this text would discard the file's keys: write the raw form, or remove the file first");
	return file_image_number_lines(new_image, error);
}
