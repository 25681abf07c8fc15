// SPDX-License-Identifier: GPL-2.0-only
/* M:COC: the calls that only a terminal's line has. */
#include "userland/rbm/lib/program.h"

#define DIRECTION_FLAGS \
	(RBM_LINE_SEND_ONLY | RBM_LINE_RECEIVE_ONLY | RBM_LINE_HALF_DUPLEX)
#define LINE_FLAGS                                                           \
	(RBM_LINE_ECHO | RBM_LINE_EDIT | RBM_LINE_EBCDIC | RBM_LINE_PARITY | \
	 DIRECTION_FLAGS)

static int find_line(struct rbm_task *self, const char *label,
		     struct fg_file **file)
{
	int err = fg_get_file(self, label, file);

	if (!err && (*file)->device->kind != RBM_LINE)
		return fg_fail_unsupported(*file);
	return err;
}

static int perform_line_order(struct rbm *rbm, const char *label,
			      uint32_t order, uint32_t flags)
{
	struct fg_transfer transfer = { .order = order, .argument = flags };
	const struct rbm_io options = {};
	struct rbm_task *self;
	struct fg_file *file;
	int err = fg_enter_call(rbm, &self) ?: find_line(self, label, &file);

	return fg_leave_call(
		self,
		err ?: fg_perform_request(self, label, &transfer, &options));
}

int rbm_line_connect(struct rbm *rbm, const char *label, uint32_t flags)
{
	if (flags & ~LINE_FLAGS)
		return fg_fail(EINVAL, "a line has no flag %#x",
			       flags & ~LINE_FLAGS);
	if (__builtin_popcount(flags & (DIRECTION_FLAGS | RBM_LINE_ECHO)) > 1)
		return fg_fail(
			EINVAL,
			"invalid flags %#x: send-only, receive-only, half duplex and echo are mutually exclusive",
			flags);
	return perform_line_order(rbm, label, FG_CONNECT, flags);
}

int rbm_line_disconnect(struct rbm *rbm, const char *label)
{
	return perform_line_order(rbm, label, FG_DISCONNECT, 0);
}

int rbm_line_break(struct rbm *rbm, const char *label)
{
	return perform_line_order(rbm, label, FG_BREAK, 0);
}

static enum rbm_line_mode get_line_mode(const struct fg_file *file)
{
	enum rbm_line_mode mode = RBM_LINE_INACTIVE,
			   driver_mode = file->line_mode;
	struct rbm *rbm = file->rbm;
	uint32_t index;

	if (driver_mode == RBM_LINE_DISCONNECTED)
		return driver_mode;
	fg_for_each_request(index, rbm) {
		const struct fg_request *request =
			&rbm->tables->requests[index];

		if (!fg_is_request_on_file(request, file))
			continue;
		if (request->stage == FG_STARTED && request->order != FG_READ)
			return RBM_LINE_OUTPUT;
		if (request->stage == FG_STARTED)
			return driver_mode == RBM_LINE_PROMPT ? driver_mode :
								RBM_LINE_INPUT;
		if (request->stage == FG_DONE && request->slot != FG_NONE)
			mode = RBM_LINE_COMPLETE;
	}
	return mode;
}

int rbm_line_mode(struct rbm *rbm, const char *label)
{
	struct rbm_task *self;
	struct fg_file *file;
	int err = fg_enter_call(rbm, &self) ?: find_line(self, label, &file);

	return fg_leave_call(self, err ?: (int)get_line_mode(file));
}
