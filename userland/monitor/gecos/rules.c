// SPDX-License-Identifier: GPL-2.0-only
/*
 * The conditions that block each request.  The numbers are those of the manual.
 */
#include "userland/monitor/gecos/gecos.h"

/*
 * The conditions that do not block a request if the program's urgency is zero.
 */
#define INTERRUPTIBLE_CONDITIONS                                           \
	(GECOS_IN_COURTESY | GECOS_RECOVERY_REQUESTED | GECOS_RECOVERING | \
	 GECOS_ABORTING | GECOS_SYSOUT)

/* clang-format off */
static const struct gecos_rule {
	const char *name;
	unsigned int blocking_conditions;
	/* any waiver condition cancels the waived ones */
	unsigned int waiver_conditions, waived_conditions;
} rules[GECOS_REQUESTS] = {
	[GECOS_COURTESY_CALL] = { "courtesy-call",
		GECOS_EXECUTING |				/* 1 */
		GECOS_LOADING | GECOS_MASTER | GECOS_DORMANT |	/* 2 */
		GECOS_RECOVERING |				/* 3 */
		GECOS_ABORT_REQUESTED |				/* 4 */
		GECOS_SWAPPED |					/* 5 */
		GECOS_IN_COURTESY |				/* 6 */
		GECOS_CORE_REQUESTED |				/* 7 */
		GECOS_SYSOUT |					/* 8 */
		GECOS_STOPPED,					/* 9 */
		GECOS_SYSOUT_CALL, GECOS_SYSOUT },
	[GECOS_ABORT] = { "abort",
		GECOS_EXECUTING |				/* 1 */
		GECOS_LOADING |					/* 2 */
		GECOS_IN_COURTESY |				/* 3 */
		GECOS_MASTER |					/* 4 */
		GECOS_RECOVERY_REQUESTED |				/* 5 */
		GECOS_RECOVERING | GECOS_ABORTING | GECOS_SWAPPED | /* 6 */
		GECOS_SYSOUT,					/* 7 */
		GECOS_DORMANT, INTERRUPTIBLE_CONDITIONS },
	[GECOS_SWAP] = { "swap",
		GECOS_EXECUTING |				/* 1 */
		GECOS_LOADING |					/* 2 */
		GECOS_IN_COURTESY |				/* 3 */
		GECOS_MASTER |					/* 4 */
		GECOS_RECOVERY_REQUESTED |				/* 5 */
		GECOS_RECOVERING | GECOS_ABORTING |		/* 6 */
		GECOS_SYSOUT,					/* 7 */
		GECOS_DORMANT | GECOS_CORE_REQUESTED, INTERRUPTIBLE_CONDITIONS },
	[GECOS_RECOVERY] = { "recovery",
		GECOS_EXECUTING |				/* 1 */
		GECOS_RECOVERING |				/* 2 */
		GECOS_LOADING |					/* 3 */
		GECOS_SYSOUT,					/* 4 */
		GECOS_SYSOUT_ERROR, GECOS_SYSOUT },
};
/* clang-format on */

unsigned int gecos_get_blocking_conditions(enum gecos_request request,
					   unsigned int conditions)
{
	const struct gecos_rule *rule = &rules[request];

	if (conditions & rule->waiver_conditions)
		conditions &= ~rule->waived_conditions;
	return conditions & rule->blocking_conditions;
}

const char *gecos_get_request_name(enum gecos_request request)
{
	return rules[request].name;
}

const char *gecos_get_condition_name(unsigned int bit)
{
	static const char *const names[GECOS_CONDITIONS] = {
		"executing",  "loading",      "swapped",      "wants-core",
		"master",     "dormant",      "roadblocked",  "relinquished",
		"disabled",   "in-courtesy",  "courtesy-due", "stopped",
		"sysout",     "sysout-call",  "sysout-error", "recovery-wanted",
		"recovering", "abort-wanted", "aborting",
	};

	return names[bit];
}
