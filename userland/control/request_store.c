// SPDX-License-Identifier: GPL-2.0-only
/* Requests about files. */
#include <string.h>

#include "userland/control/request.h"
#include "userland/formats/raw.h"
#include "userland/store/catalog.h"

static struct file_id parse_file_id(const struct control_request *request)
{
	struct file_id id = {};

	message_get_name(&request->input, "account", &id.account);
	message_get_name(&request->input, "name", &id.name);
	return id;
}

/* The reply's data is an array of struct file_ref. */
static enum store_result list_account(struct control_request *request,
				      const struct name *account)
{
	struct name name = {};
	enum store_result result;

	while (!(result =
			 store_get_next_file(request->store, account, &name))) {
		buf_add(&request->output.data, account, sizeof(*account));
		buf_add(&request->output.data, &name, sizeof(name));
	}
	return result == STORE_NO_NEXT_FILE ? STORE_OK : result;
}

static int list_files(struct control_request *request)
{
	struct name account = parse_file_id(request).account;
	enum store_result result;
	int64_t modified_time;

	if (account.len &&
	    store_find_account(request->store, &account, &modified_time))
		return error_set(&request->error, ENOENT,
				 "there is no account %s",
				 name_to_text(&account).text);
	if (account.len)
		return request_convert_result(request,
					      list_account(request, &account));
	do {
		result = store_get_next_account(request->store, &account);
		if (!result)
			result = list_account(request, &account);
	} while (!result);
	return result == STORE_NO_NEXT_ACCOUNT ?
		       0 :
		       request_convert_result(request, result);
}

/*
 * The reply's data is the next part of the file, in the raw form. Its header has
 * "more" unless that is the last.
 */
static int get_file(struct control_request *request)
{
	struct file_id id = parse_file_id(request);
	struct file_image part;
	enum store_result result;

	if (!message_get_flag(&request->input, "continued"))
		request->cursor = (struct store_cursor){};
	result = store_get_file_part(request->store, &store_owner, &id,
				     &request->cursor, &part);
	if (result == STORE_BUSY)
		return error_set(&request->error, EBUSY,
				 "the file changed while it was being read");
	if (result)
		return request_convert_result(request, result);
	raw_encode(&request->output.data, &part);
	file_image_free(&part);
	json_object_set_new(request->output.header, "more",
			    json_boolean(!request->cursor.is_complete));
	return 0;
}

void request_close(struct control_request *request)
{
	store_upload_free(request->upload);
	request->upload = nullptr;
}

static int put_part(struct control_request *request,
		    const struct file_image *part, bool is_last)
{
	struct file_id id = parse_file_id(request);
	unsigned int flags = message_get_number(&request->input, "flags");

	if (!request->upload)
		request->upload = store_upload_create(request->store);
	return request_convert_result(
		request,
		is_last ? store_upload_commit(request->upload, &store_owner,
					      &id, part, flags) :
			  store_upload_add(request->upload, part));
}

/*
 * The data is a part of the file, in the raw form. The header has "more" unless
 * that is the last.
 */
static int put_file(struct control_request *request)
{
	bool is_last = !message_get_flag(&request->input, "more");
	struct file_image part = {};
	int err =
		raw_decode(&part, request->input.data.data, request->input.data.len, &request->error) ?:
			put_part(request, &part, is_last);

	file_image_free(&part);
	if (err || is_last)
		request_close(request);
	return err;
}

static int sync_store(struct control_request *request)
{
	int err = store_sync(request->store);

	if (err)
		error_format(&request->error, "cannot write to the disk: %s",
			     strerror(-err));
	return err;
}

/* The data is the path of the target directory. */
static int copy_store(struct control_request *request)
{
	return store_copy(request->store, buf_get_string(&request->input.data),
			  &request->error);
}

const struct request_type store_requests[] = {
	{ "list", nullptr, list_files },   { "get", nullptr, get_file },
	{ "put", nullptr, put_file },	   { "sync", sync_store, nullptr },
	{ "backup", copy_store, nullptr }, {},
};
