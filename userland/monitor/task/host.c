// SPDX-License-Identifier: GPL-2.0-only
/* The monitor's calls on its host: the console, the wake-up and the alarm. */
#include "userland/base/text.h"
#include "userland/machine/backend.h"
#include "userland/monitor/task/user.h"

void monitor_log_console(struct monitor *monitor, const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	text_sanitize(buf_get_string(&text));
	monitor->config.write_console(monitor->config.context,
				      buf_get_string(&text));
	buf_free(&text);
}

void monitor_wake(struct monitor *monitor)
{
	if (monitor->config.wake)
		monitor->config.wake(monitor->config.context);
}

void monitor_wake_allocat(struct monitor *monitor)
{
	monitor->allocat_requested = true;
	monitor_wake(monitor);
}

void monitor_count_instructions(struct monitor *monitor, uint32_t count)
{
	struct machine *machine = monitor->config.machine;
	uint64_t time = count * monitor->config.instruction_time;

	monitor->counts.instructions += count;
	if (time)
		machine_virtual_advance(machine,
					machine_get_time(machine) + time);
}

void clock_schedule_interrupt(struct monitor *monitor, uint64_t deadline)
{
	if (deadline >= monitor->alarm_time)
		return;
	monitor->alarm_time = deadline;
	machine_set_alarm(monitor->config.machine, deadline);
}

void user_log_console(struct user *user, const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	monitor_log_console(user->monitor, "%X:%s %s", user->jit.id,
			    name_to_text(&user->jit.account).text,
			    buf_get_string(&text));
	buf_free(&text);
}
