// SPDX-License-Identifier: GPL-2.0-only
/* Reads resource usage from /proc and the CPU-time clocks. */
#include "tools/bench/usage.h"

#include <fcntl.h>
#include <malloc.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/replace.h"

#define RESET_PEAK "5" /* see clear_refs in proc(5) */

static double parse_number_after(const char *text, const char *label)
{
	const char *match = strstr(text, label);

	return match ? strtod(match + strlen(label), nullptr) : 0;
}

int read_process_usage(struct bench *bench, pid_t pid,
		       struct process_usage *usage)
{
	char *path = xasprintf("/proc/%d/status", pid);
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct timespec cpu_time = {};
	struct buf status = {};
	clockid_t clock;
	int err = 0;

	if (fd < 0 || buf_read_fd(&status, fd, SIZE_MAX) ||
	    clock_getcpuclockid(pid, &clock) || clock_gettime(clock, &cpu_time))
		err = error_set(&bench->error, EIO,
				"cannot read the resource usage of process %d",
				pid);
	*usage = (struct process_usage){
		.cpu_seconds = (double)cpu_time.tv_sec +
			       (double)cpu_time.tv_nsec / 1e9,
		.resident_kb =
			parse_number_after(buf_get_string(&status), "\nVmRSS:"),
		.peak_kb =
			parse_number_after(buf_get_string(&status), "\nVmHWM:"),
	};
	if (fd >= 0)
		close(fd);
	buf_free(&status);
	free(path);
	return err;
}

void usage_report_peak(struct bench *bench, const char *description,
		       const struct process_usage *large_usage,
		       const struct process_usage *small_usage)
{
	bench_report_metric(bench,
			    bench_make_label("%s: peak memory", description),
			    large_usage->peak_kb / 1024, "MB", NO_LIMIT);
	bench_report_metric(bench,
			    bench_make_label("%s: memory against a tenth",
					     description),
			    large_usage->peak_kb / small_usage->peak_kb,
			    "times", GROWTH_LIMIT);
}

void usage_reset_peak(void)
{
	int fd = open("/proc/self/clear_refs", O_WRONLY | O_CLOEXEC);

	malloc_trim(0);
	if (fd < 0)
		return;
	write_fully(fd, RESET_PEAK, strlen(RESET_PEAK));
	close(fd);
}

double get_children_cpu_seconds(void)
{
	struct rusage cpu_time;

	getrusage(RUSAGE_CHILDREN, &cpu_time);
	return (double)(cpu_time.ru_utime.tv_sec + cpu_time.ru_stime.tv_sec) +
	       (double)(cpu_time.ru_utime.tv_usec + cpu_time.ru_stime.tv_usec) /
		       1e6;
}
