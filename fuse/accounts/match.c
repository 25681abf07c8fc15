// SPDX-License-Identifier: GPL-2.0-only
/*
 * Matches lines with Hunt and Szymanski's longest common subsequence.  To keep
 * it near linear, rare lines are matched first, and then the gaps between them,
 * where more lines are rare.  Finally the nth copy of a line is tried against
 * old copies near the nth.
 */
#include "fuse/accounts/match.h"

#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"

#define MAX_CANDIDATES 16
#define RARE_PASS_COUNT 2
#define PASS_COUNT 4

struct line_range {
	uint32_t first, end;
};

/* The last match of a common subsequence. */
struct match_link {
	uint32_t new_index, old_index;
	uint32_t previous; /* a link, or NO_MATCH */
};

struct matcher {
	const struct record *new_lines, *old_lines;
	uint32_t *matches;
	int pass;

	/* the range's old lines, by text and then by index */
	uint32_t *sorted_indices;
	/* new copies so far, by the first copy's index in @sorted_indices */
	uint32_t *occurrence_counts;
	uint32_t *best_links; /* by length: the link whose old line comes soonest */
	uint32_t length;
	struct match_link *links;
	size_t link_count, link_capacity;
};

/* A record's own line end is not shown, so it is not compared. */
static size_t get_text_size(const struct record *line)
{
	uint8_t last_byte = line->size ? line->data[line->size - 1] : 0;

	return line->size -
	       (last_byte == EBCDIC_NEW_LINE || last_byte == EBCDIC_RETURN);
}

static int compare_lines(const struct record *a, const struct record *b)
{
	size_t size = get_text_size(a);

	if (size != get_text_size(b))
		return size < get_text_size(b) ? -1 : 1;
	return memcmp(a->data, b->data, size);
}

static int compare_old_lines(const void *left, const void *right,
			     void *old_lines)
{
	uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
	const struct record *lines = old_lines;

	return compare_lines(&lines[a], &lines[b]) ?: (a > b) - (a < b);
}

/*
 * Returns the first index in @sorted_indices whose line compares to @line as at
 * least @order.
 */
static uint32_t find_bound(const struct matcher *matcher, uint32_t count,
			   const struct record *line, int order)
{
	uint32_t low = 0;

	while (low < count) {
		uint32_t middle = low + (count - low) / 2;

		if (compare_lines(
			    &matcher->old_lines[matcher->sorted_indices[middle]],
			    line) < order)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

static void try_match(struct matcher *matcher, uint32_t new_index,
		      uint32_t old_index)
{
	uint32_t low = 0, high = matcher->length;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (matcher->links[matcher->best_links[middle]].old_index <
		    old_index)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == matcher->length)
		matcher->length++;
	else if (matcher->links[matcher->best_links[low]].old_index ==
		 old_index)
		return;
	matcher->links = xgrow(matcher->links, &matcher->link_capacity,
			       matcher->link_count, sizeof(*matcher->links));
	matcher->links[matcher->link_count] =
		(struct match_link){ new_index, old_index,
				     low ? matcher->best_links[low - 1] :
					   NO_MATCH };
	matcher->best_links[low] = matcher->link_count++;
}

static void match_line(struct matcher *matcher, uint32_t new_index,
		       uint32_t old_count)
{
	const struct record *line = &matcher->new_lines[new_index];
	uint32_t first = find_bound(matcher, old_count, line, 0);
	uint32_t copy_count = find_bound(matcher, old_count, line, 1) - first;
	uint32_t candidate_count = MIN(copy_count, MAX_CANDIDATES), end;

	if (!copy_count ||
	    (copy_count > candidate_count && matcher->pass < RARE_PASS_COUNT))
		return;
	end = matcher->occurrence_counts[first]++ + MAX_CANDIDATES / 2;
	end = first + MIN(MAX(end, candidate_count), copy_count);
	/* Latest first, so that a line cannot follow on from itself. */
	while (candidate_count--)
		try_match(matcher, new_index, matcher->sorted_indices[--end]);
}

static void match_ends(struct matcher *matcher, struct line_range *new_range,
		       struct line_range *old_range)
{
	while (new_range->first < new_range->end &&
	       old_range->first < old_range->end) {
		if (!compare_lines(&matcher->new_lines[new_range->first],
				   &matcher->old_lines[old_range->first]))
			matcher->matches[new_range->first++] =
				old_range->first++;
		else if (!compare_lines(&matcher->new_lines[new_range->end - 1],
					&matcher->old_lines[old_range->end - 1]))
			matcher->matches[--new_range->end] = --old_range->end;
		else
			break;
	}
}

static void match_gap(struct matcher *matcher, struct line_range new_range,
		      struct line_range old_range)
{
	uint32_t count, link;

	match_ends(matcher, &new_range, &old_range);
	count = old_range.end - old_range.first;
	if (!count || new_range.first == new_range.end)
		return;
	for (uint32_t i = 0; i < count; i++) {
		matcher->sorted_indices[i] = old_range.first + i;
		matcher->occurrence_counts[i] = 0;
	}
	qsort_r(matcher->sorted_indices, count,
		sizeof(*matcher->sorted_indices), compare_old_lines,
		(void *)matcher->old_lines);
	matcher->length = matcher->link_count = 0;
	for (uint32_t line = new_range.first; line < new_range.end; line++)
		match_line(matcher, line, count);
	link = matcher->length ? matcher->best_links[matcher->length - 1] :
				 NO_MATCH;
	for (; link != NO_MATCH; link = matcher->links[link].previous)
		matcher->matches[matcher->links[link].new_index] =
			matcher->links[link].old_index;
}

static void match_gaps(struct matcher *matcher, uint32_t new_count,
		       uint32_t old_count)
{
	struct line_range new_range = {}, old_range = {};

	for (; new_range.end <= new_count; new_range.end++) {
		old_range.end = new_range.end < new_count ?
					matcher->matches[new_range.end] :
					old_count;
		if (old_range.end == NO_MATCH)
			continue;
		match_gap(matcher, new_range, old_range);
		new_range.first = new_range.end + 1;
		old_range.first = old_range.end + 1;
	}
}

uint32_t *match_lines(const struct file_image *new_image,
		      const struct file_image *old_image)
{
	struct matcher matcher = {
		.new_lines = new_image->records,
		.old_lines = old_image->records,
		.matches = xcalloc(new_image->record_count, sizeof(uint32_t)),
		.sorted_indices =
			xcalloc(old_image->record_count, sizeof(uint32_t)),
		.occurrence_counts =
			xcalloc(old_image->record_count, sizeof(uint32_t)),
		.best_links =
			xcalloc(old_image->record_count, sizeof(uint32_t)),
	};

	for (size_t i = 0; i < new_image->record_count; i++)
		matcher.matches[i] = NO_MATCH;
	for (; matcher.pass < PASS_COUNT; matcher.pass++)
		match_gaps(&matcher, new_image->record_count,
			   old_image->record_count);
	free(matcher.sorted_indices);
	free(matcher.occurrence_counts);
	free(matcher.best_links);
	free(matcher.links);
	return matcher.matches;
}
