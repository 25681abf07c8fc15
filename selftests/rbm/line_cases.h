/* SPDX-License-Identifier: GPL-2.0-only */
/* M:COC, on the fixtures of io_test.c. */
#ifndef UTS_SELFTESTS_LINE_CASES_H
#define UTS_SELFTESTS_LINE_CASES_H

#include <termios.h>

static const char *read_terminal_output(struct rbm_fixture *fixture,
					int terminal_fd, size_t size)
{
	uint8_t byte;

	buf_free(&fixture->result);
	while (fixture->result.len < size && read(terminal_fd, &byte, 1) == 1)
		buf_add_byte(&fixture->result, byte);
	return buf_get_string(&fixture->result);
}

#define EXPECT_OUTPUT(text)                                                \
	EXPECT_TEXT(text, read_terminal_output(fixture, self->terminal_fd, \
					       strlen(text)))
#define SEND_INPUT(text) dprintf(self->terminal_fd, "%s", text)

TEST_F(host, line_reports_each_mode_transition)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;
	char text[8] = "";

	EXPECT_EQ(RBM_LINE_DISCONNECTED, rbm_line_mode(rbm, "T"));
	EXPECT_TRACE("wT", "=ENOTCONN");
	ASSERT_EQ(0, rbm_line_connect(rbm, "T", RBM_LINE_ECHO | RBM_LINE_EDIT));
	EXPECT_EQ(RBM_LINE_INACTIVE, rbm_line_mode(rbm, "T"));
	EXPECT_EQ(0, rbm_read(rbm, "T", text, sizeof(text),
			      IO_OPTIONS(.flags = RBM_NO_WAIT, .prompt = '>')));
	EXPECT_OUTPUT(">");
	SEND_INPUT("no\030yex\177s");
	EXPECT_OUTPUT("no\b \b\b \byex\b \bs");
	EXPECT_EQ(RBM_LINE_INPUT, rbm_line_mode(rbm, "T"));
	SEND_INPUT("\r\nnext\xff\r");
	while (rbm_line_mode(rbm, "T") != RBM_LINE_COMPLETE)
		usleep(1000);
	EXPECT_EQ(3, rbm_check(rbm, "T", 0));
	EXPECT_TEXT("yes", text);
	EXPECT_TRACE("wT rT", "<next\xff");
	EXPECT_OUTPUT("\r\nZ\r\nnext\xff\r\n");

	EXPECT_EQ(0, rbm_read(rbm, "T", text, 1,
			      IO_OPTIONS(.flags = RBM_NO_WAIT)));
	EXPECT_EQ(0, rbm_line_break(rbm, "T"));
	EXPECT_TRACE("kT", "=EINTR");
	close(self->terminal_fd);
	EXPECT_TRACE("rT", "=ENOTCONN");
	EXPECT_EQ(RBM_LINE_DISCONNECTED, rbm_line_mode(rbm, "T"));
}

TEST_F(host, line_translates_checks_parity_and_enforces_direction)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;
	char text[3] = "";

	ASSERT_EQ(0, rbm_line_connect(rbm, "T",
				      RBM_LINE_EBCDIC | RBM_LINE_PARITY));
	EXPECT_EQ(2, rbm_write(rbm, "T", "\xc1\xc3", 2, nullptr));
	EXPECT_OUTPUT("A\xc3");
	SEND_INPUT("\xc3"
		   "AAC");
	EXPECT_EQ(2, rbm_read(rbm, "T", text, 2, nullptr));
	EXPECT_TEXT("\xc3\xc1", text);
	EXPECT_EQ(-EBADMSG, rbm_read(rbm, "T", text, 2, nullptr));
	EXPECT_EQ(-EISCONN, rbm_line_connect(rbm, "T", 0));

	ASSERT_EQ(0, rbm_line_disconnect(rbm, "T"));
	ASSERT_EQ(0, rbm_line_connect(rbm, "T", RBM_LINE_SEND_ONLY));
	EXPECT_TRACE("rT wT", "=EOPNOTSUPP");
	ASSERT_EQ(0, rbm_line_disconnect(rbm, "T"));
	ASSERT_EQ(0, rbm_line_connect(rbm, "T", RBM_LINE_RECEIVE_ONLY));
	EXPECT_TRACE("wT", "=EOPNOTSUPP");
	ASSERT_EQ(0, rbm_line_disconnect(rbm, "T"));
	ASSERT_EQ(0, rbm_line_connect(rbm, "T",
				      RBM_LINE_HALF_DUPLEX | RBM_LINE_EDIT));
	SEND_INPUT("lost");
	EXPECT_TRACE("wT", "");
	SEND_INPUT("kept\r");
	EXPECT_TRACE("rT", "<kept");
	EXPECT_EQ(-EOPNOTSUPP, rbm_line_connect(rbm, "P", 0));
	EXPECT_EQ(-EINVAL,
		  rbm_line_connect(rbm, "T",
				   RBM_LINE_ECHO | RBM_LINE_SEND_ONLY));
}

TEST_F(io, flow_controlled_line_stays_in_output_or_prompt_mode)
{
	struct rbm_fixture *fixture = &self->fixture;
	int terminal_fd = posix_openpt(O_RDWR | O_NOCTTY), slave_fd;
	struct rbm *rbm = fixture->rbm;
	char byte;

	ASSERT_EQ(0, unlockpt(terminal_fd));
	ASSERT_EQ(0, rbm_define(rbm, RBM_ARGS(rbm_device, .name = "T",
					      .kind = RBM_LINE,
					      .path = ptsname(terminal_fd))));
	ASSERT_EQ(0, rbm_line_connect(rbm, "T", 0));
	slave_fd = open(ptsname(terminal_fd), O_RDWR | O_NOCTTY);
	ASSERT_EQ(0, tcflow(slave_fd, TCOOFF));
	EXPECT_TRACE("WT", "");
	EXPECT_EQ(RBM_LINE_OUTPUT, rbm_line_mode(rbm, "T"));
	EXPECT_EQ(0, rbm_cancel(rbm, "T"));
	EXPECT_EQ(0, rbm_read(rbm, "T", &byte, 1,
			      IO_OPTIONS(.flags = RBM_NO_WAIT, .prompt = '?')));
	EXPECT_EQ(RBM_LINE_PROMPT, rbm_line_mode(rbm, "T"));
	EXPECT_EQ(0, rbm_line_disconnect(rbm, "T"));
	EXPECT_TRACE("kT", "=EINTR");
	close(slave_fd);
	close(terminal_fd);
}

#endif
