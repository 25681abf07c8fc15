// SPDX-License-Identifier: GPL-2.0-only
/*
 * M:LDEV sets up a logical device stream: the printer's, the punch's, or one
 * from which a program reads the list of batch jobs. Reading other users'
 * symbiont files through a stream, as CP-V's spill and fill did, is not
 * allowed.
 */
#include <endian.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

#define PRINT_STREAM 0xd3f1 /* L1 */
#define PUNCH_STREAM 0xd7f1 /* P1 */
#define QUEUE_STREAM 0xc3f2 /* C2 */
#define QUEUE_FORMS 0x0a0a0a0a /* the forms name for the job list */
#define STREAM_IN 0
#define STREAM_OUT 1
#define PRINTER_TYPE 0xd3d7 /* LP */
#define PUNCH_TYPE 0xc3d7 /* CP */
#define FLAG_DELETE 0x40 /* in word 1 */
#define OPTION_PRESENCE_BITS 0xfffff000

/* The left half of R10 when the call sets CC1. */
enum stream_error {
	STREAM_BAD_NAME = 0xb700,
	STREAM_BAD_TYPE = 0xb702,
	STREAM_BAD_FUNCTION = 0xb704,
	STREAM_BAD_STATION = 0xb706,
};

enum stream_parameter {
	STREAM_NAME,
	STREAM_TYPE,
	STREAM_STATION,
	STREAM_DIRECTION,
	STREAM_COPIES = 8,
	STREAM_FORMS = 11,
};

/* These parameters hold text, so bit 0 does not mean indirection. */
static uint32_t get_stream_parameter(struct monitor_call *call,
				     enum stream_parameter parameter,
				     uint32_t default_value)
{
	uint32_t presence_bits = call_get_word(call, 1);
	uint32_t preceding_bits = presence_bits & ~(UINT32_MAX >> parameter);

	return presence_bits & SIGMA_BIT(parameter) ?
		       call_get_word(call,
				     2 + __builtin_popcount(preceding_bits)) :
		       default_value;
}

static unsigned int read_queue(struct dcb *dcb, struct io_transfer *transfer)
{
	struct program_io *io = dcb->program->io;
	char *line = buf_get_string(&io->queue_listing) + io->queue_offset;
	size_t len = strcspn(line, "\n");

	if (!*line)
		return STORE_END_OF_FILE;
	io->queue_offset += len + (line[len] == '\n');
	io->record.len = 0;
	transfer->record.data = buf_extend(&io->record, len + 1);
	transfer->record.size = len;
	ascii_to_ebcdic(transfer->record.data, line, len);
	return 0;
}

static unsigned int write_queue(struct dcb *, struct io_transfer *)
{
	return STORE_READ_ONLY;
}

const struct io_medium queue_medium = {
	.read = read_queue,
	.write = write_queue,
};

static unsigned int list_queue(struct monitor_call *call)
{
	struct program_io *io = call->program->io;

	if (get_stream_parameter(call, STREAM_DIRECTION, STREAM_IN) !=
		    STREAM_IN ||
	    get_stream_parameter(call, STREAM_FORMS, 0) != QUEUE_FORMS)
		return STREAM_BAD_FUNCTION;
	io->queue_listing.len = 0;
	io->queue_offset = 0;
	report_format_by_name(&io->queue_listing, call->program->user->monitor,
			      "batch");
	return 0;
}

/* Returns whether an option that is not implemented has other than its default. */
static bool has_unsupported_option(struct monitor_call *call)
{
	for (unsigned int i = STREAM_DIRECTION + 1;
	     SIGMA_BIT(i) & OPTION_PRESENCE_BITS; i++)
		if (i != STREAM_FORMS &&
		    get_stream_parameter(call, i, 0) > (i == STREAM_COPIES))
			return true;
	return false;
}

static unsigned int check_output_stream(struct monitor_call *call,
					uint16_t type)
{
	if ((uint16_t)get_stream_parameter(call, STREAM_TYPE, type) != type)
		return STREAM_BAD_TYPE;
	if (get_stream_parameter(call, STREAM_STATION, 0))
		return STREAM_BAD_STATION;
	return get_stream_parameter(call, STREAM_DIRECTION, STREAM_OUT) !=
				       STREAM_OUT ||
			       has_unsupported_option(call) ?
		       STREAM_BAD_FUNCTION :
		       0;
}

static unsigned int restart_output_stream(struct monitor_call *call,
					  enum spool_kind kind)
{
	struct user *user = call->program->user;
	uint32_t forms = htobe32(get_stream_parameter(call, STREAM_FORMS, 0));
	unsigned int error = check_output_stream(
		call, kind == SPOOL_PRINT ? PRINTER_TYPE : PUNCH_TYPE);
	unsigned int code = 0;

	if (error)
		return error;
	if (kind == SPOOL_PRINT)
		listing_end_page(user);
	if (call_get_word(call, 1) & FLAG_DELETE) {
		if (user->job)
			return STREAM_BAD_FUNCTION;
		code = coop_erase_kind(user, kind);
	}
	if (!code && forms)
		code = coop_change_forms(user, kind, &forms, sizeof(forms));
	if (code)
		program_abort(call->program, code);
	return 0;
}

static unsigned int select_stream(struct monitor_call *call)
{
	if (!(call_get_word(call, 1) & SIGMA_BIT(STREAM_NAME)))
		return STREAM_BAD_FUNCTION;
	switch ((uint16_t)get_stream_parameter(call, STREAM_NAME, 0)) {
	case QUEUE_STREAM:
		return list_queue(call);
	case PRINT_STREAM:
		return restart_output_stream(call, SPOOL_PRINT);
	case PUNCH_STREAM:
		return restart_output_stream(call, SPOOL_PUNCH);
	default:
		return STREAM_BAD_NAME;
	}
}

static void set_up_stream(struct monitor_call *call)
{
	unsigned int error = select_stream(call);

	if (error)
		program_get_cpu(call->program)->r[10] = error << 16;
	call_set_result(call, error ? CPU_CC1 : 0);
}

const struct monitor_call_type stream_calls[] = {
	{ 8, 0x1a, "LDEV", set_up_stream },
	{},
};
