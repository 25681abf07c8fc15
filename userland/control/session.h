/* SPDX-License-Identifier: GPL-2.0-only */
/* The parameters and the result of a terminal session on the control socket. */
#ifndef UTS_CONTROL_SESSION_H
#define UTS_CONTROL_SESSION_H

#include "userland/monitor/task/task.h"

struct session_options {
	struct origin origin;
	/* sent to LOGON; the session ends if it is rejected */
	const char *logon;
	const char *command; /* sent after @logon */
	bool hide_logon; /* output starts at TEL's first prompt */
	bool scripted;
	bool one_command; /* ends when TEL reads again after @command */
};

struct session_outcome {
	bool logon_rejected;
	bool logon_invalid; /* LOGON prompted again instead of hanging up */
	unsigned int
		failed_step_count; /* known if it was scripted or logged on */
};

#endif
