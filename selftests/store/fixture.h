/* SPDX-License-Identifier: GPL-2.0-only */
/* An in-memory store with two users, which must pass fsck after each test. */
#ifndef UTS_SELFTESTS_STORE_FIXTURE_H
#define UTS_SELFTESTS_STORE_FIXTURE_H

#include <kselftest_harness.h>

#include "selftests/lib/files.h"
#include "userland/store/allocat.h"

#define FILE_GRANULES 2000
#define SYMBIONT_GRANULES 10

FIXTURE(store)
{
	struct store *store;
	struct store_caller anna, bert;
	int64_t now;
	int wake_count;
};

static int64_t fixture_get_time(void *context)
{
	FIXTURE_DATA(store) *self = context;

	return self->now;
}

static void on_wake_allocat(void *context)
{
	FIXTURE_DATA(store) *self = context;

	self->wake_count++;
}

FIXTURE_SETUP(store)
{
	struct store_options options = {
		.file_granules = FILE_GRANULES,
		.symbiont_granules = SYMBIONT_GRANULES,
		.get_time = fixture_get_time,
		.wake_allocat = on_wake_allocat,
		.context = self,
	};

	self->now = 1000000;
	ASSERT_EQ(0, store_open(&self->store, &options, nullptr));
	self->anna = files_log_on(self->store, "ANNA");
	self->bert = files_log_on(self->store, "BERT");
}

FIXTURE_TEARDOWN(store)
{
	EXPECT_TRUE(files_is_store_consistent(self->store));
	store_close(self->store);
}

#define OPEN_FILE(caller, id, mode, file) \
	files_open(self->store, &self->caller, id, mode, file)
#define WRITE_FILE(caller, id, words) \
	files_write(self->store, &self->caller, id, words)
#define EXPECT_READS(caller, id, words) \
	EXPECT_TRUE(files_has_records(self->store, &self->caller, id, words))
#define FILE_ID(text) (&((struct file_id[]){ files_parse_id(text) })[0])
#define EBCDIC_NAME(text) (&((struct name[]){ name_from_literal(text) })[0])
#define USED_GRANULES() \
	(FILE_GRANULES - store_get_space(self->store, STORE_FILE_SPACE).free)

#endif
