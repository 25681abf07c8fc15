// SPDX-License-Identifier: GPL-2.0-only
/* Tests the kernel's validation, with messages that `uts hw` never sends. */
#include <kselftest_harness.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "selftests/lib/module.h"

#define NO_ID UTS_NONE

static int on_error_reply(struct sockaddr_nl *sender,
			  struct nlmsgerr *error_reply, void *result)
{
	*(int *)result = error_reply->error;
	return NL_STOP;
}

/* Sends one attribute besides the ID.  Returns the kernel's 0 or -errno. */
static int send_raw(enum uts_command command, uint32_t id, int type,
		    const void *value, int size)
{
	struct nl_sock *socket = nl_socket_alloc();
	struct nl_msg *message = nlmsg_alloc();
	int result = 0;

	genl_connect(socket);
	genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ,
		    genl_ctrl_resolve(socket, UTS_GENL_NAME), 0, 0, command,
		    UTS_GENL_VERSION);
	if (id != NO_ID)
		nla_put_u32(message, UTS_A_ID, id);
	nla_put(message, type, size, value);
	nl_socket_modify_err_cb(socket, NL_CB_CUSTOM, on_error_reply, &result);
	if (nl_send_sync(socket, message) && !result)
		result = 1;
	nl_socket_free(socket);
	return result;
}

static int send_u32(enum uts_command command, uint32_t id, int type,
		    uint32_t value)
{
	return send_raw(command, id, type, &value, sizeof(value));
}

static int send_fault(int type, uint32_t value)
{
	const struct {
		struct nlattr header;
		uint32_t value;
	} nest = { { sizeof(nest), type }, value };

	return send_raw(UTS_CMD_LINE_SET, 0, UTS_A_LOSS_FAULT | NLA_F_NESTED,
			&nest, sizeof(nest));
}

TEST(rejects_out_of_range_values)
{
	EXPECT_EQ(0, send_u32(UTS_CMD_COUNTER_SET, 2, UTS_A_HZ, 0));
	EXPECT_EQ(-ERANGE, send_u32(UTS_CMD_COUNTER_SET, 2, UTS_A_HZ, 10001));
	EXPECT_EQ(-ERANGE,
		  send_u32(UTS_CMD_COUNTER_SET, 2, UTS_A_HZ, UINT32_MAX));
	EXPECT_EQ(-ERANGE, send_u32(UTS_CMD_RAD_SET, 0, UTS_A_RPM, 0));
	EXPECT_EQ(-ERANGE, send_u32(UTS_CMD_RAD_SET, 0, UTS_A_RPM, 30001));
	EXPECT_EQ(-EINVAL,
		  send_u32(UTS_CMD_RAD_SET, 0, UTS_A_PROTECT, 0x10000));
	EXPECT_EQ(-ERANGE, send_u32(UTS_CMD_LINE_SET, 0, UTS_A_PACED, 2));
	EXPECT_EQ(0, send_fault(UTS_FAULT_EVERY, 1));
	EXPECT_EQ(-ERANGE, send_fault(UTS_FAULT_EVERY, 0));
}

TEST(rejects_nonexistent_ids)
{
	EXPECT_EQ(-ENODEV, send_u32(UTS_CMD_LINE_SET, 64, UTS_A_PACED, 1));
	EXPECT_EQ(-ENODEV, send_u32(UTS_CMD_LINE_SET, 0, UTS_A_CABLE, 64));
	EXPECT_EQ(-ENODEV, send_u32(UTS_CMD_RAD_SET, 2, UTS_A_PACED, 1));
	EXPECT_EQ(-ENODEV, send_u32(UTS_CMD_COUNTER_SET, 0, UTS_A_HZ, 1));
	EXPECT_EQ(-ENODEV, send_u32(UTS_CMD_COUNTER_SET, 5, UTS_A_HZ, 1));
	EXPECT_EQ(-ENODEV, SET_ATTRIBUTES(level, 0x5e, nullptr));
	EXPECT_EQ(-ENODEV, SET_ATTRIBUTES(level, 0x140, nullptr));
	EXPECT_EQ(-EINVAL, send_u32(UTS_CMD_LINE_SET, NO_ID, UTS_A_PACED, 1));
	EXPECT_EQ(-EOPNOTSUPP, send_u32(UTS_CMD_EVENT, 0, UTS_A_EVENT, 1));
}

TEST(rejects_unknown_and_malformed_attributes)
{
	const uint64_t wide_value = 1;

	EXPECT_EQ(-EINVAL, send_u32(UTS_CMD_RAD_SET, 0, UTS_A_CABLE, 1));
	EXPECT_EQ(-EINVAL, send_u32(UTS_CMD_LINE_SET, 0, UTS_A_BAUD, 300));
	EXPECT_EQ(-EINVAL, send_u32(UTS_CMD_LINE_GET, 0, UTS_A_PACED, 1));
	EXPECT_GT(0,
		  send_raw(UTS_CMD_LINE_SET, 0, UTS_A_PACED, &wide_value, 1));
	EXPECT_GT(0,
		  send_raw(UTS_CMD_LINE_SET, 0, UTS_A_PACED, &wide_value, 8));
	EXPECT_EQ(-EINVAL, send_u32(UTS_CMD_LINE_SET, 0, UTS_A_LOSS_FAULT, 1));
	EXPECT_EQ(-EINVAL, send_fault(UTS_FAULT_EVERY + 1, 1));
}

TEST(rejected_request_changes_nothing)
{
	EXPECT_EQ(-ERANGE,
		  SET_ATTRIBUTES(rad, 0, "rpm=3600", "bad_sector=99999"));
	EXPECT_EQ(1774, module_get_attribute(&hwctl_rad, 0, "rpm"));
}

TEST_HARNESS_MAIN
