// SPDX-License-Identifier: GPL-2.0-only
/* The monitor's basic key-ins: users, tapes and shutdown. */
#include <stdlib.h>
#include <string.h>

#include "userland/monitor/operator/operator.h"
#include "userland/monitor/pack/pack.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

static int display_users(struct keyin *keyin)
{
	return report_format_by_name(keyin->reply, keyin->monitor, "users");
}

static int display_disc(struct keyin *keyin)
{
	return report_format_by_name(keyin->reply, keyin->monitor, "allocat");
}

static int display_tapes(struct keyin *keyin)
{
	return report_format_by_name(keyin->reply, keyin->monitor, "tapes");
}

static struct spindle *find_spindle(struct keyin *keyin)
{
	return spindle_find_by_name(keyin->monitor, keyin->argument ?: "");
}

static int mount_pack(struct keyin *keyin, const struct spindle *spindle)
{
	if (!spindle->path)
		return error_set(
			keyin->error, ENOMEDIUM,
			"the drive is empty; put the pack on it with `uts drive load`");
	pack_wake_waiters(keyin->monitor, &spindle->serial);
	return 0;
}

static int mount_reel(struct keyin *keyin)
{
	struct drive *drive;
	int err;

	if (find_spindle(keyin))
		return mount_pack(keyin, find_spindle(keyin));
	err = drive_select(keyin->monitor, keyin->argument, &drive,
			   keyin->error);
	if (err)
		return err;
	if (!drive->path)
		return error_set(
			keyin->error, ENOMEDIUM,
			"the drive is empty; put the tape on it with `uts drive load`");
	drive_wake_waiters(keyin->monitor, drive);
	return 0;
}

static int remove_reel(struct keyin *keyin)
{
	struct drive *drive;
	int err;

	if (find_spindle(keyin))
		return spindle_unload(keyin->monitor, find_spindle(keyin),
				      keyin->error);
	err = drive_select(keyin->monitor, keyin->argument, &drive,
			   keyin->error);
	err = err ?: drive_unload(drive, keyin->error);
	if (!err)
		drive_notify_change(keyin->monitor, drive);
	return err;
}

int keyin_find_user(struct keyin *keyin, const char *id, struct user **result)
{
	char *end;
	unsigned long number = strtoul(id, &end, 16);
	struct user *user;

	list_for_each_entry(user, &keyin->monitor->users, link) {
		*result = user;
		if (!*end && user->jit.id == number)
			return 0;
	}
	return error_set(keyin->error, ESRCH,
			 "there is no user '%s'; DISPLAY USER lists them", id);
}

static int report_user_event(struct keyin *keyin, enum sched_event event)
{
	struct user *user;
	int err = keyin_find_user(keyin, keyin->argument, &user);

	if (err)
		return err;
	if (user->ghost == &allocat_ghost)
		return error_set(keyin->error, EPERM,
				 "the system needs ALLOCAT");
	user_report_event(user, event);
	monitor_wake(keyin->monitor);
	return 0;
}

static int post_user_error(struct keyin *keyin)
{
	return report_user_event(keyin, EVENT_ERROR);
}

static int abort_user(struct keyin *keyin)
{
	return report_user_event(keyin, EVENT_ABORT);
}

static int stop_system(struct keyin *keyin)
{
	monitor_stop(keyin->monitor);
	return 0;
}

static const struct keyin_type keyins[] = {
	{ "DISPLAY", "[SUBJECT]", "show one of the subjects below",
	  keyin_display },
	{ "E", "ID", "end that user's program with an error", post_user_error },
	{ "MOUNT", "DRIVE", "answer a request: the tape is on the drive",
	  mount_reel },
	{ "REMOVE", "DRIVE", "take the tape off the drive", remove_reel },
	{ "X", "ID", "log that user off", abort_user },
	{ "ZAP", "", "log everybody off and stop the system", stop_system },
	{},
};

static const struct keyin_type display_subcommands[] = {
	{ "DISC", "", "free and used file space", display_disc },
	{ "TAPES", "", "the drives, and the tapes asked for", display_tapes },
	{ "USER", "", "who is there; the default", display_users },
	{},
};

const struct keyin_table monitor_keyins = { keyins, display_subcommands };
