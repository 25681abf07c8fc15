// SPDX-License-Identifier: GPL-2.0-only
/* A work station's logon (RB$LRR): !RBID STATION[,PASSWORD] [MESSAGE] */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/batch/remote/internal.h"

#define LOGON_ATTEMPTS_MAX 3
constexpr uint64_t LOGON_FAILURE_DELAY = 2 * NSEC_PER_SEC;

void logon_send_greeting(struct remote_line *line)
{
	line_queue_message(line, REMOTE_SALUTATION);
}

static void reject_logon(struct remote_line *line, const char *reason)
{
	line_notify_operator(line, "LOGON FAILED");
	line_queue_message(line, "%s", reason);
	logon_send_greeting(line);
	line->logoff_pending = ++line->failed_logon_count >= LOGON_ATTEMPTS_MAX;
}

static void accept_logon(struct remote_line *line,
			 const struct line_work *async_work)
{
	line->station = async_work->station;
	line->logged_on = true;
	line_notify_operator(line, "LOGGED ON");
	if (*async_work->message)
		line_notify_operator(line, "MESSAGE: %s", async_work->message);
	line_queue_message(line, REMOTE_WELCOME);
	files_describe(&(struct file_filter){ .batch = line->batch,
					      .station = &line->station.name },
		       line);
}

static void check_password(struct machine_work *work)
{
	password_check(&container_of(work, struct line_work, work)->password);
}

/* The response does not reveal which stations exist. */
static void on_password_checked(struct line_work *async_work)
{
	struct remote_line *line = async_work->line;
	const struct station_record *station = &async_work->station;
	struct station_record current_station;

	explicit_bzero(async_work->password.password, LOGON_PASSWORD_MAX);
	if (store_get_station(line->batch->store, &station->name,
			      &current_station) ||
	    !async_work->password.ok ||
	    (!*station->password_hash && !line->link->is_local)) {
		reject_logon(line, "WRONG WORK STATION OR PASSWORD");
		line_wake(line, LOGON_FAILURE_DELAY);
	} else if (line_find_by_station(line->batch, &station->name)) {
		reject_logon(line, "THAT WORK STATION IS LOGGED ON ALREADY");
	} else {
		accept_logon(line, async_work);
	}
}

static bool scan_password(struct scan *scan, char *password)
{
	const char *text = scan->text + scan->offset;
	size_t len = strcspn(text, " \t");

	if (len > LOGON_PASSWORD_MAX)
		return false;
	memcpy(password, text, len);
	scan->offset += len;
	return true;
}

static bool scan_logon(const char *card, struct name *name,
		       struct line_work *async_work)
{
	struct scan scan = { .text = card };

	if (!scan_char(&scan, '!') || !scan_keyword(&scan, "RBID") ||
	    !scan_name(&scan, name) ||
	    (scan_char(&scan, ',') &&
	     !scan_password(&scan, async_work->password.password)))
		return false;
	*name = name_to_upper(name);
	snprintf(async_work->message, sizeof(async_work->message), "%s",
		 scan_remainder(&scan));
	return true;
}

void logon_start_check(struct remote_line *line, const char *card)
{
	struct line_work *async_work;
	struct name name;

	if (line->logoff_pending) {
		line->disconnect_pending = true;
		return;
	}
	async_work = xcalloc(1, sizeof(*async_work));
	if (!scan_logon(card, &name, async_work)) {
		reject_logon(line,
			     "THE FIRST CARD MUST BE !RBID STATION[,PASSWORD]");
		free(async_work);
		return;
	}
	(void)store_get_station(line->batch->store, &name,
				&async_work->station);
	memcpy(async_work->password.hash, async_work->station.password_hash,
	       sizeof(async_work->password.hash));
	async_work->on_done = on_password_checked;
	line_start_work(line, async_work, check_password);
}
