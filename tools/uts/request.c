// SPDX-License-Identifier: GPL-2.0-only
/* Sends a single request on behalf of a subcommand. */
#include "tools/uts/request.h"

int command_send_request(const struct invocation *invocation,
			 enum client_mode mode, json_t *header,
			 const char *text, struct control_message *reply)
{
	struct control_message response = {};
	struct control_client client;
	struct error error;
	int err = client_open(&client, invocation->dir, mode, &error);

	if (err)
		json_decref(header);
	else
		err = client_send_request(&client, header, text,
					  text ? strlen(text) : 0, &response,
					  &error);
	if (!err && mode != CLIENT_RUNNING)
		err = client_sync_store(&client, &error);
	client_close(&client);

	if (!err && reply) {
		*reply = response;
		return EXIT_SUCCESS;
	}
	if (!err)
		fputs(buf_get_string(&response.data), stdout);
	message_free(&response);
	return err ? command_fail(invocation, "%s", error.text) : EXIT_SUCCESS;
}

int command_send_keyin(struct invocation *invocation, const char *prefix,
		       int first_argument)
{
	struct buf text = {};
	int status;

	buf_add_string(&text, prefix);
	for (int i = first_argument; i < invocation->argc; i++)
		buf_printf(&text, " %s", invocation->argv[i]);
	status = command_send_request(invocation, CLIENT_RUNNING,
				      json_pack("{ss}", "do", "keyin"),
				      buf_get_string(&text), nullptr);
	buf_free(&text);
	return status;
}
