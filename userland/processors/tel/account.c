// SPDX-License-Identifier: GPL-2.0-only
/* TEL's commands about the user's own record and charges. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/monitor/job/job.h"
#include "userland/processors/lib/password.h"
#include "userland/processors/tel/internal.h"

bool tel_show_usage(struct user *user, struct scan *scan)
{
	struct accounting_record record;

	if (!scan_end(scan))
		return false;
	record = job_get_usage(user);
	print_accounting(user, &record);
	svc_printf(user, " CALS = %" PRIu64 "\n", record.usage[USAGE_CALLS]);
	return true;
}

static bool parse_password(struct scan *scan, struct password_work *work)
{
	size_t len;

	scan->offset += strspn(scan->text + scan->offset, " ");
	len = strcspn(scan->text + scan->offset, ", ");
	snprintf(work->password, sizeof(work->password), "%.*s", (int)len,
		 scan->text + scan->offset);
	scan->offset += len;
	return len <= LOGON_PASSWORD_MAX && password_is_valid(work->password);
}

static enum store_result get_current_user_record(struct user *user,
						 struct store_user *record)
{
	const struct jit *jit = svc_get_jit(user);

	return store_get_user(svc_get_store(user), &jit->account, &jit->name,
			      record);
}

/* Attempts at a logged-on terminal are throttled like those at LOGON. */
static bool verify_old_password(struct user *user,
				const struct store_user *record,
				struct password_work *old_password)
{
	if ((!*record->password_hash && !*old_password->password) ||
	    logon_verify_password(user, record, old_password))
		return true;
	svc_record_password_failure(user, record);
	return false;
}

static bool change_password(struct user *user,
			    struct password_work *old_password,
			    struct password_work *new_password)
{
	struct store_user record;
	enum store_result result = get_current_user_record(user, &record);

	if (result)
		return tel_report_code(user, result);
	if (!*new_password->password && svc_requires_passwords(user))
		return tel_fail_command(
			user, "EVERY USER OF THIS SYSTEM NEEDS A PASSWORD");
	if (!verify_old_password(user, &record, old_password))
		return tel_fail_command(user, "PASSWORD?");
	svc_offload(user, password_hash, new_password, sizeof(*new_password));
	if (!new_password->ok)
		return tel_fail_command(user,
					"THE HOST CANNOT HASH A PASSWORD");

	/* the record may have changed meanwhile */
	result = get_current_user_record(user, &record);
	if (!result && strcmp(record.password_hash, old_password->hash) != 0)
		return tel_fail_command(user, "PASSWORD?");
	memcpy(record.password_hash, new_password->hash,
	       sizeof(new_password->hash));
	if (!result)
		result = store_update_user(svc_get_store(user), &record);
	if (!result)
		result = svc_sync(user);
	if (!result)
		svc_printf(user, "PASSWORD CHANGE SUCCESSFUL\n");
	return tel_report_code(user, result);
}

bool tel_change_password(struct user *user, struct scan *scan)
{
	struct password_work old_password = {}, new_password = {};
	bool ok = parse_password(scan, &old_password);

	if (ok && !scan_char(scan, ','))
		tel_fail_command(user,
				 "PASSWORD CHANGE REQUIRES ,OLD,NEW PASSWORDS");
	else if (ok)
		ok = parse_password(scan, &new_password) && scan_end(scan) &&
		     change_password(user, &old_password, &new_password);
	explicit_bzero(&old_password, sizeof(old_password));
	explicit_bzero(&new_password, sizeof(new_password));
	return ok;
}
