// SPDX-License-Identifier: GPL-2.0-only
/* Holds a request on /dev/cpu_dma_latency. */
#include "userland/base/cpu_idle.h"

#include <fcntl.h>
#include <stdint.h>
#include <unistd.h>

int cpu_idle_disable_deep_states(void)
{
	int fd = open("/dev/cpu_dma_latency", O_WRONLY | O_CLOEXEC);
	int32_t microseconds = 0;

	if (fd >= 0 && write(fd, &microseconds, sizeof(microseconds)) < 0) {
		close(fd);
		return -1;
	}
	return fd;
}
