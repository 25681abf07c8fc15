// SPDX-License-Identifier: GPL-2.0-only
/*
 * M:JOB queries a job, deletes one, or enters a symbiont file a block at a
 * time.  A block has 256 words, of which the first and the last are links.
 * The records between them are word-aligned, and start with this header:
 *
 *	the size (two bytes), the control code, the data's offset from this byte
 */
#include <string.h>

#include "userland/monitor/io/internal.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

#define BLOCK_BYTES (256 * WORD_BYTES)
#define BLOCK_END (BLOCK_BYTES - WORD_BYTES)
#define CODE_END_OF_BLOCK 0x40
#define CODE_FORMATTED_ALTERNATE 0x07
#define ENTRY_CARDS_MAX 250000
#define ENTRY_CARD_BYTES_MAX 140

/* The registers in which the call returns its results. */
#define REGISTER_JOB 8
#define REGISTER_QUEUE_POSITION 10

enum job_parameter {
	JOB_ABNORMAL,
	JOB_BUFFER,
	JOB_DIRECTION,
	JOB_LAST,
	JOB_DELETE,
};

enum job_entry_direction {
	DIRECTION_INPUT = 1,
	DIRECTION_PRINTER = 2,
};

enum job_code {
	JOB_REJECTED = 0x3f35,
	JOB_INCONSISTENT = 0x3f38,
	JOB_NOT_OWNER = 0x3f39,
	JOB_NOT_CANCELLABLE = 0x3f3a,
	JOB_NO_SPACE = 0x3f3b,
	JOB_BAD_BLOCK = 0x3f3f,
};

struct symbiont_record_header {
	uint8_t size_high, size_low, code, data_offset;
};

static void release_deck(void *deck)
{
	file_image_free(deck);
}

static struct file_image *get_pending_deck(struct monitor_call *call)
{
	struct program_run *run = call->program->run;

	if (!run->pending_deck) {
		run->pending_deck =
			svc_alloc(run->user, sizeof(*run->pending_deck));
		svc_add_cleanup(run->user, release_deck, run->pending_deck);
	}
	return run->pending_deck;
}

static unsigned int enter_card(struct monitor_call *call, uint8_t,
			       const uint8_t *data, size_t size)
{
	struct file_image *deck = get_pending_deck(call);

	if (size > ENTRY_CARD_BYTES_MAX)
		return JOB_BAD_BLOCK;
	if (deck->record_count == ENTRY_CARDS_MAX)
		return JOB_NO_SPACE;
	file_image_add_record(deck, nullptr, data, size);
	return 0;
}

static unsigned int print_formatted_line(struct user *user,
					 struct line_layout layout,
					 const uint8_t *text, size_t size)
{
	enum usage_item kind = listing_get_usage_item(user);
	unsigned int code = 0;

	if (layout.new_page)
		listing_end_page(user);
	while (!code && layout.blank_line_count--)
		code = listing_print(user, kind, nullptr, 0);
	if (code || !layout.overprint || size > LISTING_COLUMNS)
		return code ?: listing_print(user, kind, text, size);
	if (listing_is_page_full(user, LISTING_PAGE_LINES))
		code = listing_start_page(user, kind, nullptr);
	return code ?: listing_write_line(user, kind, text, size, true);
}

static unsigned int enter_line(struct monitor_call *call, uint8_t code,
			       const uint8_t *data, size_t size)
{
	struct user *user = call->program->user;

	if (size &&
	    (code == SPOOL_FORMATTED || code == CODE_FORMATTED_ALTERNATE))
		return print_formatted_line(user, layout_decode_format(data[0]),
					    data + 1, size - 1);
	return svc_print(user, data, size);
}

static unsigned int enter_block(
	struct monitor_call *call, uint32_t address,
	unsigned int (*enter_record)(struct monitor_call *call, uint8_t code,
				     const uint8_t *data, size_t size))
{
	uint8_t block[BLOCK_BYTES];
	unsigned int code = 0;

	program_read(call->program, address * WORD_BYTES, block, sizeof(block));
	for (size_t offset = WORD_BYTES; !code && offset < BLOCK_END;) {
		const struct symbiont_record_header *header =
			(const void *)(block + offset);
		size_t size = header->size_high << 8 | header->size_low;

		if (header->code == CODE_END_OF_BLOCK)
			break;
		offset += offsetof(struct symbiont_record_header, data_offset) +
			  header->data_offset;
		if (!header->data_offset || offset + size > BLOCK_END)
			return JOB_BAD_BLOCK;
		code = enter_record(call, header->code, block + offset, size);
		offset = DIV_ROUND_UP(offset + size, WORD_BYTES) * WORD_BYTES;
	}
	return code;
}

/* Returns the number of the deck's last job in REGISTER_JOB. */
static unsigned int submit_deck(struct monitor_call *call)
{
	struct user *user = call->program->user;
	struct buf *results = &call->program->io->record;
	unsigned int code = 0;
	struct submit_result result;

	results->len = 0;
	if (svc_submit(user, get_pending_deck(call), results, nullptr))
		return JOB_NO_SPACE;
	if (!results->len)
		return JOB_BAD_BLOCK;
	for (size_t offset = 0; offset < results->len;
	     offset += sizeof(result)) {
		memcpy(&result, results->data + offset, sizeof(result));
		if (result.error_message)
			code = JOB_REJECTED;
		else
			program_get_cpu(call->program)->r[REGISTER_JOB] =
				result.job_id;
	}
	return code;
}

static bool is_last_block(const struct fpt *fpt)
{
	return fpt_has_parameter(fpt, JOB_LAST) &&
	       fpt->value[JOB_LAST] <= INT32_MAX;
}

static unsigned int enter_input(struct monitor_call *call,
				const struct fpt *fpt)
{
	unsigned int code =
		enter_block(call, fpt->value[JOB_BUFFER], enter_card);

	if (!code && !is_last_block(fpt))
		return 0;
	code = code ?: submit_deck(call);
	file_image_free(get_pending_deck(call));
	return code;
}

static unsigned int enter_output(struct monitor_call *call,
				 const struct fpt *fpt)
{
	struct user *user = call->program->user;
	unsigned int code =
		enter_block(call, fpt->value[JOB_BUFFER], enter_line);

	if (code || !is_last_block(fpt))
		return code;
	program_get_cpu(call->program)->r[REGISTER_JOB] = svc_get_jit(user)->id;
	return coop_release(user, nullptr);
}

static unsigned int delete_job(struct monitor_call *call, uint32_t id)
{
	int err = svc_cancel_job(call->program->user, id);

	if (err == -EPERM)
		return JOB_NOT_OWNER;
	return err ? JOB_NOT_CANCELLABLE : 0;
}

static void get_job_status(struct monitor_call *call)
{
	struct cpu *cpu = program_get_cpu(call->program);
	struct job_status status =
		svc_get_job_status(call->program->user, cpu->r[REGISTER_JOB]);

	cpu->r[REGISTER_JOB] = status.stage;
	cpu->r[REGISTER_QUEUE_POSITION] = status.jobs_ahead;
}

void handle_job_entry(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, "ABN BUF DIRECTION LAST DEL");
	uint32_t direction = fpt.value[JOB_DIRECTION];
	unsigned int code = JOB_INCONSISTENT;

	if (fpt_has_parameter(&fpt, JOB_ABNORMAL))
		dcb_set(dcb, DCB_ABNORMAL_ADDRESS, fpt.value[JOB_ABNORMAL]);
	if (!(fpt.presence_bits & ~SIGMA_BIT(JOB_ABNORMAL))) {
		get_job_status(call);
		return;
	}
	if (fpt_has_parameter(&fpt, JOB_DELETE))
		code = delete_job(call, fpt.value[JOB_DELETE]);
	else if (!fpt_has_parameter(&fpt, JOB_BUFFER))
		code = JOB_BAD_BLOCK;
	else if (direction == DIRECTION_INPUT)
		code = enter_input(call, &fpt);
	else if (direction == DIRECTION_PRINTER)
		code = enter_output(call, &fpt);
	io_deliver_result(call, dcb, code, (struct io_handlers){});
}
