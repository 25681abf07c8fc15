// SPDX-License-Identifier: GPL-2.0-only
/* Runs the installation's job hooks, and converts their input and output. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "userland/base/spawn.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/task/user.h"

#define HOOK_TIMEOUT_MS 5000
#define HOOK_QUEUE_NAME "installation"
#define BARRED_MESSAGE "BARRED BY INSTALLATION, SEE SOMEBODY"

struct installation_hook {
	struct filter filter;
	struct error error;
	int err;
};

static json_t *date_to_json(int64_t seconds)
{
	char text[sizeof("1976-12-20T10:07:00Z")] = "";
	time_t timestamp = (time_t)seconds;
	struct tm date;

	if (!gmtime_r(&timestamp, &date) ||
	    !strftime(text, sizeof(text), "%FT%TZ", &date))
		*text = '\0';
	return json_string(text);
}

/* Returns the fields that are known at a job's start. */
static json_t *identity_to_json(const struct accounting_record *record)
{
	static const char *const modes[JOB_MODE_COUNT] = {
		[JOB_ONLINE] = "online",
		[JOB_BATCH] = "batch",
		[JOB_GHOST] = "ghost"
	};
	char note[sizeof(record->note)];

	accounting_note_set(note, record->note);
	return json_pack("{sI ss ss ss ss si so}", "job",
			 (json_int_t)record->job, "mode", modes[record->mode],
			 "account", name_to_text(&record->account).text, "name",
			 name_to_text(&record->name).text, "note", note,
			 "rate_class", record->rate_class, "started",
			 date_to_json(record->start_time));
}

static void set_number(json_t *object, const char *key, uint64_t number)
{
	json_object_set_new(object, key, json_integer((json_int_t)number));
}

static json_t *build_end_json(const struct accounting_record *record)
{
	json_t *object = identity_to_json(record);

	json_object_set_new(object, "ended", date_to_json(record->end_time));
	set_number(object, "failed_steps", record->failed_step_count);
	set_number(object, "recovered", record->recovered);
	set_number(object, "peak_pages", record->peak_pages);
	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		set_number(object, usage_items[item].key, record->usage[item]);
	set_number(object, "charge", record->charge);
	return object;
}

json_t *accounting_record_to_json(const struct accounting_record *record)
{
	json_t *object =
		json_pack("{sI}", "serial", (json_int_t)record->serial);

	json_object_update_new(object, build_end_json(record));
	return object;
}

static void run_hook_filter(void *data)
{
	struct installation_hook *hook = data;

	hook->err = filter_run(&hook->filter, &hook->error);
}

static char *truncate_to_first_line(char *text)
{
	text[strcspn(text, "\r\n")] = '\0';
	return text;
}

/* Steals the reference to @input.  The result is from svc_alloc(). */
static struct installation_hook *run_hook(struct user *user, const char *path,
					  json_t *input)
{
	struct installation_hook *hook = svc_alloc(user, sizeof(*hook));
	struct filter *filter = &hook->filter;
	char *text = json_dumps(input, JSON_COMPACT);

	snprintf(filter->path, sizeof(filter->path), "%s", path);
	snprintf(filter->input, sizeof(filter->input), "%s\n", text ?: "");
	filter->timeout_ms = HOOK_TIMEOUT_MS;
	free(text);
	json_decref(input);
	svc_offload_serialized(user, HOOK_QUEUE_NAME, run_hook_filter, hook,
			       sizeof(*hook));
	if (*truncate_to_first_line(filter->stderr_text))
		user_log_console(user, "%s: %.200s", path, filter->stderr_text);
	return hook;
}

static json_t *build_start_json(struct user *user)
{
	struct accounting_record record = job_get_usage(user);
	json_t *object = identity_to_json(&record);
	const struct line *line = user->line;

	set_number(object, "privilege", user->jit.privilege);
	json_object_set_new(object, "line",
			    line ? json_integer(user->jit.line) : json_null());
	json_object_set_new(object, "address",
			    line && line->origin.scope != ORIGIN_LOCAL ?
				    json_string(line->origin.address) :
				    json_null());
	return object;
}

bool installation_run_start_hook(struct user *user, struct error *reason)
{
	const char *path = user->monitor->config.job_start_hook;
	struct installation_hook *hook;
	const char *hook_output;
	bool admitted;

	if (!path)
		return true;
	hook = run_hook(user, path, build_start_json(user));
	admitted = !hook->err && !hook->filter.status;
	hook_output = hook->err ? "" :
				  truncate_to_first_line(hook->filter.output);
	if (hook->err)
		user_log_console(user, "%s FAILED: %s", path, hook->error.text);
	if (!admitted) {
		user_log_console(user, "%s BARRED BY INSTALLATION",
				 name_to_text(&user->jit.name).text);
		error_format(reason, BARRED_MESSAGE "%s%.200s",
			     *hook_output ? ": " : "", hook_output);
	}
	svc_free(user, hook);
	return admitted;
}

/* Each parser leaves @field unchanged if @response lacks the key. */

static bool parse_number(const json_t *response, const char *key,
			 uint64_t *field)
{
	const json_t *value = json_object_get(response, key);

	if (!value)
		return true;
	*field = json_integer_value(value);
	return json_is_integer(value) && json_integer_value(value) >= 0;
}

static bool parse_name(const json_t *response, const char *key,
		       size_t max_length, struct name *field)
{
	const json_t *value = json_object_get(response, key);
	const char *text = json_string_value(value);

	if (!value || (text && !strcmp(text, name_to_text(field).text)))
		return true;
	return text && *text && strlen(text) <= max_length &&
	       name_from_ascii(field, text);
}

static bool parse_note(const json_t *response, char *field)
{
	const json_t *value = json_object_get(response, "note");

	return !value || (json_is_string(value) &&
			  accounting_note_set(field, json_string_value(value)));
}

/* Returns the key whose value is wrong, or NULL. */
static const char *parse_changes(const json_t *response,
				 struct accounting_record *record)
{
	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		if (!parse_number(response, usage_items[item].key,
				  &record->usage[item]))
			return usage_items[item].key;
	if (!parse_number(response, "charge", &record->charge))
		return "charge";
	if (!parse_name(response, "account", ACCOUNT_LEN_MAX, &record->account))
		return "account";
	if (!parse_name(response, "name", USER_NAME_LEN_MAX, &record->name))
		return "name";
	return parse_note(response, record->note) ? nullptr : "note";
}

/* Returns 0, or -EINVAL, in which case @record may be partly modified. */
static int parse_response(const struct filter *filter,
			  struct accounting_record *record, bool *should_log,
			  struct error *error)
{
	const char *text = filter->output + strspn(filter->output, " \t\r\n");
	json_t *response;
	const char *key;
	int err = 0;

	if (filter->status)
		return error_set(error, EINVAL, "its exit status is %d",
				 filter->status);
	if (!*text)
		return 0;
	response = json_loads(text, JSON_DECODE_ANY, nullptr);
	*should_log = !json_is_null(response);
	key = parse_changes(response, record);
	if (*should_log && !json_is_object(response))
		err = error_set(error, EINVAL,
				"its answer is no JSON object, nor null");
	else if (key)
		err = error_set(error, EINVAL, "its answer has a bad \"%s\"",
				key);
	json_decref(response);
	return err;
}

bool installation_run_end_hook(struct user *user,
			       struct accounting_record *record)
{
	const char *path = user->monitor->config.job_end_hook;
	struct accounting_record modified_record = *record;
	struct installation_hook *hook;
	bool should_log = true;

	if (!path)
		return true;
	hook = run_hook(user, path, build_end_json(record));
	if (hook->err || parse_response(&hook->filter, &modified_record,
					&should_log, &hook->error))
		user_log_console(user, "%s FAILED: %s; the record stands", path,
				 hook->error.text);
	else
		*record = modified_record;
	svc_free(user, hook);
	return should_log;
}
