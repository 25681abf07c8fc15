// SPDX-License-Identifier: GPL-2.0-only
/*
 * A step that is a 16-bit program.  It runs in the JCP's own thread, which is
 * asked often whether the job is checkpointed, paused or aborted.
 */
#include <stdio.h>
#include <string.h>

#include "userland/rbm/disk/copy.h"
#include "userland/rbm/job/job.h"
#include "userland/rbm/log/dump.h"

static ssize_t copy_error(ssize_t result, struct error *error)
{
	if (result < 0)
		*error = *fg_get_error();
	return result;
}

static ssize_t perform_io(void *jcp, const struct run_request *request,
			  struct error *error)
{
	return copy_error(jcp_perform_io(jcp, request), error);
}

static int assign_label(void *jcp, const char *label, const char *target,
			struct error *error)
{
	return copy_error(jcp_set_label(jcp, label, target, true), error);
}

static void tell_operator(void *context, const char *text, bool should_wait)
{
	struct jcp *jcp = context;

	if (should_wait)
		jcp_pause(jcp, text);
	else
		rbm_print(jcp->rbm, "%s", text);
}

static bool may_continue(void *jcp)
{
	return jcp_wait_until_running(jcp);
}

/* The ranges of !PMD are of words.  Without any, all of the background is dumped. */
static void list_post_mortem_dump(struct jcp *jcp, const struct sigma2 *cpu,
				  const char *cause)
{
	const struct pmd_request *request = &jcp->job.pmd;
	struct buf text = {};

	buf_printf(&text, "POST-MORTEM DUMP: %s\nREGISTERS\n", cause);
	run_format_registers(&text, cpu);
	buf_add_string(&text, "\nCORE\n");
	if (!request->range_count)
		run_format_core(&text, cpu, BACKGROUND_ORIGIN, UINT16_MAX);
	for (size_t i = 0; i < request->range_count; i++)
		if (request->ranges[i].first <= UINT16_MAX)
			run_format_core(&text, cpu, request->ranges[i].first,
					MIN(request->ranges[i].last,
					    UINT16_MAX));
	jcp_report(jcp, "%s", buf_get_string(&text));
	buf_free(&text);
}

static void add_core_rows(struct syserr_dump *dump, const struct sigma2 *cpu)
{
	struct buf text = {};

	run_format_registers(&text, cpu);
	buf_add_byte(&text, '\n');
	run_format_core(&text, cpu, 0, UINT16_MAX);
	for (char *remaining = buf_get_string(&text); *remaining;) {
		dump_add_row(dump, DUMP_CORE);
		dump_set_value(dump, 0, "%s", strsep(&remaining, "\n"));
	}
	buf_free(&text);
}

/* The program that called M:SYSERR has written the dump, but cannot see this core. */
static void extend_syserr_dump(struct jcp *jcp, struct disk *disk,
			       const struct sigma2 *cpu)
{
	struct syserr_dump dump = {};
	struct error error;
	bool has_syserr;
	int err;

	pthread_mutex_lock(&jcp->lock);
	has_syserr = !strcmp(jcp->abort_reason, JCP_SYSERR_REASON);
	pthread_mutex_unlock(&jcp->lock);
	if (!has_syserr)
		return;
	err = dump_read(&dump, disk, &error);
	if (!err) {
		add_core_rows(&dump, cpu);
		err = dump_write(&dump, disk, &error);
	}
	if (err)
		rbm_print(jcp->rbm,
			  "!!the dump lacks the background's core: %s",
			  error.text);
	dump_free(&dump);
}

static int run_image(struct jcp *jcp, struct disk *disk, const char *name,
		     const struct buf *image)
{
	struct run_host host = {
		perform_io, assign_label, tell_operator,	 may_continue,
		jcp,	    jcp->card,	  jcp->job.data_switches
	};
	struct load_module module, public_library = {};
	struct arena arena = {};
	struct sigma2 *cpu = arena_alloc(&arena, 1, sizeof(*cpu));
	struct error error;
	int err = load_module_open(
		&module, span_create(image->data, image->len), &error);

	if (!err && module.header[HEADER_PUBLIC_CHECKSUM])
		err = load_module_open_public(&public_library, &arena, disk,
					      &error);
	if (!err) {
		jcp_set_step_name(jcp, name);
		err = run_program(cpu, &module, &public_library, &host, &error);
		extend_syserr_dump(jcp, disk, cpu);
		if (jcp->job.pmd.requested &&
		    (err || jcp->job.pmd.unconditional))
			list_post_mortem_dump(jcp, cpu,
					      err ? error.text : "normal end");
		jcp_end_step(jcp, err ? error.text : nullptr);
	}
	arena_free_all(&arena);
	while (*jcp->deck && *jcp->deck != '!')
		jcp_read_next_card(jcp);
	return err ? fg_fail(-err, "%s: %s", name, error.text) : 0;
}

static int read_load_module(struct jcp *jcp, struct buf *image)
{
	struct run_request request = { "OV",	RUN_READ_BINARY,
				       nullptr, DISK_SECTOR_SIZE,
				       true,	0 };
	ssize_t result = 0;

	for (int sector_count = 1;
	     result >= 0 && request.argument < sector_count;
	     request.argument++) {
		request.data = buf_extend(image, request.size);
		memset(request.data, 0, request.size);
		result = jcp_perform_io(jcp, &request);
		sector_count = load_module_count_sectors(
			span_create(image->data, image->len), nullptr);
	}
	return result == -ENODATA ? 0 : MIN(result, 0);
}

int jcp_execute_loaded_program(struct jcp *jcp, char *)
{
	struct disk *disk = nullptr;
	struct buf image = {};
	int err = read_load_module(jcp, &image) ?:
			  fg_open_system_disk(jcp->rbm, &disk);

	if (!err)
		err = run_image(jcp, disk, "OV", &image);
	disk_close(disk);
	buf_free(&image);
	return err;
}

static int read_stored_program(struct disk *disk, const char *name,
			       struct buf *image)
{
	static const char *const areas[] = { "SP", "UP" };
	int err = -ENOENT;

	for (size_t i = 0; err == -ENOENT && i < ARRAY_SIZE(areas); i++)
		err = disk_get_content(disk,
				       &(struct disk_path){ areas[i], name,
							    DISK_BACKGROUND },
				       image, fg_get_error());
	return err;
}

int jcp_execute_stored_program(struct jcp *jcp, const char *word)
{
	struct error not_found = *fg_get_error();
	char name[FG_NAME_SIZE];
	struct disk *disk = nullptr;
	struct buf image = {};
	int err = -ENOENT;

	if (!fg_copy_name(name, word, "program") &&
	    is_disk_name(name, DISK_FILE_NAME_MIN, DISK_FILE_NAME_MAX) &&
	    !fg_open_system_disk(jcp->rbm, &disk))
		err = read_stored_program(disk, name, &image);
	if (!err)
		err = run_image(jcp, disk, name, &image);
	else if (err == -ENOENT)
		*fg_get_error() = not_found;
	disk_close(disk);
	buf_free(&image);
	return err;
}
