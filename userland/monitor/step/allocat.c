// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ghost job ALLOCAT refills the store's granule stacks, and runs the purge
 * when file space is low.
 */
#include <inttypes.h>

#include "userland/machine/machine.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/task/user.h"
#include "userland/store/allocat.h"
#include "userland/store/catalog.h"

/* GRANMIN: file space is low if less than this percentage is free. */
constexpr uint64_t LOW_SPACE_PERCENT = 10;
constexpr uint64_t PURGE_INTERVAL = 3600 * NSEC_PER_SEC;

struct purge_totals {
	uint64_t file_count, granule_count;
};

static void refill_stacks(struct monitor *monitor)
{
	monitor->allocat_requested = false;
	store_refill_stacks(monitor->config.store);
	sched_report_event(&monitor->sched, nullptr, EVENT_GRANULES_FREE);
}

/* Adds the file @id to @totals if it has expired, unless deleting it fails. */
static void purge_file(struct user *user, const struct file_id *id,
		       struct purge_totals *totals)
{
	struct monitor *monitor = user->monitor;
	struct store *store = monitor->config.store;
	struct store_stat stat;

	if (store_stat(store, &store_owner, id, &stat) ||
	    !stat.attrs.expiry_time ||
	    stat.attrs.expiry_time > svc_get_date(user))
		return;
	if (monitor->config.purge_expired) {
		if (store_delete_file(store, &store_owner, id))
			return;
		monitor_log_console(monitor, "EXPIRED FILE %s.%s DELETED",
				    name_to_text(&id->name).text,
				    name_to_text(&id->account).text);
	}
	totals->file_count++;
	totals->granule_count += stat.granule_count;
}

/* Other users run, and their requests for granules are served, between files. */
static void purge_account(struct user *user, const struct name *account,
			  struct purge_totals *totals)
{
	struct monitor *monitor = user->monitor;
	struct file_id id = { .account = *account };

	while (!store_get_next_file(monitor->config.store, account, &id.name)) {
		purge_file(user, &id, totals);
		if (monitor->allocat_requested)
			refill_stacks(monitor);
		svc_yield(user);
	}
}

/* Installed software keeps its tape's expiry dates, so ':' accounts are exempt. */
static void purge_accounts(struct user *user)
{
	struct monitor *monitor = user->monitor;
	struct purge_totals totals = {};
	struct name account = {};

	monitor->next_purge_time =
		machine_get_time(monitor->config.machine) + PURGE_INTERVAL;
	while (!store_get_next_account(monitor->config.store, &account))
		if (*name_to_text(&account).text != ':')
			purge_account(user, &account, &totals);
	monitor_log_console(monitor,
			    "FILE SPACE IS LOW. EXPIRED FILES %s: %" PRIu64
			    " (%" PRIu64 " GRANULES)",
			    monitor->config.purge_expired ? "DELETED" : "KEPT",
			    totals.file_count, totals.granule_count);
}

bool allocat_is_purge_due(const struct monitor *monitor)
{
	struct store_space_stats space =
		store_get_space(monitor->config.store, STORE_FILE_SPACE);

	return space.free * UINT64_C(100) < space.total * LOW_SPACE_PERCENT &&
	       machine_get_time(monitor->config.machine) >=
		       monitor->next_purge_time;
}

static void allocat_main(struct user *user)
{
	for (;;) {
		user->wakeup_pending = false;
		refill_stacks(user->monitor);
		if (allocat_is_purge_due(user->monitor))
			purge_accounts(user);
		svc_ghost_sleep(user);
	}
}

const struct processor allocat_ghost = {
	.name = "ALLOCAT",
	.main = allocat_main,
};
