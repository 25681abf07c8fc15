// SPDX-License-Identifier: GPL-2.0-only
/* Measures the rotational wait of random reads of /dev/utsrad0. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tools/bench/bench.h"
#include "userland/machine/kernel.h"

#define READ_COUNT 600 /* approximate */
#define TRACK_MAX 82
#define WAIT_LIMIT 10.0 /* per cent */
#define PAGE_ALIGNMENT 4096

/* Puts the numbers below @count into @order, shuffled. */
static void fill_shuffled(uint32_t *order, uint32_t count, unsigned short *seed)
{
	for (uint32_t i = 0; i < count; i++) {
		uint32_t swap_index = nrand48(seed) % (i + 1);

		order[i] = order[swap_index];
		order[swap_index] = i;
	}
}

/*
 * Returns the mean seconds per read, or a negative number. Every angle between
 * consecutive reads occurs equally often, so the sample is unbiased.
 */
static double time_reads(int fd, const struct uts_rad_sense *geometry)
{
	_Alignas(PAGE_ALIGNMENT) uint8_t sector[UTS_RAD_SECTOR];
	uint32_t angles[TRACK_MAX] = {}, angle = 0;
	uint32_t read_count = READ_COUNT - READ_COUNT % geometry->sectors;
	unsigned short seed[3] = { 1, 9, 72 };
	double start_time = bench_get_time();

	for (uint32_t i = 0; i < read_count; i++) {
		off_t offset =
			nrand48(seed) % geometry->tracks * geometry->sectors;

		if (i % geometry->sectors == 0)
			fill_shuffled(angles, geometry->sectors, seed);
		angle = (angle + angles[i % geometry->sectors]) %
			geometry->sectors;
		offset = (offset + angle) * UTS_RAD_SECTOR;
		if (pread(fd, sector, sizeof(sector), offset) != sizeof(sector))
			return -1;
	}
	return (bench_get_time() - start_time) / read_count;
}

static int measure_rotational_wait(struct bench *bench, int fd)
{
	struct uts_rad_sense sense;
	double revolution_time, mean, wait;

	if (ioctl(fd, UTS_RAD_SENSE, &sense) || !sense.sectors ||
	    sense.sectors > TRACK_MAX)
		return error_set(&bench->error, EIO, "%s is not a RAD",
				 KERNEL_RAD_DEVICE);
	mean = time_reads(fd, &sense);
	if (mean < 0)
		return error_set(&bench->error, EIO, "%s: %m",
				 KERNEL_RAD_DEVICE);
	revolution_time = 60.0 / sense.rpm;
	wait = mean - revolution_time / sense.sectors;
	bench_report_metric(bench, "random read: mean wait", wait * 1e3, "ms",
			    NO_LIMIT);
	bench_report_metric(bench, "random read: off half a revolution",
			    100 * fabs(wait / (revolution_time / 2) - 1), "%",
			    WAIT_LIMIT);
	return 0;
}

static int run_rad(struct bench *bench)
{
	int fd = open(KERNEL_RAD_DEVICE,
		      O_RDONLY | O_DIRECT | O_EXCL | O_CLOEXEC);
	int err;

	if (fd < 0)
		return error_set(&bench->error, ENODEV, "%s: %m",
				 KERNEL_RAD_DEVICE);
	err = measure_rotational_wait(bench, fd);
	close(fd);
	return err;
}

static const struct benchmark rad_benchmark = {
	.name = "rad",
	.summary = "the rotational wait of a RAD of uts.ko",
	.run = run_rad,
};
UTS_BENCHMARK(rad_benchmark);
