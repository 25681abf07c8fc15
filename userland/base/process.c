// SPDX-License-Identifier: GPL-2.0-only
/* Implements the reservation of closed standard streams. */
#include "userland/base/process.h"

#include <fcntl.h>
#include <unistd.h>

void reserve_standard_streams(void)
{
	int fd;

	do
		fd = open("/dev/null", O_RDONLY);
	while (fd >= 0 && fd <= STDERR_FILENO);
	if (fd >= 0)
		close(fd);
}
