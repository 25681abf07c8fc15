// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures the cost of a batch job, from submission to listing, on a real
 * store.
 */
#include <string.h>

#include "tools/bench/daemon.h"
#include "userland/base/alloc.h"
#include "userland/control/client.h"
#include "userland/control/seed.h"
#include "userland/monitor/job/job.h"

#define TRIVIAL_JOB "!JOB\n!HELLO.\n"
#define SMALL_JOB_COUNT 1000
#define LARGE_JOB_COUNT 10000
#define SMALL_RUN_COUNT 5
#define MIN_JOBS_PER_SECOND 200

static int send_request(struct bench *bench, struct control_client *client,
			json_t *header, const char *text,
			struct control_message *reply)
{
	return client_send_request(client, header, text, strlen(text), reply,
				   &bench->error);
}

/*
 * Jobs start in order, so waiting for the last PARTITIONS of @jobs is enough.
 */
static int wait_for_jobs(struct bench *bench, struct control_client *client,
			 const json_t *jobs)
{
	size_t count = json_array_size(jobs);
	int err = 0;

	for (size_t i = 1; !err && i <= MIN(count, PARTITIONS); i++) {
		json_t *id =
			json_object_get(json_array_get(jobs, count - i), "id");

		err = send_request(bench, client,
				   json_pack("{ss sO}", "do", "await-job", "id",
					     id),
				   "", nullptr);
	}
	return err;
}

static int check_completed(struct bench *bench, struct control_client *client,
			   size_t count)
{
	struct control_message reply = {};
	int err = send_request(bench, client,
			       json_pack("{ss ss}", "do", "stat", "only",
					 "rbbat"),
			       "", &reply);
	size_t completed_count = json_integer_value(json_object_get(
		json_object_get(reply.header, "rbbat"), "completed"));

	message_free(&reply);
	if (!err && completed_count != count)
		return error_set(&bench->error, EIO,
				 "%zu of %zu jobs completed", completed_count,
				 count);
	return err;
}

/* All the jobs are queued before the first may start. */
static int run_deck(struct bench *bench, struct control_client *client,
		    size_t count, double *seconds)
{
	struct control_message reply = {};
	struct buf deck = {};
	double start_time;
	int err;

	for (size_t i = 0; i < count; i++)
		buf_add_string(&deck, TRIVIAL_JOB);
	start_time = bench_get_time();
	err = send_request(bench, client,
			   json_pack("{ss ss ss}", "do", "submit", "account",
				     GUEST_ACCOUNT, "name", GUEST_NAME),
			   buf_get_string(&deck), &reply);
	err = err ?: client_sync_store(client, &bench->error);
	err = err   ?:
		      send_request(bench, client,
				   json_pack("{ss}", "do", "keyin"), "ONB 16",
				   nullptr);
	err = err   ?:
		      wait_for_jobs(bench, client,
				    json_object_get(reply.header, "jobs"));
	*seconds = bench_get_time() - start_time;
	message_free(&reply);
	buf_free(&deck);
	return err ?: check_completed(bench, client, count);
}

static int time_jobs(struct bench *bench, int run, size_t count,
		     double *seconds, struct process_usage *usage)
{
	char *dir = xasprintf("%s/%d", bench->dir, run);
	struct control_client client;
	int stop_err, err = bench_run_uts(bench, "up", "-d", dir, "-o",
					  "hw=embedded", "-o", "mount=off",
					  "-o", "batch_jobs=0", nullptr);

	if (!err) {
		err = client_open(&client, dir, CLIENT_RUNNING, &bench->error);
		err = err ?: run_deck(bench, &client, count, seconds);
		client_close(&client);
		err = err ?: get_daemon_usage(bench, dir, usage);
		stop_err = bench_run_uts(bench, "down", "-d", dir, nullptr);
		err = err ?: stop_err;
	}
	free(dir);
	return err;
}

static int run_batch(struct bench *bench)
{
	double run_times[SMALL_RUN_COUNT], small_seconds, large_seconds;
	struct process_usage small_usage, large_usage;
	int err = 0;

	for (int i = 0; i < SMALL_RUN_COUNT && !err; i++)
		err = time_jobs(bench, i, SMALL_JOB_COUNT, &run_times[i],
				&small_usage);
	err = err   ?:
		      time_jobs(bench, SMALL_RUN_COUNT, LARGE_JOB_COUNT,
				&large_seconds, &large_usage);
	if (err)
		return err;
	small_seconds = bench_compute_quantile(run_times, SMALL_RUN_COUNT, 0.5);
	bench_report_metric(bench, "trivial jobs, 1,000 queued, median",
			    SMALL_JOB_COUNT / small_seconds, "jobs/s",
			    NO_LIMIT);
	bench_report_metric(bench, "one of those, from card to listing",
			    small_seconds * 1e3 / SMALL_JOB_COUNT, "ms",
			    1e3 / MIN_JOBS_PER_SECOND);
	bench_report_metric(bench, "10,000 queued jobs against 1,000",
			    large_seconds / small_seconds, "times",
			    GROWTH_LIMIT);
	usage_report_peak(bench, "10,000 jobs", &large_usage, &small_usage);
	return 0;
}

static const struct benchmark batch_benchmark = {
	.name = "batch",
	.summary = "jobs a second, and the cost of a long queue",
	.run = run_batch,
};
UTS_BENCHMARK(batch_benchmark);
