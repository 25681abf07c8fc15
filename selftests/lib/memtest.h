/* SPDX-License-Identifier: GPL-2.0-only */
/* A Sigma program that checks its own memory, to test the swapper with. */
#ifndef UTS_SELFTESTS_LIB_MEMTEST_H
#define UTS_SELFTESTS_LIB_MEMTEST_H

#include "userland/store/store.h"

struct memtest_options {
	/* dynamic pages, in addition to a few static ones */
	unsigned int page_count;
	unsigned int pure_page_count; /* of constants, which are checked too */
	unsigned int round_count;
	unsigned int sleep_time; /* between rounds, in units of 1.2 s */
};

/*
 * Installs the program as the load module @name of @account.  Each round
 * verifies every word of the previous round, and writes new words that depend
 * on the job's number.  Finally the program types INTACT or DAMAGED.
 */
void memtest_install(struct store *store, const char *account, const char *name,
		     const struct memtest_options *options);

#endif
