// SPDX-License-Identifier: GPL-2.0-only
/*
 * Event control blocks (ECBs): two words of program memory in which the monitor
 * posts an event and its result. A transfer is complete when its call returns,
 * so the only event that can be pending is the grant of a lock.
 */
#include "userland/machine/machine.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define EVENT_POSTED SIGMA_BIT(0)

/*
 * M:CHECKECB's word 0 counts the entries that follow: first those for
 * contiguous arrays of blocks, then those for lists of block addresses. An
 * entry is an address and a count.
 */
#define ARRAY_COUNT(word) ((word) >> 8 & 0xff)
#define LIST_COUNT(word) ((word) & 0xff)
#define BLOCK_WORDS 2
#define BLOCKS_MAX 1024

#define TIME_MAX 0xffff

/* The condition codes of M:CHECKECB, as a number. */
enum check_result {
	CHECK_OK,
	CHECK_BAD_TIME,
	CHECK_BAD_STATE, /* a block is neither posted nor pending */
	CHECK_TOO_FEW_BLOCKS,
	CHECK_TOO_MANY_BLOCKS,
	CHECK_BAD_ADDRESS,
	CHECK_NO_BLOCKS,
};

struct event_counts {
	uint32_t block_count, posted_count, pending_count;
	enum check_result error;
};

struct pending_event {
	uint32_t block;
	struct lock_request lock;
};

static void write_event_word(struct program *program, uint32_t address,
			     uint32_t word)
{
	if (cpu_write_words(program_get_cpu(program), CPU_AS_USER, address,
			    &word, 1))
		program_abort(program, IO_BAD_EVENT_ADDRESS);
}

void event_clear(struct program *program, uint32_t block)
{
	write_event_word(program, block,
			 program_read_word(program, block) & ~EVENT_POSTED);
}

void event_post(struct program *program, uint32_t block, uint32_t status)
{
	write_event_word(program, block + 1, status);
	write_event_word(program, block,
			 program_read_word(program, block) | EVENT_POSTED);
}

void event_add_pending_lock(struct program *program, uint32_t block,
			    const struct lock_request *lock)
{
	const struct pending_event pending = { block, *lock };

	buf_add(&program->io->pending_events, &pending, sizeof(pending));
}

static struct pending_event *get_pending_events(struct program *program,
						size_t *count)
{
	*count = program->io->pending_events.len / sizeof(struct pending_event);
	return (struct pending_event *)program->io->pending_events.data;
}

void io_post_events(struct program *program)
{
	size_t count;
	struct pending_event *pending = get_pending_events(program, &count);

	for (size_t i = count; i--;) {
		uint32_t block = pending[i].block;

		if (lock_is_queued(program->user, &pending[i].lock))
			continue;
		pending[i] = pending[--count];
		program->io->pending_events.len -= sizeof(*pending);
		event_post(program, block, 0);
	}
}

static bool is_event_pending(struct program *program, uint32_t block)
{
	size_t count;
	const struct pending_event *pending =
		get_pending_events(program, &count);

	while (count--)
		if (pending[count].block == block)
			return true;
	return false;
}

static void count_block(struct program *program, uint32_t block,
			struct event_counts *counts)
{
	if (++counts->block_count > BLOCKS_MAX)
		counts->error = CHECK_TOO_MANY_BLOCKS;
	else if (!cpu_can_write(program_get_cpu(program), CPU_AS_USER,
				(block & CPU_ADDRESS_MASK) * WORD_BYTES,
				BLOCK_WORDS * WORD_BYTES))
		counts->error = CHECK_BAD_ADDRESS;
	else if (is_event_pending(program, block & CPU_ADDRESS_MASK))
		counts->pending_count++;
	else if (program_read_word(program, block) & EVENT_POSTED)
		counts->posted_count++;
}

static uint32_t read_parameter_at(struct program *program, uint32_t address)
{
	return program_resolve_value(program,
				     program_read_word(program, address));
}

static struct event_counts count_events(struct monitor_call *call,
					uint32_t entry)
{
	struct program *program = call->program;
	uint32_t array_count = ARRAY_COUNT(call->word0);
	struct event_counts counts = {};

	io_post_events(program);
	for (uint32_t i = 0; i < array_count + LIST_COUNT(call->word0); i++) {
		uint32_t base_address = read_parameter_at(program, entry++);
		uint32_t count = read_parameter_at(program, entry++) ?: 1;

		for (uint32_t n = 0; n < count && !counts.error; n++)
			count_block(program,
				    i < array_count ?
					    base_address + n * BLOCK_WORDS :
					    program_read_word(program,
							      base_address + n),
				    &counts);
	}
	return counts;
}

/* A wait that ends because its TIME has passed counts as a success. */
static enum check_result wait_for_events(struct monitor_call *call,
					 const struct fpt *fpt)
{
	struct user *user = call->program->user;
	uint32_t required_count = fpt->value[0] ?: 1;
	uint64_t deadline =
		fpt_has_parameter(fpt, 1) ?
			svc_get_time(user) + (fpt->value[1] ?: 1) * WAIT_UNIT :
			MACHINE_NEVER;

	for (;;) {
		struct event_counts counts = count_events(call, fpt->end);

		if (counts.error || counts.posted_count >= required_count)
			return counts.error;
		if (!counts.pending_count)
			return counts.posted_count < counts.block_count ?
				       CHECK_BAD_STATE :
				       CHECK_TOO_FEW_BLOCKS;
		if (svc_get_time(user) >= deadline)
			return CHECK_OK;
		if (!lock_wait_for_grant(user, deadline))
			call_restart(call);
	}
}

static void check_events(struct monitor_call *call)
{
	struct fpt fpt = fpt_read(call, "EVENTS TIME");
	enum check_result result = CHECK_NO_BLOCKS;

	if (fpt.value[1] > TIME_MAX)
		result = CHECK_BAD_TIME;
	else if (ARRAY_COUNT(call->word0) || LIST_COUNT(call->word0))
		result = wait_for_events(call, &fpt);
	call_set_condition(call, CC_ALL, result);
}

const struct monitor_call_type event_calls[] = {
	{ 7, 0x05, "CHECKECB", check_events },
	{},
};
