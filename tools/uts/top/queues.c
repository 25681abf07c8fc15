// SPDX-License-Identifier: GPL-2.0-only
/* The state queues, in the order in which the scheduler looks at them. */
#include <string.h>

#include "tools/uts/top/internal.h"

#define LABEL_WIDTH 24
#define OVERFLOW_WIDTH 5 /* of " +123" */

/*
 * Each group keeps its line even when empty, so that users appear to move
 * between lines.
 */
static const struct state_group {
	const char *label, *description;
	const char *states; /* each between blanks; NULL for all the others */
	enum cell_style style;
} groups[TOP_QUEUE_LINES - 1] = {
	{ "SCU", "running", " SCU ", STYLE_RUNNING },
	{ "SIR", "has its input", " SIR ", STYLE_URGENT },
	{ "SC...", "other urgent", " SNRRT SON SOFF SERR SEC SBK STOC SC ",
	  STYLE_URGENT },
	{ "SCOM", "computing", " SIOC SCOM ", STYLE_COMPUTING },
	{ "SBAT", "batch", " SBAT ", STYLE_BATCH },
	{ "STI", "typing", " STI ", STYLE_PLAIN },
	{ "STIO", "typing, out", " STIO ", STYLE_PLAIN },
	{ "STOB", "printing", " STOB STOBO ", STYLE_PLAIN },
	{ "SW...", "other waits", nullptr, STYLE_PLAIN },
};

static const struct state_group *find_state_group(const char *state)
{
	const struct state_group *group = groups;
	size_t len = strlen(state);

	for (; group->states; group++)
		for (const char *cursor = group->states;
		     (cursor = strchr(cursor, ' ')); cursor++)
			if (!strncmp(cursor + 1, state, len) &&
			    cursor[len + 1] == ' ')
				return group;
	return group;
}

enum cell_style top_get_state_style(const char *state)
{
	return find_state_group(state)->style;
}

/* Returns a new array of the rows of the users in @state_group, from head to tail. */
static json_t *collect_members(const struct top_view *view,
			       const struct state_group *group)
{
	json_t *members = json_array(), *queue, *id;
	size_t i, j;

	json_array_foreach(json_object_get(view->current, "queues"), i, queue) {
		if (find_state_group(top_get_text(queue, "state")) != group)
			continue;
		json_array_foreach(json_object_get(queue, "users"), j, id)
			json_array_append(
				members,
				(json_t *)top_find_user(view->current,
							json_string_value(id)));
	}
	return members;
}

static bool is_out_of_core(const json_t *user)
{
	return top_get_number(user, "in_core") < top_get_number(user, "pages");
}

static bool has_moved(const struct top_view *view, const json_t *user)
{
	const json_t *previous_row =
		top_find_user(view->previous, top_get_text(user, "id"));

	return !previous_row ||
	       find_state_group(top_get_text(previous_row, "state")) !=
		       find_state_group(top_get_text(user, "state"));
}

static void draw_member(struct text_cursor *cursor, const struct top_view *view,
			const struct state_group *group, const json_t *user)
{
	bool swapped_out = is_out_of_core(user);

	cursor->bold = has_moved(view, user);
	cursor_printf(cursor,
		      swapped_out && !cursor->bold ? STYLE_FAINT : group->style,
		      swapped_out ? " (%s)%s" : " %s%s",
		      top_get_text(user, "id"), cursor->bold ? "*" : "");
	cursor->bold = false;
}

static int get_member_width(const struct top_view *view, const json_t *user)
{
	return 1 + (int)strlen(top_get_text(user, "id")) +
	       2 * is_out_of_core(user) + has_moved(view, user);
}

static void draw_group(struct text_cursor *cursor, const struct top_view *view,
		       const struct state_group *group, int *extra_lines)
{
	json_t *members = collect_members(view, group);
	size_t count = json_array_size(members);

	cursor_printf(cursor, count ? group->style : STYLE_FAINT,
		      "%-6s%-13s%4zu ", group->label, group->description,
		      count);
	for (size_t i = 0; i < count; i++) {
		const json_t *user = json_array_get(members, i);
		int reserved_width =
			*extra_lines > 0 || i == count - 1 ? 0 : OVERFLOW_WIDTH;

		if (get_member_width(view, user) + reserved_width >
		    cursor_get_remaining_width(cursor)) {
			if (*extra_lines <= 0) {
				cursor_printf(cursor, STYLE_PLAIN, " +%zu",
					      count - i);
				break;
			}
			--*extra_lines;
			cursor_start_next_line(cursor);
			cursor->x += LABEL_WIDTH;
		}
		draw_member(cursor, view, group, user);
	}
	cursor_start_next_line(cursor);
	json_decref(members);
}

void top_draw_queues(struct text_cursor *cursor, const struct top_view *view,
		     int extra_lines)
{
	top_draw_rule(cursor, "Queues",
		      "head first; * has just moved; ( ) is swapped out");
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		draw_group(cursor, view, &groups[i], &extra_lines);
	cursor->y += MAX(extra_lines, 0);
}
