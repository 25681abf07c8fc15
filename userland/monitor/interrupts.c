// SPDX-License-Identifier: GPL-2.0-only
/* Routes the machine's interrupts to the lines, the clock and the swapper (T:RCE). */
#include "userland/monitor/internal.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/step/step.h"

static void on_alarm(void *context)
{
	clock_handle_interrupt(context);
	monitor_wake(context);
}

static void on_rad_done(void *context, const struct uts_rad_result *result)
{
	swapper_handle_rad_interrupt(context, result);
	monitor_wake(context);
}

const struct machine_handlers monitor_interrupts = {
	.connected = line_handle_connect,
	.disconnected = line_handle_disconnect,
	.input = line_handle_input,
	.line_break = line_handle_break,
	.output_writable = line_handle_writable,
	.alarm = on_alarm,
	.rad_done = on_rad_done,
};
