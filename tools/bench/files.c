// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures how cost grows with the records of a file and the files of an
 * account.
 */
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "fuse/mount.h"
#include "tools/bench/usage.h"
#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/base/scratch.h"
#include "userland/store/records.h"

#define ACCOUNT "BENCH"
#define ROUNDS_MAX 5
#define SMALL_RUN_COUNT 5
#define LINE_FORMAT "      CALL STEP(%06u, ALPHA, BETA, GAMMA)"
#define LINE_SIZE 64

/* Runs a workload of @size items in the empty account of @caller in @store. */
typedef enum store_result store_workload_fn(struct store *store,
					    const struct store_caller *caller,
					    unsigned int size);
/*
 * Runs a workload of @size items in the mounted directory @account. Returns 0
 * or -errno.
 */
typedef int mount_workload_fn(int account, unsigned int size);

struct file_workload {
	const char *description;
	unsigned int size, round_count;
	store_workload_fn *run_in_store;
	mount_workload_fn *run_in_mount;
};

static enum store_result write_file(struct store *store,
				    const struct store_caller *caller,
				    const struct name *name,
				    unsigned int line_count)
{
	struct store_request request = { .id.name = *name,
					 .mode = STORE_OUT,
					 .org = FILE_KEYED,
					 .key_max = LINE_KEY_LEN };
	struct store_file *file;
	enum store_result result =
		store_open_file(store, caller, &request, &file);

	for (unsigned int i = 1; !result && i <= line_count; i++) {
		struct name key = line_number_to_key(i);
		char line[LINE_SIZE];

		result = store_write_key(file, &key, STORE_NEW_KEY, line,
					 sprintf(line, LINE_FORMAT, i));
	}
	return result ? result : store_close_file(file, STORE_SAVE);
}

static enum store_result read_and_delete(struct store *store,
					 const struct store_caller *caller,
					 const struct name *name)
{
	struct store_request request = { .id.name = *name, .mode = STORE_IN };
	struct store_file *file;
	struct record record;
	enum store_result result =
		store_open_file(store, caller, &request, &file);

	while (!result)
		result = store_read_next(file, &record);
	return result == STORE_END_OF_FILE ?
		       store_close_file(file, STORE_RELEASE) :
		       result;
}

static enum store_result
exercise_store_records(struct store *store, const struct store_caller *caller,
		       unsigned int size)
{
	struct name name = name_from_literal("BIG");

	return write_file(store, caller, &name, size) ?:
		       read_and_delete(store, caller, &name);
}

static enum store_result exercise_store_files(struct store *store,
					      const struct store_caller *caller,
					      unsigned int size)
{
	enum store_result result = STORE_OK;
	struct name name;

	for (unsigned int i = 0; !result && i < size; i++) {
		name = line_number_to_key(i);
		result = write_file(store, caller, &name, 1);
	}
	name.len = 0;
	while (!result &&
	       !(result = store_get_next_file(store, &caller->account, &name)))
		result = read_and_delete(store, caller, &name);
	return result == STORE_NO_NEXT_FILE ? STORE_OK : result;
}

/* Writes every line up to @last_line whose number is a multiple of @step. */
static int write_text(int account, const char *name, unsigned int step,
		      unsigned int last_line)
{
	int fd = openat(account, name, O_WRONLY | O_CREAT | O_TRUNC, S_IRUSR);
	FILE *text = fd < 0 ? nullptr : fdopen(fd, "w");

	if (!text)
		return -errno;
	for (unsigned int line = step; line <= last_line; line += step)
		fprintf(text, LINE_FORMAT "\n", line);
	return fclose(text) ? -errno : 0;
}

static int read_and_remove(int account, const char *name)
{
	int fd = openat(account, name, O_RDONLY);
	struct buf text = {};
	int err = fd < 0 ? -errno : buf_read_fd(&text, fd, SIZE_MAX);

	buf_free(&text);
	if (fd >= 0)
		close(fd);
	if (!err && unlinkat(account, name, 0))
		err = -errno;
	return err;
}

/* The second write keeps half the lines, and so has to find them. */
static int exercise_mount_records(int account, unsigned int size)
{
	return write_text(account, "BIG", 1, size)	   ?:
		       write_text(account, "BIG", 2, size) ?:
		       read_and_remove(account, "BIG");
}

static int exercise_mount_files(int account, unsigned int size)
{
	const struct dirent *entry;
	DIR *directory;
	int directory_fd, err = 0;

	for (unsigned int i = 0; !err && i < size; i++) {
		char name[LINE_SIZE];

		sprintf(name, "F%u", i);
		err = write_text(account, name, 1, 1);
	}
	directory_fd = openat(account, ".", O_RDONLY);
	directory = directory_fd < 0 ? nullptr : fdopendir(directory_fd);
	if (!directory)
		return -errno;
	while (!err && (entry = readdir(directory)))
		if (entry->d_type == DT_REG)
			err = read_and_remove(account, entry->d_name);
	closedir(directory);
	return err;
}

static int64_t get_current_time(void *)
{
	return time(nullptr);
}

/* Returns the process's CPU time, which includes the checkpoint thread's. */
static double get_cpu_seconds(void)
{
	return (double)clock() / CLOCKS_PER_SEC;
}

static int time_mount(struct bench *bench, const struct file_workload *workload,
		      const char *dir, unsigned int size, double *seconds)
{
	char *mount = xasprintf("%s/mnt", bench->dir);
	char *path = xasprintf("%s/accounts/" ACCOUNT, mount);
	int account, err;

	mkdir(mount, S_IRWXU);
	if (bench_run_uts(bench, "mount", dir, mount, nullptr)) {
		err = error_set(&bench->error, ENODEV, "cannot mount");
		goto out;
	}
	account = open(path, O_RDONLY | O_DIRECTORY);
	*seconds = -bench_get_time();
	err = account < 0 ? -errno : workload->run_in_mount(account, size);
	*seconds += bench_get_time();
	if (err)
		error_format(&bench->error, "%s: %s", path, strerror(-err));
	if (account >= 0)
		close(account);
	mount_remove(mount);
out:
	free(path);
	free(mount);
	return err;
}

/* Times one run of @file_workload on a new system. */
static int time_workload(struct bench *bench,
			 const struct file_workload *workload,
			 unsigned int size, double *seconds)
{
	struct store_caller caller = { .account = name_from_literal(ACCOUNT) };
	char *dir = scratch_create_directory(&bench->error);
	struct store_options options = { .dir = dir,
					 .create = true,
					 .get_time = get_current_time };
	enum store_result result;
	struct store *store;
	int err = dir ? store_open(&store, &options, &bench->error) : -EIO;

	if (err)
		goto out;
	result = store_add_account(store, &caller.account);
	*seconds = -get_cpu_seconds();
	if (!result && workload->run_in_store)
		result = workload->run_in_store(store, &caller, size);
	*seconds += get_cpu_seconds();
	if (result)
		err = error_set(&bench->error, EIO, "%s",
				store_explain_result(store, result));
	store_close(store);
	if (!err && workload->run_in_mount)
		err = time_mount(bench, workload, dir, size, seconds);
out:
	if (dir)
		scratch_remove_directory(dir);
	return err;
}

/* The small load runs several times, to meet as much noise as the large. */
static int time_round(struct bench *bench, const struct file_workload *workload,
		      double *seconds, double *growth)
{
	int err = time_workload(bench, workload, workload->size, seconds);
	double small_seconds = 0, run_seconds;

	for (int run = 0; !err && run < SMALL_RUN_COUNT; run++) {
		err = time_workload(bench, workload,
				    workload->size / GROWTH_FACTOR,
				    &run_seconds);
		small_seconds += err ? 0 : run_seconds / SMALL_RUN_COUNT;
	}
	if (!err)
		*growth = *seconds / small_seconds;
	return err;
}

/*
 * Reports the peak memory of this process, which holds the store, at both
 * sizes.
 */
static int measure_peak_memory(struct bench *bench,
			       const struct file_workload *workload,
			       const char *description)
{
	const unsigned int sizes[] = { workload->size / GROWTH_FACTOR,
				       workload->size };
	struct process_usage usages[ARRAY_SIZE(sizes)];
	double seconds;
	int err = 0;

	for (size_t i = 0; !err && i < ARRAY_SIZE(sizes); i++) {
		usage_reset_peak();
		err = time_workload(bench, workload, sizes[i], &seconds);
		err = err ?: read_process_usage(bench, getpid(), &usages[i]);
	}
	if (!err)
		usage_report_peak(bench, description, &usages[1], &usages[0]);
	return err;
}

static int measure_workload(struct bench *bench,
			    const struct file_workload *workload)
{
	double seconds[ROUNDS_MAX], growth[ROUNDS_MAX];
	const char *description = bench_make_label(
		"%.*s", (int)strcspn(workload->description, ":"),
		workload->description);
	int err = 0;

	for (unsigned int i = 0; !err && i < workload->round_count; i++)
		err = time_round(bench, workload, &seconds[i], &growth[i]);
	if (err)
		return err;
	bench_report_metric(bench, workload->description,
			    bench_compute_quantile(seconds,
						   workload->round_count, 0.5),
			    workload->run_in_store ? "s CPU" : "s", NO_LIMIT);
	bench_report_metric(
		bench, bench_make_label("%s against a tenth", description),
		bench_compute_quantile(growth, workload->round_count, 0.5),
		"times", GROWTH_LIMIT);
	return workload->run_in_store ?
		       measure_peak_memory(bench, workload, description) :
		       0;
}

static int run_store(struct bench *bench)
{
	static const struct file_workload workloads[] = {
		{ "100000 records: write, read, delete", 100000, 3,
		  .run_in_store = exercise_store_records },
		{ "10000 files: write, list, read, delete", 10000, 1,
		  .run_in_store = exercise_store_files },
	};

	return measure_workload(bench, &workloads[0]) ?:
		       measure_workload(bench, &workloads[1]);
}

static int run_mount(struct bench *bench)
{
	static const struct file_workload workloads[] = {
		{ "100000 lines: write, rewrite, read, remove", 100000,
		  ROUNDS_MAX, .run_in_mount = exercise_mount_records },
		{ "10000 files: write, list, read, remove", 10000, 1,
		  .run_in_mount = exercise_mount_files },
	};

	return measure_workload(bench, &workloads[0]) ?:
		       measure_workload(bench, &workloads[1]);
}

static const struct benchmark store_benchmark = {
	.name = "store",
	.summary = "a large file and a large account, as a job uses them",
	.run = run_store,
};
UTS_BENCHMARK(store_benchmark);

static const struct benchmark accounts_benchmark = {
	.name = "accounts",
	.summary = "a large file and a large account, through the mount",
	.run = run_mount,
};
UTS_BENCHMARK(accounts_benchmark);
