/* SPDX-License-Identifier: GPL-2.0-only */
/* The declarations shared by the files of the generic netlink family. */
#ifndef UTS_KMOD_NETLINK_H
#define UTS_KMOD_NETLINK_H

#include <net/genetlink.h>

#include "kmod/uts.h"

/* netlink_get.c */

/* Replies to a GET command for one object.  Returns 0 or -errno. */
int uts_genl_get(struct sk_buff *request, struct genl_info *info);

/* Adds the next objects of a dump to @reply, and returns its length. */
int uts_genl_dump(struct sk_buff *reply, struct netlink_callback *callback);

/*
 * Stores the request's UTS_A_ID in *@id.  Returns 0, -EINVAL if it is missing,
 * or -ENODEV if @get_command has no object with that ID.
 */
int uts_genl_parse_id(struct genl_info *info, enum uts_command get_command,
		      u32 *id);

/* netlink_set.c: each handler returns 0, or -errno with nothing changed. */

/*
 * Handles UTS_CMD_LINE_SET.  Fails with -EBUSY to connect a line that is in a
 * call or private, and with -EPERM for a sender who may not set the line.
 */
int uts_genl_set_line(struct sk_buff *request, struct genl_info *info);

/* Handles UTS_CMD_RAD_SET.  Fails with -ERANGE for a nonexistent sector. */
int uts_genl_set_rad(struct sk_buff *request, struct genl_info *info);

/* Handles UTS_CMD_COUNTER_SET.  Fails with -EBUSY if the counter is in use. */
int uts_genl_set_counter(struct sk_buff *request, struct genl_info *info);

/* Handles UTS_CMD_LEVEL_TRIGGER by signalling the level. */
int uts_genl_trigger(struct sk_buff *request, struct genl_info *info);

/* netlink.c */
extern struct genl_family uts_family;

#endif
