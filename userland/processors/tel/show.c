// SPDX-License-Identifier: GPL-2.0-only
/* SHOW prints the user's identity, limits, options and assignments. */
#include "userland/processors/tel/internal.h"

#define LIMITS_HEADING "            BATCH     ON-LINE\n"

enum show_part {
	PART_USER = 1 << 0,
	PART_PRIVILEGE = 1 << 1,
	PART_OPTIONS = 1 << 2,
	PART_DCBS = 1 << 3,
	PART_ALL = PART_USER | PART_PRIVILEGE | PART_OPTIONS | PART_DCBS,
};

static void show_user(struct user *user, const struct store_user *record)
{
	const struct jit *jit = svc_get_jit(user);

	svc_printf(user, "%s,%s\nREAD = ALL\nUSER ID=%04X   COC LINE=  %02X\n",
		   name_to_text(&jit->account).text,
		   name_to_text(&jit->name).text, jit->id, jit->line);
	svc_printf(user, "ACCUMULATED SPACE:RAD=%6u\n", record->granules_used);
}

static void show_limit(struct user *user, const struct store_user *record,
		       enum job_limit limit)
{
	static const enum job_mode modes[] = { JOB_BATCH, JOB_ONLINE };

	svc_printf(user, "%-4s", job_limit_to_string(limit));
	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		uint32_t max = user_get_limit(record, modes[i], limit);

		if (max == LIMIT_NONE)
			svc_printf(user, "%12s", "NONE");
		else
			svc_printf(user, "%12u", max);
	}
	svc_printf(user, "\n");
}

static void show_privilege(struct user *user, const struct store_user *record)
{
	static const enum job_limit services[] = {
		LIMIT_PDISK, LIMIT_TSTORE, LIMIT_PSTORE, LIMIT_UO,
		LIMIT_DO,    LIMIT_PO,	   LIMIT_LO,	 LIMIT_TIME,
	};
	static const enum job_limit resources[] = { LIMIT_9T, LIMIT_7T,
						    LIMIT_SPINDLES,
						    LIMIT_CORE };

	svc_printf(user,
		   "DEFAULT FILE RETENTION= RETAINED INDEFINITELY\n"
		   "MAXIMUM FILE RETENTION= RETAINED INDEFINITELY\n"
		   "PRIVILEGE:\nBATCH   ON-LINE\n  %02X      %02X\n"
		   "MAXIMUM SERVICE LIMITS:\n" LIMITS_HEADING,
		   user_get_privilege(record, JOB_BATCH),
		   user_get_privilege(record, JOB_ONLINE));
	for (size_t i = 0; i < ARRAY_SIZE(services); i++)
		show_limit(user, record, services[i]);
	svc_printf(user, "MAXIMUM RESOURCE LIMITS:\n" LIMITS_HEADING);
	for (size_t i = 0; i < ARRAY_SIZE(resources); i++)
		show_limit(user, record, resources[i]);
}

static void show_options(struct user *user)
{
	static const struct {
		const char *name;
		enum output_option option;
	} options[] = {
		{ "COMMENT", OUTPUT_DIAGNOSTICS },
		{ "LIST", OUTPUT_LISTING },
		{ "OUTPUT", OUTPUT_OBJECT },
	};
	uint32_t disabled_outputs = svc_get_jit(user)->disabled_outputs;

	svc_printf(user, "ON-LINE PROCESSOR OPTIONS:\n");
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		svc_printf(user, "    %s%s\n",
			   disabled_outputs & options[i].option ? "DONT " : "",
			   options[i].name);
}

static bool show_parts(struct user *user, unsigned int parts)
{
	const struct jit *jit = svc_get_jit(user);
	struct store_user record;
	enum store_result result = STORE_OK;

	if (parts & (PART_USER | PART_PRIVILEGE))
		result = store_get_user(svc_get_store(user), &jit->account,
					&jit->name, &record);
	if (result)
		return tel_fail_command(user, "CANNOT ACCESS THE FILE :USERS");
	if (parts & PART_USER)
		show_user(user, &record);
	if (parts & PART_PRIVILEGE)
		show_privilege(user, &record);
	if (parts & PART_OPTIONS)
		show_options(user);
	if (parts & PART_DCBS)
		tel_show_assignments(user, nullptr);
	return true;
}

static unsigned int scan_part(struct scan *scan)
{
	if (scan_keyword(scan, "USER"))
		return PART_USER;
	if (scan_keyword(scan, "PRIV"))
		return PART_PRIVILEGE;
	if (scan_keyword(scan, "DCBS"))
		return PART_DCBS;
	return scan_keyword(scan, "ALL") || scan_end(scan) ? PART_ALL : 0;
}

/* On CP-V, SHOW is a program, so it consumes the assignment of M:SI. */
bool tel_show_settings(struct user *user, struct scan *scan)
{
	unsigned int parts = scan_part(scan);
	struct name dcb = {};
	struct error message;

	if (!parts && !tel_scan_dcb_name(scan, &dcb) && dcb.len) {
		error_format(&message, "%s IS NOT A VALID OPTION",
			     name_to_text(&dcb).text);
		return tel_fail_command(user, message.text);
	}
	if ((!parts && !dcb.len) || !scan_end(scan))
		return false;
	if (parts)
		show_parts(user, parts);
	else
		tel_show_assignments(user, &dcb);
	if (!svc_get_suspended(user))
		svc_reset_assignments(user, false);
	return true;
}
