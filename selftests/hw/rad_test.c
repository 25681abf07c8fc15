// SPDX-License-Identifier: GPL-2.0-only
/* Tests the RAD model: timing, chaining, protection and faults. */
#include <kselftest_harness.h>

#include "hw/rad.h"
#include "selftests/lib/seed.h"
#include "userland/base/alloc.h"

#define SECTOR_SIZE UTS_RAD_SECTOR
#define COMMAND_CHAIN UTS_RAD_COMMAND_CHAIN
#define DATA_CHAIN UTS_RAD_DATA_CHAIN
#define SEEK(sector) { UTS_RAD_SEEK, COMMAND_CHAIN, (sector) }
#define JUMP(index) { UTS_RAD_JUMP, 0, (index) }

FIXTURE(rad)
{
	struct rad rad;
	uint32_t sector_count, sectors_per_track;
	uint64_t now;
	uint8_t data[16 * SECTOR_SIZE];
};

FIXTURE_VARIANT(rad)
{
	uint32_t model, capacity;
};

FIXTURE_VARIANT_ADD(rad, 7212){ 7212, 5373952 };
FIXTURE_VARIANT_ADD(rad, 7232){ 7232, 6291456 };

FIXTURE_SETUP(rad)
{
	const struct rad_geometry *geometry = rad_find_geometry(variant->model);

	self->sector_count = rad_get_sector_count(geometry);
	self->sectors_per_track = geometry->sectors_per_track;
	ASSERT_EQ(variant->capacity, self->sector_count * SECTOR_SIZE);
	rad_init(&self->rad, geometry,
		 xcalloc(self->sector_count, SECTOR_SIZE));
	for (size_t i = 0; i < sizeof(self->data); i++)
		self->data[i] = 1 + i % 251;
}

FIXTURE_TEARDOWN(rad)
{
	free(self->rad.storage);
}

/*
 * Returns the time at which sector number @tick since time 0 reaches the heads.
 */
static uint64_t get_sector_time(FIXTURE_DATA(rad) * self, uint64_t tick)
{
	return DIV_ROUND_UP(tick * 60 * NSEC_PER_SEC,
			    (uint64_t)self->rad.rpm * self->sectors_per_track);
}

static uint32_t run_list(FIXTURE_DATA(rad) * self,
			 const struct rad_command *list, uint32_t count)
{
	if (!rad_list_is_valid(list, count))
		return -1;
	rad_start(&self->rad, list, true, self->now);
	do
		self->now = rad_get_next_deadline(&self->rad);
	while (!rad_advance(&self->rad, self->now));
	return self->rad.result.status;
}

static uint32_t run_transfer(FIXTURE_DATA(rad) * self, uint8_t order,
			     uint32_t sector, uint32_t size)
{
	const struct rad_command list[] = { SEEK(sector),
					    { order, 0, 0, size, self->data } };

	return run_list(self, list, ARRAY_SIZE(list));
}

TEST_F(rad, a_transfer_ends_when_its_sectors_have_passed)
{
	struct seed seed = seed_create();
	struct uts_rad_sense sense;
	uint64_t tick = 0;

	for (int i = 0; i < 5000; i++) {
		uint32_t sector =
			seed_get_random_below(&seed, self->sector_count - 16);
		uint32_t size =
			1 + seed_get_random_below(&seed, sizeof(self->data));

		self->now += seed_get_random_below(&seed, 2) *
			     seed_get_random_below(&seed, 50000000);
		while (get_sector_time(self, tick) < self->now ||
		       tick % self->sectors_per_track !=
			       sector % self->sectors_per_track)
			tick++;
		tick += DIV_ROUND_UP(size, SECTOR_SIZE);
		ASSERT_EQ(UTS_RAD_OK,
			  run_transfer(self, UTS_RAD_READ, sector, size));
		ASSERT_EQ(get_sector_time(self, tick), self->now);
		rad_sense(&self->rad, &sense, self->now);
		ASSERT_EQ(tick % self->sectors_per_track, sense.position);
		ASSERT_EQ(sector + DIV_ROUND_UP(size, SECTOR_SIZE),
			  sense.address);
		rad_sense(&self->rad, &sense, self->now - 1);
		ASSERT_EQ((tick - 1) % self->sectors_per_track, sense.position);
	}
}

TEST_F(rad, list_sorted_by_sector_takes_one_revolution)
{
	const struct rad_command list[] = {
		SEEK(5 * self->sectors_per_track + 1),
		{ UTS_RAD_WRITE, COMMAND_CHAIN, 0, 2 * SECTOR_SIZE,
		  self->data },
		JUMP(5),
		SEEK(self->sectors_per_track - 1),
		{ UTS_RAD_READ, 0, 0, 2 * SECTOR_SIZE, self->data },
		SEEK(3),
		{ UTS_RAD_WRITE, COMMAND_CHAIN, 0, SECTOR_SIZE, self->data },
		JUMP(3),
	};

	ASSERT_EQ(UTS_RAD_OK, run_list(self, list, ARRAY_SIZE(list)));
	EXPECT_EQ(get_sector_time(self, self->sectors_per_track + 1),
		  self->now);
	EXPECT_EQ(4, self->rad.result.command);
}

TEST_F(rad, a_data_chain_is_one_transfer_padded_with_zeros)
{
	const struct rad_command list[] = {
		SEEK(0),
		{ UTS_RAD_WRITE, DATA_CHAIN, 0, 3, (uint8_t *)"abc" },
		JUMP(3),
		{ UTS_RAD_WRITE, 0, 0, 2, (uint8_t *)"de" },
	};

	memset(self->rad.storage, 'x', 2 * SECTOR_SIZE);
	ASSERT_EQ(UTS_RAD_OK, run_list(self, list, ARRAY_SIZE(list)));
	EXPECT_STREQ("abcde", (char *)self->rad.storage);
	EXPECT_EQ(0, self->rad.storage[SECTOR_SIZE - 1]);
	EXPECT_EQ('x', self->rad.storage[SECTOR_SIZE]);
	EXPECT_EQ(get_sector_time(self, 1), self->now);
}

TEST_F(rad, check_write_reports_mismatched_sector)
{
	ASSERT_EQ(UTS_RAD_OK,
		  run_transfer(self, UTS_RAD_WRITE, 7, 4 * SECTOR_SIZE));
	EXPECT_EQ(UTS_RAD_OK,
		  run_transfer(self, UTS_RAD_CHECK_WRITE, 7, 4 * SECTOR_SIZE));
	self->data[2 * SECTOR_SIZE + 5]++;
	EXPECT_EQ(UTS_RAD_MISMATCH,
		  run_transfer(self, UTS_RAD_CHECK_WRITE, 7, 4 * SECTOR_SIZE));
	EXPECT_EQ(9, self->rad.result.sector);

	self->rad.faults.corrupt = (struct injected_fault){ 1, 1 };
	EXPECT_EQ(UTS_RAD_OK,
		  run_transfer(self, UTS_RAD_WRITE, 7, SECTOR_SIZE));
	EXPECT_EQ(UTS_RAD_MISMATCH,
		  run_transfer(self, UTS_RAD_CHECK_WRITE, 7, SECTOR_SIZE));
}

TEST_F(rad, transfer_stops_at_protected_track_or_end_of_disk)
{
	uint32_t protected_sector = self->sector_count / 16;

	self->rad.protect_mask = 0x0002;
	EXPECT_EQ(UTS_RAD_PROTECTED,
		  run_transfer(self, UTS_RAD_WRITE, protected_sector - 1,
			       2 * SECTOR_SIZE));
	EXPECT_EQ(protected_sector, self->rad.result.sector);
	EXPECT_NE(0, self->rad.storage[protected_sector * SECTOR_SIZE - 1]);
	EXPECT_EQ(0, self->rad.storage[protected_sector * SECTOR_SIZE]);
	EXPECT_EQ(UTS_RAD_OK, run_transfer(self, UTS_RAD_WRITE,
					   2 * protected_sector, SECTOR_SIZE));
	EXPECT_EQ(UTS_RAD_OK, run_transfer(self, UTS_RAD_READ, protected_sector,
					   SECTOR_SIZE));
	EXPECT_EQ(UTS_RAD_BAD_ADDRESS,
		  run_transfer(self, UTS_RAD_WRITE, self->sector_count - 1,
			       2 * SECTOR_SIZE));
	EXPECT_EQ(UTS_RAD_BAD_ADDRESS,
		  run_transfer(self, UTS_RAD_READ, self->sector_count,
			       SECTOR_SIZE));
	EXPECT_EQ(0, self->rad.result.command);
	EXPECT_EQ(3, self->rad.counts.error_count);
}

TEST_F(rad, injected_error_is_transient_but_bad_sector_persists)
{
	self->rad.faults.write = (struct injected_fault){ 1, 1 };
	EXPECT_EQ(UTS_RAD_DATA_ERROR,
		  run_transfer(self, UTS_RAD_WRITE, 0, SECTOR_SIZE));
	EXPECT_EQ(0, self->rad.storage[0]);
	self->rad.faults.bad_sector = 2;
	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(UTS_RAD_DATA_ERROR, run_transfer(self, UTS_RAD_WRITE,
							   0, 4 * SECTOR_SIZE));
		EXPECT_EQ(2, self->rad.result.sector);
	}
	EXPECT_EQ(1, self->rad.storage[0]);
}

/* With the sanitizers, this shows that a valid list stays within bounds. */
TEST_F(rad, random_list_is_rejected_or_terminates)
{
	static const uint8_t orders[] = { 1, 1, 2, 2, 3, 5, 8, 8, 4 };
	static const uint8_t flags[] = { 0, COMMAND_CHAIN, COMMAND_CHAIN,
					 COMMAND_CHAIN, DATA_CHAIN };
	struct seed seed = seed_create();
	unsigned int valid_count = 0;

	for (int i = 0; i < 50000; i++) {
		uint32_t count = 1 + seed_get_random_below(&seed, 5);
		struct rad_command *list = xcalloc(count, sizeof(*list));

		for (struct rad_command *command = list; command < list + count;
		     command++) {
			command->order = orders[seed_get_random_below(
				&seed, sizeof(orders))];
			command->flags = flags[seed_get_random_below(
				&seed, sizeof(flags))];
			command->data = self->data;
			command->target = seed_get_random_below(&seed, 6);
			if (command->order == UTS_RAD_SEEK)
				command->target =
					self->sector_count - command->target;
			else if (command->order != UTS_RAD_JUMP)
				command->byte_count = seed_get_random_below(
					&seed, 3 * SECTOR_SIZE);
		}
		valid_count += run_list(self, list, count) <= UTS_RAD_MISMATCH;
		ASSERT_LE(self->rad.address, self->sector_count);
		free(list);
	}
	EXPECT_GT(valid_count, 5000);
	EXPECT_LT(valid_count, 45000);
}

TEST(pack_seek_and_rotation_times_are_exact)
{
	const struct rad_geometry *geometry = rad_find_pack_geometry(7242);
	uint8_t data[3 * SECTOR_SIZE];
	struct rad_command list[] = {
		SEEK(10 * 120 + 3),
		{ UTS_RAD_READ, 0, 0, sizeof(data), data },
	};
	struct rad pack;

	rad_init(&pack, geometry,
		 xcalloc(rad_get_sector_count(geometry), SECTOR_SIZE));
	pack.rpm = 2000; /* 5 ms per sector */
	pack.seek_timing =
		(struct rad_seek_timing){ 20 * NSEC_PER_MSEC, NSEC_PER_MSEC };
	rad_start(&pack, list, true, 0);
	EXPECT_EQ(30 * NSEC_PER_MSEC, rad_get_next_deadline(&pack));
	EXPECT_TRUE(rad_advance(&pack, NSEC_PER_SEC));
	EXPECT_EQ(UTS_RAD_OK, pack.result.status);
	EXPECT_EQ(60 * NSEC_PER_MSEC, pack.result.ended);

	/* The arm does not move, and the transfer stops at the cylinder's end. */
	list[0].target = 11 * 120 - 2;
	rad_start(&pack, list, true, pack.result.ended);
	EXPECT_TRUE(rad_advance(&pack, NSEC_PER_SEC));
	EXPECT_EQ(UTS_RAD_BAD_ADDRESS, pack.result.status);
	EXPECT_EQ(11 * 120, pack.result.sector);
	EXPECT_EQ(90 * NSEC_PER_MSEC, pack.result.ended);
	free(pack.storage);
}

TEST_HARNESS_MAIN
