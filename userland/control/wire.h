/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The wire format of the control socket, which is private to `uts` and `utsd`.
 * A message is two 32-bit lengths in host order, a JSON header, and data bytes;
 * either part may be empty.
 */
#ifndef UTS_CONTROL_WIRE_H
#define UTS_CONTROL_WIRE_H

#include <jansson.h>
#include <sys/un.h>

#include "userland/base/buf.h"
#include "userland/base/name.h"

#define CONTROL_SOCKET "control"
#define MESSAGE_MAX ((size_t)1 << 30)

struct control_message {
	json_t *header; /* may be NULL */
	struct buf data;
};

/* Frees the header and the data of @control_message, and leaves it empty. */
void message_free(struct control_message *message);
/* Returns the string @key of the header, or NULL if there is none. */
const char *message_get_text(const struct control_message *message,
			     const char *key);

/* Returns the integer @key of the header, or 0 if there is none. */
json_int_t message_get_number(const struct control_message *message,
			      const char *key);

/* Returns whether the member @key of the header is true. */
bool message_get_flag(const struct control_message *message, const char *key);

/*
 * Parses the host name @key of the header into @name. Returns false if it is
 * missing or invalid.
 */
bool message_get_name(const struct control_message *message, const char *key,
		      struct name *name);

/* Appends a message to @out. The caller keeps its reference to @header. */
void wire_encode(struct buf *out, const json_t *header, const void *data,
		 size_t size);

/*
 * Removes one message from @input. Returns 1, 0 if it is incomplete, or -EPROTO.
 */
int wire_decode(struct buf *input, struct control_message *message);

/*
 * Returns the socket's address through the directory descriptor @fd, so that a
 * path of any length fits.
 */
struct sockaddr_un control_make_address(int fd);

#endif
