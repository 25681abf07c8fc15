// SPDX-License-Identifier: GPL-2.0-only
/*
 * Field access for a program's DCBs, and their lifetime from fetch to rundown.
 */
#include <assert.h>
#include <endian.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define WORD_BITS 32
#define KEY_BUFFER_WORDS 8
#define XX_DCB_WORDS (JIT_XX_KEY - JIT_M_XX + KEY_BUFFER_WORDS)

/* Word offsets of the entries in M:XX's parameter list. */
enum {
	XX_LIST_NAME = 0,
	XX_LIST_ACCOUNT = 4,
	XX_LIST_PASSWORD = 7,
};

/* The initial contents of M:UC and M:XX, the two DCBs in CP-V's JIT. */
static const uint32_t uc_dcb_template[DCB_FIXED_WORDS] = { 0x00680003,
							   0x00069000,
							   0x0a000000 };
static const uint32_t xx_dcb_template[XX_DCB_WORDS] = {
	[0] = DCB_KIND_FILE,
	[1] = 0x00020000,
	[6] = JIT_ADDRESS + JIT_XX_LIST,
	[10] = JIT_ADDRESS + JIT_XX_KEY,
	[DCB_FIXED_WORDS + XX_LIST_NAME] = 0x01000003,
	[DCB_FIXED_WORDS + XX_LIST_ACCOUNT] = 0x02000002,
	[DCB_FIXED_WORDS + XX_LIST_PASSWORD] = 0x03010002,
};

uint32_t io_read_word(struct program *program, uint32_t address)
{
	uint32_t word;

	return cpu_read_word(program_get_cpu(program), CPU_AS_MONITOR, address,
			     &word) ?
		       0 :
		       word;
}

void io_write_bytes(struct program *program, uint32_t address,
		    const void *bytes, size_t size)
{
	if (address >= CPU_REGISTER_COUNT &&
	    space_prepare_write(&program->space, address * WORD_BYTES, size))
		cpu_write_bytes(program_get_cpu(program), CPU_AS_MONITOR,
				address * WORD_BYTES, bytes, size);
}

static unsigned int get_field_shift(enum dcb_field field)
{
	return WORD_BITS - 1 - DCB_FIELD_LAST(field);
}

static uint32_t get_field_mask(enum dcb_field field)
{
	return UINT32_MAX >> DCB_FIELD_FIRST(field) &
	       UINT32_MAX << get_field_shift(field);
}

uint32_t dcb_get(const struct dcb *dcb, enum dcb_field field)
{
	uint32_t address = dcb->address + DCB_FIELD_WORD(field);

	return (io_read_word(dcb->program, address) & get_field_mask(field)) >>
	       get_field_shift(field);
}

void dcb_set(struct dcb *dcb, enum dcb_field field, uint32_t value)
{
	uint32_t address = dcb->address + DCB_FIELD_WORD(field);
	uint32_t old_word = io_read_word(dcb->program, address);
	uint32_t word = htobe32(
		(old_word & ~get_field_mask(field)) |
		(value << get_field_shift(field) & get_field_mask(field)));

	if (word != htobe32(old_word))
		io_write_bytes(dcb->program, address, &word, sizeof(word));
}

void dcb_get_tabs(const struct dcb *dcb, uint8_t stops[TAB_STOPS_MAX])
{
	if (cpu_read_bytes(program_get_cpu(dcb->program), CPU_AS_MONITOR,
			   (dcb->address + DCB_TABS_WORD) * WORD_BYTES, stops,
			   TAB_STOPS_MAX))
		stops[0] = 0;
}

void dcb_set_tabs(struct dcb *dcb, const uint8_t stops[TAB_STOPS_MAX])
{
	io_write_bytes(dcb->program, dcb->address + DCB_TABS_WORD, stops,
		       TAB_STOPS_MAX);
}

void dcb_set_key(struct dcb *dcb, const struct name *key)
{
	io_write_bytes(dcb->program, dcb_get(dcb, DCB_KEY_BUFFER), key,
		       1 + key->len);
}

struct dcb *dcb_find_by_name(struct program *program, const char *name)
{
	struct name key = name_from_literal(name);

	for (size_t i = 0; i < program->io->dcb_count; i++)
		if (name_equal(&program->io->dcbs[i].name, &key))
			return &program->io->dcbs[i];
	return nullptr;
}

struct dcb *dcb_find_by_address(struct program *program, uint32_t address)
{
	for (size_t i = 0; i < program->io->dcb_count; i++)
		if (program->io->dcbs[i].address ==
		    (address & CPU_ADDRESS_MASK))
			return &program->io->dcbs[i];
	return nullptr;
}

struct dcb *get_terminal_dcb(struct program *program)
{
	return program->io->dcbs;
}

struct dcb *call_get_dcb_at(struct monitor_call *call, uint32_t address)
{
	struct dcb *dcb = dcb_find_by_address(call->program, address);

	if (!dcb)
		call_raise_bad_call(call, ABORT_BAD_DCB);
	trace_add_argument(call, "%s", name_to_text(&dcb->name).text);
	return dcb;
}

struct dcb *call_get_dcb(struct monitor_call *call)
{
	return call_get_dcb_at(call, program_resolve_value(call->program,
							   call->word0));
}

struct dcb *call_get_file_dcb(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);

	if (dcb == get_terminal_dcb(call->program))
		call_raise_bad_call(call, ABORT_BAD_CALL);
	return dcb;
}

static struct dcb *add_dcb(struct program *program, struct name name,
			   uint32_t address)
{
	assert(program->io->dcb_count <
	       program->loaded.module.dcb_count + JIT_DCB_COUNT);
	struct dcb *dcb = &program->io->dcbs[program->io->dcb_count++];

	*dcb = (struct dcb){ .program = program,
			     .name = name,
			     .address = address };
	return dcb;
}

static struct dcb *add_jit_dcb(struct program *program, const char *name,
			       enum jit_word word, const uint32_t *words,
			       size_t count)
{
	for (size_t i = 0; i < count; i++)
		program_force_write_word(program, JIT_ADDRESS + word + i,
					 words[i]);
	return add_dcb(program, name_from_literal(name), JIT_ADDRESS + word);
}

/*
 * CP-V fetches a program through M:XX, so programs read their own name and
 * account from that DCB.
 */
static void set_program_file_id(struct program *program)
{
	const struct file_attrs *attrs = &program->loaded.stat.attrs;
	uint32_t list = JIT_ADDRESS + JIT_XX_LIST;
	uint8_t account[JIT_ACCOUNT_BYTES];

	memset(account, EBCDIC_BLANK, sizeof(account));
	memcpy(account, attrs->account.bytes, attrs->account.len);
	program_force_write(program, (list + XX_LIST_NAME + 1) * WORD_BYTES,
			    &attrs->name,
			    MIN(1 + attrs->name.len, JIT_NAME_BYTES));
	program_force_write(program, (list + XX_LIST_ACCOUNT + 1) * WORD_BYTES,
			    account, sizeof(account));
}

void io_init(struct program *program)
{
	const struct module *module = &program->loaded.module;
	struct dcb *terminal;

	program->io = xcalloc(1, sizeof(*program->io));
	program->io->dcbs =
		xcalloc(module->dcb_count + JIT_DCB_COUNT, sizeof(struct dcb));
	terminal = add_jit_dcb(program, "M:UC", JIT_M_UC, uc_dcb_template,
			       ARRAY_SIZE(uc_dcb_template));
	terminal->medium = program->user->job ? &deck_medium : &terminal_medium;
	terminal->can_read = true;
	terminal->can_write = true;
	dcb_set_tabs(terminal,
		     svc_get_terminal_modes(program->user)->tab_stops);
	add_jit_dcb(program, "M:XX", JIT_M_XX, xx_dcb_template,
		    ARRAY_SIZE(xx_dcb_template));
	set_program_file_id(program);
	for (size_t i = 0; i < module->dcb_count; i++)
		dcb_set(add_dcb(program, module->dcbs[i].name,
				module->dcbs[i].address),
			DCB_OPEN, false);
	merge_assignments(program);
}

unsigned int io_close_all(struct program *program)
{
	static const struct close_request abandon_request = {
		.disposition = STORE_ABANDON
	};
	unsigned int max_code = 0;

	for (size_t i = 1; program->io && i < program->io->dcb_count; i++) {
		unsigned int code =
			dcb_close(&program->io->dcbs[i], &abandon_request);

		max_code = MAX(max_code, code);
	}
	return max_code >= IO_FIRST_ERROR ? max_code : 0;
}

void io_destroy(struct program *program)
{
	struct program_io *io = program->io;

	if (!io)
		return;
	buf_free(&io->pending_events);
	buf_free(&io->queue_listing);
	buf_free(&io->record);
	buf_free(&io->text);
	free(io->dcbs);
	free(io);
}
