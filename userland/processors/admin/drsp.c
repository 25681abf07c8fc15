// SPDX-License-Identifier: GPL-2.0-only
/*
 * DRSP adds, replaces and deletes shared processors while the system runs.
 * Shared processors are the load modules of :SYS. A processor's current users
 * keep their copy in core until they exit from it.
 */
#include "userland/monitor/program/program.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/admin/admin.h"
#include "userland/processors/lib/command_loop.h"
#include "userland/processors/tel/tel.h"
#include "userland/store/catalog.h"

/* The state of one ENTER, REPLACE or DELETE command. */
struct drsp_change {
	struct command_loop *loop;
	struct file_id id; /* in :SYS */
	struct host_name name;
	struct store_stat stat;
	bool exists;
};

/*
 * Returns 0 if the file is a load module with something to run, or else a
 * monitor error.  The caller frees @image either way.  It does not block.
 */
static unsigned int read_module(struct user *user, const struct file_id *id,
				struct file_image *image)
{
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;
	struct module module;
	unsigned int code;

	code = store_stat(svc_get_store(user), &caller, id, &stat);
	if (code)
		return code;
	if (stat.attrs.org != FILE_KEYED)
		return MODULE_NOT_KEYED;
	if (stat.byte_count > MODULE_BYTES_MAX)
		return MODULE_TOO_BIG;
	code = store_get_file(svc_get_store(user), &caller, id, image);
	if (!code)
		code = module_parse(&module, image, nullptr);
	if (code)
		return code;
	if (!module_has_memory(&module))
		code = MODULE_BAD_HEAD;
	module_free(&module);
	return code;
}

static bool is_processor(struct user *user, const struct file_id *id)
{
	struct file_image image = {};
	unsigned int code = read_module(user, id, &image);

	file_image_free(&image);
	return !code;
}

static bool begin_change(struct drsp_change *change, struct command_loop *loop)
{
	struct store_caller caller = svc_get_caller(loop->user);
	struct file_id *id = &change->id;

	*change = (struct drsp_change){ loop, .id.account = name_from_literal(
						      SYSTEM_ACCOUNT) };
	if (!scan_name(&loop->scan, &id->name))
		return false;
	id->name = name_to_upper(&id->name);
	change->name = name_to_text(&id->name);
	change->exists = !store_stat(svc_get_store(loop->user), &caller, id,
				     &change->stat);
	return true;
}

/*
 * Returns whether the named shared processor exists. Prints an error if it does
 * not.
 */
static bool check_processor_exists(struct drsp_change *change)
{
	if (change->exists && is_processor(change->loop->user, &change->id))
		return true;
	command_loop_fail(change->loop, "%s IS NOT A SHARED PROCESSOR",
			  change->name.text);
	return false;
}

static bool finish_change(struct drsp_change *change, enum store_result result)
{
	shared_purge_unused(svc_get_monitor(change->loop->user), false);
	return command_loop_commit(change->loop, result);
}

/*
 * Copies @source into :SYS. The copy is public, whatever the access lists of
 * @source.
 */
static bool install_processor(struct drsp_change *change,
			      const struct file_id *source)
{
	struct user *user = change->loop->user;
	struct store_caller caller = svc_get_caller(user);
	struct file_image image = {}, copy;
	unsigned int code = read_module(user, source, &image);

	copy = (struct file_image){
		.attrs = { .org = FILE_KEYED,
			   .key_max = image.attrs.key_max,
			   .creation_time = svc_get_date(user),
			   .modification_time = svc_get_date(user) },
		.records = image.records,
		.record_count = image.record_count
	};
	if (!code)
		code = store_put_file(svc_get_store(user), &caller, &change->id,
				      &copy, STORE_PUT_ACCOUNT);
	file_image_free(&image);
	return finish_change(change, code);
}

static bool scan_source(struct command_loop *loop, struct file_id *source)
{
	scan_keyword(&loop->scan, "FROM WITH");
	return tel_scan_file(loop->user, &loop->scan, source) &&
	       scan_end(&loop->scan);
}

static bool is_command(const char *name)
{
	struct scan scan = { .text = name };

	return tel_find_command(&scan) && scan_end(&scan);
}

static bool run_enter_command(struct command_loop *loop)
{
	struct drsp_change change;
	struct file_id source;

	if (!begin_change(&change, loop) || !scan_source(loop, &source))
		return false;
	if (change.exists)
		return command_loop_fail(loop,
					 "%s IS IN :SYS ALREADY; SAY REPLACE",
					 change.name.text);
	if (is_command(change.name.text) || *change.name.text == '*')
		return command_loop_fail(loop, "%s IS A RESERVED NAME",
					 change.name.text);
	return install_processor(&change, &source);
}

static bool run_replace_command(struct command_loop *loop)
{
	struct drsp_change change;
	struct file_id source;

	if (!begin_change(&change, loop) || !scan_source(loop, &source))
		return false;
	return !check_processor_exists(&change) ||
	       install_processor(&change, &source);
}

static bool run_delete_command(struct command_loop *loop)
{
	struct store_caller caller = svc_get_caller(loop->user);
	struct drsp_change change;

	if (!begin_change(&change, loop) || !scan_end(&loop->scan))
		return false;
	return !check_processor_exists(&change) ||
	       finish_change(&change,
			     store_delete_file(svc_get_store(loop->user),
					       &caller, &change.id));
}

static void print_processor(struct user *user, const struct store_stat *stat)
{
	unsigned int page_count = 0, user_count = 0, old_version_user_count = 0;
	const struct shared_processor *shared;

	list_for_each_entry(shared, &svc_get_monitor(user)->shared_processors,
			    link) {
		if (shared->key.native ||
		    !name_equal(&shared->name, &stat->attrs.name))
			continue;
		if (shared->key.serial == stat->serial &&
		    shared->key.version == stat->version) {
			page_count += shared->set.page_count;
			user_count += shared->user_count;
		} else {
			old_version_user_count += shared->user_count;
		}
	}
	svc_printf(user, "%-12s %6u %6u %10u\n",
		   name_to_text(&stat->attrs.name).text, page_count, user_count,
		   old_version_user_count);
}

static bool run_list_command(struct command_loop *loop)
{
	struct file_id id = { .account = name_from_literal(SYSTEM_ACCOUNT) };
	struct user *user = loop->user;
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;

	if (!scan_end(&loop->scan))
		return false;
	svc_printf(user, "%-12s %6s %6s %10s\n", "NAME", "PAGES", "USERS",
		   "OF THE OLD");
	while (!store_get_next_file(svc_get_store(user), &id.account,
				    &id.name)) {
		if (is_processor(user, &id) &&
		    !store_stat(svc_get_store(user), &caller, &id, &stat))
			print_processor(user, &stat);
		svc_yield(user);
	}
	return true;
}

static const struct loop_command commands[] = {
	{ "DELETE D", "NAME", "DROP A PROCESSOR, AND ITS FILE IN :SYS",
	  run_delete_command },
	{ "ENTER E", "NAME FROM FILE", "MAKE A LOAD MODULE A SHARED PROCESSOR",
	  run_enter_command },
	{ "LIST L", "", "SHOW THE PROCESSORS, THEIR CORE AND THEIR USERS",
	  run_list_command },
	{ "REPLACE R", "NAME WITH FILE", "GIVE NEW USERS A NEW COPY",
	  run_replace_command },
	{},
};

static void drsp_main(struct user *user)
{
	static const struct command_loop_type type = { "DRSP", PRIVILEGE_MANAGE,
						       commands, nullptr };

	command_loop_run(user, &type);
}

const struct processor drsp_processor = {
	.name = "DRSP",
	.main = drsp_main,
	.procedure_pages = 3,
};
