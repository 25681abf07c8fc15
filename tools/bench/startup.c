// SPDX-License-Identifier: GPL-2.0-only
/* Measures a system's start-up time, and its CPU use while idle. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/bench/daemon.h"
#include "userland/base/alloc.h"

#define START_COUNT 11
#define IDLE_SECONDS 5
#define READ_TIMEOUT_MS 10000

/*
 * Opens line 0 and waits for LOGON's prompt. Returns the descriptor, or -EIO.
 */
static int wait_for_logon_prompt(struct bench *bench, const char *dir)
{
	char *path = xasprintf("%s/dev/utscoc0", dir);
	struct pollfd tty = { open(path, O_RDWR | O_NOCTTY | O_CLOEXEC), POLLIN,
			      0 };
	struct buf output = {};
	char bytes[256];
	ssize_t bytes_read = 1;

	while (tty.fd >= 0 && bytes_read > 0 &&
	       !strstr(buf_get_string(&output), "LOGON PLEASE")) {
		bytes_read = poll(&tty, 1, READ_TIMEOUT_MS) == 1 ?
				     read(tty.fd, bytes, sizeof(bytes)) :
				     0;
		buf_add(&output, bytes, MAX(bytes_read, 0));
	}
	if (bytes_read <= 0)
		close(tty.fd);
	if (tty.fd < 0 || bytes_read <= 0)
		tty.fd = error_set(&bench->error, EIO, "no prompt on %s", path);
	buf_free(&output);
	free(path);
	return tty.fd;
}

/* Starts the system in @dir; once line 0 has its prompt, calls @measure. */
static int run_with_system(struct bench *bench, const char *dir, double *value,
			   double (*measure)(struct bench *bench,
					     const char *dir,
					     double start_time))
{
	double start_time = bench_get_time();
	int tty, err;

	tty = bench_run_uts(bench, "up", "-d", dir, "-o", "hw=embedded",
			    nullptr);
	if (tty)
		return tty;
	tty = wait_for_logon_prompt(bench, dir);
	if (tty >= 0) {
		*value = measure(bench, dir, start_time);
		close(tty);
	}
	err = bench_run_uts(bench, "down", "-d", dir, nullptr);
	return tty < 0 ? tty : err;
}

static double measure_elapsed_ms(struct bench *, const char *,
				 double start_time)
{
	return (bench_get_time() - start_time) * 1e3;
}

static int run_startup(struct bench *bench)
{
	double first_start_ms[START_COUNT], restart_ms[START_COUNT];
	int err = 0;

	for (int i = 0; i < START_COUNT && !err; i++) {
		char *dir = xasprintf("%s/%d", bench->dir, i);

		err = run_with_system(bench, dir, &first_start_ms[i],
				      measure_elapsed_ms);
		if (!err)
			err = run_with_system(bench, dir, &restart_ms[i],
					      measure_elapsed_ms);
		free(dir);
	}
	if (err)
		return err;
	bench_report_metric(bench, "uts up to LOGON PLEASE, new system, median",
			    bench_compute_quantile(first_start_ms, START_COUNT,
						   0.5),
			    "ms", 100);
	bench_report_metric(bench, "uts up to LOGON PLEASE, again, median",
			    bench_compute_quantile(restart_ms, START_COUNT,
						   0.5),
			    "ms", 100);
	return 0;
}

static const struct benchmark startup_benchmark = {
	.name = "startup",
	.summary = "the time from uts up to LOGON PLEASE",
	.run = run_startup,
};
UTS_BENCHMARK(startup_benchmark);

/*
 * Returns the daemon's CPU use in per cent of one core, or a negative number.
 */
static double measure_idle_cpu(struct bench *bench, const char *dir, double)
{
	struct process_usage start_usage, end_usage;
	pid_t pid;

	if (get_daemon_pid(bench, dir, &pid) ||
	    read_process_usage(bench, pid, &start_usage) ||
	    sleep(IDLE_SECONDS) || read_process_usage(bench, pid, &end_usage))
		return -1;
	return (end_usage.cpu_seconds - start_usage.cpu_seconds) * 100 /
	       IDLE_SECONDS;
}

static int run_idle(struct bench *bench)
{
	double cpu_percent = -1;
	int err = run_with_system(bench, bench->dir, &cpu_percent,
				  measure_idle_cpu);

	if (!err && cpu_percent < 0)
		err = error_set(&bench->error, EIO,
				"cannot read the daemon's processor time");
	if (!err)
		bench_report_metric(bench,
				    "processor use, idle, one terminal waiting",
				    cpu_percent, "%", 1);
	return err;
}

static const struct benchmark idle_benchmark = {
	.name = "idle",
	.summary = "what a system costs while nobody types",
	.run = run_idle,
};
UTS_BENCHMARK(idle_benchmark);
