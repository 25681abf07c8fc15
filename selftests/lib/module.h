/* SPDX-License-Identifier: GPL-2.0-only */
/* Helpers for the tests of uts.ko, which run in the test VM. */
#ifndef UTS_SELFTESTS_MODULE_H
#define UTS_SELFTESTS_MODULE_H

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "hw/uapi.h"
#include "userland/machine/host.h"
#include "userland/machine/hwctl.h"

/*
 * An emulated CPU on a busy host needs more than the harness's default timeout.
 */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 120

/*
 * Evaluates to the result of @call if that is not negative, or else to -errno.
 */
#define RESULT_OR_ERRNO(call)                   \
	({                                      \
		long result_ = (call);          \
		result_ < 0 ? -errno : result_; \
	})

/* Polls @condition; the harness's timeout fails the test if it never holds. */
#define POLL_UNTIL(condition) \
	while (!(condition))  \
	usleep(1000)

/* Changes settings, as `uts hw` does. */
#define SET_ATTRIBUTES(kind, id, ...)                                       \
	hwctl_apply_settings(&hwctl_##kind, id,                             \
			     (const char *const[]){ __VA_ARGS__, nullptr }, \
			     nullptr)

/* Returns the integer attribute @name of object @id of @kind, or -1. */
long long module_get_attribute(const struct hwctl_kind *kind, uint32_t id,
			       const char *name);

/* Opens /dev/utsirq.  Returns the descriptor or -errno. */
int module_open_irq(void);

/* Connects the interrupt @level to @irq_fd.  Returns 0 or -errno. */
int module_connect_level(int irq_fd, uint32_t level, uint32_t flags);
/*
 * Opens @line with O_RDWR, O_NOCTTY and @flags.  Returns the descriptor or
 * -errno.
 */
int module_open_line(unsigned int line, int flags);
/*
 * Returns whether @fd becomes readable within @timeout_ms, where -1 means no
 * timeout.
 */
bool module_is_readable(int fd, int timeout_ms);
/* Permanently changes the user and group to nobody.  Returns 0 or -errno. */
int module_drop_privileges(void);

#endif
