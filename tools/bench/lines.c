// SPDX-License-Identifier: GPL-2.0-only
/* Measures how accurately a null modem of uts.ko paces characters. */
#include "tools/bench/lines.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "tools/bench/bench.h"
#include "userland/base/alloc.h"
#include "userland/machine/hwctl.h"
#include "userland/machine/kernel.h"
#include "userland/machine/speed.h"

#define SECONDS_PER_SPEED 4 /* for each speed */
#define CHARACTERS_MAX 3840
#define READ_TIMEOUT_MS 10000
#define RATE_LIMIT 0.5 /* per cent */
#define COALESCED_LIMIT 1.0 /* per cent, to allow for host jitter */

static const struct line_speed {
	unsigned int baud, bits;
	double coalesced_limit;
} speeds[] = {
	{ 110, 11, COALESCED_LIMIT },
	{ 1200, 10, COALESCED_LIMIT },
	{ 9600, 10, NO_LIMIT },
};

struct cable_endpoint {
	uint32_t line;
	int fd;
	struct termios saved_termios;
};

/* Picks the last two lines that are closed, paced and without a cable. */
static int find_lines(struct bench *bench, struct cable_endpoint *endpoints)
{
	size_t found_count = 0;
	json_t *lines;

	if (hwctl_get_objects(&hwctl_line, UTS_NONE, &lines, &bench->error))
		return -ENODEV;
	for (size_t n = json_array_size(lines); n-- && found_count < 2;) {
		const char *state;
		int paced;

		if (!json_unpack(json_array_get(lines, n), "{ss sb sn}",
				 "state", &state, "paced", &paced, "cable") &&
		    paced && !strcmp(state, "closed"))
			endpoints[found_count++].line = n;
	}
	json_decref(lines);
	if (found_count < 2)
		return error_set(&bench->error, ENODEV,
				 "no two lines are free");
	return 0;
}

static int connect_cable(struct bench *bench,
			 const struct cable_endpoint *endpoints)
{
	char *setting = xasprintf("cable=%u", endpoints[1].line);
	int err = hwctl_apply_settings(
		&hwctl_line, endpoints[0].line,
		(const char *const[]){ setting, nullptr }, &bench->error);

	free(setting);
	return err == -EPERM ? -ENODEV : err;
}

static int open_endpoint(struct bench *bench, struct cable_endpoint *endpoint)
{
	char *path = xasprintf(KERNEL_LINE_DEVICE, endpoint->line);
	int err = 0;

	endpoint->fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (endpoint->fd < 0 ||
	    tcgetattr(endpoint->fd, &endpoint->saved_termios))
		err = error_set(&bench->error, errno, "%s: %m", path);
	free(path);
	return err;
}

static void close_endpoint(const struct cable_endpoint *endpoint)
{
	if (endpoint->fd < 0)
		return;
	tcsetattr(endpoint->fd, TCSANOW, &endpoint->saved_termios);
	close(endpoint->fd);
}

static void set_speed(const struct cable_endpoint *endpoint,
		      const struct line_speed *speed)
{
	struct termios modes = { .c_cflag = CS8 | CREAD | CLOCAL | HUPCL };

	modes.c_cflag |= speed->bits > 10 ? CSTOPB : 0;
	modes.c_cc[VMIN] = 1;
	cfsetspeed(&modes, baud_to_speed_code(speed->baud));
	tcsetattr(endpoint->fd, TCSAFLUSH, &modes);
}

/*
 * Records in @times when each character is read. Returns the number that shared
 * a read() with another, or -1.
 */
static int time_characters(const struct cable_endpoint *endpoints,
			   double *times, int count)
{
	struct pollfd reader = { endpoints[1].fd, POLLIN, 0 };
	char bytes[CHARACTERS_MAX] = {};
	int coalesced_count = 0;

	if (write(endpoints[0].fd, bytes, count) != count)
		return -1;
	for (int n = 0; n < count;) {
		ssize_t bytes_read = poll(&reader, 1, READ_TIMEOUT_MS) == 1 ?
					     read(reader.fd, bytes, count - n) :
					     0;
		double now = bench_get_time();

		if (bytes_read <= 0)
			return -1;
		coalesced_count += bytes_read > 1 ? bytes_read : 0;
		while (bytes_read--)
			times[n++] = now;
	}
	return coalesced_count;
}

double estimate_character_rate(double *times, int count)
{
	int half_count = count / 2;

	for (int n = 0; n < half_count; n++)
		times[n] = times[n + half_count] - times[n];
	return half_count / bench_compute_quantile(times, half_count, 0.5);
}

static int measure_speed(struct bench *bench,
			 const struct cable_endpoint *endpoints,
			 const struct line_speed *speed)
{
	int count = SECONDS_PER_SPEED * speed->baud / speed->bits,
	    coalesced_count;
	double nominal_rate = (double)speed->baud / speed->bits;
	double times[CHARACTERS_MAX] = {};
	char name[64];

	set_speed(&endpoints[0], speed);
	set_speed(&endpoints[1], speed);
	coalesced_count = time_characters(endpoints, times, count);
	if (coalesced_count < 0)
		return error_set(&bench->error, EIO,
				 "the cable lost characters");
	snprintf(name, sizeof(name), "%u baud: rate, off nominal", speed->baud);
	bench_report_metric(bench, name,
			    100 * fabs(estimate_character_rate(times, count) /
					       nominal_rate -
				       1),
			    "%", RATE_LIMIT);
	snprintf(name, sizeof(name), "%u baud: characters not read singly",
		 speed->baud);
	bench_report_metric(bench, name, 100.0 * coalesced_count / count, "%",
			    speed->coalesced_limit);
	return 0;
}

static int run_lines(struct bench *bench)
{
	struct cable_endpoint endpoints[2] = { { .fd = -1 }, { .fd = -1 } };
	int err = find_lines(bench, endpoints);

	if (!err)
		err = connect_cable(bench, endpoints);
	if (err)
		return err;
	for (size_t i = 0; i < ARRAY_SIZE(endpoints) && !err; i++)
		err = open_endpoint(bench, &endpoints[i]);
	for (size_t i = 0; i < ARRAY_SIZE(speeds) && !err; i++)
		err = measure_speed(bench, endpoints, &speeds[i]);
	close_endpoint(&endpoints[0]);
	close_endpoint(&endpoints[1]);
	hwctl_apply_settings(&hwctl_line, endpoints[0].line,
			     (const char *const[]){ "cable=none", nullptr },
			     nullptr);
	return err;
}

static const struct benchmark lines_benchmark = {
	.name = "lines",
	.summary = "the pace of a null modem of uts.ko",
	.run = run_lines,
};
UTS_BENCHMARK(lines_benchmark);
