// SPDX-License-Identifier: GPL-2.0-only
/*
 * M:RAMR returns the job's assignments in the format of CP-V's assign-merge
 * record. A chain of entries follows the record's header. Each has the word
 * index of the next entry, a DCB name, and the FPT of an adjust-only M:OPEN.
 */
#include "userland/base/ebcdic.h"
#include "userland/formats/bytes.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define RECORD_WORDS 512
#define RECORD_BYTES_MIN 13
#define ENTRY_WORDS_MAX 96

enum record_word {
	RECORD_FREE, /* AM:ORG: the first word that is not in use */
	RECORD_FIRST, /* AM:LNK */
	RECORD_CHECKSUM, /* AM:CKSM: the sum of words 0 and 1 */
	RECORD_ACCOUNTING = 14, /* AM:XACC */
	RECORD_ACCOUNTING_END = 20,
	RECORD_ENTRIES = 22,
};

#define OPEN_CODE 0x14
#define OPEN_ADJUST_FLAGS 0xa000
#define OPEN_ADJUST_LIST_FLAGS 0xe000
#define BLANK_WORD 0x40404040

static void add_word(struct buf *record, uint32_t word)
{
	buf_add_be(record, word, WORD_BYTES);
}

static void set_word(struct buf *record, size_t index, uint32_t word)
{
	for (size_t i = WORD_BYTES; i--; word >>= 8)
		record->data[index * WORD_BYTES + i] = word;
}

static size_t get_word_count(const struct buf *record)
{
	return record->len / WORD_BYTES;
}

static bool get_parameter(const struct assignment *assignment,
			  enum dcb_field field, uint32_t *value)
{
	const uint32_t *assigned_value = assignment_get(assignment, field);

	if (field == DCB_DEVICE && assignment->kind == DCB_KIND_DEVICE) {
		*value = encode_device_field(&assignment->device) &
			 ~DCB_DEVICE_BY_NAME;
		return true;
	}
	*value = assigned_value ? *assigned_value : 0;
	return field && assigned_value;
}

static void add_parameters(struct buf *record,
			   const struct assignment *assignment)
{
	size_t presence_index = get_word_count(record);
	uint32_t presence_bits = 0, value;

	add_word(record, 0);
	for (unsigned int i = 0; i < FPT_PARAMETERS_MAX; i++) {
		if (get_parameter(assignment, open_fields[i], &value)) {
			presence_bits |= SIGMA_BIT(i);
			add_word(record, value);
		}
	}
	set_word(record, presence_index, presence_bits);
}

/* The password is omitted so that the program cannot read it. */
static void add_list(struct buf *record, const struct assignment *assignment,
		     const struct name *default_account)
{
	const struct file_id *id = &assignment->id;

	list_add_name(record, LIST_NAME, &id->name);
	list_add_name(record, LIST_ACCOUNT,
		      id->account.len ? &id->account : default_account);
	if (assignment->kind == DCB_KIND_TAPE)
		list_add_name(record, LIST_INPUT_SERIALS, &assignment->device);
	else
		list_add_name(record, LIST_INPUT_SERIALS, &assignment->reel);
	list_add_entry(record, LIST_PASSWORD, "", 0, true);
}

static void add_entry(struct buf *record, const struct assignment *assignment,
		      const struct name *default_account)
{
	bool is_device = assignment->kind == DCB_KIND_DEVICE;

	add_word(record, 0);
	buf_add(record, &assignment->dcb, 1 + assignment->dcb.len);
	buf_fill(record, EBCDIC_BLANK, -record->len % WORD_BYTES);
	add_word(record, OPEN_CODE << CODE_SHIFT);
	add_word(record, is_device ? OPEN_ADJUST_FLAGS :
				     OPEN_ADJUST_LIST_FLAGS | assignment->kind);
	add_parameters(record, assignment);
	if (!is_device)
		add_list(record, assignment, default_account);
}

static void build_record(struct buf *record, struct user *user)
{
	const struct assignment *assignment;
	size_t link_index = RECORD_FIRST;

	record->len = 0;
	buf_fill(record, 0, RECORD_ENTRIES * WORD_BYTES);
	for (size_t i = 0;
	     (assignment = svc_get_assignment(user, i)) &&
	     get_word_count(record) <= RECORD_WORDS - ENTRY_WORDS_MAX;
	     i++) {
		set_word(record, link_index, get_word_count(record));
		link_index = get_word_count(record);
		add_entry(record, assignment, &user->jit.account);
	}
	set_word(record, RECORD_FREE, get_word_count(record));
	set_word(record, RECORD_CHECKSUM,
		 get_word_count(record) +
			 (link_index == RECORD_FIRST ? 0 : RECORD_ENTRIES));
	for (size_t i = RECORD_ACCOUNTING; i < RECORD_ACCOUNTING_END; i++)
		set_word(record, i, BLANK_WORD);
	buf_fill(record, 0, RECORD_WORDS * WORD_BYTES - record->len);
}

static unsigned int check_record_transfer(struct dcb *dcb, uint32_t size)
{
	if (dcb->medium)
		return IO_ALREADY_OPEN;
	dcb_set(dcb, DCB_KIND, DCB_KIND_FILE);
	return size < RECORD_BYTES_MIN || size > RECORD_WORDS * WORD_BYTES ?
		       STORE_BAD_KEY :
		       0;
}

static void read_assignments(struct monitor_call *call)
{
	struct program *program = call->program;
	struct buf *record = &program->io->record;
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, "ERR ABN BUF SIZE");
	unsigned int code = check_record_transfer(dcb, fpt.value[3]);

	build_record(record, program->user);
	if (!code &&
	    cpu_write_bytes(program_get_cpu(program), CPU_AS_USER,
			    (fpt.value[2] & CPU_ADDRESS_MASK) * WORD_BYTES,
			    record->data, fpt.value[3]))
		code = ABORT_BAD_ADDRESS;
	io_deliver_result(call, dcb, code, fpt_get_handlers(&fpt, 0));
}

/* Returns the assignment in the entry at @address, whose link word is first. */
static struct assignment parse_entry(struct monitor_call *call,
				     uint32_t address)
{
	struct assignment assignment = { .dcb = program_read_name(
						 call->program, address + 1) };
	struct monitor_call open = { .program = call->program,
				     .fpt = address + 2 +
					    assignment.dcb.len / WORD_BYTES };
	struct fpt fpt = fpt_read_at(
		&open, 2, "- - - - - - - - - - - - - - - - - - - - - -");
	struct parameter_list list = {
		call->program, fpt.flags & OPEN_ADJUST_HAS_LIST ? fpt.end : 0
	};

	assignment.kind = fpt.flags & OPEN_KIND;
	assignment.id = list_get_id(list);
	assignment.device = list_get_serial(list);
	for (unsigned int i = 0; i < FPT_PARAMETERS_MAX; i++) {
		if (!open_fields[i] || !fpt_has_parameter(&fpt, i))
			continue;
		if (open_fields[i] != DCB_DEVICE) {
			assignment_set(&assignment, open_fields[i],
				       fpt.value[i]);
		} else if (!assignment.kind ||
			   assignment.kind == DCB_KIND_DEVICE) {
			assignment.kind = DCB_KIND_DEVICE;
			assignment.device = (struct name){ DCB_DEVICE_NAME_LEN,
							   { fpt.value[i] >> 8,
							     fpt.value[i] } };
		}
	}
	return assignment;
}

/* Replaces the job's assignments with those of the record at @address. */
static unsigned int parse_record(struct monitor_call *call, uint32_t address)
{
	struct program *program = call->program;
	uint32_t index = program_read_word(program, address + RECORD_FIRST);

	svc_reset_assignments(program->user, true);
	for (size_t count = 0; index; count++) {
		struct assignment assignment;

		if (index >= RECORD_WORDS || count == ASSIGNMENTS_MAX)
			return STORE_BAD_KEY;
		assignment = parse_entry(call, address + index);
		svc_assign(program->user, &assignment);
		index = program_read_word(program, address + index);
	}
	return 0;
}

/* Only a command processor may use M:WAMR. */
static void write_assignments(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, "ERR ABN BUF SIZE");
	unsigned int code = check_record_transfer(dcb, fpt.value[3]);

	if (!code)
		code = call->program->is_command_processor ?
			       parse_record(call, fpt.value[2]) :
			       STORE_DENIED;
	io_deliver_result(call, dcb, code, fpt_get_handlers(&fpt, 0));
}

const struct monitor_call_type assignment_calls[] = {
	{ 1, 0x2d, "RAMR", read_assignments },
	{ 1, 0x2e, "WAMR", write_assignments },
	{},
};
