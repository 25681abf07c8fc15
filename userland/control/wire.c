// SPDX-License-Identifier: GPL-2.0-only
/* Encodes and decodes the messages of the control socket. */
#include "userland/control/wire.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

struct wire_lengths {
	uint32_t header, data;
};

void message_free(struct control_message *message)
{
	json_decref(message->header);
	message->header = nullptr;
	buf_free(&message->data);
}

const char *message_get_text(const struct control_message *message,
			     const char *key)
{
	return json_string_value(json_object_get(message->header, key));
}

json_int_t message_get_number(const struct control_message *message,
			      const char *key)
{
	return json_integer_value(json_object_get(message->header, key));
}

bool message_get_flag(const struct control_message *message, const char *key)
{
	return json_is_true(json_object_get(message->header, key));
}

bool message_get_name(const struct control_message *message, const char *key,
		      struct name *name)
{
	const char *text = message_get_text(message, key);

	*name = (struct name){};
	return text && !name_from_host(name, text);
}

void wire_encode(struct buf *out, const json_t *header, const void *data,
		 size_t size)
{
	struct wire_lengths lengths = { .data = size };

	if (header)
		lengths.header = json_dumpb(header, nullptr, 0, JSON_COMPACT);
	buf_add(out, &lengths, sizeof(lengths));
	if (header)
		json_dumpb(header, (char *)buf_extend(out, lengths.header),
			   lengths.header, JSON_COMPACT);
	buf_add(out, data, size);
}

int wire_decode(struct buf *input, struct control_message *message)
{
	struct wire_lengths lengths;
	size_t size;

	*message = (struct control_message){};
	if (input->len < sizeof(lengths))
		return 0;
	memcpy(&lengths, input->data, sizeof(lengths));
	size = (size_t)lengths.header + lengths.data;
	if (size > MESSAGE_MAX)
		return -EPROTO;
	if (input->len - sizeof(lengths) < size)
		return 0;

	buf_consume(input, sizeof(lengths));
	if (lengths.header) {
		message->header = json_loadb((char *)input->data,
					     lengths.header, 0, nullptr);
		if (!message->header)
			return -EPROTO;
	}
	buf_add(&message->data, input->data + lengths.header, lengths.data);
	buf_consume(input, size);
	return 1;
}

struct sockaddr_un control_make_address(int fd)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path),
		 "/proc/self/fd/%d/" CONTROL_SOCKET, fd);
	return address;
}
