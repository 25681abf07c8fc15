// SPDX-License-Identifier: GPL-2.0-only
/* The commands that concern the session, the operator and other users. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "userland/processors/tel/internal.h"

bool tel_log_off(struct user *user, struct scan *scan)
{
	if (!scan_end(scan))
		return false;
	tel_end_step(user);
	svc_exit(user, &logoff_processor);
}

bool tel_display_load(struct user *user, struct scan *scan)
{
	struct system_load load;

	if (!scan_end(scan))
		return false;
	load = svc_get_system_load(user);
	svc_printf(user,
		   "\nUSERS = %04u\nETMF  = %04ld\n"
		   "RESPONSE 90%%  < %04" PRIu64 " MSECS\n"
		   "RADS = %" PRIu32 "   GRANULES\n\n",
		   load.user_count, lround(load.time_factor),
		   load.response_time_p90 / NSEC_PER_MSEC + 1,
		   load.available_granules);
	return true;
}

bool tel_send_message(struct user *user, struct scan *scan)
{
	char text[COMMAND_MAX + 8];

	if (scan_end(scan))
		return false;
	snprintf(text, sizeof(text), "**** %s", scan_remainder(scan));
	svc_send_operator_message(user, text);
	return true;
}

bool tel_locate_user(struct user *user, struct scan *scan)
{
	struct name account, name;
	int line;

	if (!scan_account(scan, &account) || !scan_char(scan, ',') ||
	    !scan_name(scan, &name) || !scan_end(scan))
		return false;
	account = name_to_upper(&account);
	name = name_to_upper(&name);
	line = svc_find_line(user, &account, &name);
	if (line < 0)
		svc_printf(user, "NONE");
	else
		svc_printf(user, " ON %02X", line);
	return true;
}
