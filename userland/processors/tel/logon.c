// SPDX-License-Identifier: GPL-2.0-only
/* LOGON authenticates the user of a new connection and starts the session. */
#include <stdio.h>
#include <string.h>

#include "userland/base/date.h"
#include "userland/monitor/job/job.h"
#include "userland/processors/lib/password.h"
#include "userland/processors/lib/scan.h"
#include "userland/processors/tel/internal.h"
#include "userland/store/catalog.h"

#define ATTEMPTS_MAX 5
constexpr uint64_t LOCKOUT_DELAY = 1200 * NSEC_PER_MSEC;
#define MAILBOX "MAILBOX"

struct logon_request {
	struct store_user record; /* at first just the account and name */
	char note[COMMAND_MAX + 1];
	struct password_work password;
};

/* Commas or blanks divide the fields. */
static bool scan_next_field(struct scan *scan, size_t max, struct name *field)
{
	scan_char(scan, ',');
	if (!scan_name(scan, field))
		return false;
	*field = name_to_upper(field);
	return field->len <= max;
}

/* account,name[(extended accounting)][,password] */
static bool parse_logon_line(char *line, struct logon_request *request)
{
	struct scan scan = { .text = line };
	const char *password;

	for (size_t len = strlen(line); len && line[len - 1] == ' ';)
		line[--len] = '\0';
	if (!scan_next_field(&scan, ACCOUNT_LEN_MAX,
			     &request->record.account) ||
	    !scan_next_field(&scan, USER_NAME_LEN_MAX, &request->record.name))
		return false;
	if (line[scan.offset] == '(') {
		size_t len = strcspn(line + ++scan.offset, ")");

		memcpy(request->note, line + scan.offset, len);
		scan.offset += len;
		if (!scan_char(&scan, ')'))
			return false;
	}
	scan_char(&scan, ',');
	password = scan_remainder(&scan);
	snprintf(request->password.password, sizeof(request->password.password),
		 "%s", password);
	return password_is_valid(password);
}

/* For an unknown user, @record keeps its names and has no hash. */
static bool look_up_user(struct user *user, struct store_user *record)
{
	struct store_user found;

	if (store_get_user(svc_get_store(user), &record->account, &record->name,
			   &found))
		return false;
	*record = found;
	return true;
}

/*
 * The logon guard is consulted before hashing, to save the work, and again
 * afterwards, since attempts on other connections may have failed meanwhile.
 */
bool logon_verify_password(struct user *user, const struct store_user *record,
			   struct password_work *work)
{
	memcpy(work->hash, record->password_hash, sizeof(work->hash));
	svc_throttle_password_attempt(user, record);
	if (*work->password)
		svc_offload_serialized(user, svc_get_origin(user)->address,
				       password_check, work, sizeof(*work));
	svc_throttle_password_attempt(user, record);
	return *work->password && work->ok;
}

/* A rejected logon takes the same path whether or not the user exists. */
static bool verify_credentials(struct user *user, struct logon_request *request)
{
	const struct origin *origin = svc_get_origin(user);
	struct store_user *record = &request->record;
	bool exists = look_up_user(user, record);
	bool is_passwordless = exists && !*record->password_hash &&
			       !*request->password.password;
	struct error text;

	if (is_passwordless && !origin_needs_password(origin, record))
		return true;
	if (logon_verify_password(user, record, &request->password) && exists)
		return true;
	svc_record_logon_failure(user, record);
	if (is_passwordless) {
		error_format(&text, "%s,%s NEEDS A PASSWORD TO LOG ON FROM %s",
			     name_to_text(&record->account).text,
			     name_to_text(&record->name).text, origin->address);
		svc_send_operator_message(user, text.text);
	}
	return false;
}

static bool attempt_logon(struct user *user, struct logon_request *request)
{
	char line[COMMAND_MAX + 1];
	int len = svc_read_command(user, "LOGON PLEASE: ", READ_HIDDEN, line,
				   sizeof(line));
	uint64_t deadline = svc_get_time(user) + LOGON_REJECTION_DELAY;
	bool ok;

	/*
	 * Many users may log on at once, and must not delay interactive users.
	 */
	svc_yield_to_higher_priority(user);
	*request = (struct logon_request){};
	ok = len > 0 && parse_logon_line(line, request);
	explicit_bzero(line, sizeof(line));
	if (ok)
		ok = verify_credentials(user, request);
	else
		svc_record_logon_failure(user, nullptr);
	explicit_bzero(&request->password, sizeof(request->password));
	if (!ok)
		svc_sleep(user, deadline - MIN(deadline, svc_get_time(user)));
	return ok;
}

static bool authenticate_user(struct user *user, struct logon_request *request)
{
	const struct jit *jit = svc_get_jit(user);

	svc_printf(user, "\nUTS AT YOUR SERVICE\n%s   USER# %X    LINE# %u\n",
		   date_format(svc_get_date(user)).timestamp, jit->id,
		   jit->line);
	for (int attempt_count = 1; !attempt_logon(user, request);
	     attempt_count++) {
		if (attempt_count == ATTEMPTS_MAX) {
			svc_printf(user, "\nSORRY, UNABLE TO LOG YOU ON\n");
			return false;
		}
		svc_printf(user, "ID?\n");
	}
	return true;
}

static bool has_mail(struct user *user)
{
	const struct file_id id = { .name = name_from_literal(MAILBOX) };
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;

	return !store_stat(svc_get_store(user), &caller, &id, &stat);
}

static void print_welcome(struct user *user,
			  const struct logon_request *request)
{
	const struct store_user *record = &request->record;

	svc_printf(user, "\nON AT %s\n",
		   date_format(svc_get_date(user)).timestamp);
	if (strlen(request->note) > ACCOUNTING_NOTE_MAX)
		svc_printf(user, "EXTENDED ACCOUNTING CUT TO %d CHARACTERS\n",
			   ACCOUNTING_NOTE_MAX);
	if (record->granule_limit &&
	    record->granules_used >= record->granule_limit)
		svc_printf(user, "FILE STORAGE LIMIT EXCEEDED (RAD)\n");
	if (has_mail(user))
		svc_printf(user, "CHECK DC/" MAILBOX "\n");
}

/* If LOGON returns with nobody logged on, the monitor hangs up the line. */
static void logon_main(struct user *user)
{
	struct logon_request request;
	struct error error;

	while (!authenticate_user(user, &request))
		svc_sleep(user, LOCKOUT_DELAY);
	if (!svc_is_within_user_limit(user, &request.record)) {
		svc_printf(user,
			   "\nNO MORE USERS ARE ALLOWED NOW; TRY LATER\n");
	} else if (!svc_begin_job(user, &request.record, JOB_ONLINE,
				  request.note, &error)) {
		svc_printf(user, "\n%s\n", error.text);
	} else {
		svc_record_logon(user, &request.record);
		print_welcome(user, &request);
	}
}

const struct processor logon_processor = {
	.name = "LOGON",
	.main = logon_main,
	.procedure_pages = 4,
};
