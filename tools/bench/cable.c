// SPDX-License-Identifier: GPL-2.0-only
/* Measures how accurately `uts cable` keeps its rate, and its CPU use when idle. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "tools/bench/bench.h"
#include "tools/bench/lines.h"
#include "tools/uts/command.h"
#include "userland/base/alloc.h"
#include "userland/machine/terminal_modes.h"

#define SECONDS_PER_SPEED 3
#define CHARACTER_BITS 10
#define CHUNK_SIZE 4096
#define READ_TIMEOUT_MS 10000
#define RATE_LIMIT 0.5 /* per cent */
#define IDLE_SECONDS 2
#define START_POLL_US 10000

struct bench_cable {
	pid_t pid;
	char *links[2];
	int fds[2];
};

static int start_cable(struct bench *bench, struct bench_cable *cable)
{
	char *program = command_get_sibling_path("uts"), name[] = "cable";
	char *argv[] = { program, name, cable->links[0], cable->links[1],
			 nullptr };
	int err = posix_spawn(&cable->pid, program, nullptr, nullptr, argv,
			      environ);

	free(program);
	while (!err && access(cable->links[1], F_OK)) {
		if (waitpid(cable->pid, nullptr, WNOHANG))
			err = ECHILD;
		usleep(START_POLL_US);
	}
	if (err) {
		cable->pid = 0;
		return error_set(&bench->error, err,
				 "cannot start `uts cable`");
	}
	for (size_t i = 0; i < ARRAY_SIZE(cable->fds); i++) {
		cable->fds[i] =
			open(cable->links[i],
			     O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
		if (cable->fds[i] < 0)
			return error_set(&bench->error, errno, "%s: %m",
					 cable->links[i]);
	}
	return 0;
}

/* Records in @times when each of @count characters is read.  Returns false on a timeout. */
static bool time_transfer(const struct bench_cable *cable, double *times,
			  size_t count)
{
	size_t sent_count = 0, received_count = 0;
	char bytes[CHUNK_SIZE] = {};

	while (received_count < count) {
		struct pollfd fds[] = {
			{ cable->fds[0], sent_count < count ? POLLOUT : 0, 0 },
			{ cable->fds[1], POLLIN, 0 },
		};
		ssize_t size;

		if (poll(fds, ARRAY_SIZE(fds), READ_TIMEOUT_MS) <= 0)
			return false;
		size = read(fds[1].fd, bytes,
			    MIN(count - received_count, sizeof(bytes)));
		for (double now = bench_get_time(); size > 0; size--)
			times[received_count++] = now;
		size = write(fds[0].fd, bytes,
			     MIN(count - sent_count, sizeof(bytes)));
		sent_count += MAX(size, 0);
	}
	return true;
}

static int measure_speed(struct bench *bench, const struct bench_cable *cable,
			 uint32_t baud)
{
	const struct coc_format format = { baud, 8, 1, COC_PARITY_NONE };
	size_t count = SECONDS_PER_SPEED * baud / CHARACTER_BITS;
	double *times = xcalloc(count, sizeof(*times));
	int err =
		terminal_set_format(cable->links[0], &format, &bench->error) ?:
			terminal_set_format(cable->links[1], &format,
					    &bench->error);

	if (!err && !time_transfer(cable, times, count))
		err = error_set(&bench->error, EIO,
				"the cable lost characters");
	if (!err)
		bench_report_metric(
			bench,
			bench_make_label("%u baud: rate, off nominal", baud),
			100 * fabs(estimate_character_rate(times, count) *
					   CHARACTER_BITS / baud -
				   1),
			"%", RATE_LIMIT);
	free(times);
	return err;
}

static int measure_idle(struct bench *bench, const struct bench_cable *cable)
{
	struct timespec start, end;
	clockid_t clock;

	sleep(1);
	if (clock_getcpuclockid(cable->pid, &clock) ||
	    clock_gettime(clock, &start) || sleep(IDLE_SECONDS) ||
	    clock_gettime(clock, &end))
		return error_set(&bench->error, EIO,
				 "cannot read the CPU time of `uts cable`");
	bench_report_metric(bench, "CPU time while idle",
			    (double)(end.tv_sec - start.tv_sec) * 1e6 +
				    (double)(end.tv_nsec - start.tv_nsec) / 1e3,
			    "us", 0);
	return 0;
}

static int run_cable(struct bench *bench)
{
	static const uint32_t bauds[] = { 110, 1200, 9600, 115200, 921600 };
	struct bench_cable cable = {
		.links = { xasprintf("%s/a", bench->dir),
			   xasprintf("%s/b", bench->dir) },
		.fds = { -1, -1 },
	};
	int err = start_cable(bench, &cable);

	for (size_t i = 0; i < ARRAY_SIZE(bauds) && !err; i++)
		err = measure_speed(bench, &cable, bauds[i]);
	err = err ?: measure_idle(bench, &cable);
	if (cable.pid && !kill(cable.pid, SIGTERM))
		waitpid(cable.pid, nullptr, 0);
	for (size_t i = 0; i < ARRAY_SIZE(cable.fds); i++) {
		if (cable.fds[i] >= 0)
			close(cable.fds[i]);
		free(cable.links[i]);
	}
	return err;
}

static const struct benchmark cable_benchmark = {
	.name = "cable",
	.summary = "the pace of `uts cable`, and its CPU time when idle",
	.run = run_cable,
};
UTS_BENCHMARK(cable_benchmark);
