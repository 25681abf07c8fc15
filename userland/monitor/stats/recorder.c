// SPDX-License-Identifier: GPL-2.0-only
/* The types of entry.  Their names, and their values' names, never change. */
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/stats/stats.h"

static const char *get_state_name(uint32_t state)
{
	return sched_states[state].name;
}

static const char *get_event_name(uint32_t event)
{
	return sched_get_event_name(event);
}

static const char *get_position_name(uint32_t position)
{
	static const char *const names[GECOS_QUEUE_POSITIONS] = {
		[GECOS_FRONT] = "front",
		[GECOS_AFTER_COURTESY] = "after-courtesy",
		[GECOS_END] = "end",
	};

	return names[position];
}

static const char *get_request_name(uint32_t request)
{
	return gecos_get_request_name(request);
}

/* clang-format off */
const struct recorder_type_info recorder_types[RECORDER_TYPES] = {
	[RECORD_STATE] = { "state", "a user moves to another queue",
		{ "from", "to" }, "program", get_state_name },
	[RECORD_EVENT] = { "event", "an event is reported to the scheduler",
		{ "event" }, nullptr, get_event_name },
	[RECORD_USER] = { "user", "a user logs on",
		{ nullptr }, "name", nullptr },
	[RECORD_PROGRAM] = { "program", "a user changes to another program",
		{ nullptr }, "program", nullptr },
	[RECORD_SWAP_BEGIN] = { "swap-begin", "a swap starts, to bring a user in",
		{ "pages", "sets_out" }, nullptr, nullptr },
	[RECORD_SWAP_END] = { "swap-end", "the user is in core",
		{ nullptr }, nullptr, nullptr },
	[RECORD_CHECK] = { "check", "a software check fails",
		{ "code" }, nullptr, nullptr },
	[RECORD_JOB] = { "job", "a batch job is queued, starts or ends",
		{ "partition" }, "what", nullptr },
	[RECORD_DISPATCH] = { "dispatch", "GECOS chooses a program, by rule 1, 2 or 3",
		{ "rule", "urgency" }, nullptr, nullptr },
	[RECORD_ENQUEUE] = { "enqueue", "GECOS puts a program into its queue",
		{ "place" }, nullptr, get_position_name },
	[RECORD_DEFERRED] = { "held", "GECOS puts off an abort or a swap",
		{ "request" }, nullptr, get_request_name },
	[RECORD_IO] = { "io", "a request of M:GEINOS is complete",
		{ "code", "outstanding" }, nullptr, nullptr },
	[RECORD_WAIT] = { "wait", "a program roadblocks, relinquishes or pauses",
		{ "condition" }, nullptr, gecos_get_condition_name },
	[RECORD_COURTESY] = { "courtesy", "a courtesy call begins or ends",
		{ "entry", "ends" }, nullptr, nullptr },
	[RECORD_RECOVERY] = { "recovery", "error recovery takes control, or gives it back",
		{ "ends" }, nullptr, nullptr },
	[RECORD_ALARM] = { "alarm", "an alarm is set, or with 0 turned off",
		{ "ms", "urgency" }, nullptr, nullptr },
	[RECORD_ENABLE] = { "enable", "a program is enabled, by another or by its alarm",
		{ "urgency" }, nullptr, nullptr },
};
/* clang-format on */
