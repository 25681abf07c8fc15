// SPDX-License-Identifier: GPL-2.0-only
/*
 * Read-ahead is transparent: long runs of reads, mixed with seeks and writes.
 */
#include "selftests/lib/seed.h"
#include "selftests/store/fixture.h"
#include "userland/store/position.h"

#define RECORD_COUNT 300
#define RUN_COUNT 300

static void put_line(struct store_file *file, uint32_t line, uint32_t value)
{
	struct name key = line_number_to_key(line + 1);

	if (store_write_key(file, &key, STORE_ANY_KEY, &value, sizeof(value)))
		abort();
}

TEST_F(store, read_ahead_reflects_writes_and_seeks)
{
	struct store_request request = { .id = *FILE_ID("F"),
					 .mode = STORE_OUTIN,
					 .org = FILE_KEYED,
					 .key_max = LINE_KEY_LEN };
	uint32_t values[RECORD_COUNT] = {}, index = 0;
	struct store_file *file;
	struct record record;
	struct seed seed = seed_create();

	ASSERT_EQ(0,
		  store_open_file(self->store, &self->anna, &request, &file));
	for (uint32_t line = 0; line < RECORD_COUNT; line++)
		put_line(file, line, values[line] = line);
	store_seek_start(file);
	for (int run = 0; run < RUN_COUNT; run++) {
		uint32_t end = index + seed_get_random_below(
					       &seed, RECORD_COUNT - index);
		struct file_position position;
		struct name key;

		for (; index <= end; index++) {
			key = line_number_to_key(index + 1);
			ASSERT_EQ(STORE_OK, store_read_next(file, &record));
			ASSERT_TRUE(name_equal(&key, &record.key));
			ASSERT_EQ(0, memcmp(&values[index], record.data,
					    sizeof(*values)));
		}
		if (index < RECORD_COUNT && seed_get_random_below(&seed, 2)) {
			position = store_get_position(file);
			put_line(file, index, ++values[index]);
			store_set_position(file, &position);
		} else {
			index = seed_get_random_below(&seed, RECORD_COUNT);
			key = line_number_to_key(index + 1);
			store_seek_key(file, &key);
		}
	}
	EXPECT_EQ(0, store_close_file(file, STORE_ABANDON));
}

TEST_HARNESS_MAIN
