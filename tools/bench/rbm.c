// SPDX-License-Identifier: GPL-2.0-only
/*
 * Compares the latency of the 500 Hz example beside an idle UTS, and beside one
 * whose users compute and swap on every CPU. The two cases alternate, so that
 * both see the same noise.
 */
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/bench/bench.h"
#include "tools/uts/command.h"
#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/base/home.h"
#include "userland/control/client.h"
#include "userland/rbm/rbm.h"

#define ROUND_COUNT 5
#define ROUND_SECONDS "3"
#define USER_COUNT 24
#define LOG_ON_SECONDS 30
#define POLL_INTERVAL_US 20000
#define OUTPUT_MAX 4096
#define RATIO_LIMIT 2

struct sampler_stats {
	double medians[ROUND_COUNT], p99s[ROUND_COUNT];
	double missed_count;
};

/* Runs a program from beside `uts` in the benchmark's system. */
static pid_t spawn_program(struct bench *bench, const char *const *argv,
			   int input_fd, int output_fd)
{
	char *path = command_get_sibling_path(argv[0]);
	char *environment[] = { xasprintf("UTS_DIR=%s", bench->dir), nullptr };
	posix_spawn_file_actions_t actions;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input_fd, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output_fd, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output_fd, STDERR_FILENO);
	if (posix_spawn(&pid, path, &actions, nullptr, (char *const *)argv,
			environment))
		pid = -1;
	posix_spawn_file_actions_destroy(&actions);
	free(environment[0]);
	free(path);
	return pid;
}

static pid_t start_user(struct bench *bench, const char *command)
{
	static const char *const argv[] = { "uts", "tty", "--logon",
					    "DEMO,GUEST", nullptr };
	int input_pipe[2], null_fd = open("/dev/null", O_WRONLY | O_CLOEXEC);
	pid_t pid = -1;

	if (!pipe2(input_pipe, O_CLOEXEC)) {
		dprintf(input_pipe[1], "%s\n", command);
		close(input_pipe[1]);
		pid = spawn_program(bench, argv, input_pipe[0], null_fd);
		close(input_pipe[0]);
	}
	close(null_fd);
	return pid;
}

static int count_computing_users(struct bench *bench)
{
	struct control_message reply;
	struct control_client client;
	int count = 0;
	json_t *user;
	size_t i;
	int err = client_open(&client, bench->dir, CLIENT_RUNNING, nullptr);

	if (!err)
		err = client_send_request(&client,
					  json_pack("{ss}", "do", "stat"),
					  nullptr, 0, &reply, nullptr);
	client_close(&client);
	if (err)
		return 0;
	json_array_foreach(json_object_get(reply.header, "users"), i, user) {
		const char *name =
			json_string_value(json_object_get(user, "program"));

		count += name &&
			 (!strcmp(name, "PRIMES") || !strcmp(name, "MEMTEST"));
	}
	message_free(&reply);
	return count;
}

static int wait_for_load(struct bench *bench, int user_count)
{
	double deadline = bench_get_time() + LOG_ON_SECONDS;

	while (count_computing_users(bench) < user_count) {
		if (bench_get_time() > deadline)
			return error_set(&bench->error, EIO,
					 "%d users are not computing",
					 user_count);
		usleep(POLL_INTERVAL_US);
	}
	return 0;
}

/* Returns the number that follows @label in @text, or NaN. */
static double parse_number_after(const char *text, const char *label)
{
	const char *match = strstr(text, label);

	return match ? strtod(match + strlen(label), nullptr) : NAN;
}

static int run_sampler(struct bench *bench, struct sampler_stats *stats,
		       int round)
{
	static const char *const argv[] = { "rbm-sampler", ROUND_SECONDS,
					    nullptr };
	int output[2], status = -1, err = 0;
	struct buf text = {};
	pid_t pid;

	if (pipe2(output, O_CLOEXEC))
		return error_set(&bench->error, errno,
				 "cannot create a pipe: %m");
	pid = spawn_program(bench, argv, STDIN_FILENO, output[1]);
	close(output[1]);
	buf_read_fd(&text, output[0], OUTPUT_MAX);
	close(output[0]);
	if (pid > 0)
		waitpid(pid, &status, 0);
	stats->medians[round] =
		parse_number_after(buf_get_string(&text), "median ");
	stats->p99s[round] = parse_number_after(buf_get_string(&text), "p99 ");
	stats->missed_count +=
		parse_number_after(buf_get_string(&text), "samples, ");
	if (status || isnan(stats->p99s[round]))
		err = error_set(&bench->error, EIO, "rbm-sampler failed: %s",
				buf_get_string(&text));
	buf_free(&text);
	return err;
}

static int run_round(struct bench *bench, int user_count,
		     struct sampler_stats *stats, int round)
{
	pid_t pids[USER_COUNT];
	int err = bench_run_uts(bench, "up", "-d", bench->dir, "-o",
				"core=128K", nullptr);

	if (err)
		return err;
	for (int i = 0; i < user_count; i++)
		pids[i] = start_user(bench, i % 2 ? "PRIMES. (999999999)" :
						    "MEMTEST. (30,999999999)");
	err = wait_for_load(bench, user_count) ?:
						 run_sampler(bench, stats, round);
	/* The load must still be running after the measurement. */
	if (!err)
		err = wait_for_load(bench, user_count);
	err = bench_run_uts(bench, "down", "-d", bench->dir, nullptr) ?: err;
	for (int i = 0; i < user_count; i++)
		if (pids[i] > 0)
			waitpid(pids[i], nullptr, 0);
	return err;
}

static int prepare_rbm_disk(struct bench *bench)
{
	char *rbm_dir = xasprintf("%s/rbm", bench->dir);
	char *disk = xasprintf("%s/disk", rbm_dir);
	int err = create_directories(rbm_dir, &bench->error);

	if (!err)
		err = bench_run_uts(bench, "radedit", disk, "INITIALIZE RBM",
				    "ADD UD,SAMPLES,ALL,800,B", nullptr);
	free(disk);
	free(rbm_dir);
	return err;
}

static void discard_message(void *, const char *)
{
}

static int require_realtime(struct bench *bench)
{
	struct rbm *rbm;
	bool realtime;

	if (rbm_open(&rbm, RBM_ARGS(rbm_options, .flags = RBM_PRIVATE,
				    .console = discard_message)))
		return error_set(&bench->error, EIO, "%s", rbm_error());
	realtime = rbm_is_realtime(rbm);
	rbm_close(rbm);
	return realtime ? 0 :
			  error_set(&bench->error, ENODEV,
				    "SCHED_FIFO is not allowed");
}

static int run_rbm(struct bench *bench)
{
	struct sampler_stats idle_stats = {}, loaded_stats = {};
	double idle_p99, loaded_p99;
	int err = require_realtime(bench) ?: prepare_rbm_disk(bench);

	for (int round = 0; round < ROUND_COUNT && !err; round++)
		err = run_round(bench, 0, &idle_stats, round) ?:
			      run_round(bench, USER_COUNT, &loaded_stats,
					round);
	if (err)
		return err;
	idle_p99 = bench_compute_quantile(idle_stats.p99s, ROUND_COUNT, 0.5);
	loaded_p99 =
		bench_compute_quantile(loaded_stats.p99s, ROUND_COUNT, 0.5);
	bench_report_metric(bench, "UTS idle: median latency",
			    bench_compute_quantile(idle_stats.medians,
						   ROUND_COUNT, 0.5),
			    "us", NO_LIMIT);
	bench_report_metric(bench, "UTS loaded: median latency",
			    bench_compute_quantile(loaded_stats.medians,
						   ROUND_COUNT, 0.5),
			    "us", NO_LIMIT);
	bench_report_metric(bench, "UTS idle: p99", idle_p99, "us", NO_LIMIT);
	bench_report_metric(bench, "UTS loaded: p99", loaded_p99, "us",
			    NO_LIMIT);
	bench_report_metric(bench, "UTS loaded: samples missed",
			    loaded_stats.missed_count, "", NO_LIMIT);
	bench_report_metric(bench, "p99 loaded, as a multiple of idle",
			    loaded_p99 / idle_p99, "x", RATIO_LIMIT);
	return 0;
}

static const struct benchmark rbm_benchmark = {
	.name = "rbm",
	.summary = "the 500 Hz sampler's latency, with UTS idle and loaded",
	.run = run_rbm,
};
UTS_BENCHMARK(rbm_benchmark);
