// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading every file of a mounted tape or disk, against reading the same files,
 * extracted, through a pass-through mount.  Each round mounts afresh, so that
 * neither reads from the kernel's cache.
 */
#include <fcntl.h>
#include <fts.h>
#include <glob.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/bench/bench.h"
#include "tools/bench/passthrough.h"
#include "userland/base/alloc.h"

#define ROUND_COUNT 9
#define READ_SIZE (128 * 1024) /* as cat does */

struct mount_comparison {
	struct bench *bench;
	const char *medium; /* "tape" or "disk" */
	const char *image_name;
	int round_count; /* at most ROUND_COUNT */
	double mount_limit_ms, memory_limit_mb, peak_mb;
	char *image, *extracted_dir, *mount_point;
	double mount_ms[ROUND_COUNT], tape_ms[ROUND_COUNT],
		passthrough_ms[ROUND_COUNT];
};

/* Returns the file's size, or -1. */
static ssize_t read_file(const char *path, char *buffer)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t size = 0, bytes_read;

	if (fd < 0)
		return -1;
	while ((bytes_read = read(fd, buffer, READ_SIZE)) > 0)
		size += bytes_read;
	close(fd);
	return bytes_read < 0 ? -1 : size;
}

/* Returns how many bytes the files under @dir have, or -1. */
static ssize_t read_all_files(char *dir, double *milliseconds)
{
	char *roots[] = { dir, nullptr }, *buffer = xcalloc(1, READ_SIZE);
	double start_time = bench_get_time();
	FTS *traversal = fts_open(roots, FTS_PHYSICAL | FTS_NOCHDIR, nullptr);
	ssize_t bytes = traversal ? 0 : -1;

	for (FTSENT *entry; bytes >= 0 && (entry = fts_read(traversal));) {
		ssize_t size = entry->fts_info == FTS_F ?
				       read_file(entry->fts_path, buffer) :
				       0;

		if (size < 0 && errno == EIO)
			continue; /* a damaged file, which is not extracted */
		bytes = size < 0 ? -1 : bytes + size;
	}
	if (traversal)
		fts_close(traversal);
	*milliseconds = (bench_get_time() - start_time) * 1e3;
	free(buffer);
	return bytes;
}

static void unmount_directory(char *dir)
{
	char *argv[] = { (char[]){ "fusermount3" }, (char[]){ "-uz" }, dir,
			 nullptr };
	pid_t pid;

	if (!posix_spawnp(&pid, argv[0], nullptr, nullptr, argv, environ))
		waitpid(pid, nullptr, 0);
}

/* The server is the `uts mount` whose last argument is @mount_point. */
static bool is_server(const char *process_dir, const char *mount_point)
{
	char *path = xasprintf("%s/cmdline", process_dir),
	     arguments[2 * PATH_MAX];
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t size = fd < 0 ? -1 : read(fd, arguments, sizeof(arguments));
	ssize_t tail_size = strlen(mount_point) + 1;

	if (fd >= 0)
		close(fd);
	free(path);
	return size > tail_size &&
	       !memcmp(arguments + size - tail_size, mount_point, tail_size);
}

static double read_peak_mb(const char *process_dir)
{
	char *path = xasprintf("%s/status", process_dir), line[256];
	FILE *status = fopen(path, "re");
	double kibibytes = 0;

	while (status && fgets(line, sizeof(line), status))
		if (!strncmp(line, "VmHWM:", strlen("VmHWM:")))
			kibibytes = strtod(line + strlen("VmHWM:"), nullptr);
	if (status)
		fclose(status);
	free(path);
	return kibibytes * 1024 / 1e6;
}

static double get_server_peak_mb(const char *mount_point)
{
	double peak_mb = 0;
	glob_t processes;

	glob("/proc/[0-9]*", 0, nullptr, &processes);
	for (size_t i = 0; i < processes.gl_pathc; i++)
		if (is_server(processes.gl_pathv[i], mount_point))
			peak_mb = MAX(peak_mb,
				      read_peak_mb(processes.gl_pathv[i]));
	globfree(&processes);
	return peak_mb;
}

static int run_round(struct mount_comparison *comparison, int round)
{
	struct bench *bench = comparison->bench;
	struct passthrough *passthrough;
	ssize_t tape_bytes, passthrough_bytes;
	double start_time;
	int err = passthrough_mount(&passthrough, comparison->extracted_dir,
				    comparison->mount_point, &bench->error);

	if (err)
		return err;
	passthrough_bytes = read_all_files(comparison->mount_point,
					   &comparison->passthrough_ms[round]);
	passthrough_unmount(passthrough);

	start_time = bench_get_time();
	err = bench_run_uts(bench, "mount", comparison->image,
			    comparison->mount_point, nullptr);
	if (err)
		return err;
	comparison->mount_ms[round] = (bench_get_time() - start_time) * 1e3;
	tape_bytes = read_all_files(comparison->mount_point,
				    &comparison->tape_ms[round]);
	comparison->peak_mb = MAX(comparison->peak_mb,
				  get_server_peak_mb(comparison->mount_point));
	unmount_directory(comparison->mount_point);
	if (tape_bytes <= 0 || tape_bytes != passthrough_bytes)
		return error_set(&bench->error, EIO,
				 "one mount gave %zd bytes and the other %zd",
				 tape_bytes, passthrough_bytes);
	return 0;
}

static void report_comparison(struct mount_comparison *comparison)
{
	double tape_median = bench_compute_quantile(
		comparison->tape_ms, comparison->round_count, 0.5);
	double passthrough_median = bench_compute_quantile(
		comparison->passthrough_ms, comparison->round_count, 0.5);
	struct bench *bench = comparison->bench;
	char *mount_label =
		xasprintf("mount %s, median", comparison->image_name);
	char *ratio_label =
		xasprintf("%s against pass-through", comparison->medium);

	bench_report_metric(bench, mount_label,
			    bench_compute_quantile(comparison->mount_ms,
						   comparison->round_count,
						   0.5),
			    "ms", comparison->mount_limit_ms);
	bench_report_metric(bench, "read all its files, median", tape_median,
			    "ms", NO_LIMIT);
	bench_report_metric(bench, "the same through a pass-through, median",
			    passthrough_median, "ms", NO_LIMIT);
	bench_report_metric(bench, ratio_label,
			    tape_median / passthrough_median, "times", 3);
	bench_report_metric(bench, "peak memory of the mount",
			    comparison->peak_mb, "MB",
			    comparison->memory_limit_mb);
	free(mount_label);
	free(ratio_label);
}

/* A damaged image makes `extract` fail, and the rounds compare what it wrote. */
static int extract_files(struct mount_comparison *comparison)
{
	int err = bench_run_uts(comparison->bench, comparison->medium,
				"extract", comparison->image,
				comparison->extracted_dir, nullptr);

	return access(comparison->extracted_dir, F_OK) ? err : 0;
}

static int run_comparison(struct mount_comparison comparison)
{
	struct bench *bench = comparison.bench;
	int err;

	if (!comparison.image)
		return -ENODEV;
	comparison.extracted_dir = xasprintf("%s/extracted", bench->dir);
	comparison.mount_point = xasprintf("%s/mnt", bench->dir);
	if (mkdir(comparison.mount_point, S_IRWXU))
		err = error_set(&bench->error, errno, "%s: %m", bench->dir);
	else
		err = extract_files(&comparison);
	for (int round = 0; round < comparison.round_count && !err; round++)
		err = run_round(&comparison, round);
	if (!err)
		report_comparison(&comparison);
	free(comparison.image);
	free(comparison.extracted_dir);
	free(comparison.mount_point);
	return err;
}

static int run_tape(struct bench *bench)
{
	return run_comparison((struct mount_comparison){
		.bench = bench,
		.medium = "tape",
		.image_name = "00f0",
		.image = bench_find_tape(bench),
		.round_count = ROUND_COUNT,
		.mount_limit_ms = NO_LIMIT,
		.memory_limit_mb = NO_LIMIT,
	});
}

static int run_disk(struct bench *bench)
{
	return run_comparison((struct mount_comparison){
		.bench = bench,
		.medium = "disk",
		.image_name = "cpcpsys",
		.image = bench_find_image(bench, "cpcpsys"),
		.round_count = 3,
		.mount_limit_ms = 300,
		.memory_limit_mb = 64,
	});
}

static const struct benchmark disk_benchmark = {
	.name = "disk",
	.summary = "reading a mounted CP-V disk, against a pass-through mount",
	.run = run_disk,
};
UTS_BENCHMARK(disk_benchmark);

static const struct benchmark tape_benchmark = {
	.name = "tape",
	.summary = "reading a mounted tape, against a pass-through mount",
	.run = run_tape,
};
UTS_BENCHMARK(tape_benchmark);
