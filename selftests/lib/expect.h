/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * String assertions, which evaluate each argument once, fail if @actual is
 * NULL, and print both strings on failure.
 */
#ifndef UTS_SELFTESTS_EXPECT_H
#define UTS_SELFTESTS_EXPECT_H

#include <kselftest_harness.h>

/*
 * The harness's timeout only ends a test that hangs, so it must suffice on a
 * busy host.  ThreadSanitizer makes the interpreter about fifty times slower.
 */
#undef TEST_TIMEOUT_DEFAULT
#ifdef __SANITIZE_THREAD__
#define TEST_TIMEOUT_DEFAULT 600
#else
#define TEST_TIMEOUT_DEFAULT 120
#endif

#define EXPECT_TEXT_CONDITION(condition, expected, actual)                   \
	do {                                                                 \
		const char *expected_ = (expected), *actual_ = (actual);     \
		bool ok_ = actual_ && (condition);                           \
                                                                             \
		EXPECT_TRUE(ok_)                                             \
		TH_LOG("\n[%s]\n[%.2000s]", expected_, actual_ ?: "(none)"); \
	} while (0)

#define EXPECT_TEXT(expected, actual) \
	EXPECT_TEXT_CONDITION(!strcmp(actual_, expected_), expected, actual)
#define EXPECT_CONTAINS(expected, actual) \
	EXPECT_TEXT_CONDITION(strstr(actual_, expected_), expected, actual)
#define EXPECT_NOT_CONTAINS(unexpected, actual) \
	EXPECT_TEXT_CONDITION(!strstr(actual_, expected_), unexpected, actual)

#endif
