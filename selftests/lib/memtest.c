// SPDX-License-Identifier: GPL-2.0-only
/* Assembles memtest.asm with a test's parameters. */
#include "selftests/lib/memtest.h"

#include <fcntl.h>
#include <unistd.h>

#include "selftests/lib/sigma.h"
#include "userland/base/alloc.h"

void memtest_install(struct store *store, const char *account, const char *name,
		     const struct memtest_options *options)
{
	char *path = xasprintf("%s/selftests/lib/memtest.asm",
			       getenv("UTS_TOP") ?: ".");
	int fd = open(path, O_RDONLY);
	struct buf text = {};

	buf_printf(&text,
		   "PAGES EQU %u\nPURE EQU %u\nROUNDS EQU %u\nSLEEP EQU %u\n",
		   options->page_count, options->pure_page_count,
		   options->round_count, options->sleep_time);
	if (buf_read_fd(&text, fd, SIZE_MAX))
		abort();
	sigma_install(store, account, name, buf_get_string(&text));
	buf_free(&text);
	close(fd);
	free(path);
}
