// SPDX-License-Identifier: GPL-2.0-only
/* Coupled terminals: a ring whose members all show the output of each. */
#include <string.h>

#include "userland/monitor/terminal/terminal.h"

/* A line that is this far behind loses the others' output, and delays nobody. */
#define BACKLOG_MAX ((size_t)65536)

static bool is_in_ring(const struct terminal *ring,
		       const struct terminal *terminal)
{
	const struct terminal *member = ring;

	do {
		if (member == terminal)
			return true;
		member = member->next_coupled;
	} while (member && member != ring);
	return false;
}

void terminal_couple(struct terminal *terminal, struct terminal *other)
{
	struct terminal *next = terminal->next_coupled ?: terminal;

	if (is_in_ring(terminal, other))
		return;
	terminal_share_output(terminal);
	terminal_share_output(other);
	terminal->next_coupled = other->next_coupled ?: other;
	other->next_coupled = next;
}

void terminal_decouple(struct terminal *terminal)
{
	struct terminal *previous = terminal;

	if (!terminal->next_coupled)
		return;
	while (previous->next_coupled != terminal)
		previous = previous->next_coupled;
	previous->next_coupled = terminal->next_coupled == previous ?
					 nullptr :
					 terminal->next_coupled;
	terminal->next_coupled = nullptr;
}

/* Inserts @bytes before the output that @terminal has yet to share. */
static void insert_shared_output(struct terminal *terminal,
				 const uint8_t *bytes, size_t size)
{
	struct buf *output = &terminal->output;
	size_t offset = MIN(terminal->shared_size, output->len);
	size_t unshared_size = output->len - offset;

	if (output->len > BACKLOG_MAX)
		return;
	buf_extend(output, size);
	memmove(output->data + offset + size, output->data + offset,
		unshared_size);
	memcpy(output->data + offset, bytes, size);
	terminal->shared_size = offset + size;
}

void terminal_share_output(struct terminal *terminal)
{
	size_t offset = terminal->shared_size;
	struct terminal *member;

	terminal->shared_size = terminal->output.len;
	if (!terminal->next_coupled || offset >= terminal->output.len)
		return;
	for (member = terminal->next_coupled; member != terminal;
	     member = member->next_coupled)
		insert_shared_output(member, terminal->output.data + offset,
				     terminal->output.len - offset);
	for (member = terminal->next_coupled; member != terminal;
	     member = member->next_coupled)
		terminal_flush(member);
}
