// SPDX-License-Identifier: GPL-2.0-only
/* Tests the RADs, as block devices and through command lists. */
#include <kselftest_harness.h>
#include <linux/fs.h>
#include <linux/hdreg.h>

#include "selftests/lib/module.h"
#include "userland/base/alloc.h"

#define SECTOR_BYTES UTS_RAD_SECTOR
#define COMMAND_CHAIN UTS_RAD_COMMAND_CHAIN
#define NS_PER_MINUTE (60 * NSEC_PER_SEC)
#define SEEK(sector) { UTS_RAD_SEEK, COMMAND_CHAIN, .address = (sector) }
#define TRANSFER(order, flags, data, size) \
	{ (order), (flags), 0, (size), (uintptr_t)(data) }
#define RUN_LIST(fd, commands) \
	run_list(fd, commands, ARRAY_SIZE(commands), &self->result)

FIXTURE(rad)
{
	int fd;
	uint8_t *write_buffer, *read_buffer; /* a page each */
	struct uts_rad_sense sense;
	struct uts_rad_result result;
};

FIXTURE_VARIANT(rad)
{
	const char *path;
	uint32_t number, model, track_count, sectors_per_track;
};

FIXTURE_VARIANT_ADD(rad, 7212){ "/dev/utsrad0", 0, 7212, 64, 82 };
FIXTURE_VARIANT_ADD(rad, 7232){ "/dev/utsrad1", 1, 7232, 512, 12 };

FIXTURE_SETUP(rad)
{
	self->fd = open(variant->path, O_RDWR | O_DIRECT);
	ASSERT_EQ(0, ioctl(self->fd, UTS_RAD_SENSE, &self->sense));
	self->write_buffer = aligned_alloc(4 * SECTOR_BYTES, 8 * SECTOR_BYTES);
	self->read_buffer = self->write_buffer + 4 * SECTOR_BYTES;
	for (int i = 0; i < 8 * SECTOR_BYTES; i++)
		self->write_buffer[i] = getpid() + i % 251;
}

FIXTURE_TEARDOWN(rad)
{
	SET_ATTRIBUTES(rad, variant->number, "rpm=1774", "protect=0",
		       "bad_sector=none", "paced=yes");
	close(self->fd);
	free(self->write_buffer);
}

/* Runs the list, and returns its status or a negative errno. */
static int run_list(int fd, const struct uts_rad_command *commands,
		    uint32_t count, struct uts_rad_result *result)
{
	struct uts_rad_list list = { (uintptr_t)commands, count };
	int err = RESULT_OR_ERRNO(ioctl(fd, UTS_RAD_RUN, &list));

	*result = list.result;
	return err ?: (int)result->status;
}

/* Returns the sector of a track that is under the heads at @time. */
static uint32_t get_head_position(const struct uts_rad_sense *sense,
				  uint64_t time)
{
	return time % NS_PER_MINUTE * sense->rpm * sense->sectors /
	       NS_PER_MINUTE % sense->sectors;
}

TEST_F(rad, reports_geometry_and_head_position)
{
	struct hd_geometry geometry;
	uint64_t capacity;

	EXPECT_EQ(variant->model, self->sense.model);
	EXPECT_EQ(variant->sectors_per_track, self->sense.sectors);
	EXPECT_EQ(get_head_position(&self->sense, self->sense.time),
		  self->sense.position);
	ASSERT_EQ(0, ioctl(self->fd, BLKGETSIZE64, &capacity));
	EXPECT_EQ(variant->track_count * variant->sectors_per_track *
			  SECTOR_BYTES,
		  capacity);
	ASSERT_EQ(0, ioctl(self->fd, HDIO_GETGEO, &geometry));
	EXPECT_EQ(variant->track_count, geometry.cylinders);
}

TEST_F(rad, the_io_interrupt_is_due_as_the_last_sector_passes)
{
	int irq = module_open_irq();
	struct uts_irq_event event;

	ASSERT_EQ(0, module_connect_level(irq, UTS_LEVEL_IO, 0));
	for (off_t sector = 0; sector < 1000; sector += 111) {
		uint64_t start_time = host_get_time(nullptr);

		ASSERT_EQ(2 * SECTOR_BYTES,
			  pread(self->fd, self->read_buffer, 2 * SECTOR_BYTES,
				sector * SECTOR_BYTES));
		ASSERT_EQ(sizeof(event), read(irq, &event, sizeof(event)));
		EXPECT_GT(event.due, start_time);
		EXPECT_LE(event.due, event.taken);
		EXPECT_EQ((sector + 2) % variant->sectors_per_track,
			  get_head_position(&self->sense, event.due));
		EXPECT_EQ((sector + 1) % variant->sectors_per_track,
			  get_head_position(&self->sense, event.due - 1));
	}
	close(irq);
}

TEST_F(rad, a_chained_list_and_the_block_device_share_the_disk)
{
	const struct uts_rad_command list[] = {
		SEEK(11),
		TRANSFER(UTS_RAD_WRITE, UTS_RAD_DATA_CHAIN, self->write_buffer,
			 100),
		{ UTS_RAD_JUMP, .address = 4 },
		SEEK(UINT32_MAX),
		TRANSFER(UTS_RAD_WRITE, COMMAND_CHAIN, self->write_buffer + 100,
			 2 * SECTOR_BYTES - 100),
		SEEK(11),
		TRANSFER(UTS_RAD_CHECK_WRITE, COMMAND_CHAIN, self->write_buffer,
			 2 * SECTOR_BYTES),
		TRANSFER(UTS_RAD_READ, 0, self->read_buffer, SECTOR_BYTES),
	};

	ASSERT_EQ(SECTOR_BYTES, pwrite(self->fd, self->write_buffer,
				       SECTOR_BYTES, 13 * SECTOR_BYTES));
	ASSERT_EQ(UTS_RAD_OK, RUN_LIST(self->fd, list));
	EXPECT_EQ(14, self->result.sector);
	EXPECT_LE(self->result.ended, host_get_time(nullptr));
	EXPECT_EQ(0,
		  memcmp(self->write_buffer, self->read_buffer, SECTOR_BYTES));
	ASSERT_EQ(2 * SECTOR_BYTES, pread(self->fd, self->read_buffer,
					  2 * SECTOR_BYTES, 11 * SECTOR_BYTES));
	EXPECT_EQ(0, memcmp(self->write_buffer, self->read_buffer,
			    2 * SECTOR_BYTES));
}

TEST_F(rad, reports_protection_and_injected_errors)
{
	const struct uts_rad_command list[] = {
		SEEK(0),
		TRANSFER(UTS_RAD_WRITE, COMMAND_CHAIN, self->write_buffer,
			 SECTOR_BYTES),
		SEEK(0),
		TRANSFER(UTS_RAD_CHECK_WRITE, 0, self->write_buffer,
			 SECTOR_BYTES),
	};

	ASSERT_EQ(0, SET_ATTRIBUTES(rad, variant->number, "corrupt_fault=1"));
	EXPECT_EQ(UTS_RAD_MISMATCH, RUN_LIST(self->fd, list));
	EXPECT_EQ(3, self->result.command);
	ASSERT_EQ(0, SET_ATTRIBUTES(rad, variant->number, "write_fault=1",
				    "read_fault=1"));
	EXPECT_EQ(UTS_RAD_DATA_ERROR, RUN_LIST(self->fd, list));
	EXPECT_GT(0, pread(self->fd, self->read_buffer, SECTOR_BYTES, 0));
	EXPECT_EQ(UTS_RAD_OK, RUN_LIST(self->fd, list));

	ASSERT_EQ(0, SET_ATTRIBUTES(rad, variant->number, "protect=1",
				    "bad_sector=1"));
	EXPECT_EQ(UTS_RAD_PROTECTED, RUN_LIST(self->fd, list));
	EXPECT_EQ(-EIO, RESULT_OR_ERRNO(pwrite(self->fd, self->write_buffer,
					       SECTOR_BYTES, 0)));
	EXPECT_EQ(SECTOR_BYTES,
		  pread(self->fd, self->read_buffer, SECTOR_BYTES, 0));
	EXPECT_GT(0, pread(self->fd, self->read_buffer, SECTOR_BYTES,
			   SECTOR_BYTES));
	EXPECT_EQ(-ERANGE,
		  SET_ATTRIBUTES(rad, variant->number, "bad_sector=6144"));
}

TEST_F(rad, unpaced_rad_has_no_rotational_delay)
{
	long long wait_time =
		module_get_attribute(&hwctl_rad, variant->number, "wait_ns");

	ASSERT_GE(wait_time, 0);
	ASSERT_EQ(0, SET_ATTRIBUTES(rad, variant->number, "paced=no"));
	ASSERT_EQ(SECTOR_BYTES,
		  pread(self->fd, self->read_buffer, SECTOR_BYTES, 0));
	EXPECT_EQ(wait_time,
		  module_get_attribute(&hwctl_rad, variant->number, "wait_ns"));
}

TEST_F(rad, rejects_invalid_lists)
{
	const struct uts_rad_command invalid_lists[][2] = {
		{ SEEK(0), SEEK(0) },
		{ SEEK(0), { UTS_RAD_JUMP, .address = 0 } },
		{ SEEK(0), { UTS_RAD_JUMP, .address = 2 } },
		{ SEEK(1ULL << 32),
		  TRANSFER(UTS_RAD_READ, 0, self->read_buffer, 1) },
		{ SEEK(0), TRANSFER(UTS_RAD_READ, 0, self->read_buffer, 0) },
		{ SEEK(0),
		  TRANSFER(UTS_RAD_READ, 0, self->read_buffer, UINT32_MAX) },
		{ SEEK(0), TRANSFER(UTS_RAD_READ, 1, self->read_buffer, 1) },
		{ SEEK(0), TRANSFER(0x7f, 0, self->read_buffer, 1) },
		{ SEEK(0), { UTS_RAD_SEEK, .reserved = 1 } },
		{ TRANSFER(UTS_RAD_READ, UTS_RAD_DATA_CHAIN, self->read_buffer,
			   1),
		  TRANSFER(UTS_RAD_WRITE, 0, self->write_buffer, 1) },
	};
	const struct uts_rad_command bad_pointer_list[] = { TRANSFER(
		UTS_RAD_READ, 0, 1, 1) };
	const struct uts_rad_command write_list[] = { TRANSFER(UTS_RAD_WRITE, 0,
							       "x", 1) };
	int read_only_fd = open(variant->path, O_RDONLY);

	for (size_t i = 0; i < ARRAY_SIZE(invalid_lists); i++)
		EXPECT_EQ(-EINVAL, RUN_LIST(self->fd, invalid_lists[i]));
	EXPECT_EQ(-EINVAL, run_list(self->fd, write_list, 0, &self->result));
	EXPECT_EQ(-EINVAL,
		  run_list(self->fd, write_list, UINT32_MAX, &self->result));
	EXPECT_EQ(-EFAULT, run_list(self->fd, nullptr, 1, &self->result));
	EXPECT_EQ(-EFAULT, RUN_LIST(self->fd, bad_pointer_list));
	EXPECT_EQ(-EFAULT,
		  RESULT_OR_ERRNO(ioctl(self->fd, UTS_RAD_SENSE, nullptr)));
	EXPECT_EQ(-EBADF, RUN_LIST(read_only_fd, write_list));
	close(read_only_fd);
}

TEST_F(rad, killing_process_halts_its_list)
{
	struct uts_rad_command slow_list[UTS_RAD_COMMANDS_MAX];
	pid_t child;

	/* Each read of the same sector takes a revolution: minutes in total. */
	for (size_t i = 0; i < ARRAY_SIZE(slow_list); i += 2) {
		slow_list[i] = (struct uts_rad_command)SEEK(0);
		slow_list[i + 1] = (struct uts_rad_command)TRANSFER(
			UTS_RAD_READ, COMMAND_CHAIN, self->read_buffer, 1);
	}
	slow_list[ARRAY_SIZE(slow_list) - 1].flags = 0;
	child = fork();
	ASSERT_GE(child, 0);
	if (!child)
		_exit(RUN_LIST(self->fd, slow_list));
	POLL_UNTIL(ioctl(self->fd, UTS_RAD_SENSE, &self->sense) ||
		   self->sense.busy);
	EXPECT_TRUE(self->sense.busy);
	ASSERT_EQ(0, kill(child, SIGKILL));
	ASSERT_EQ(child, waitpid(child, nullptr, 0));
	EXPECT_EQ(SECTOR_BYTES,
		  pread(self->fd, self->read_buffer, SECTOR_BYTES, 0));
}

TEST_HARNESS_MAIN
