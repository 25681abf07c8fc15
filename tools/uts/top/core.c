// SPDX-License-Identifier: GPL-2.0-only
/*
 * The core map.  Frames have no addresses, since the memory map makes any as
 * good as any other, so each owner's are drawn together.
 */
#include <math.h>
#include <string.h>

#include "tools/uts/top/internal.h"
#include "userland/base/alloc.h"

#define MAPPED_FRAMES_MIN 64 /* frames */

struct core_map {
	struct text_cursor *cursor;
	double cells_per_frame;
	double frames; /* drawn so far */
};

static int get_current_cell(const struct core_map *map)
{
	return (int)lround(map->frames * map->cells_per_frame);
}

static void put_cell(struct text_cursor *cursor, enum cell_style style, char c)
{
	cursor_repeat_char(cursor, style, c, 1);
	if (!cursor_get_remaining_width(cursor))
		cursor_start_next_line(cursor);
}

/* Draws "|NAME####". A user's ID is omitted if it would be truncated. */
static void draw_owner(struct core_map *map, double frames, const char *name,
		       char fill, enum cell_style style)
{
	int first_cell = get_current_cell(map), cell_count,
	    len = (int)strlen(name);

	map->frames += frames;
	cell_count = get_current_cell(map) - first_cell;
	if (len >= cell_count && fill == '#')
		len = 0;
	for (int i = 0; i < cell_count; i++) {
		char c = fill;

		if (!i)
			c = '|';
		else if (i <= len)
			c = name[i - 1] > ' ' && name[i - 1] <= '~' ?
				    name[i - 1] :
				    '?';
		put_cell(map->cursor, style, c);
	}
}

/* A large core is nearly empty, so only enough of it is drawn. */
static double count_frames_to_map(double frames, double used_frames)
{
	double mapped_frames = MAPPED_FRAMES_MIN;

	while (mapped_frames < 2 * used_frames)
		mapped_frames *= 2;
	return MAX(MIN(mapped_frames, frames), 1);
}

static void draw_rule(struct text_cursor *cursor, double frames,
		      double used_frames, double mapped_frames)
{
	char *range_text =
		mapped_frames < frames ?
			xasprintf(", the first %.0f drawn", mapped_frames) :
			xstrdup("");
	char *caption =
		xasprintf("%.0f of %.0f pages used%s; = shared, # user's",
			  used_frames, frames, range_text);

	top_draw_rule(cursor, "Core ", caption);
	free(caption);
	free(range_text);
}

void top_draw_core(struct text_cursor *cursor, const struct top_view *view,
		   int row_count)
{
	double frames = top_get_metric(view, "memory", "frames");
	double used_frames = top_get_metric(view, "memory", "frames_used");
	double mapped_frames = count_frames_to_map(frames, used_frames);
	int cell_count = row_count * cursor_get_remaining_width(cursor);
	struct core_map map = { cursor, cell_count / mapped_frames, 0 };
	unsigned int owner_count = 0;
	const json_t *row;
	size_t i;

	draw_rule(cursor, frames, used_frames, mapped_frames);
	json_array_foreach(json_object_get(view->current, "processors"), i, row)
		draw_owner(&map, top_get_number(row, "in_core"),
			   top_get_text(row, "name"), '=', STYLE_SHARED);
	json_array_foreach(json_object_get(view->current, "users"), i, row)
		if (top_get_number(row, "in_core"))
			draw_owner(&map, top_get_number(row, "in_core"),
				   top_get_text(row, "id"), '#',
				   STYLE_OWNER +
					   owner_count++ % OWNER_STYLE_COUNT);
	for (int cell = get_current_cell(&map); cell < cell_count; cell++)
		put_cell(cursor, STYLE_FAINT, '.');
}
