/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The web listener's private interface. A WebSocket message, in either
 * direction, is a JSON header, a line feed and data. Without a header the data
 * is the terminal's input or output. Each request has one response, in order.
 */
#ifndef UTS_DAEMON_WEB_INTERNAL_H
#define UTS_DAEMON_WEB_INTERNAL_H

#include <libwebsockets.h>

#include "userland/control/wire.h"
#include "userland/daemon/network.h"
#include "userland/daemon/session.h"
#include "userland/daemon/web/web.h"

constexpr size_t WEB_UPLOAD_MAX = 1 << 20;
constexpr size_t WEB_DOWNLOAD_MAX = 4 << 20;
constexpr size_t WEB_TOKEN_LEN = 32;

/* The reports of the machine room, shared by all viewers for a short time. */
struct web_snapshot {
	uint64_t expiry_ms;
	json_t *reports;
	/* serialised on first use */
	char *public_text, *privileged_text;
};

struct web_server {
	struct system *system;
	struct tcp_listener listener;
	struct lws_context *context;
	struct lws_vhost *vhost;
	char host_name[HOST_NAME_SIZE]; /* or empty */
	bool has_tls, has_proxy;
	struct list_head connections, terminals;
	unsigned int connection_count;
	struct web_snapshot snapshot;
};

struct web_connection {
	struct web_server *server;
	struct list_head link;
	struct lws *socket;
	struct origin origin;
	struct web_terminal *terminal; /* NULL until the "connect" request */
	struct buf input; /* the incomplete message */
	struct buf output; /* messages, each after its size_t length */
	bool is_closing; /* its line has ended, or has been taken over */
};

/* A line. It outlives its connection for a time, so that it can be resumed. */
struct web_terminal {
	struct web_server *server;
	struct list_head link;
	struct session session;
	struct web_connection *connection; /* NULL while detached */
	char token[WEB_TOKEN_LEN + 1];
	struct buf history; /* the latest output */
	uint64_t history_offset; /* of its first byte, in all the output */
	size_t unsent_size; /* at the end of @history */
	uv_timer_t resume_timer;
	struct submission *submission; /* the latest, or NULL */
};

struct web_request {
	struct web_connection *connection;
	struct system *system;
	struct user *user; /* NULL unless the line's user has logged on */
	struct control_message input, output;
	struct error error;
};

/* http.c */

/* Answers the HTTP request for @path. Returns nonzero to close the connection. */
int web_serve_http(struct web_connection *connection, const char *path);
/*
 * Returns whether @connection may be upgraded to @protocol. Behind a proxy, it
 * also sets the connection's origin to the client's.
 */
bool web_accept_upgrade(struct web_connection *connection,
			const char *protocol);

/* socket.c */

/* Receives part of a message. Returns nonzero to close the connection. */
int web_receive_fragment(struct web_connection *connection, const void *data,
			 size_t size);
/* Sends the next message, if any. Returns nonzero to close the connection. */
int web_send_next_message(struct web_connection *connection);
/* Queues a message, and consumes the reference to @header, which may be NULL. */
void web_queue_message(struct web_connection *connection, json_t *header,
		       const void *data, size_t size);

/* terminal.c */

/* Queues the unsent output of @terminal on its connection. */
void web_terminal_flush(struct web_terminal *terminal);
/* Separates @connection from its terminal, if it has one. */
void web_terminal_detach(struct web_connection *connection);
/* Hangs up and frees @terminal; its connection closes after the last output. */
void web_terminal_close(struct web_terminal *terminal);

/* room.c */

/* Frees the contents of @snapshot, and leaves it expired. */
void web_snapshot_clear(struct web_snapshot *snapshot);

/* The request handlers. Each returns 0, or -errno with the request's error. */

/* Resumes the line of "token" from output "offset", or else opens a new line. */
int web_connect_terminal(struct web_request *request);
/* Types the data, or returns -EAGAIN while the line's input queue is full. */
int web_type_input(struct web_request *request);
/* Sends a BREAK. */
int web_send_break(struct web_request *request);
/* Lists the files of the user's account. */
int web_list_files(struct web_request *request);
/* Reads the file "name", in the form that the mount shows. */
int web_download_file(struct web_request *request);
/* Stores the data as the file "name", which may exist only with "replace". */
int web_upload_file(struct web_request *request);
/* Starts to submit the data as a deck. */
int web_submit_deck(struct web_request *request);
/* Reports the jobs of the submitted deck, or returns -EINPROGRESS. */
int web_poll_submission(struct web_request *request);
/* Lists the recent jobs of the user's account. */
int web_list_jobs(struct web_request *request);
/* Reads the listing of job "id". */
int web_read_listing(struct web_request *request);
/* Returns the reports that the user may see. */
int web_get_room(struct web_request *request);

#endif
