// SPDX-License-Identifier: GPL-2.0-only
/*
 * Saves and restores the DCBs of a program. A catalogued file is reopened by
 * name. The records of any other file are stored in the image, and the file is
 * recreated from them.
 */
#include "userland/formats/saved.h"
#include "userland/base/alloc.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"
#include "userland/store/position.h"

#define XX_DCB_WORDS (SAVED_JIT_WORDS - DCB_FIXED_WORDS)

static const enum store_mode modes[SAVED_MEDIUM_COUNT] = {
	[SAVED_READ_FILE] = STORE_IN,	 [SAVED_UPDATE_FILE] = STORE_INOUT,
	[SAVED_OUTPUT_FILE] = STORE_OUT, [SAVED_SCRATCH_FILE] = STORE_OUTIN,
	[SAVED_READ_TAPE] = STORE_OUTIN, [SAVED_OUTPUT_TAPE] = STORE_OUTIN,
};

bool io_is_waiting_for_tape(const struct program *program)
{
	for (size_t i = 0; program && program->io && i < program->io->dcb_count;
	     i++)
		if (program->io->dcbs[i].file && !program->io->dcbs[i].medium)
			return true;
	return false;
}

void io_save_jit(struct program *program, uint32_t *words)
{
	cpu_read_words(program_get_cpu(program), CPU_AS_MONITOR,
		       JIT_ADDRESS + JIT_M_UC, words, DCB_FIXED_WORDS);
	cpu_read_words(program_get_cpu(program), CPU_AS_MONITOR,
		       JIT_ADDRESS + JIT_M_XX, words + DCB_FIXED_WORDS,
		       XX_DCB_WORDS);
}

void io_restore_jit(struct program *program, const uint32_t *words)
{
	for (size_t i = 0; i < DCB_FIXED_WORDS; i++)
		program_force_write_word(program, JIT_ADDRESS + JIT_M_UC + i,
					 *words++);
	for (size_t i = 0; i < XX_DCB_WORDS; i++)
		program_force_write_word(program, JIT_ADDRESS + JIT_M_XX + i,
					 *words++);
}

static enum saved_medium get_saved_medium(const struct dcb *dcb)
{
	enum saved_medium medium = SAVED_READ_FILE;

	if (dcb->medium == &tape_medium)
		return dcb->is_new ? SAVED_OUTPUT_TAPE : SAVED_READ_TAPE;
	if (dcb->medium != &disk_medium)
		return dcb->medium ? SAVED_DEVICE : SAVED_CLOSED;
	while (medium < SAVED_SCRATCH_FILE &&
	       modes[medium] !=
		       store_get_file_mode(svc_get_store_file(dcb->file)))
		medium++;
	return medium;
}

static unsigned int save_file(const struct dcb *dcb, struct saved_dcb *saved,
			      uint64_t *remaining_bytes)
{
	struct store_file *file = svc_get_store_file(dcb->file);
	const struct store_stat *stat = store_get_file_stat(file);

	saved->name = dcb->id.name;
	saved->account = dcb->id.account;
	saved->password = dcb->id.password;
	saved->serial = dcb->serial;
	saved->disposition = dcb->disposition;
	saved->next_granule = dcb->next_granule;
	saved->position = store_get_position(file);
	if (saved->medium < SAVED_OUTPUT_FILE)
		return 0;
	if (stat->byte_count > *remaining_bytes ||
	    stat->record_count > SAVED_RECORDS_MAX)
		return SAVED_TOO_BIG;
	*remaining_bytes -=
		MIN(*remaining_bytes,
		    stat->byte_count + stat->record_count * WORD_BYTES);
	return store_get_open_file(file, &saved->contents);
}

unsigned int io_save(struct program *program, struct saved_program *saved,
		     uint64_t *remaining_bytes)
{
	const struct program_io *io = program->io;
	unsigned int code = 0;

	saved->dcbs = xcalloc(io->dcb_count, sizeof(*saved->dcbs));
	saved->dcb_count = io->dcb_count;
	for (size_t i = 0; i < io->dcb_count && !code; i++) {
		const struct dcb *dcb = &io->dcbs[i];
		struct saved_dcb *copy = &saved->dcbs[i];

		copy->medium = get_saved_medium(dcb);
		copy->assigned = dcb->assigned;
		copy->can_read = dcb->can_read;
		copy->can_write = dcb->can_write;
		copy->unchecked_status = dcb->unchecked_code;
		if (copy->medium >= SAVED_READ_FILE)
			code = save_file(dcb, copy, remaining_bytes);
		else if (dcb->medium == &free_form_medium ||
			 dcb->medium == &ans_medium ||
			 dcb->medium == &pack_medium)
			code = SAFEPOINT_HAS_TAPE;
	}
	return code;
}

static unsigned int restore_records(struct dcb *dcb,
				    const struct file_image *contents)
{
	enum file_org org = contents->attrs.org;
	unsigned int code = 0;

	for (size_t i = 0; i < contents->record_count && !code; i++) {
		const struct record *record = &contents->records[i];

		if (org == FILE_RANDOM)
			code = store_write_granules(
				svc_get_store_file(dcb->file), i, record->data,
				record->size);
		else
			code = svc_write_record(
				dcb_get_user(dcb), dcb->file,
				org == FILE_KEYED ? &record->key : nullptr,
				STORE_NEW_KEY, record->data, record->size);
		svc_yield(dcb_get_user(dcb));
	}
	return code;
}

static unsigned int reopen_file(struct dcb *dcb, const struct saved_dcb *saved)
{
	struct store_request request = file_build_request(dcb);
	bool on_tape = saved->medium >= SAVED_READ_TAPE;
	struct svc_file *file;
	unsigned int code;

	dcb->id = (struct file_id){ .name = saved->name,
				    .account = saved->account,
				    .password = saved->password };
	request.id = on_tape ? (struct file_id){ .name = name_from_literal(
							 TAPE_STAGING_FILE) } :
			       dcb->id;
	request.mode = modes[saved->medium];
	request.org = saved->contents.attrs.org;
	request.key_max = saved->contents.attrs.key_max;
	request.granule_count = saved->contents.record_count;
	code = svc_open(dcb_get_user(dcb), &request, &file);
	if (code)
		return code;
	dcb->file = file;
	dcb->medium = on_tape ? &tape_medium : &disk_medium;
	dcb->is_new = saved->medium >= SAVED_OUTPUT_FILE &&
		      saved->medium != SAVED_READ_TAPE;
	dcb->serial = saved->serial;
	dcb->disposition = saved->disposition;
	dcb->next_granule = saved->next_granule;
	code = restore_records(dcb, &saved->contents);
	store_set_position(svc_get_store_file(file), &saved->position);
	return code;
}

static unsigned int reopen_device(struct dcb *dcb)
{
	const struct io_medium *medium;
	unsigned int code = dcb_resolve_medium(dcb, &medium);

	if (code)
		return code;
	if (medium->open) /* the image lacks the medium's state */
		return SAVED_BAD_DCB;
	dcb->medium = medium;
	return 0;
}

static unsigned int restore_dcb(struct dcb *dcb, const struct saved_dcb *saved)
{
	dcb->assigned = saved->assigned;
	dcb->can_read = saved->can_read;
	dcb->can_write = saved->can_write;
	dcb->unchecked_code = saved->unchecked_status;
	if (saved->medium == SAVED_CLOSED)
		return 0;
	return saved->medium == SAVED_DEVICE ? reopen_device(dcb) :
					       reopen_file(dcb, saved);
}

/* The first DCB is M:UC, which is always open and always the terminal. */
unsigned int io_restore(struct program *program,
			const struct saved_program *saved)
{
	struct program_io *io = program->io;

	if (saved->dcb_count != io->dcb_count)
		return SAVED_BAD_DCB;
	for (size_t i = 1; i < io->dcb_count; i++) {
		struct dcb *dcb = &io->dcbs[i];
		unsigned int code = restore_dcb(dcb, &saved->dcbs[i]);

		if (code) {
			step_set_abort_detail(program->user, "%s WAS OPEN%s%s",
					      name_to_text(&dcb->name).text,
					      dcb->id.name.len ? " TO " : "",
					      name_to_text(&dcb->id.name).text);
			return code;
		}
	}
	return 0;
}
