// SPDX-License-Identifier: GPL-2.0-only
/*
 * GET recreates a step's programs from an image, which is untrusted. The
 * programs get no access that a load module could not get by its own calls: the
 * only shared pages are a library's, the only JIT words are the DCBs, and files
 * are opened with the user's permissions.
 */
#include <string.h>

#include "userland/formats/saved.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

static unsigned int read_image(struct user *user, const struct file_id *id,
			       struct buf *image)
{
	const struct store_request request = { .id = *id, .mode = STORE_IN };
	const struct store_stat *stat;
	struct svc_file *file;
	struct record record;
	unsigned int code = svc_open(user, &request, &file);

	if (code)
		return code;
	stat = store_get_file_stat(svc_get_store_file(file));
	if (stat->attrs.org != FILE_CONSECUTIVE)
		code = SAVED_UNKNOWN_FORMAT;
	else if (stat->byte_count > SAVED_BYTES_MAX)
		code = SAVED_TOO_BIG;
	while (!code &&
	       !(code = store_read_next(svc_get_store_file(file), &record))) {
		buf_add(image, record.data, record.size);
		svc_yield(user);
	}
	(void)svc_close(user, file, STORE_ABANDON);
	return code == STORE_END_OF_FILE ? 0 : code;
}

static bool has_valid_limits(const struct program *program,
			     const struct saved_program *saved)
{
	for (size_t i = 0; i < saved->page_count; i++) {
		const struct saved_page *page = &saved->pages[i];

		if (page->number < FIRST_USER_PAGE ||
		    page->number > LAST_USER_PAGE ||
		    (page->kind == SAVED_PAGE_AS_LOADED &&
		     !program->space.map[page->number].page))
			return false;
	}
	return program->first_dynamic <= saved->next_dynamic_page &&
	       saved->next_dynamic_page <= saved->next_common_page + 1 &&
	       saved->next_common_page <= program->last_common;
}

/*
 * Removes the pages that @saved does not use as loaded, and returns the number
 * of pages to be added.
 */
static size_t prune_loaded_pages(struct address_space *space,
				 const struct saved_program *saved)
{
	bool retained[CPU_PAGE_COUNT] = {};
	size_t missing_count = saved->page_count;

	for (size_t i = 0; i < saved->page_count; i++)
		retained[saved->pages[i].number] = saved->pages[i].kind ==
						   SAVED_PAGE_AS_LOADED;
	for (unsigned int n = FIRST_USER_PAGE; n <= LAST_USER_PAGE; n++) {
		missing_count -= retained[n];
		if (!retained[n])
			space_remove_page(space, n);
	}
	return missing_count;
}

static unsigned int restore_pages(struct program *program,
				  const struct saved_program *saved)
{
	static const enum page_kind kinds[SAVED_PAGE_KIND_COUNT] = {
		[SAVED_PAGE_DATA] = PAGE_DATA,
		[SAVED_PAGE_PROCEDURE] = PAGE_PURE,
		[SAVED_PAGE_DCBS] = PAGE_CONTEXT,
	};
	const struct saved_page *page, *end = saved->pages + saved->page_count;
	struct address_space *space = &program->space;
	size_t missing_count;

	if (!has_valid_limits(program, saved))
		return SAVED_BAD_LIMITS;
	missing_count = prune_loaded_pages(space, saved);
	if (missing_count > space_count_available_pages(space))
		return ABORT_TOO_LARGE;
	for (page = saved->pages; page < end; page++)
		if (page->kind != SAVED_PAGE_AS_LOADED)
			space_add_page(space, page->number, kinds[page->kind]);
	memory_wait_for_frames(program->user);
	for (page = saved->pages; page < end; page++) {
		uint32_t address = page->number * CPU_PAGE_WORDS;

		if (page->kind != SAVED_PAGE_AS_LOADED &&
		    space_prepare_write(space, address * WORD_BYTES,
					CPU_PAGE_BYTES))
			cpu_write_words(program_get_cpu(program),
					CPU_AS_MONITOR, address, page->words,
					CPU_PAGE_WORDS);
		space_set_access(space, page->number, page->access);
	}
	program->next_dynamic = saved->next_dynamic_page;
	program->next_common = saved->next_common_page;
	return 0;
}

static void restore_state(struct program *program,
			  const struct saved_program *saved)
{
	cpu_set_psd(program_get_cpu(program), saved->psd);
	memcpy(program_get_cpu(program)->r, saved->registers,
	       sizeof(saved->registers));
	memcpy(program->segment_resident, saved->segment_loaded,
	       program->loaded.module.segment_count * sizeof(bool));
	program->tcb = saved->tcb;
	program->break_entry = saved->break_entry;
	program->timer_entry = saved->timer_entry;
	program->trap_entry = saved->trap_entry;
	program->exit_entry = saved->exit_entry;
	program->trap_flags = saved->trap_flags;
	program->link_flags = saved->link_flags;
	program->timer_deadline =
		svc_get_cpu_time(program->user) + saved->timer_remaining_ns;
	program->exit_entry_fixed = saved->exit_entry_fixed;
	program->exiting = saved->exiting;
	program->condition_code = saved->condition;
}

/*
 * The library must be unchanged, because the program's data holds addresses
 * within it.
 */
static unsigned int restore_library(struct program *program,
				    const struct saved_program *saved)
{
	unsigned int code;

	if (!saved->library.len)
		return 0;
	code = program_attach_library(program, &saved->library);
	if (code)
		return code;
	return saved_compute_library_checksum(&program->library.file) ==
			       saved->library_checksum ?
		       0 :
		       SAVED_LIBRARY_MISMATCH;
}

static unsigned int restore_program(struct program_run *run,
				    struct saved_program *saved)
{
	unsigned int code = program_load_image(run, &saved->module);

	if (code)
		return code;
	io_init(run->program);
	code = restore_pages(run->program, saved);
	return code ?: restore_library(run->program, saved);
}

/*
 * Exit control is restored last, so that it cannot run in a partly restored
 * program.
 */
static unsigned int restore_programs(struct program_run *run,
				     struct saved_image *saved)
{
	struct saved_program *copy = saved->programs + saved->program_count;
	struct program *program;
	unsigned int code = 0;

	memcpy(run->user->jit.command, saved->command, sizeof(saved->command));
	for (size_t i = 0; i < saved->program_count && !code; i++)
		code = restore_program(run, &saved->programs[i]);
	if (code)
		return code;
	io_restore_jit(run->program, saved->jit_words);
	for (program = run->program; program && !code;
	     program = program->caller)
		code = io_restore(program, --copy);
	if (code)
		return code;
	copy += saved->program_count;
	for (program = run->program; program; program = program->caller)
		restore_state(program, --copy);
	run->job_id = saved->job;
	run->prompt = saved->prompt;
	run->severity = saved->severity;
	return 0;
}

static void free_saved(void *saved)
{
	saved_free(saved);
}

unsigned int program_restore(struct program_run *run, const struct file_id *id)
{
	struct saved_image *saved = svc_alloc(run->user, sizeof(*saved));
	unsigned int code;

	svc_add_cleanup(run->user, free_saved, saved);
	code = read_image(run->user, id, &run->image);
	if (!code)
		code = saved_parse(saved, run->image.data, run->image.len);
	buf_free(&run->image);
	if (!code)
		code = restore_programs(run, saved);
	saved_free(saved);
	return code;
}
