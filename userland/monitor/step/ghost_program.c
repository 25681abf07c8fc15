// SPDX-License-Identifier: GPL-2.0-only
/* A load module that the operator has started as a ghost job. */
#include <stdio.h>

#include "userland/monitor/job/job.h"
#include "userland/monitor/run/run.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/task/user.h"
#include "userland/store/catalog.h"

/*
 * The job runs as the user with the module's name and account, if that user
 * exists.
 */
static struct store_user get_user_record(struct user *user)
{
	const struct jit *jit = &user->jit;
	struct name system_account = name_from_literal(SYSTEM_ACCOUNT);
	struct store_user record;

	if (!store_get_user(svc_get_store(user), &jit->account, &jit->name,
			    &record))
		return record;
	return user_make_record(&jit->account, &jit->name,
				name_equal(&jit->account, &system_account) ?
					PRIVILEGE_ALL_FILES :
					PRIVILEGE_ORDINARY);
}

static void ghost_main(struct user *user)
{
	struct store_user record = get_user_record(user);
	struct error reason;

	if (!svc_begin_job(user, &record, JOB_GHOST, "", &reason))
		return;
	user_log_console(user, "GHOST %s ON", name_to_text(&record.name).text);
	snprintf(user->jit.command, sizeof(user->jit.command), "%s",
		 name_to_text(&record.name).text);
	svc_exit(user, &program_processor);
}

static const struct processor program_ghost = {
	.name = "GJOB",
	.main = ghost_main,
};

static int check_can_start(struct monitor *monitor,
			   const struct file_id *module, struct error *error)
{
	struct host_name name = name_to_text(&module->name);
	struct store_stat stat;
	struct user *user;

	if (monitor->stopping)
		return error_set(error, ESHUTDOWN, "the system is going down");
	list_for_each_entry(user, &monitor->users, link)
		if (user->ghost && name_equal(&user->jit.name, &module->name) &&
		    name_equal(&user->jit.account, &module->account))
			return error_set(error, EEXIST,
					 "%s is running already, as user %X",
					 name.text, user->jit.id);
	if (store_stat(monitor->config.store, &store_owner, module, &stat))
		return error_set(error, ENOENT, "there is no file %s in %s",
				 name.text,
				 name_to_text(&module->account).text);
	return 0;
}

int ghost_start_program(struct monitor *monitor, const struct file_id *module,
			struct error *error)
{
	int err = check_can_start(monitor, module, error);
	struct user *user;

	if (err)
		return err;
	user = user_create(monitor, &program_ghost);
	if (!user)
		return error_set(error, ENOMEM, "cannot create another user");
	user->ghost = &program_ghost;
	user->module = *module;
	user->jit.account = module->account;
	user->jit.name = module->name;
	monitor_wake(monitor);
	return 0;
}
