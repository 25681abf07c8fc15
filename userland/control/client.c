// SPDX-License-Identifier: GPL-2.0-only
/* Sends requests to a daemon, or executes them on a stopped system's store. */
#include "userland/control/client.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/home.h"
#include "userland/control/request.h"
#include "userland/control/seed.h"
#include "userland/formats/raw.h"

#define READ_SIZE 65536
/* A file that changes while it is read is read again. */
#define GET_ATTEMPTS_MAX 3

static int connect_to_daemon(const char *dir)
{
	int dir_fd = open(dir, O_PATH | O_DIRECTORY | O_CLOEXEC);
	struct sockaddr_un address = control_make_address(dir_fd);
	int fd;

	if (dir_fd < 0)
		return -errno;
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd < 0) {
		fd = -errno;
	} else if (connect(fd, (struct sockaddr *)&address, sizeof(address))) {
		int err = -errno;

		close(fd);
		fd = err;
	}
	close(dir_fd);
	return fd;
}

static int64_t get_current_time(void *)
{
	return time(nullptr);
}

int client_open(struct control_client *client, const char *dir,
		enum client_mode mode, struct error *error)
{
	const struct store_options options = {
		.dir = dir,
		.create = mode == CLIENT_CREATE,
		.get_time = get_current_time,
	};
	int fd = connect_to_daemon(dir);
	int err = 0;

	*client = (struct control_client){ .fd = MAX(fd, -1) };
	if (fd >= 0)
		return 0;
	if (fd != -ENOENT && fd != -ECONNREFUSED)
		return error_set(error, -fd,
				 "cannot reach the system in %s: %s", dir,
				 strerror(-fd));
	if (mode == CLIENT_RUNNING)
		return error_set(
			error, ECONNREFUSED,
			"no system is running in %s; start it with `uts up`",
			dir);
	if (options.create)
		err = create_directories(dir, error);
	return err ? err : open_seeded_store(&client->store, &options, error);
}

void client_close(struct control_client *client)
{
	if (client->fd >= 0)
		close(client->fd);
	if (client->request)
		request_close(client->request);
	free(client->request);
	if (client->store)
		store_close(client->store);
	buf_free(&client->receive_buffer);
	*client = (struct control_client){ .fd = -1 };
}

static int send_all(int fd, struct buf *out)
{
	while (out->len) {
		ssize_t bytes_sent =
			send(fd, out->data, out->len, MSG_NOSIGNAL);

		if (bytes_sent < 0 && errno != EINTR)
			return -errno;
		buf_consume(out, MAX(bytes_sent, 0));
	}
	return 0;
}

static int receive_reply(struct control_client *client,
			 struct control_message *reply)
{
	int result;

	while (!(result = wire_decode(&client->receive_buffer, reply))) {
		uint8_t bytes[READ_SIZE];
		ssize_t size = read(client->fd, bytes, sizeof(bytes));

		if (!size || (size < 0 && errno != EINTR))
			return -ECONNRESET;
		buf_add(&client->receive_buffer, bytes, MAX(size, 0));
	}
	return MIN(result, 0);
}

static int send_to_daemon(struct control_client *client, json_t *header,
			  const void *data, size_t size,
			  struct control_message *reply)
{
	struct buf out = {};
	int err;

	wire_encode(&out, header, data, size);
	json_decref(header);
	err = send_all(client->fd, &out);
	buf_free(&out);
	return err ? err : receive_reply(client, reply);
}

static void execute_on_store(struct control_client *client, json_t *header,
			     const void *data, size_t size,
			     struct control_message *reply)
{
	struct control_request *request;

	if (!client->request)
		client->request = xcalloc(1, sizeof(*client->request));
	request = client->request;
	request->store = client->store;
	request->input = (struct control_message){ .header = header };
	buf_add(&request->input.data, data, size);
	request_begin(request);
	request_prepare(request);
	request_finish(request);
	*reply = request->output;
}

int client_send_request(struct control_client *client, json_t *header,
			const void *data, size_t size,
			struct control_message *reply, struct error *error)
{
	struct control_message response = {};
	int err = 0;

	if (reply)
		*reply = response;
	if (!header)
		return error_set(error, EILSEQ, "the text is not UTF-8");
	if (size >= MESSAGE_MAX - READ_SIZE) {
		json_decref(header);
		return error_set(error, EFBIG, "is over the limit of 1 GB");
	}
	if (client->store)
		execute_on_store(client, header, data, size, &response);
	else
		err = send_to_daemon(client, header, data, size, &response);

	if (err)
		error_format(error, "the system went down before it answered");
	else if (message_get_text(&response, "error"))
		err = error_set(error,
				(int)message_get_number(&response, "errno"),
				"%s", message_get_text(&response, "error"));
	if (!err && reply)
		*reply = response;
	else
		message_free(&response);
	return err;
}

int client_list_files(struct control_client *client, const struct name *account,
		      struct file_ref **files, size_t *count,
		      struct error *error)
{
	json_t *header = json_pack("{ss ss}", "do", "list", "account",
				   account ? name_to_host(account).text : "");
	struct control_message reply;
	int err =
		client_send_request(client, header, nullptr, 0, &reply, error);

	*files = err ? nullptr : xmemdup(reply.data.data, reply.data.len);
	*count = reply.data.len / sizeof(**files);
	message_free(&reply);
	return err;
}

static json_t *make_file_request(const char *name, const struct name *account,
				 const struct name *file, unsigned int flags)
{
	return json_pack("{ss ss ss si}", "do", name, "account",
			 name_to_host(account).text, "name",
			 name_to_host(file).text, "flags", flags);
}

/* Appends the next part of @file to @image, and sets *@has_more. */
static int get_part(struct control_client *client, const struct file_ref *file,
		    struct file_image *image, bool *has_more,
		    struct error *error)
{
	json_t *header =
		make_file_request("get", &file->account, &file->name, 0);
	struct control_message reply;
	struct file_image part = {};
	int err;

	json_object_set_new(header, "continued", json_boolean(*has_more));
	err = client_send_request(client, header, nullptr, 0, &reply, error) ?:
		      raw_decode(&part, reply.data.data, reply.data.len, error);
	*has_more = !err && message_get_flag(&reply, "more");
	image->attrs = part.attrs;
	image->password = part.password;
	for (size_t i = 0; i < part.record_count; i++)
		file_image_add_record(image, &part.records[i].key,
				      part.records[i].data,
				      part.records[i].size);
	file_image_free(&part);
	message_free(&reply);
	return err;
}

int client_get_file(struct control_client *client, const struct file_ref *file,
		    struct file_image *image, struct error *error)
{
	int err = -EBUSY;

	for (int attempt = 0; err == -EBUSY && attempt < GET_ATTEMPTS_MAX;
	     attempt++) {
		bool has_more = false;

		file_image_free(image);
		do
			err = get_part(client, file, image, &has_more, error);
		while (has_more);
	}
	image->attrs.account = file->account;
	image->attrs.name = file->name;
	return err;
}

static int put_part(struct control_client *client,
		    const struct file_image *part, unsigned int flags,
		    bool has_more, struct error *error)
{
	json_t *header = make_file_request("put", &part->attrs.account,
					   &part->attrs.name, flags);
	struct buf raw = {};
	int err;

	json_object_set_new(header, "more", json_boolean(has_more));
	raw_encode(&raw, part);
	err = client_send_request(client, header, raw.data, raw.len, nullptr,
				  error);
	buf_free(&raw);
	return err;
}

/* Each request is one stage, so the daemon serves its terminals between them. */
int client_put_file(struct control_client *client,
		    const struct file_image *image, unsigned int flags,
		    struct error *error)
{
	struct file_image part = *image;
	size_t sent_count = 0;

	for (;;) {
		bool has_more;
		int err;

		part.record_count =
			store_count_stage_records(image, sent_count);
		sent_count += part.record_count;
		has_more = sent_count < image->record_count;
		err = put_part(client, &part, flags, has_more, error);
		if (err || !has_more)
			return err;
		part.records += part.record_count;
	}
}

int client_sync_store(struct control_client *client, struct error *error)
{
	return client_send_request(client, json_pack("{ss}", "do", "sync"),
				   nullptr, 0, nullptr, error);
}
