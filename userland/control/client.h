/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The client side of the control protocol. A client reaches a running system
 * through its control socket, and a stopped one by opening its store.
 */
#ifndef UTS_CONTROL_CLIENT_H
#define UTS_CONTROL_CLIENT_H

#include "userland/control/wire.h"
#include "userland/store/catalog.h"

enum client_mode {
	CLIENT_RUNNING, /* -ECONNREFUSED if the system is down */
	CLIENT_EXISTING,
	CLIENT_CREATE, /* makes the system if there is none */
};

struct control_request;

struct control_client {
	int fd; /* or -1, and then @store is open */
	struct store *store;
	struct control_request *request; /* executes requests on @store */
	struct buf receive_buffer;
};

struct file_ref {
	struct name account, name;
};

/*
 * Connects @control_client to the system in @dir or, if that is down and @mode allows,
 * opens its store. Returns 0 or -errno. client_close() is safe either way.
 */
int client_open(struct control_client *client, const char *dir,
		enum client_mode mode, struct error *error);

/* Closes the socket or the store of @control_client. */
void client_close(struct control_client *client);

/*
 * Sends a request, consuming the reference to @header, and waits for the
 * response. Returns 0 or -errno. @reply may be NULL; the caller frees it, and
 * it is empty after a failure.
 */
int client_send_request(struct control_client *client, json_t *header,
			const void *data, size_t size,
			struct control_message *reply, struct error *error);

/*
 * Lists in order the files of @account, or of all accounts if it is NULL. The
 * caller frees *@files. Returns 0 or -errno.
 */
int client_list_files(struct control_client *client, const struct name *account,
		      struct file_ref **files, size_t *count,
		      struct error *error);
/*
 * Reads @file into the empty @image, which the caller frees either way. Returns
 * 0 or -errno.
 */
int client_get_file(struct control_client *client, const struct file_ref *file,
		    struct file_image *image, struct error *error);
/*
 * Stores @image as store_put_file() does. Returns 0 or -errno: -EEXIST if @flags has
 * STORE_PUT_NEW and the file exists.
 */
int client_put_file(struct control_client *client,
		    const struct file_image *image, unsigned int flags,
		    struct error *error);
/*
 * Waits until all earlier changes are on the host's disk. Returns 0 or -errno.
 */
int client_sync_store(struct control_client *client, struct error *error);

#endif
