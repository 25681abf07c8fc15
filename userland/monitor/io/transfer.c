// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading, writing and positioning, on any medium. A no-wait transfer also
 * completes immediately, and its result is kept for M:CHECK.
 */
#include "userland/formats/card.h"
#include "userland/formats/object/object.h"
#include "userland/monitor/io/internal.h"

#define TRANSFER_PARAMETERS "ERR ABN BUF SIZE KEY BTD ECB BLOCK OPTIONS"

enum transfer_parameter {
	PARAMETER_BUFFER = 2,
	PARAMETER_SIZE,
	PARAMETER_KEY,
	PARAMETER_DISPLACEMENT,
	PARAMETER_EVENT,
	PARAMETER_GRANULE,
	PARAMETER_TERMINAL_OPTIONS,
};

#define FLAG_WAIT 0x10
#define FLAG_READ_BACKWARDS 0x20
#define FLAG_NEW_KEY 0x20
#define FLAG_ANY_KEY 0x40
#define FLAG_TOWARDS_START 0x10 /* of M:PFIL and M:PRECORD */

#define GRANULE_MASK 0xffffff
#define ACTUAL_SIZE_MAX 0x7fff

/* Returns the type of completion (TYC) for @code. */
static uint32_t get_completion_type(unsigned int code)
{
	switch (code) {
	case 0:
		return 1;
	case IO_DATA_LOST:
		return 2;
	case STORE_START_OF_FILE:
		return 4;
	case IO_START_OF_TAPE:
		return 3;
	case IO_END_OF_TAPE:
		return 5;
	case IO_END_OF_DATA:
		return 6;
	case STORE_END_OF_FILE:
		return 7;
	case STORE_READ_ERROR:
		return 8;
	case STORE_WRITE_ERROR:
	case STORE_FULL:
		return 9;
	default:
		return 0;
	}
}

static void set_actual_size(struct dcb *dcb, uint32_t size)
{
	dcb_set(dcb, DCB_ACTUAL_SIZE, size);
	if (dcb->file)
		dcb_set(dcb, DCB_FULL_SIZE, size);
}

static unsigned int open_for_transfer(struct dcb *dcb, bool for_write)
{
	return dcb_open_for_transfer(dcb, for_write ? IO_CANNOT_OPEN_TO_WRITE :
						      IO_CANNOT_OPEN_TO_READ);
}

static unsigned int check_direction(const struct dcb *dcb, bool for_write)
{
	if (for_write)
		return dcb->can_write ? 0 : STORE_READ_ONLY;
	return dcb->can_read ? 0 : STORE_WRITE_ONLY;
}

static unsigned int prepare_transfer(struct dcb *dcb, bool for_write)
{
	return open_for_transfer(dcb, for_write) ?:
		       check_direction(dcb, for_write);
}

static bool is_keyed_file(const struct dcb *dcb)
{
	return dcb->file && dcb_get(dcb, DCB_ORGANIZATION) == FILE_KEYED;
}

/* Returns STORE_BAD_KEY if a keyed file cannot have the key at @address. */
static unsigned int check_key(struct dcb *dcb, uint32_t address)
{
	struct name key;

	if (!is_keyed_file(dcb) || !(address & CPU_ADDRESS_MASK))
		return 0;
	key = program_read_name(dcb->program, address);
	return key.len && key.len <= dcb_get(dcb, DCB_KEY_MAX) ? 0 :
								 STORE_BAD_KEY;
}

/*
 * Stores the FPT's buffer and displacement in @dcb, and returns the buffer's
 * byte address.
 */
static uint32_t resolve_buffer_address(struct dcb *dcb, const struct fpt *fpt)
{
	if (fpt_has_parameter(fpt, PARAMETER_BUFFER))
		dcb_set(dcb, DCB_BUFFER, fpt->value[PARAMETER_BUFFER]);
	if (fpt_has_parameter(fpt, PARAMETER_DISPLACEMENT))
		dcb_set(dcb, DCB_DISPLACEMENT,
			fpt->value[PARAMETER_DISPLACEMENT]);
	return dcb_get(dcb, DCB_BUFFER) * WORD_BYTES +
	       dcb_get(dcb, DCB_DISPLACEMENT);
}

static struct io_transfer build_transfer(struct dcb *dcb, const struct fpt *fpt)
{
	struct io_transfer transfer = {
		.size = fpt_has_parameter(fpt, PARAMETER_SIZE) ?
				fpt->value[PARAMETER_SIZE] &
					CPU_BYTE_ADDRESS_MASK :
				dcb_get(dcb, DCB_RECORD_SIZE),
		.has_key = fpt->value[PARAMETER_KEY] & CPU_ADDRESS_MASK &&
			   is_keyed_file(dcb),
		.has_granule = fpt_has_parameter(fpt, PARAMETER_GRANULE),
		.granule = fpt->value[PARAMETER_GRANULE] & GRANULE_MASK,
		.terminal_options = fpt->value[PARAMETER_TERMINAL_OPTIONS],
	};

	if (transfer.has_key)
		transfer.record.key = program_read_name(
			dcb->program, fpt->value[PARAMETER_KEY]);
	return transfer;
}

/* Only the part of the buffer that the record fills must be accessible. */
static unsigned int read_record(struct monitor_call *call, struct dcb *dcb,
				const struct fpt *fpt)
{
	struct io_transfer transfer = build_transfer(dcb, fpt);
	const struct record *record = &transfer.record;
	uint32_t buffer = resolve_buffer_address(dcb, fpt), size;
	unsigned int code;

	transfer.backwards = fpt->flags & FLAG_READ_BACKWARDS;
	if (transfer.size && !cpu_can_write(program_get_cpu(dcb->program),
					    CPU_AS_USER, buffer, 1))
		return ABORT_BAD_ADDRESS;
	code = dcb->medium->read(dcb, &transfer);
	if (code && code != IO_PAST_LAST_GRANULE &&
	    !io_is_completion_code(code))
		return code;
	size = MIN(record->size, transfer.size);
	if (size && cpu_write_bytes(program_get_cpu(dcb->program), CPU_AS_USER,
				    buffer, record->data, size))
		return ABORT_BAD_ADDRESS;
	if ((!code || !is_keyed_file(dcb)) && dcb->medium != &null_medium)
		set_actual_size(dcb, size);
	dcb_set(dcb, DCB_BACKWARDS, transfer.backwards);
	trace_add_record(call, &record->key, record->data, size);
	return !code && record->size > size ? IO_DATA_LOST : code;
}

/* An object module's last card ends with the severity of its errors. */
static void record_severity(struct dcb *dcb, const struct record *record)
{
	struct program_run *run = dcb->program->run;
	const struct binary_card *card = record_to_card(record);
	const uint8_t *end;

	if (!card || card->type != (CARD_OBJECT & ~CARD_CONTINUED) ||
	    card->byte_count <= sizeof(*card) ||
	    dcb != dcb_find_by_name(dcb->program, "M:GO"))
		return;
	end = record->data + card->byte_count;
	if (end[-2] == ITEM_END || card->byte_count == sizeof(*card) + 1)
		run->severity = MAX(run->severity, end[-1]);
}

static unsigned int write_record(struct monitor_call *call, struct dcb *dcb,
				 const struct fpt *fpt)
{
	struct io_transfer transfer = build_transfer(dcb, fpt);
	struct buf *data = &dcb->program->io->record;
	uint32_t buffer = resolve_buffer_address(dcb, fpt);
	unsigned int code;

	data->len = 0;
	transfer.record.size = transfer.size;
	transfer.record.data = buf_extend(data, transfer.size + 1);
	if (transfer.size &&
	    cpu_read_bytes(program_get_cpu(dcb->program), CPU_AS_USER, buffer,
			   data->data, transfer.size))
		return ABORT_BAD_ADDRESS;
	trace_add_record(call, &transfer.record.key, data->data, transfer.size);
	record_severity(dcb, &transfer.record);
	if (fpt->flags & FLAG_ANY_KEY)
		transfer.mode = STORE_ANY_KEY;
	else if (fpt->flags & FLAG_NEW_KEY)
		transfer.mode = STORE_NEW_KEY;
	dcb_set(dcb, DCB_ANY_KEY, !!(fpt->flags & FLAG_ANY_KEY));
	dcb_set(dcb, DCB_NEW_KEY, !!(fpt->flags & FLAG_NEW_KEY));
	dcb_set(dcb, DCB_BACKWARDS, false);
	code = dcb->medium->write(dcb, &transfer);
	if (!code && dcb->medium != &null_medium)
		set_actual_size(dcb, transfer.size);
	return code;
}

static unsigned int consume_unchecked_code(struct dcb *dcb)
{
	unsigned int code = dcb->unchecked_code;

	dcb->unchecked_code = 0;
	dcb_set(dcb, DCB_CHECKED, true);
	return code;
}

/*
 * Posts the ECB with the type of any abnormal completion and the actual size.
 */
static void post_completion(struct dcb *dcb, const struct fpt *fpt,
			    unsigned int code)
{
	uint32_t block = fpt->value[PARAMETER_EVENT] & CPU_ADDRESS_MASK;

	if (block && (!code || io_is_completion_code(code)))
		event_post(dcb->program, block,
			   (code ? get_completion_type(code) : 0)
					   << CODE_SHIFT |
				   dcb_get(dcb, DCB_ACTUAL_SIZE));
}

/* A read that finds no record counts as none, and a rejected write changes nothing. */
static void record_operation(struct dcb *dcb, enum io_operation operation,
			     unsigned int code)
{
	if (!code || code == IO_DATA_LOST || !dcb->file)
		dcb_set(dcb, DCB_LAST_OPERATION, operation);
	else if (operation == OPERATION_READ)
		dcb_set(dcb, DCB_LAST_OPERATION, OPERATION_NONE);
}

static void handle_transfer(struct monitor_call *call,
			    enum io_operation operation)
{
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, TRANSFER_PARAMETERS);
	struct io_handlers handlers = fpt_get_handlers(&fpt, 0);
	bool synchronous = fpt.flags & FLAG_WAIT || handlers.error ||
			   handlers.abnormal;
	bool is_write = operation == OPERATION_WRITE;
	unsigned int code = consume_unchecked_code(dcb);

	if (code >= IO_FIRST_ERROR) { /* from a no-wait transfer */
		io_deliver_result(call, dcb, code, handlers);
		return;
	}
	code = open_for_transfer(dcb, is_write)			?:
		       check_key(dcb, fpt.value[PARAMETER_KEY]) ?:
		       check_direction(dcb, is_write);
	if (!code) {
		code = is_write ? write_record(call, dcb, &fpt) :
				  read_record(call, dcb, &fpt);
		record_operation(dcb, operation, code);
	}
	dcb_set(dcb, DCB_WAITED, synchronous);
	dcb_set(dcb, DCB_CHECKED, synchronous);
	dcb_set(dcb, DCB_COMPLETION, get_completion_type(code));
	post_completion(dcb, &fpt, code);
	if (!synchronous && io_is_completion_code(code))
		dcb->unchecked_code = code;
	else
		io_deliver_result(call, dcb, code, handlers);
}

static void handle_read(struct monitor_call *call)
{
	handle_transfer(call, OPERATION_READ);
}

static void handle_write(struct monitor_call *call)
{
	handle_transfer(call, OPERATION_WRITE);
}

unsigned int dcb_write(struct dcb *dcb, const void *data, size_t size)
{
	struct io_transfer transfer = {
		.record = { .size = size, .data = (uint8_t *)data },
		.size = size,
	};
	unsigned int code = prepare_transfer(dcb, true);

	return code ? code : dcb->medium->write(dcb, &transfer);
}

static void check_transfer(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, "ERR ABN");

	io_deliver_result(call, dcb, consume_unchecked_code(dcb),
			  fpt_get_handlers(&fpt, 0));
}

static unsigned int delete_by_key(struct dcb *dcb, uint32_t key_address)
{
	struct name key;

	if (!key_address || !is_keyed_file(dcb))
		return dcb->medium->delete_record(dcb, nullptr);
	key = program_read_name(dcb->program, key_address);
	return check_key(dcb, key_address) ?:
		       dcb->medium->delete_record(dcb, &key);
}

/* M:DELREC applies only to files on disk. */
static void delete_record(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	uint32_t key_address = fpt_read(call, "KEY").value[0] &
			       CPU_ADDRESS_MASK;
	unsigned int code = STORE_OUT_OF_SEQUENCE;

	if (dcb_get(dcb, DCB_KIND) > DCB_KIND_FILE)
		return;
	if (!(dcb_get(dcb, DCB_FUNCTION) & STORE_IN))
		code = dcb_open_for_transfer(dcb, IO_CANNOT_OPEN_TO_DELETE);
	if (!code && dcb->medium->delete_record)
		code = delete_by_key(dcb, key_address);
	if (!code)
		dcb_set(dcb, DCB_LAST_OPERATION, OPERATION_WRITE);
	io_deliver_result(call, dcb, code, (struct io_handlers){});
}

static void seek_dcb(struct monitor_call *call, struct dcb *dcb, bool to_end)
{
	unsigned int code = dcb_ensure_open(dcb);

	if (!code && dcb->medium->seek) {
		dcb->medium->seek(dcb, to_end);
		dcb_set(dcb, DCB_LAST_OPERATION, OPERATION_NONE);
	}
	io_deliver_result(call, dcb, code, (struct io_handlers){});
}

/* A closed file is at its start already. */
static void handle_rewind(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	unsigned int code;

	if (!dcb->medium && dcb_get(dcb, DCB_KIND) != DCB_KIND_DEVICE)
		return;
	code = dcb_ensure_open(dcb);
	if (code)
		io_deliver_result(call, dcb, code, (struct io_handlers){});
	else if (dcb->medium->rewind)
		dcb->medium->rewind(dcb);
	else
		seek_dcb(call, dcb, false);
}

/* M:WEOF does nothing to a file, or to a device that is open for input. */
static void write_mark(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	unsigned int code = dcb_ensure_open(dcb);

	if (!code && dcb->can_write && dcb->medium->write_mark)
		code = dcb->medium->write_mark(dcb);
	io_deliver_result(call, dcb, code, (struct io_handlers){});
}

static void position_file(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	bool to_end = !(call_get_word(call, 1) & FLAG_TOWARDS_START);

	trace_add_argument(call, to_end ? "EOF" : "BOF");
	seek_dcb(call, dcb, to_end);
}

/*
 * M:PRECORD stores the count of records that it could not skip in
 * DCB_ACTUAL_SIZE.
 */
static void position_record(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	struct fpt fpt = fpt_read(call, "N ABN");
	uint32_t count = fpt_has_parameter(&fpt, 0) ?
				 fpt.value[0] & CPU_ADDRESS_MASK :
				 1;
	bool backwards = fpt.flags & FLAG_TOWARDS_START;
	unsigned int code = dcb_ensure_open(dcb);

	trace_add_argument(call, backwards ? "REV" : "FWD");
	if (code) {
		io_deliver_result(call, dcb, code, (struct io_handlers){});
		return;
	}
	if (dcb->medium->skip &&
	    !(dcb->file && dcb_get(dcb, DCB_ORGANIZATION) == FILE_RANDOM)) {
		dcb_set(dcb, DCB_LAST_OPERATION, OPERATION_NONE);
		code = dcb->medium->skip(dcb, backwards, &count);
		dcb_set(dcb, DCB_ACTUAL_SIZE, MIN(count, ACTUAL_SIZE_MAX));
		dcb_set(dcb, DCB_BACKWARDS, backwards);
		dcb_set(dcb, DCB_COMPLETION, get_completion_type(code));
	}
	io_deliver_result(call, dcb, code,
			  (struct io_handlers){ .abnormal = fpt.value[1] &
							    CPU_ADDRESS_MASK });
}

/* Copies one record, with its key if both files are keyed. */
static unsigned int move_record(struct dcb *source, struct dcb *destination,
				struct dcb **failed_dcb)
{
	struct io_transfer transfer = { .size = GRANULE_SIZE };
	unsigned int code = source->medium->read(source, &transfer);

	*failed_dcb = code ? source : destination;
	if (code)
		return code;
	transfer.size = transfer.record.size;
	transfer.has_key = transfer.record.key.len;
	transfer.mode = STORE_ANY_KEY;
	code = destination->medium->write(destination, &transfer);
	record_operation(destination, OPERATION_WRITE, code);
	return code;
}

/*
 * M:MOVE copies records until an error or abnormal code, such as end of file.
 */
static void move_records(struct monitor_call *call)
{
	struct dcb *source = call_get_dcb(call), *failed_dcb = source;
	struct fpt fpt = fpt_read(call, "ERR ABN OUT BUF SIZE");
	struct dcb *destination = call_get_dcb_at(call, fpt.value[2]);
	unsigned int code = source == destination ?
				    STORE_INCONSISTENT :
				    prepare_transfer(source, false);

	if (!code) {
		failed_dcb = destination;
		code = prepare_transfer(destination, true);
	}
	while (!code) {
		code = move_record(source, destination, &failed_dcb);
		io_record_break(call->program, svc_yield(call->program->user));
		if (!code && call->program->run->break_pending)
			code = IO_INTERRUPTED;
	}
	io_deliver_result(call, failed_dcb, code, fpt_get_handlers(&fpt, 0));
}

/* M:CVOL. A file with Xerox labels is on one reel. */
static void advance_volume(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	unsigned int code = 0;

	if (dcb->medium == &tape_medium)
		code = dcb->is_new ? TAPE_FULL : STORE_END_OF_FILE;
	else if (dcb->medium && dcb->medium->advance_volume)
		code = dcb->medium->advance_volume(dcb);
	io_deliver_result(call, dcb, code,
			  (struct io_handlers){ .overrides_dcb = true });
}

/*
 * M:RELREC and M:TRUNC do nothing more, as there are no record locks or
 * blocking buffers.
 */
static void validate_dcb(struct monitor_call *call)
{
	call_get_file_dcb(call);
}

const struct monitor_call_type transfer_calls[] = {
	{ 1, 0x01, "REW", handle_rewind },
	{ 1, 0x02, "WEOF", write_mark },
	{ 1, 0x03, "CVOL", advance_volume },
	{ 1, 0x0c, "RELREC", validate_dcb },
	{ 1, 0x0d, "DELREC", delete_record },
	{ 1, 0x0e, "MOVE", move_records },
	{ 1, 0x10, "READ", handle_read },
	{ 1, 0x11, "WRITE", handle_write },
	{ 1, 0x12, "TRUNC", validate_dcb },
	{ 1, 0x1c, "PFIL", position_file },
	{ 1, 0x1d, "PRECORD", position_record },
	{ 1, 0x29, "CHECK", check_transfer },
	{},
};
