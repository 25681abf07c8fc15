// SPDX-License-Identifier: GPL-2.0-only
/* The job's assignments, kept in the order in which they were made. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/user.h"

struct assignment *svc_get_assignment(struct user *user, size_t index)
{
	return index < user->assignment_count ? &user->assignments[index] :
						nullptr;
}

size_t svc_count_assignments(struct user *user)
{
	return user->assignment_count;
}

struct assignment *svc_find_assignment(struct user *user,
				       const struct name *dcb)
{
	for (size_t i = 0; i < user->assignment_count; i++)
		if (name_equal(&user->assignments[i].dcb, dcb))
			return &user->assignments[i];
	return nullptr;
}

void svc_unassign(struct user *user, const struct name *dcb)
{
	struct assignment *old = svc_find_assignment(user, dcb);
	struct assignment *last;

	if (!old)
		return;
	last = &user->assignments[--user->assignment_count];
	memmove(old, old + 1, (last - old) * sizeof(*old));
}

bool svc_assign(struct user *user, const struct assignment *assignment)
{
	svc_unassign(user, &assignment->dcb);
	if (user->assignment_count >= ASSIGNMENTS_MAX &&
	    !assignment->is_step_scoped)
		return false;
	user->assignments = xreallocarray(user->assignments,
					  user->assignment_count + 1,
					  sizeof(*assignment));
	user->assignments[user->assignment_count++] = *assignment;
	return true;
}

void svc_reset_assignments(struct user *user, bool include_persistent)
{
	size_t kept_count = 0;

	for (size_t i = 0; i < user->assignment_count && !include_persistent;
	     i++)
		if (!user->assignments[i].is_step_scoped)
			user->assignments[kept_count++] = user->assignments[i];
	user->assignment_count = kept_count;
}

/*
 * Returns the index of @field, or of the free entry where it would be stored.
 */
static size_t find_field_index(const struct assignment *assignment,
			       enum dcb_field field)
{
	size_t i = 0;

	while (assignment->fields[i].field &&
	       assignment->fields[i].field != field)
		i++;
	assert(i + 1 < ASSIGNED_FIELDS_MAX);
	return i;
}

void assignment_set(struct assignment *assignment, enum dcb_field field,
		    uint32_t value)
{
	assignment->fields[find_field_index(assignment, field)] =
		(struct assigned_field){ field, value };
}

const uint32_t *assignment_get(const struct assignment *assignment,
			       enum dcb_field field)
{
	const struct assigned_field *entry =
		&assignment->fields[find_field_index(assignment, field)];

	return entry->field ? &entry->value : nullptr;
}
