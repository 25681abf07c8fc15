// SPDX-License-Identifier: GPL-2.0-only
/*
 * FETCH: loads a module, and its shared library, into a new address space. The
 * pure procedure of a module in :SYS is shared by all its users.
 */
#include <endian.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

/* Virtual pages from @first up to, but not including, @end. */
struct page_range {
	unsigned int first, end;
};

static struct page_range extent_to_pages(struct word_extent extent)
{
	if (!extent.size)
		return (struct page_range){ 0, 0 };
	return (struct page_range){ extent.origin / CPU_PAGE_WORDS,
				    DIV_ROUND_UP(extent_get_end(extent),
						 CPU_PAGE_WORDS) };
}

static unsigned int count_pages(struct page_range pages)
{
	return pages.end - pages.first;
}

/* Library data and blank common lie between the bias and the data proper. */
static struct page_range get_area_pages(const struct module *module,
					enum module_area area)
{
	struct word_extent extent = module->areas[area];

	if (area == AREA_DATA && extent.origin > module->bias)
		extent = (struct word_extent){
			module->bias, extent_get_end(extent) - module->bias
		};
	return extent_to_pages(extent);
}

static bool is_within_range(struct page_range pages, unsigned int first,
			    unsigned int end)
{
	return !count_pages(pages) ||
	       (pages.first >= first && pages.end <= end);
}

bool is_system_module(const struct loaded_module *loaded_module)
{
	struct name system_account = name_from_literal(SYSTEM_ACCOUNT);

	return name_equal(&loaded_module->stat.attrs.account, &system_account);
}

/*
 * With overlays, the pages of the tree and the segments are written, so they
 * cannot be shared.
 */
static struct page_range
get_sharable_pages(const struct loaded_module *loaded_module)
{
	const struct module *module = &loaded_module->module;
	struct word_extent root = module->segments->areas[AREA_PROCEDURE];
	struct page_range pages =
		extent_to_pages(module->areas[AREA_PROCEDURE]);

	if (loaded_module->unshared || !is_system_module(loaded_module))
		return (struct page_range){ 0, 0 };
	if (module->segment_count > 1) {
		uint32_t tree_end = module->tree + 1 +
				    module->segment_count * TREE_ENTRY_WORDS;

		pages.first = MAX(pages.first,
				  DIV_ROUND_UP(tree_end, CPU_PAGE_WORDS));
		pages.end =
			MAX(pages.first, extent_get_end(root) / CPU_PAGE_WORDS);
	}
	return pages;
}

static unsigned int read_module(struct user *user, const struct file_id *id,
				struct loaded_module *loaded_module)
{
	const struct store_request request = { .id = *id,
					       .mode = STORE_IN,
					       .for_execution = true };
	struct store_caller caller = svc_get_caller(user);
	enum store_result result;
	struct svc_file *file;
	struct record record;

	result = svc_open(user, &request, &file);
	if (result)
		return ABORT_MODULE_IO | result >> 8;
	loaded_module->execute_only =
		store_check_read(svc_get_store(user), &caller, id);
	loaded_module->stat = *store_get_file_stat(svc_get_store_file(file));
	loaded_module->file.attrs = loaded_module->stat.attrs;
	result = STORE_END_OF_FILE;
	while (loaded_module->file.attrs.org == FILE_KEYED &&
	       loaded_module->stat.byte_count <= MODULE_BYTES_MAX &&
	       !(result = store_read_next(svc_get_store_file(file), &record)))
		file_image_add_record(&loaded_module->file, &record.key,
				      record.data, record.size);
	(void)svc_close(user, file, STORE_ABANDON);
	if (result != STORE_END_OF_FILE)
		return ABORT_MODULE_IO | result >> 8;
	if (loaded_module->file.attrs.org == FILE_KEYED &&
	    loaded_module->stat.byte_count > MODULE_BYTES_MAX)
		return MODULE_TOO_BIG;
	return module_parse(&loaded_module->module, &loaded_module->file,
			    nullptr);
}

static void unload_module(struct user *user,
			  struct loaded_module *loaded_module)
{
	shared_detach(user, &loaded_module->share);
	module_free(&loaded_module->module);
	file_image_free(&loaded_module->file);
	*loaded_module = (struct loaded_module){};
}

/*
 * Shared pages are filled only once, by the first user that has them in core.
 */
static void load_chunk(struct program *program,
		       const struct loaded_module *loaded_module,
		       const struct module_chunk *chunk)
{
	const struct shared_processor *shared = loaded_module->share.shared;
	const struct page_set *loaded_set =
		shared && shared->loaded ? &shared->set : nullptr;

	for (uint32_t copied_words = 0; copied_words < chunk->extent.size;) {
		uint32_t address = chunk->extent.origin + copied_words;
		uint32_t offset = address % CPU_PAGE_WORDS;
		uint32_t count = MIN(chunk->extent.size - copied_words,
				     CPU_PAGE_WORDS - offset);
		struct page *page =
			program->space.map[address / CPU_PAGE_WORDS].page;

		if (page && page->set != loaded_set) {
			uint32_t *words = page->frame->word + offset;

			memcpy(words, chunk->data + copied_words * WORD_BYTES,
			       count * WORD_BYTES);
			for (uint32_t i = 0; i < count; i++)
				words[i] = be32toh(words[i]);
			cpu_frame_invalidate(page->frame);
			page->is_clean = false;
		}
		copied_words += count;
	}
}

static void load_segment(struct program *program,
			 struct loaded_module *loaded_module,
			 unsigned int index)
{
	const struct module_segment *segment =
		&loaded_module->module.segments[index];

	for (size_t i = 0; i < segment->chunk_count; i++)
		load_chunk(program, loaded_module, &segment->chunks[i]);
	if (loaded_module->share.shared)
		loaded_module->share.shared->loaded = true;
}

void program_load_segment(struct program *program, unsigned int segment)
{
	load_segment(program, &program->loaded, segment);
	probes_insert(program, segment);
}

static int share_procedure(struct program *program,
			   struct loaded_module *loaded_module)
{
	const struct shared_key key = { .serial = loaded_module->stat.serial,
					.version =
						loaded_module->stat.version };
	struct page_range pages = get_sharable_pages(loaded_module);
	struct page *page;
	int err;

	if (!count_pages(pages))
		return 0;
	err = shared_attach(program->user, &loaded_module->share,
			    &loaded_module->stat.attrs.name, &key,
			    count_pages(pages));
	if (!err)
		for_each_page(page, &loaded_module->share.shared->set)
			space_add_shared_page(&program->space, pages.first++,
					      page);
	return err;
}

static unsigned int allocate_pages(struct program *program)
{
	static const enum page_kind kinds[MODULE_AREA_COUNT] = {
		[AREA_DATA] = PAGE_DATA,
		[AREA_PROCEDURE] = PAGE_PURE,
		[AREA_DCBS] = PAGE_CONTEXT,
	};
	const struct module *module = &program->loaded.module;
	struct user *user = program->user;
	struct address_space *space = &program->space;
	unsigned int size = 0;
	int err;

	for (size_t area = 0; area < MODULE_AREA_COUNT; area++) {
		struct page_range pages = get_area_pages(module, area);

		if (!is_within_range(pages, FIRST_USER_PAGE,
				     LAST_USER_PAGE + 1))
			return MODULE_TOO_BIG;
		size += count_pages(pages);
	}
	if (is_system_module(&program->loaded))
		space->system_pages =
			count_pages(get_area_pages(module, AREA_PROCEDURE));
	if (size > space_get_page_limit(space))
		return ABORT_TOO_LARGE;
	err = probes_need_private_pages(user) ?
		      0 :
		      share_procedure(program, &program->loaded);
	if (!err)
		err = memory_ensure_capacity(user, &user->memory->set,
					     size - space_count_pages(space),
					     true);
	for (size_t area = 0; area < MODULE_AREA_COUNT && !err; area++) {
		struct page_range pages = get_area_pages(module, area);

		for (unsigned int n = pages.first; n < pages.end; n++)
			if (!space->map[n].page)
				space_add_page(space, n, kinds[area]);
	}
	memory_wait_for_frames(user);
	return err ? ABORT_TOO_LARGE : 0;
}

/*
 * The free pages are above the procedure, or above the data in a module built
 * by LINK.
 */
static void find_free_pages(struct program *program)
{
	const struct module *module = &program->loaded.module;
	unsigned int first =
		MAX(get_area_pages(module, AREA_DATA).end, FIRST_USER_PAGE);
	unsigned int end = LAST_USER_PAGE + 1;

	for (size_t area = 0; area < MODULE_AREA_COUNT; area++) {
		struct page_range pages = get_area_pages(module, area);

		if (module->type != MODULE_LINK)
			first = MAX(first, pages.end);
		else if (count_pages(pages) && pages.first >= first)
			end = MIN(end, pages.first);
	}
	program->first_dynamic = first;
	program->next_dynamic = first;
	program->last_common = end - 1;
	program->next_common = end - 1;
}

/* Stores @text in @count registers from @first, padded with blanks. */
static void set_text_registers(struct program *program, unsigned int first,
			       unsigned int count, const void *text,
			       size_t size)
{
	uint8_t bytes[CPU_REGISTER_COUNT * WORD_BYTES];

	memset(bytes, EBCDIC_BLANK, sizeof(bytes));
	memcpy(bytes, text, MIN(size, count * WORD_BYTES));
	program_write(program, first * WORD_BYTES, bytes, count * WORD_BYTES);
}

static void set_registers(struct program *program)
{
	const struct file_attrs *attrs = &program->loaded.stat.attrs;
	const struct job_spec *job = job_get_spec(program->user);
	const struct processor *command =
		job ? job->processors->command :
		      program->user->monitor->config.command;
	struct name caller = program->run->command_processor.len ?
				     program->run->command_processor :
				     name_from_literal(command->name);
	struct cpu *cpu = program_get_cpu(program);

	cpu->pc = program->loaded.module.start;
	cpu->modes = CPU_DECIMAL_TRAPS | CPU_OVERFLOW_TRAPS;
	cpu->r[0] = program->tcb;
	set_text_registers(program, 4, 2, &caller, 1 + caller.len);
	set_text_registers(program, 6, 2, &attrs->name, 1 + attrs->name.len);
	set_text_registers(program, 13, 2, attrs->account.bytes,
			   attrs->account.len);
}

static unsigned int load_program(struct program *program)
{
	const struct module *module = &program->loaded.module;
	unsigned int code = MODULE_BAD_HEAD;

	if (module_has_memory(module) && module->start)
		code = program_check_dcbs(module);
	if (!code)
		code = allocate_pages(program);
	if (code)
		return code;
	program_load_segment(program, 0);
	program->segment_resident =
		xcalloc(module->segment_count, sizeof(bool));
	program->segment_resident[0] = true;
	program->tcb = module->tcb;
	find_free_pages(program);
	set_registers(program);
	return module->library.len ?
		       program_attach_library(program, &module->library) :
		       0;
}

static struct loaded_module *add_program(struct program_run *run)
{
	struct program *program = xcalloc(1, sizeof(*program));

	program->user = run->user;
	program->run = run;
	program->caller = run->program;
	space_init(&program->space, run->user);
	run->program = program;
	return &program->loaded;
}

/* @code is the result of reading the new program's module. */
static unsigned int finish_fetch(struct program_run *run, unsigned int code)
{
	if (!code)
		code = load_program(run->program);
	if (code)
		program_destroy(run);
	else
		jit_fill(run->program);
	return code;
}

/* A debugger may change any word of the procedure. */
unsigned int program_fetch(struct program_run *run, const struct file_id *id)
{
	struct loaded_module *loaded_module = add_program(run);

	loaded_module->unshared = run->debug ||
				  run->user->launch_options.debugger;
	return finish_fetch(run, read_module(run->user, id, loaded_module));
}

unsigned int program_load_image(struct program_run *run,
				struct file_image *module)
{
	struct loaded_module *loaded_module = add_program(run);

	loaded_module->unshared = true;
	loaded_module->file = *module;
	loaded_module->stat.attrs.name = module->attrs.name;
	*module = (struct file_image){};
	return finish_fetch(run, module_parse(&loaded_module->module,
					      &loaded_module->file, nullptr));
}

void program_destroy(struct program_run *run)
{
	struct program *program = run->program;

	run->program = program->caller;
	requests_destroy(program);
	io_destroy(program);
	space_destroy(&program->space);
	unload_module(run->user, &program->library);
	unload_module(run->user, &program->loaded);
	free(program->segment_resident);
	free(program);
}

void program_detach_library(struct program *program)
{
	for (unsigned int n = LAST_USER_PAGE + 1; n < CPU_PAGE_COUNT; n++)
		space_remove_page(&program->space, n);
	unload_module(program->user, &program->library);
}

/* A library is one segment of pure procedure, above the program's pages. */
static bool is_library(const struct module *module)
{
	struct page_range pages =
		extent_to_pages(module->areas[AREA_PROCEDURE]);

	return module_has_memory(module) && module->segment_count == 1 &&
	       !module->segments->areas[AREA_DATA].size &&
	       !module->segments->areas[AREA_DCBS].size && count_pages(pages) &&
	       is_within_range(pages, LAST_USER_PAGE + 1, CPU_PAGE_COUNT);
}

unsigned int program_attach_library(struct program *program,
				    const struct name *name)
{
	const struct file_id id = {
		.name = *name, .account = name_from_literal(SYSTEM_ACCOUNT)
	};
	struct loaded_module *library = &program->library;
	unsigned int code = 0;

	if (library->share.shared &&
	    name_equal(&library->stat.attrs.name, name))
		return 0;
	program_detach_library(program);
	if (read_module(program->user, &id, library) ||
	    !is_library(&library->module))
		code = ABORT_NO_LIBRARY;
	else if (share_procedure(program, library))
		code = ABORT_TOO_LARGE;
	if (code) {
		program_detach_library(program);
		return code;
	}
	memory_wait_for_frames(program->user);
	load_segment(program, library, 0);
	return 0;
}
