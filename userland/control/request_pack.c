// SPDX-License-Identifier: GPL-2.0-only
/* Puts a private pack on a spindle. */
#include "userland/control/request_pack.h"

#include "userland/monitor/pack/pack.h"

int request_read_pack_label(struct control_request *request)
{
	struct pack *pack;
	int err = pack_open(&pack, buf_get_string(&request->input.data),
			    message_get_flag(&request->input, "ring"),
			    &request->error);

	if (err)
		return err;
	json_object_set_new(
		request->output.header, "serial",
		json_string(name_to_host(pack_get_serial(pack)).text));
	pack_close(pack);
	return 0;
}

int request_load_pack(struct control_request *request)
{
	const struct spindle *spindle;
	struct name serial;

	name_from_host(&serial, message_get_text(&request->output, "serial"));
	spindle = spindle_load(request->monitor,
			       message_get_text(&request->input, "drive"),
			       &serial, buf_get_string(&request->input.data),
			       message_get_flag(&request->input, "ring"),
			       &request->error);
	if (!spindle)
		return -EBUSY;
	json_object_set_new(request->output.header, "drive",
			    json_string(spindle->name));
	return 0;
}
