/* SPDX-License-Identifier: GPL-2.0-only */
/* A check for set-up code, which also works outside a test's own function. */
#ifndef UTS_SELFTESTS_LIB_REQUIRE_H
#define UTS_SELFTESTS_LIB_REQUIRE_H

#include <stdio.h>
#include <stdlib.h>

/* Ends the test as failed unless @call, which returns an error code, returns 0. */
#define REQUIRE_SUCCESS(call)                                                 \
	do {                                                                  \
		int code_ = (call);                                           \
                                                                              \
		if (code_) {                                                  \
			fprintf(stderr, "%s:%d: %s returned %#x\n", __FILE__, \
				__LINE__, #call, code_);                      \
			abort();                                              \
		}                                                             \
	} while (0)

#endif
