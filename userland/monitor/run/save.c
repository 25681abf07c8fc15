// SPDX-License-Identifier: GPL-2.0-only
/*
 * SAVE serializes a step's programs between two instructions. The image
 * contains their load modules, so it depends only on their open files and
 * shared libraries.
 */
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/formats/saved.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

static void save_pages(struct program *program, struct saved_program *saved)
{
	static const enum saved_page_kind kinds[PAGE_KINDS] = {
		[PAGE_CONTEXT] = SAVED_PAGE_DCBS,
		[PAGE_DATA] = SAVED_PAGE_DATA,
		[PAGE_PURE] = SAVED_PAGE_PROCEDURE,
	};
	const struct address_space *space = &program->space;

	saved->next_dynamic_page = program->next_dynamic;
	saved->next_common_page = program->next_common;
	saved->pages = xcalloc(space_count_pages(space), sizeof(*saved->pages));
	for (unsigned int n = FIRST_USER_PAGE; n <= LAST_USER_PAGE; n++) {
		const struct page *page = space->map[n].page;
		struct saved_page *copy;

		if (!page)
			continue;
		copy = &saved->pages[saved->page_count++];
		copy->number = n;
		copy->access = space->map[n].access;
		if (page->set != &program->user->memory->set)
			continue;
		copy->kind = kinds[page->kind];
		memcpy(copy->words, page->frame->word, sizeof(copy->words));
	}
}

static void save_state(struct program *program, struct saved_program *saved)
{
	uint64_t cpu_time = svc_get_cpu_time(program->user);

	saved->psd = cpu_get_psd(program_get_cpu(program));
	memcpy(saved->registers, program_get_cpu(program)->r,
	       sizeof(saved->registers));
	saved->tcb = program->tcb;
	saved->break_entry = program->break_entry;
	saved->timer_entry = program->timer_entry;
	saved->trap_entry = program->trap_entry;
	saved->exit_entry = program->exit_entry;
	saved->trap_flags = program->trap_flags;
	saved->link_flags = program->link_flags;
	saved->timer_remaining_ns = program->timer_deadline -
				    MIN(program->timer_deadline, cpu_time);
	saved->exit_entry_fixed = program->exit_entry_fixed;
	saved->exiting = program->exiting;
	saved->condition = program->condition_code;
}

static void save_module(const struct program *program,
			struct saved_program *saved)
{
	const struct file_image *file = &program->loaded.file;

	saved->module.attrs = file->attrs;
	for (size_t i = 0; i < file->record_count; i++)
		file_image_add_record(&saved->module, &file->records[i].key,
				      file->records[i].data,
				      file->records[i].size);
	memcpy(saved->segment_loaded, program->segment_resident,
	       program->loaded.module.segment_count * sizeof(bool));
	saved->library = program->library.stat.attrs.name;
	saved->library_checksum =
		saved_compute_library_checksum(&program->library.file);
}

static unsigned int save_programs(struct program_run *run,
				  struct saved_image *saved)
{
	uint64_t remaining_bytes = SAVED_BYTES_MAX;
	struct saved_program *copy;
	struct program *program;
	unsigned int code = 0;
	size_t count = 0;

	if (run->pending_deck && run->pending_deck->record_count)
		return SAFEPOINT_HAS_DECK;
	for (program = run->program; program; program = program->caller) {
		if (program->loaded.execute_only)
			return SAFEPOINT_EXECUTE_ONLY;
		if (requests_are_pending(program))
			return SAFEPOINT_HAS_REQUESTS;
		if (clocks_are_connected(program))
			return ABORT_SAVE_WITH_CLOCK;
		if (file_image_count_bytes(&program->loaded.file) >
		    remaining_bytes)
			return SAVED_TOO_BIG;
		remaining_bytes -=
			file_image_count_bytes(&program->loaded.file);
		count++;
	}
	saved->programs = xcalloc(count, sizeof(*saved->programs));
	saved->program_count = count;
	copy = saved->programs + count;
	for (program = run->program; program && !code;
	     program = program->caller) {
		save_module(program, --copy);
		save_state(program, copy);
		save_pages(program, copy);
		code = io_save(program, copy, &remaining_bytes);
	}
	return code;
}

/* This function never blocks, so the snapshot is consistent. */
static unsigned int make_image(struct program_run *run, struct buf *image)
{
	struct saved_image saved = { .job = run->job_id,
				     .prompt = run->prompt,
				     .severity = run->severity };
	unsigned int code = save_programs(run, &saved);

	snprintf(saved.command, sizeof(saved.command), "%s",
		 run->user->jit.command);
	io_save_jit(run->program, saved.jit_words);
	if (!code)
		code = saved_write(image, &saved);
	saved_free(&saved);
	return code;
}

/* A program's memory may hold passwords, so no other account may read it. */
static unsigned int write_image(struct user *user, const struct file_id *id,
				const struct buf *image)
{
	const struct store_request request = {
		.id = *id, .mode = STORE_OUT, .read_access.scope = ACCESS_NONE
	};
	struct svc_file *file;
	unsigned int code = svc_open(user, &request, &file);

	if (code)
		return code;
	for (size_t offset = 0; offset < image->len && !code;
	     offset += GRANULE_SIZE)
		code = svc_write_record(user, file, nullptr, STORE_ANY_KEY,
					image->data + offset,
					MIN(image->len - offset, GRANULE_SIZE));
	if (!code)
		return svc_close(user, file, STORE_SAVE);
	(void)svc_close(user, file, STORE_ABANDON);
	return code;
}

unsigned int program_save(struct program_run *run, const struct file_id *id)
{
	unsigned int code = make_image(run, &run->image);

	if (!code)
		code = write_image(run->user, id, &run->image);
	buf_free(&run->image);
	return code;
}
