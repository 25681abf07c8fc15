// SPDX-License-Identifier: GPL-2.0-only
/* Requests about the work stations of remote batch. */
#include "userland/batch/remote/remote.h"
#include "userland/control/request.h"
#include "userland/store/stations.h"

static int parse_accounts(struct control_request *request,
			  struct station_record *station)
{
	const json_t *accounts =
		json_object_get(request->input.header, "accounts");

	station->account_count =
		MIN(json_array_size(accounts), STATION_ACCOUNTS_MAX);
	for (size_t i = 0; i < station->account_count; i++) {
		const char *text =
			json_string_value(json_array_get(accounts, i));
		struct name *account = &station->accounts[i];
		int64_t modified_time;

		if (!text || name_from_host(account, text) ||
		    store_find_account(request->store, account, &modified_time))
			return error_set(&request->error, ENOENT,
					 "there is no account %s",
					 name_to_text(account).text);
	}
	return 0;
}

static int add_station(struct control_request *request)
{
	struct station_record station = {
		.max_priority = message_get_number(&request->input, "priority"),
	};
	int err;

	message_get_name(&request->input, "name", &station.name);
	snprintf(station.password_hash, sizeof(station.password_hash), "%s",
		 message_get_text(&request->input, "hash") ?: "");
	err = parse_accounts(request, &station);
	if (err)
		return err;
	return request_convert_result(request, store_put_station(request->store,
								 &station));
}

static int remove_station(struct control_request *request)
{
	struct name name = {};
	enum store_result result;

	message_get_name(&request->input, "name", &name);
	result = store_remove_station(request->store, &name);
	if (result == STORE_NO_FILE)
		return error_set(&request->error, ENOENT,
				 "no such work station");
	if (!result && request->monitor)
		remote_on_station_removed(batch_from_monitor(request->monitor),
					  &name);
	return request_convert_result(request, result);
}

static int list_stations(struct control_request *request)
{
	struct buf *text = &request->output.data;
	struct station_record station = {};
	enum store_result result;

	buf_add_string(text, "STATION  PASSWORD PRIORITY ACCOUNTS\n");
	while (!(result = store_get_next_station(request->store, &station))) {
		buf_printf(text, "%-8s %-8s %-8X",
			   name_to_text(&station.name).text,
			   *station.password_hash ? "yes" : "no",
			   station.max_priority);
		for (size_t i = 0; i < station.account_count; i++)
			buf_printf(text, " %s",
				   name_to_text(&station.accounts[i]).text);
		buf_add_byte(text, '\n');
	}
	return result == STORE_NO_NEXT_FILE ?
		       0 :
		       request_convert_result(request, result);
}

const struct request_type station_requests[] = {
	{ "add-station", nullptr, add_station },
	{ "remove-station", nullptr, remove_station },
	{ "list-stations", nullptr, list_stations },
	{},
};
