// SPDX-License-Identifier: GPL-2.0-only
/* Requests about users and their charges. */
#include <string.h>

#include "userland/control/request.h"
#include "userland/processors/lib/user_options.h"

/* The limit keeps one request from blocking the monitor for long. */
#define RECORDS_PER_REPLY 200

static int convert_user_result(struct control_request *request,
			       enum store_result result)
{
	if (result == STORE_NAME_IN_USE)
		return error_set(&request->error, EEXIST,
				 "that user exists already");
	if (result == STORE_NO_FILE)
		return error_set(&request->error, ENOENT, "no such user");
	return request_convert_result(request, result);
}

static struct store_user
parse_user_record(const struct control_request *request)
{
	struct name account = {}, name = {};

	message_get_name(&request->input, "account", &account);
	message_get_name(&request->input, "name", &name);
	return user_make_record(&account, &name,
				message_get_number(&request->input,
						   "privilege"));
}

static int get_user(struct control_request *request, struct store_user *record)
{
	struct store_user key = parse_user_record(request);

	return convert_user_result(request,
				   store_get_user(request->store, &key.account,
						  &key.name, record));
}

/* The data holds SUPER's options, and the head any new password's hash. */
static int apply_user_options(struct control_request *request,
			      struct user_change *change)
{
	const char *hash = message_get_text(&request->input, "hash");
	struct store_user *record = &change->record;

	if (hash)
		snprintf(record->password_hash, sizeof(record->password_hash),
			 "%s", hash);
	return user_options_apply(change, buf_get_string(&request->input.data),
				  &request->error);
}

static int add_user(struct control_request *request)
{
	struct user_change change = { .record = parse_user_record(request) };
	int err;

	change.record.granule_limit =
		message_get_number(&request->input, "limit");
	err = apply_user_options(request, &change);
	return err   ?:
		       convert_user_result(request,
					   store_add_user(request->store,
							  &change.record));
}

static int modify_user(struct control_request *request)
{
	struct user_change change = {};
	int err = get_user(request, &change.record);

	if (!err)
		err = apply_user_options(request, &change);
	return err   ?:
		       convert_user_result(request,
					   store_update_user(request->store,
							     &change.record));
}

static int remove_user(struct control_request *request)
{
	struct store_user key = parse_user_record(request);

	return convert_user_result(request,
				   store_remove_user(request->store,
						     &key.account, &key.name));
}

static int show_user(struct control_request *request)
{
	struct store_user record;
	int err = get_user(request, &record);

	if (!err)
		user_options_format_record(&request->output.data, &record);
	return err;
}

static int list_users(struct control_request *request)
{
	struct buf *text = &request->output.data;
	struct store_user user = {};
	enum store_result result;

	buf_printf(text, "%-8s %-12s %-9s %-8s %8s %8s\n", "ACCOUNT", "NAME",
		   "PRIVILEGE", "PASSWORD", "GRANULES", "LIMIT");
	while (!(result = store_get_next_user(request->store, &user))) {
		buf_printf(text, "%-8s %-12s %02X%7s %-8s %8u ",
			   name_to_text(&user.account).text,
			   name_to_text(&user.name).text, user.privilege, "",
			   *user.password_hash ? "yes" : "no",
			   user.granules_used);
		if (user.granule_limit)
			buf_printf(text, "%8u\n", user.granule_limit);
		else
			buf_printf(text, "%8s\n", "-");
	}
	return result == STORE_NO_NEXT_FILE ?
		       0 :
		       request_convert_result(request, result);
}

/*
 * Replies with the records after the serial "after"; none at the end of the
 * log.
 */
static int read_accounting(struct control_request *request)
{
	struct accounting_record record = { .serial = message_get_number(
						    &request->input, "after") };
	enum store_result result = STORE_OK;
	json_t *records = json_array();

	json_object_set_new(request->output.header, "records", records);
	while (json_array_size(records) < RECORDS_PER_REPLY &&
	       !(result = store_get_next_job_record(request->store, &record)))
		json_array_append_new(records,
				      accounting_record_to_json(&record));
	return result == STORE_END_OF_FILE ?
		       0 :
		       request_convert_result(request, result);
}

static int purge_accounting(struct control_request *request)
{
	return request_convert_result(
		request,
		store_purge_job_records(request->store,
					message_get_number(&request->input,
							   "through")));
}

const struct request_type site_requests[] = {
	{ "add-user", nullptr, add_user },
	{ "modify-user", nullptr, modify_user },
	{ "remove-user", nullptr, remove_user },
	{ "show-user", nullptr, show_user },
	{ "list-users", nullptr, list_users },
	{ "read-accounting", nullptr, read_accounting },
	{ "forget-accounting", nullptr, purge_accounting },
	{},
};
