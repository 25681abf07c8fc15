// SPDX-License-Identifier: GPL-2.0-only
/*
 * The CP-V calls that are not implemented, listed so that error messages can
 * name them.
 */
#include "userland/monitor/run/internal.h"

const struct monitor_call_type unimplemented_calls[] = {
	/* For real time and transaction processing. */
	{ 7, 0x0d, "GETID", nullptr },
	{ 9, 0x07, "CLEAR", nullptr },
	{ 9, 0x08, "TERM", nullptr },
	{ 9, 0x09, "EXEC", nullptr },
	{},
};
