// SPDX-License-Identifier: GPL-2.0-only
/* Helpers for the tests of uts.ko. */
#include "selftests/lib/module.h"

#include <stdio.h>

#define NOBODY_ID 65534

long long module_get_attribute(const struct hwctl_kind *kind, uint32_t id,
			       const char *name)
{
	json_int_t value = -1;
	json_t *objects;

	if (hwctl_get_objects(kind, id, &objects, nullptr))
		return -1;
	json_unpack(objects, "[{sI}]", name, &value);
	json_decref(objects);
	return value;
}

int module_open_irq(void)
{
	return RESULT_OR_ERRNO(open("/dev/utsirq", O_RDWR));
}

int module_connect_level(int irq_fd, uint32_t level, uint32_t flags)
{
	struct uts_irq_level request = { level, flags };

	return RESULT_OR_ERRNO(ioctl(irq_fd, UTS_IRQ_CONNECT, &request));
}

int module_open_line(unsigned int line, int flags)
{
	char path[32];

	snprintf(path, sizeof(path), "/dev/utscoc%u", line);
	return RESULT_OR_ERRNO(open(path, O_RDWR | O_NOCTTY | flags));
}

bool module_is_readable(int fd, int timeout_ms)
{
	struct pollfd poll_fd = { fd, POLLIN, 0 };

	return poll(&poll_fd, 1, timeout_ms) == 1 && (poll_fd.revents & POLLIN);
}

int module_drop_privileges(void)
{
	return RESULT_OR_ERRNO(
		setresgid(NOBODY_ID, NOBODY_ID, NOBODY_ID) ?:
			setresuid(NOBODY_ID, NOBODY_ID, NOBODY_ID));
}
