// SPDX-License-Identifier: GPL-2.0-only
/* Requests that only a running system can serve. */
#include "userland/control/keyins.h"
#include "userland/control/request_pack.h"
#include "userland/monitor/step/step.h"

static int stop_system(struct control_request *request)
{
	monitor_stop(request->monitor);
	return 0;
}

static int execute_keyin(struct control_request *request)
{
	return keyin_execute(system_keyins, request->monitor,
			     buf_get_string(&request->input.data),
			     &request->output.data, &request->error);
}

/* The data is the image's path. */
static int read_tape(struct control_request *request)
{
	return tape_open_with_flags(&request->tape,
				    buf_get_string(&request->input.data),
				    TAPE_ALLOW_BLANK, &request->error);
}

static int load_drive(struct control_request *request)
{
	struct drive *drive;
	int err = drive_select_for_tape(
		request->monitor, message_get_text(&request->input, "drive"),
		&request->tape, buf_get_string(&request->input.data), &drive,
		&request->error);

	if (!err)
		err = drive_load(request->monitor, drive, &request->tape,
				 buf_get_string(&request->input.data),
				 message_get_flag(&request->input, "ring"),
				 &request->error);
	if (err) {
		tape_close(&request->tape);
		return err;
	}
	json_object_set_new(
		request->output.header, "drive",
		json_string(drive_get_name(request->monitor, drive).text));
	json_object_set_new(
		request->output.header, "serial",
		json_string(name_to_text(drive_get_serial(drive)).text));
	json_object_set_new(request->output.header, "labelled",
			    json_boolean(drive->tape.is_labelled));
	if (drive->tape.index.error_count)
		buf_add_string(&request->output.data,
			       drive->tape.index.errors[0].text);
	return 0;
}

const struct request_type monitor_requests[] = {
	{ "down", nullptr, stop_system },
	{ "keyin", nullptr, execute_keyin },
	{ "load-drive", read_tape, load_drive },
	{ "load-pack", request_read_pack_label, request_load_pack },
	{},
};
