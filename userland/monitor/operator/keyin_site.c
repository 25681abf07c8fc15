// SPDX-License-Identifier: GPL-2.0-only
/* The key-ins for running the site: its users, its calendar, its ghost jobs. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "userland/base/text.h"
#include "userland/machine/backend.h"
#include "userland/monitor/operator/operator.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/task/user.h"

#define MESSAGE_LEN_MAX 255
/* As struct tm counts them.  A date of 0 or less would mean an unknown one. */
#define YEAR_FIRST 71
#define YEAR_LAST 199

static int limit_users(struct keyin *keyin)
{
	uint64_t count;

	if (!text_parse_decimal(keyin->argument, 0, MACHINE_LINES_MAX, &count))
		return error_set(keyin->error, EINVAL,
				 "ON takes a number of users, from 0 to %d",
				 MACHINE_LINES_MAX);
	keyin->monitor->online_max = count;
	monitor_save_parameters(keyin->monitor);
	return 0;
}

/* Returns false, sending nothing, if the terminal's output queue is full. */
static bool deliver_message(struct user *user, const char *text)
{
	struct terminal *terminal = &user->line->terminal;

	if (terminal_is_output_full(terminal))
		return false;
	terminal_write(terminal, "\a", 1);
	user_notify(user, text);
	terminal_flush(terminal);
	return true;
}

static int broadcast_message(struct keyin *keyin, const char *text)
{
	struct user *user;

	list_for_each_entry(user, &keyin->monitor->users, link)
		if (user->line && user->jit.logged_on &&
		    !deliver_message(user, text))
			user_log_console(user, "MISSED THE BROADCAST");
	monitor_log_console(keyin->monitor, "BROADCAST COMPLETE");
	return 0;
}

static int send_to_user(struct keyin *keyin, const char *id, const char *text)
{
	struct user *user;
	int err = keyin_find_user(keyin, id, &user);

	if (err)
		return err;
	if (!user->line)
		return error_set(keyin->error, ENOTTY,
				 "user %X has no terminal", user->jit.id);
	if (!deliver_message(user, text))
		return error_set(keyin->error, EAGAIN,
				 "user %X's terminal is behind; try again",
				 user->jit.id);
	return 0;
}

static int send_text(struct keyin *keyin)
{
	size_t len = strcspn(keyin->argument, " \t,");
	const char *text = keyin->argument + len;
	char recipient[KEYIN_WORD_MAX + 1];

	text += strspn(text, " \t,");
	if (!*text || strlen(text) > MESSAGE_LEN_MAX)
		return error_set(
			keyin->error, EINVAL,
			"SEND takes a user's id or ALL, and a text of up to %d characters",
			MESSAGE_LEN_MAX);
	snprintf(recipient, sizeof(recipient), "%.*s", (int)len,
		 keyin->argument);
	return strcasecmp(recipient, "ALL") ?
		       send_to_user(keyin, recipient, text) :
		       broadcast_message(keyin, text);
}

/* Changes those fields of the local date that @format names. */
static bool set_calendar(struct keyin *keyin, const char *format)
{
	struct machine *machine = keyin->monitor->config.machine;
	time_t timestamp = (time_t)machine_get_date(machine);
	const char *end;
	struct tm date;
	int day;

	localtime_r(&timestamp, &date);
	end = strptime(keyin->argument, format, &date);
	if (!end || *end || date.tm_year < YEAR_FIRST ||
	    date.tm_year > YEAR_LAST)
		return false;
	day = date.tm_mday;
	date.tm_isdst = -1;
	timestamp = mktime(&date);
	if (date.tm_mday != day) /* the month has no such day */
		return false;
	machine_set_date(machine, timestamp);
	return true;
}

static int set_date(struct keyin *keyin)
{
	if (set_calendar(keyin, "%m/%d/%y") || set_calendar(keyin, "%m/%d/%Y"))
		return 0;
	return error_set(
		keyin->error, EINVAL,
		"DATE takes a day from 1971 to 2099, as 12/20/76 or 12/20/1976");
}

static int set_time(struct keyin *keyin)
{
	struct keyin with_seconds = *keyin;
	char text[KEYIN_WORD_MAX];

	snprintf(text, sizeof(text), "%s:00", keyin->argument);
	with_seconds.argument = text;
	if (set_calendar(&with_seconds, "%H:%M:%S"))
		return 0;
	return error_set(keyin->error, EINVAL,
			 "TIME takes hours and minutes, as 14:30");
}

static int start_ghost(struct keyin *keyin)
{
	char text[2 * (NAME_LEN_MAX + 1)] = "";
	char *account = text;
	struct file_id id = {};

	for (size_t i = 0; keyin->argument[i] && i < sizeof(text) - 1; i++)
		text[i] = (char)toupper((uint8_t)keyin->argument[i]);
	name_from_ascii(&id.name, strsep(&account, "."));
	name_from_ascii(&id.account, account ?: SYSTEM_ACCOUNT);
	if (!id.name.len || id.name.len > USER_NAME_LEN_MAX || !id.account.len)
		return error_set(
			keyin->error, EINVAL,
			"GJOB takes MODULE[.ACCOUNT], with a name of up to %d characters",
			USER_NAME_LEN_MAX);
	return ghost_start_program(keyin->monitor, &id, keyin->error);
}

static int display_errors(struct keyin *keyin)
{
	error_log_summarize(keyin->monitor, keyin->reply);
	return 0;
}

static const struct keyin_type keyins[] = {
	{ "DATE", "MM/DD/YY", "set the system's date", set_date },
	{ "GJOB", "MODULE[.ACCOUNT]", "run a load module as a ghost job",
	  start_ghost },
	{ "ON", "N", "let so many users be logged on", limit_users },
	{ "SEND", ",ID|ALL TEXT", "type a line on users' terminals",
	  send_text },
	{ "TIME", "HH:MM", "set the system's time of day", set_time },
	{},
};

static const struct keyin_type display_subcommands[] = {
	{ "ERRORS", "", "a summary of the error log", display_errors },
	{},
};

const struct keyin_table site_keyins = { keyins, display_subcommands };
