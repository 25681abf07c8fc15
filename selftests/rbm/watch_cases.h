/* SPDX-License-Identifier: GPL-2.0-only */
/* Tests of levels that a descriptor signals, on the machine SHARE_MACHINE. */
#ifndef UTS_SELFTESTS_RBM_WATCH_CASES_H
#define UTS_SELFTESTS_RBM_WATCH_CASES_H

#include <kselftest_harness.h>
#include <sys/socket.h>

#include "userland/rbm/rbm.h"

/* Each run moves one byte, and answers '!' if there was none. */
static void echo_byte(struct rbm *rbm, const struct rbm_event *event,
		      void *context)
{
	int fd = *(int *)context;
	char byte = '!';

	recv(fd, &byte, 1, MSG_DONTWAIT);
	send(fd, &byte, 1, 0);
}

TEST(readable_descriptor_signals_its_level)
{
	struct rbm_task_options options = {
		.size = sizeof(options),
		.level = 0x70,
		.handler = echo_byte,
		.flags = RBM_WATCH_FD | RBM_DISARMED,
		.time_limit = RBM_FOREVER,
		.fd = -1,
	};
	struct rbm_task *task;
	char text[4] = "";
	struct rbm *rbm;
	int fds[2];

	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_STREAM, 0, fds));
	ASSERT_EQ(0,
		  rbm_open(&rbm,
			   RBM_ARGS(rbm_options, .machine = SHARE_MACHINE,
				    .flags = RBM_PRIVATE | RBM_NO_REALTIME)));
	EXPECT_EQ(-EBADF, rbm_connect(rbm, &options, &task));
	options.fd = fds[1];
	options.context = &fds[1];
	ASSERT_EQ(0, rbm_connect(rbm, &options, &task));
	for (int round = 0; round < 50; round++) {
		ASSERT_EQ(3, send(fds[0], "abc", 3, 0));
		ASSERT_EQ(0, round ? 0 : rbm_arm(task));
		ASSERT_EQ(3, recv(fds[0], text, 3, MSG_WAITALL));
		ASSERT_STREQ("abc", text);
	}
	EXPECT_EQ(0, rbm_close(rbm));
	EXPECT_EQ(-1, recv(fds[0], text, 1, MSG_DONTWAIT));
}

#endif
