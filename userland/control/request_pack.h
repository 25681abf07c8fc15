/* SPDX-License-Identifier: GPL-2.0-only */
/* The two halves of the request "load-pack", whose data is the image's path. */
#ifndef UTS_CONTROL_REQUEST_PACK_H
#define UTS_CONTROL_REQUEST_PACK_H

#include "userland/control/request.h"

/* Checks the image, and puts its "serial" in the reply. Returns 0 or -errno. */
int request_read_pack_label(struct control_request *request);

/* Loads the pack, and puts its "drive" in the reply. Returns 0 or -EBUSY. */
int request_load_pack(struct control_request *request);

#endif
