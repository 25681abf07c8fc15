// SPDX-License-Identifier: GPL-2.0-only
/* Scans a deck for its steps and assignments without running it. */
#include <string.h>

#include "userland/batch/cci/assign.h"
#include "userland/batch/cci/cci.h"
#include "userland/batch/cci/internal.h"
#include "userland/batch/cci/statement.h"

/* Moves the assignment of @dcb to @previous. Returns true if there was one. */
static bool remove_assignment(struct preview *preview, const struct name *dcb,
			      struct assignment *previous)
{
	for (size_t i = 0; i < preview->assignment_count; i++) {
		struct assignment *assignment = &preview->assignments[i];

		if (!name_equal(&assignment->dcb, dcb))
			continue;
		*previous = *assignment;
		memmove(assignment, assignment + 1,
			(--preview->assignment_count - i) *
				sizeof(*assignment));
		return true;
	}
	return false;
}

static bool parse_assign(struct preview *preview)
{
	struct cci_statement *statement = &preview->statement;
	struct assignment assignment, previous;
	bool was_assigned;

	if (!scan_assigned_dcb(statement, &assignment))
		return false;
	was_assigned = remove_assignment(preview, &assignment.dcb, &previous);
	if (!statement_peek_char(statement))
		return true;
	if (!scan_assignment(statement, was_assigned ? &previous : nullptr,
			     &assignment))
		return false;
	if (preview->assignment_count < ASSIGNMENTS_MAX)
		preview->assignments[preview->assignment_count++] = assignment;
	return true;
}

static bool parse_limit(struct preview *preview)
{
	struct job_request request = {};

	if (!scan_limit_command(&preview->statement, &request))
		return false;
	if (request.has_limit[LIMIT_9T] &&
	    (preview->in_head ||
	     request.limits[LIMIT_9T] < preview->drive_limit))
		preview->drive_limit = request.limits[LIMIT_9T];
	return true;
}

static enum preview_state parse_command(struct preview *preview)
{
	bool is_valid = true;

	preview->in_head &= preview->role == ROLE_LIMIT;
	switch (preview->role) {
	case ROLE_NONE:
		return PREVIEW_CONTINUE;
	case ROLE_STEP:
		return PREVIEW_STEP;
	case ROLE_JOB:
		preview->in_head = true;
		preview->drive_limit = LIMIT_NONE;
		break;
	case ROLE_LIMIT:
		is_valid = parse_limit(preview);
		break;
	case ROLE_ASSIGN:
		is_valid = parse_assign(preview);
		break;
	case ROLE_RESET:
		preview->assignment_count = 0;
		break;
	}
	preview->is_changed = true;
	return is_valid ? PREVIEW_CONTINUE : PREVIEW_IN_ERROR;
}

enum preview_state preview_add_card(struct preview *preview, const char *card,
				    size_t len)
{
	struct cci_statement *statement = &preview->statement;

	if (card && !card_get_text_length(card, len))
		return PREVIEW_CONTINUE;
	if (preview->is_continued) {
		if (!statement_add_continuation(statement, card, len))
			return PREVIEW_IN_ERROR;
	} else if (card && *card == CONTROL_MARK) {
		statement_begin(statement, card, len);
		if (statement_is_comment(statement))
			return PREVIEW_CONTINUE;
		preview->role =
			cci_classify_command(statement, &preview->is_continued);
	} else {
		return PREVIEW_CONTINUE;
	}
	preview->is_continued &= statement->is_continued;
	return preview->is_continued ? PREVIEW_CONTINUE :
				       parse_command(preview);
}
