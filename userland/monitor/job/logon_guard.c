// SPDX-License-Identifier: GPL-2.0-only
/*
 * Failures are recorded by address and name together.  Reconnecting, or using
 * many lines at once, therefore does not bypass the rate limit, and neither
 * that name from another address nor another name from that address is delayed.
 */
#include <string.h>

#include "userland/machine/machine.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/task/user.h"

#define LOGON_FAILURES_MAX 4096

struct logon_failure {
	char address[ORIGIN_ADDRESS_SIZE];
	struct name account, name;
	uint64_t failure_count, last_failure_time;
};

unsigned int site_count_online_users(const struct monitor *monitor)
{
	const struct user *user;
	unsigned int count = 0;

	list_for_each_entry(user, &monitor->users, link)
		count += user->line && user->jit.logged_on;
	return count;
}

void logon_guard_create(struct monitor *monitor)
{
	struct logon_guard *guard = xcalloc(1, sizeof(*guard));

	guard->next_origins =
		xcalloc(monitor->line_count, sizeof(*guard->next_origins));
	monitor->logon_guard = guard;
}

void logon_guard_destroy(struct monitor *monitor)
{
	buf_free(&monitor->logon_guard->failures);
	free(monitor->logon_guard->next_origins);
	free(monitor->logon_guard);
}

void origin_set_pending(struct monitor *monitor, unsigned int line,
			const struct origin *origin)
{
	monitor->logon_guard->next_origins[line] = *origin;
}

struct origin origin_consume_pending(struct monitor *monitor, unsigned int line)
{
	struct origin origin = monitor->logon_guard->next_origins[line];

	monitor->logon_guard->next_origins[line] = (struct origin){};
	return origin;
}

/* Any user of :SYS can replace the programs that everybody runs. */
static bool is_privileged(const struct store_user *record)
{
	struct name system_account = name_from_literal(SYSTEM_ACCOUNT);

	for (int mode = 0; mode < JOB_MODE_COUNT; mode++)
		if (user_get_privilege(record, mode) > PRIVILEGE_ORDINARY)
			return true;
	return name_equal(&record->account, &system_account);
}

bool origin_needs_password(const struct origin *origin,
			   const struct store_user *record)
{
	return origin->scope == ORIGIN_NETWORK ||
	       (origin->scope == ORIGIN_LOOPBACK && is_privileged(record));
}

uint64_t logon_check_timeout(struct user *user)
{
	uint64_t deadline = user->jit.start_time + LOGON_TIMEOUT;

	if (user->jit.logged_on ||
	    svc_get_origin(user)->scope != ORIGIN_NETWORK)
		return MACHINE_NEVER;
	if (svc_get_time(user) < deadline)
		return deadline;
	user_report_event(user, EVENT_ABORT);
	return MACHINE_NEVER;
}

bool svc_requires_passwords(struct user *user)
{
	return user->monitor->logon_guard->on_network;
}

const struct origin *svc_get_origin(struct user *user)
{
	return &user->line->origin;
}

static struct logon_failure *get_failure_table(struct user *user, size_t *count)
{
	const struct buf *table = &user->monitor->logon_guard->failures;

	*count = table->len / sizeof(struct logon_failure);
	return (void *)table->data;
}

static struct logon_failure *find_failure_entry(struct user *user,
						const struct store_user *record)
{
	size_t count;
	struct logon_failure *entry = get_failure_table(user, &count);

	for (; count--; entry++) {
		if (svc_get_time(user) - entry->last_failure_time >=
		    LOGON_FAILURE_EXPIRY)
			entry->failure_count = 0;
		if (name_equal(&entry->name, &record->name) &&
		    name_equal(&entry->account, &record->account) &&
		    !strcmp(entry->address, svc_get_origin(user)->address))
			return entry;
	}
	return nullptr;
}

/* If the table is full, replaces an entry with the fewest failures. */
static struct logon_failure *add_failure_entry(struct user *user,
					       const struct store_user *record)
{
	size_t count;
	struct logon_failure *entries = get_failure_table(user, &count),
			     *entry = entries;

	for (size_t i = 1; i < count; i++)
		if (entries[i].failure_count < entry->failure_count)
			entry = &entries[i];
	if (!count || (entry->failure_count && count < LOGON_FAILURES_MAX))
		entry = (void *)buf_extend(
			&user->monitor->logon_guard->failures, sizeof(*entry));
	*entry = (struct logon_failure){ .account = record->account,
					 .name = record->name };
	memcpy(entry->address, svc_get_origin(user)->address,
	       sizeof(entry->address));
	return entry;
}

void svc_throttle_password_attempt(struct user *user,
				   const struct store_user *record)
{
	const struct logon_failure *entry;

	while ((entry = find_failure_entry(user, record)) &&
	       entry->failure_count >= LOGON_THROTTLE_THRESHOLD) {
		uint64_t elapsed =
			svc_get_time(user) - entry->last_failure_time;

		if (elapsed >= LOGON_ATTEMPT_INTERVAL)
			break;
		svc_sleep(user, LOGON_ATTEMPT_INTERVAL - elapsed);
	}
}

void svc_record_password_failure(struct user *user,
				 const struct store_user *record)
{
	struct logon_failure *entry = find_failure_entry(user, record) ?:
					      add_failure_entry(user, record);

	entry->last_failure_time = svc_get_time(user);
	if (++entry->failure_count == LOGON_THROTTLE_THRESHOLD)
		user_log_console(user,
				 "LINE#%02X: %d FAILED LOGONS AS %s,%s%s%s",
				 user->jit.line, LOGON_THROTTLE_THRESHOLD,
				 name_to_text(&record->account).text,
				 name_to_text(&record->name).text,
				 *entry->address ? " FROM " : "",
				 entry->address);
}

void svc_record_logon_failure(struct user *user,
			      const struct store_user *record)
{
	user->monitor->counts.failed_logons++;
	if (record)
		svc_record_password_failure(user, record);
}

/* A user with the privilege to raise the limit is exempt from it. */
bool svc_is_within_user_limit(struct user *user,
			      const struct store_user *record)
{
	const struct monitor *monitor = user->monitor;
	unsigned int max_users = monitor->online_max;

	return record->privilege >= PRIVILEGE_ALL_FILES ||
	       max_users >= monitor->line_count ||
	       site_count_online_users(monitor) < max_users;
}

void svc_record_logon(struct user *user, const struct store_user *record)
{
	struct logon_failure *entry = find_failure_entry(user, record);

	if (entry)
		entry->failure_count = 0;
	user->monitor->counts.logons++;
	user_log_console(user, "LINE#%02X,%s,%s", user->jit.line,
			 name_to_text(&record->account).text,
			 name_to_text(&record->name).text);
}
