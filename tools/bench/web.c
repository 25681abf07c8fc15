// SPDX-License-Identifier: GPL-2.0-only
/* Measures response time in browsers, while others watch the machine room. */
#include <pthread.h>
#include <unistd.h>

#include "tools/bench/terminal_set.h"

constexpr size_t TYPIST_COUNT = 200;
constexpr size_t VIEWER_COUNT = 30;
constexpr double KEYS_PER_SECOND = 5; /* for each typist */
constexpr useconds_t VIEW_PERIOD_US = 500'000; /* as the page's */
constexpr unsigned int IDLE_SECONDS = 2;
constexpr unsigned int TYPING_SECONDS = 10;
constexpr double P99_LIMIT_MS = 5;

struct room_viewers {
	struct terminal_set terminals;
	struct error error;
	atomic_bool stop_requested;
	int err;
};

static void *poll_room(void *context)
{
	struct room_viewers *viewers = context;

	for (size_t i = 0; !viewers->err && !viewers->stop_requested; i++) {
		viewers->err = terminal_set_send_request(&viewers->terminals,
							 i % VIEWER_COUNT,
							 "{\"do\":\"room\"}");
		usleep(VIEW_PERIOD_US / VIEWER_COUNT);
	}
	return nullptr;
}

static int measure_idle_cost(struct daemon_under_test *daemon)
{
	struct process_usage before, after;
	pid_t pid;
	int err = get_daemon_pid(daemon->bench, daemon->dir, &pid);

	sleep(1);
	err = err ?: read_process_usage(daemon->bench, pid, &before);
	sleep(IDLE_SECONDS);
	err = err ?: read_process_usage(daemon->bench, pid, &after);
	if (!err)
		bench_report_metric(daemon->bench,
				    "with no browser, processor time a second",
				    (after.cpu_seconds - before.cpu_seconds) *
					    1e3 / IDLE_SECONDS,
				    "ms", NO_LIMIT);
	return err;
}

static int measure_web(struct daemon_under_test *daemon, void *)
{
	struct bench *bench = daemon->bench;
	struct terminal_set typists = { .daemon = daemon,
					.error = &bench->error,
					.transport = TRANSPORT_WEB,
					.count = TYPIST_COUNT };
	struct room_viewers viewers = { .terminals = typists };
	struct typing_run typing = { .keys_per_second =
					     TYPIST_COUNT * KEYS_PER_SECOND,
				     .max_seconds = TYPING_SECONDS };
	pthread_t thread;
	int err;

	viewers.terminals.count = VIEWER_COUNT;
	err = measure_idle_cost(daemon)				 ?:
		      terminal_set_log_on(&typists, GUEST_LOGON) ?:
		      terminal_set_log_on(&viewers.terminals, GUEST_LOGON);
	viewers.terminals.error = &viewers.error;
	err = err ?: -pthread_create(&thread, nullptr, poll_room, &viewers);
	if (!err) {
		err = terminal_set_type_commands(&typists, &typing);
		viewers.stop_requested = true;
		pthread_join(thread, nullptr);
	}
	if (!err && viewers.err)
		err = error_set(&bench->error, -viewers.err, "viewers: %s",
				viewers.error.text);
	if (!err) {
		bench_report_metric(bench, "Return to prompt, median",
				    typing_compute_quantile(&typing, 0.5), "ms",
				    NO_LIMIT);
		bench_report_metric(bench, "Return to prompt, p99",
				    typing_compute_quantile(&typing, 0.99),
				    "ms", P99_LIMIT_MS);
		bench_report_metric(bench, "garbled commands",
				    typing.garbled_count, "", 0);
	}
	buf_free(&typing.latencies);
	terminal_set_disconnect(&typists);
	terminal_set_disconnect(&viewers.terminals);
	return err;
}

static int run_web(struct bench *bench)
{
	return run_with_daemon(bench, TYPIST_COUNT + VIEWER_COUNT, measure_web,
			       nullptr);
}

static const struct benchmark web_benchmark = {
	.name = "web",
	.summary =
		"200 users typing in browsers, and 30 views of the machine room",
	.run = run_web,
};
UTS_BENCHMARK(web_benchmark);
