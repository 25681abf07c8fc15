// SPDX-License-Identifier: GPL-2.0-only
/*
 * Counter 3's zero interrupt (CLOCK4): wakes sleepers, and updates the load
 * meter every 1.2 seconds.  The counter is armed only when needed, so an idle
 * system takes no interrupts.
 */
#include "userland/machine/machine.h"
#include "userland/monitor/internal.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

constexpr uint64_t TICK_PERIOD = 1200 * NSEC_PER_MSEC;

/*
 * Updates the load meter if a whole tick has elapsed.  Returns whether one has.
 */
static bool advance_ticks(struct monitor *monitor)
{
	uint64_t now = machine_get_time(monitor->config.machine);
	uint64_t elapsed =
		(now - monitor->last_tick_time) / TICK_PERIOD * TICK_PERIOD;

	if (elapsed)
		instrument_get_load(&monitor->sched);
	monitor->last_tick_time += elapsed;
	return elapsed;
}

void clock_request_tick(struct monitor *monitor)
{
	if (monitor->tick_requested)
		return;
	advance_ticks(monitor);
	monitor->tick_requested = true;
	clock_schedule_interrupt(monitor,
				 monitor->last_tick_time + TICK_PERIOD);
}

static void check_line_timeouts(struct monitor *monitor)
{
	uint64_t now = machine_get_time(monitor->config.machine);
	struct user *user;

	list_for_each_entry(user, &monitor->users, link) {
		if (!user->line)
			continue;
		clock_schedule_interrupt(
			monitor,
			terminal_check_timeout(&user->line->terminal, now));
		clock_schedule_interrupt(monitor, logon_check_timeout(user));
	}
}

static void complete_requests(struct monitor *monitor)
{
	struct user *user;

	list_for_each_entry(user, &monitor->users, link)
		if (user->task && user->task->requests)
			clock_schedule_interrupt(monitor,
						 requests_handle_clock(user));
}

void clock_handle_interrupt(struct monitor *monitor)
{
	monitor->counts.clock_interrupts++;
	monitor->alarm_time = MACHINE_NEVER;
	if (advance_ticks(monitor)) {
		monitor->tick_requested = false;
		monitor->accounting->checkpoints_due = true;
	}
	if (monitor->tick_requested)
		clock_schedule_interrupt(monitor,
					 monitor->last_tick_time + TICK_PERIOD);
	clock_schedule_interrupt(monitor, sched_wake_sleepers(&monitor->sched));
	check_line_timeouts(monitor);
	complete_requests(monitor);
	if (monitor->spooler)
		clock_schedule_interrupt(
			monitor,
			monitor->spooler->ops->handle_clock(monitor->spooler));
}
