// SPDX-License-Identifier: GPL-2.0-only
/* The calls that print without naming a DCB: messages, and snapshot dumps. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define SNAP_NO_REGISTERS SIGMA_BIT(14)
#define SNAP_TITLE_BYTES 8

struct program_message {
	uint8_t len;
	uint8_t text[UINT8_MAX + 1];
};

static struct program_message read_message_at(struct monitor_call *call,
					      uint32_t address)
{
	uint32_t start = (address & CPU_ADDRESS_MASK) * WORD_BYTES;
	struct program_message message = {};

	program_read(call->program, start, &message.len, 1);
	program_read(call->program, start + 1, message.text, message.len);
	trace_add_record(call, nullptr, message.text, message.len);
	return message;
}

static struct program_message read_message(struct monitor_call *call)
{
	return read_message_at(call,
			       program_resolve_value(call->program,
						     call_get_word(call, 2)));
}

/*
 * The monitor's lines have no format control byte, even if DCB_FORMATTED is
 * set.
 */
static void write_line(struct monitor_call *call, struct dcb *dcb,
		       const void *text, size_t size)
{
	uint32_t formatted = dcb_get(dcb, DCB_FORMATTED);
	unsigned int code;

	dcb_set(dcb, DCB_FORMATTED, false);
	code = dcb_write(dcb, text, size);
	dcb_set(dcb, DCB_FORMATTED, formatted);
	if (code == IO_INTERRUPTED)
		call_restart(call);
	if (code >= IO_FIRST_ERROR)
		program_abort(call->program, code);
}

static void send_to_console(struct monitor_call *call,
			    struct program_message message)
{
	ebcdic_to_ascii(message.text, message.text, message.len);
	svc_send_operator_message(call->program->user, (char *)message.text);
}

static void send_operator_message(struct monitor_call *call)
{
	send_to_console(call, read_message(call));
}

static void print_message(struct monitor_call *call)
{
	struct dcb *listing_dcb = dcb_find_by_name(call->program, "M:LL");
	struct program_message message = read_message(call);

	if (listing_dcb)
		write_line(call, listing_dcb, message.text, message.len);
}

/* The message goes to the terminal on-line, and to the console in batch. */
static void type_message(struct monitor_call *call,
			 struct program_message message)
{
	if (call->program->user->job)
		send_to_console(call, message);
	else
		write_line(call, get_terminal_dcb(call->program), message.text,
			   message.len);
}

static void handle_type_call(struct monitor_call *call)
{
	type_message(call, read_message(call));
}

static void read_from_terminal(struct monitor_call *call,
			       struct io_transfer *reply)
{
	struct dcb *terminal = get_terminal_dcb(call->program);
	struct program_run *run = call->program->run;
	uint8_t prompt = run->prompt;
	unsigned int code;

	run->prompt = 0;
	code = terminal->medium->read(terminal, reply);
	run->prompt = prompt;
	if (code == IO_INTERRUPTED)
		call_restart(call);
}

/* M:KEYIN stores the reply as a TEXTC. */
static void read_key_in(struct monitor_call *call)
{
	struct program *program = call->program;
	struct fpt fpt = fpt_read(call, "MESS REPLY SIZE ECB");
	struct io_transfer reply = { .size = fpt.value[2] & UINT8_MAX };
	uint32_t start = (fpt.value[1] & CPU_ADDRESS_MASK) * WORD_BYTES;
	uint32_t event_address = (fpt.value[3] & CPU_ADDRESS_MASK) * WORD_BYTES;
	uint8_t byte;

	if (fpt_has_parameter(&fpt, 0))
		type_message(call, read_message_at(call, fpt.value[0]));
	if (program->user->job)
		operator_read(get_terminal_dcb(program), &reply);
	else
		read_from_terminal(call, &reply);
	byte = MIN(reply.record.size, reply.size);
	program_write(program, start, &byte, 1);
	if (byte)
		program_write(program, start + 1, reply.record.data, byte);
	if (!fpt_has_parameter(&fpt, 3))
		return;
	program_read(program, event_address, &byte, 1);
	byte &= ~(SIGMA_BIT(0) >> 24);
	program_write(program, event_address, &byte, 1);
}

static void write_lines(struct monitor_call *call, struct dcb *dcb,
			struct buf *text)
{
	while (text->len) {
		size_t len = strcspn(buf_get_string(text), "\n");

		ascii_to_ebcdic(text->data, text->data, len);
		write_line(call, dcb, text->data, len);
		buf_consume(text, len + 1);
	}
}

static uint32_t read_address_parameter(struct monitor_call *call,
				       unsigned int index)
{
	return program_resolve_value(call->program,
				     call_get_word(call, index)) &
	       CPU_ADDRESS_MASK;
}

/* Words 1 and 2 are the first and last address, and a title follows. */
void dump_snapshot(struct monitor_call *call)
{
	struct program *program = call->program;
	struct dcb *dcb = dcb_find_by_name(program, "M:DO");
	uint32_t first_address = read_address_parameter(call, 1),
		 last_address = read_address_parameter(call, 2);
	uint8_t title[3 + SNAP_TITLE_BYTES];
	struct buf *text = &program->io->record;

	if (!dcb)
		program_abort(program, ABORT_NO_SNAP_DCB);
	memset(title, EBCDIC_BLANK, sizeof(title));
	program_read(program, (call->fpt + 3) * WORD_BYTES, title + 3,
		     SNAP_TITLE_BYTES);
	text->len = 0;
	buf_add_string(text, " \n");
	write_lines(call, dcb, text);
	write_line(call, dcb, title, sizeof(title));
	if (!(call->word0 & SNAP_NO_REGISTERS))
		dump_state(text, program, call->address);
	if (last_address && first_address <= last_address)
		dump_memory(text, program, first_address,
			    last_address - first_address + 1);
	write_lines(call, dcb, text);
}

const struct monitor_call_type message_calls[] = {
	{ 2, 0x00, "MESSAGE", send_operator_message },
	{ 2, 0x01, "PRINT", print_message },
	{ 2, 0x02, "TYPE", handle_type_call },
	{ 2, 0x04, "KEYIN", read_key_in },
	{},
};
