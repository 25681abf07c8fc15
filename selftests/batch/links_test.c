// SPDX-License-Identifier: GPL-2.0-only
/* Each step of GECOS's link allocator, and its units of storage. */
#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "userland/batch/gecos/storage.h"

#define UNIT_LINKS 800

FIXTURE(links)
{
	struct link_table table;
	struct link_string allocated[2];
	struct buf text;
};

/* Every link is held, and there is no threshold. */
FIXTURE_SETUP(links)
{
	links_init(&self->table, UNIT_LINKS);
	links_allocate(&self->table, UNIT_LINKS, LINKS_TO_EXTEND,
		       self->allocated);
	self->table.threshold = 0;
}

FIXTURE_TEARDOWN(links)
{
	links_destroy(&self->table);
	buf_free(&self->text);
}

static const char *format_strings(struct buf *text,
				  const struct link_string *strings,
				  size_t count)
{
	text->len = 0;
	for (size_t i = 0; i < count; i++)
		buf_printf(text, "%s%u+%u", i ? " " : "", strings[i].first,
			   strings[i].count);
	return buf_get_string(text);
}

#define RELEASE_LINKS(first, count) \
	links_release(&self->table, (struct link_string){ first, count })
#define ALLOCATE_LINKS(count, purpose)                                      \
	format_strings(&self->text, self->allocated,                        \
		       links_allocate(&self->table, count, LINKS_##purpose, \
				      self->allocated))
#define TABLE_TEXT                                       \
	format_strings(&self->text, self->table.strings, \
		       self->table.string_count)

TEST_F(links, step_1_denies_request_above_available)
{
	RELEASE_LINKS(10, 5);
	EXPECT_TEXT("", ALLOCATE_LINKS(6, TO_EXTEND));
	EXPECT_TEXT("10+5", TABLE_TEXT);
}

TEST_F(links, step_2_keeps_the_threshold_for_extensions)
{
	self->table.threshold = 4;
	RELEASE_LINKS(0, 10);
	EXPECT_TEXT("", ALLOCATE_LINKS(7, FOR_NEW_FILE));
	EXPECT_TEXT("", ALLOCATE_LINKS(7, CONTIGUOUS));
	EXPECT_TEXT("0+6", ALLOCATE_LINKS(6, FOR_NEW_FILE));
	EXPECT_TEXT("6+4", ALLOCATE_LINKS(4, TO_EXTEND));
}

TEST_F(links, step_3_prefers_an_equal_string)
{
	RELEASE_LINKS(0, 9);
	RELEASE_LINKS(20, 4);
	EXPECT_TEXT("20+4", ALLOCATE_LINKS(4, FOR_NEW_FILE));
	EXPECT_TEXT("0+9", TABLE_TEXT);
}

TEST_F(links, step_4_splits_first_larger_string)
{
	RELEASE_LINKS(0, 2);
	RELEASE_LINKS(10, 9);
	RELEASE_LINKS(30, 5);
	EXPECT_TEXT("10+4", ALLOCATE_LINKS(4, CONTIGUOUS));
	EXPECT_TEXT("0+2 14+5 30+5", TABLE_TEXT);
	EXPECT_TEXT("", ALLOCATE_LINKS(6, CONTIGUOUS));
}

TEST_F(links, step_5_adds_a_second_string_to_the_largest)
{
	RELEASE_LINKS(0, 4);
	RELEASE_LINKS(10, 6);
	RELEASE_LINKS(20, 2);
	RELEASE_LINKS(30, 3);
	EXPECT_TEXT("", ALLOCATE_LINKS(11, FOR_NEW_FILE));
	EXPECT_TEXT("0+4 10+6 20+2 30+3", TABLE_TEXT);
	EXPECT_TEXT("10+6 20+2", ALLOCATE_LINKS(8, FOR_NEW_FILE));
	EXPECT_TEXT("0+4 30+1", ALLOCATE_LINKS(5, TO_EXTEND));
	EXPECT_TEXT("31+2", TABLE_TEXT);
}

TEST_F(links, return_1_merges_adjacent_strings)
{
	RELEASE_LINKS(10, 5);
	RELEASE_LINKS(30, 5);
	RELEASE_LINKS(15, 1);
	RELEASE_LINKS(28, 2);
	EXPECT_TEXT("10+6 28+7", TABLE_TEXT);
	RELEASE_LINKS(16, 12);
	EXPECT_TEXT("10+25", TABLE_TEXT);
}

TEST_F(links, return_2_keeps_strings_sorted)
{
	RELEASE_LINKS(50, 1);
	RELEASE_LINKS(10, 3);
	RELEASE_LINKS(30, 2);
	EXPECT_TEXT("10+3 30+2 50+1", TABLE_TEXT);
}

TEST_F(links, return_3_drops_smallest_string_until_reclaim)
{
	for (uint32_t i = 0; i < LINK_TABLE_SIZE; i++)
		RELEASE_LINKS(10 * i, i == 1 || i == 2 ? 2 : 3);
	RELEASE_LINKS(700, 1);
	EXPECT_NOT_CONTAINS("700+", TABLE_TEXT);
	RELEASE_LINKS(5, 2);
	EXPECT_CONTAINS("0+3 5+2 20+2 30+3", TABLE_TEXT);
	EXPECT_EQ(3, links_count_dropped(&self->table));
	RELEASE_LINKS(3, 2);
	RELEASE_LINKS(7, 3);
	RELEASE_LINKS(12, 8);
	links_reclaim(&self->table);
	EXPECT_CONTAINS("0+22 30+3", TABLE_TEXT);
	EXPECT_CONTAINS(" 700+1", TABLE_TEXT);
	EXPECT_EQ(0, links_count_dropped(&self->table));
}

TEST_F(links, allocates_lowest_free_little_link)
{
	for (int i = 0; i < LITTLE_LINKS; i++)
		EXPECT_EQ(UINT64_C(1) << i,
			  links_allocate_little(&self->table));
	EXPECT_EQ(0, links_allocate_little(&self->table));
	links_release_little(&self->table, 0x28);
	EXPECT_EQ(0x08, links_allocate_little(&self->table));
}

TEST(new_file_uses_unit_with_fewest_files)
{
	static const uint32_t sizes[] = { 600, 1, 1, 1, 1, 1 };
	struct allotment allotment = {};
	struct storage storage;

	storage_init(&storage, UNIT_LINKS);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		storage_add_links(&storage, &allotment, sizes[i],
				  LINKS_FOR_NEW_FILE);
		EXPECT_EQ(&storage.units[i % STORAGE_UNITS],
			  allotment.extents[i].unit);
	}
	EXPECT_TRUE(
		storage_add_links(&storage, &allotment, 5, LINKS_TO_EXTEND));
	EXPECT_EQ(ARRAY_SIZE(sizes), allotment.extent_count);
	EXPECT_FALSE(storage_add_links(&storage, &allotment, 2500,
				       LINKS_CONTIGUOUS));
	EXPECT_EQ(610, allotment.link_count);
	storage_trim_allotment(&storage, &allotment, 0);
	storage_destroy(&storage);
}

static void count_link_uses(uint8_t *use_counts,
			    const struct link_string *strings, size_t count)
{
	for (size_t i = 0; i < count; i++)
		for (uint32_t link = 0; link < strings[i].count; link++)
			use_counts[strings[i].first + link]++;
}

/* Returns true if each link and little link of the unit occurs exactly once. */
static bool is_unit_consistent(const struct storage *storage, size_t unit_index,
			       const struct allotment *owners, size_t count)
{
	const struct storage_unit *unit = &storage->units[unit_index];
	const struct link_table *table = &unit->table;
	uint8_t use_counts[UNIT_LINKS] = {};
	uint64_t little_mask = table->free_little_mask;

	count_link_uses(use_counts, table->strings, table->string_count);
	count_link_uses(use_counts, (const void *)table->dropped_strings.data,
			table->dropped_strings.len /
				sizeof(struct link_string));
	for (const struct allotment *owner = owners; owner < owners + count;
	     owner++) {
		if (little_mask & owner->little_masks[unit_index])
			return false;
		little_mask |= owner->little_masks[unit_index];
		for (size_t i = 0; i < owner->extent_count; i++)
			count_link_uses(use_counts, &owner->extents[i].string,
					owner->extents[i].unit == unit);
	}
	return little_mask == UINT64_MAX && use_counts[0] == 1 &&
	       !memcmp(use_counts, use_counts + 1, UNIT_LINKS - 1);
}

TEST(no_link_is_leaked_or_allocated_twice)
{
	struct allotment owners[600] = {};
	struct seed seed = seed_create();
	struct storage storage;
	bool overflowed = false;

	storage_init(&storage, UNIT_LINKS);
	for (size_t i = 0; i < 12000; i++) {
		struct allotment *allotment = &owners[seed_get_random_below(
			&seed, ARRAY_SIZE(owners))];
		uint64_t granules = allotment_count_granules(allotment);
		uint32_t count = 1 + seed_get_random_below(&seed, 4);
		bool has_space = storage_count_free_granules(&storage) >=
				 9 * count;

		if (i / 2000 % 2 && seed_get_random_below(&seed, 8))
			storage_trim_allotment(&storage, allotment,
					       count > 1 ? 0 : granules / 2);
		else if (seed_get_random_below(&seed, 4))
			storage_add_links(&storage, allotment, count,
					  seed_get_random_below(&seed, 3));
		else
			ASSERT_EQ(has_space, storage_reserve_granules(
						     &storage, allotment,
						     granules + 9 * count));
		overflowed |= storage.units->table.dropped_strings.len;
		for (size_t n = 0; n < STORAGE_UNITS && i % 50 == 0; n++)
			ASSERT_TRUE(is_unit_consistent(&storage, n, owners,
						       ARRAY_SIZE(owners)));
	}
	EXPECT_TRUE(overflowed);
	for (size_t i = 0; i < ARRAY_SIZE(owners); i++)
		storage_trim_allotment(&storage, &owners[i], 0);
	for (size_t i = 0; i < STORAGE_UNITS; i++) {
		EXPECT_EQ(UNIT_LINKS, storage.units[i].table.strings->count);
		EXPECT_EQ(0, storage.units[i].file_count);
	}
	storage_destroy(&storage);
}

TEST_HARNESS_MAIN
