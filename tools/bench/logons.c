// SPDX-License-Identifier: GPL-2.0-only
/* Measures a burst of logons: its duration, and the delay to active users. */
#include <pthread.h>

#include "tools/bench/terminal_set.h"
#include "userland/machine/machine.h"

#define ROUND_COUNT 3
#define PASSWORD_USER_COUNT 32 /* their passwords are hashed serially */
#define ACTIVE_USER_COUNT 16
#define KEYS_PER_SECOND 5000 /* in total, enough to detect any stall */
#define SECONDS_MAX 30
#define P99_LIMIT_MS 20
#define PASSWORD "SESAME"

struct logon_burst {
	const char *description, *logon;
	enum terminal_transport transport;
	size_t size;
	unsigned int round_count;
};

struct burst_round {
	const struct logon_burst *burst;
	struct terminal_set new_terminals;
	struct error error;
	int err;
	struct typing_run typing; /* accumulated over all rounds */
	double seconds;
};

static void *run_logon_thread(void *context)
{
	struct burst_round *round = context;
	double start_time = bench_get_time();

	round->err =
		terminal_set_log_on(&round->new_terminals, round->burst->logon);
	round->seconds = bench_get_time() - start_time;
	round->typing.stop_requested = true;
	return nullptr;
}

/* The active terminals are timed only while the burst of logons lasts. */
static int type_during_logons(struct burst_round *round,
			      struct terminal_set *active_terminals)
{
	pthread_t thread;
	int err;

	round->typing.stop_requested = false;
	err = pthread_create(&thread, nullptr, run_logon_thread, round);
	if (err)
		return error_set(active_terminals->error, err,
				 "cannot create a thread");
	err = terminal_set_type_commands(active_terminals, &round->typing);
	pthread_join(thread, nullptr);
	if (round->err)
		*active_terminals->error = round->error;
	return round->err ?: err;
}

static int run_round(struct daemon_under_test *daemon, void *context)
{
	struct bench *bench = daemon->bench;
	struct burst_round *round = context;
	struct terminal_set active_terminals = { .daemon = daemon,
						 .error = &bench->error,
						 .count = ACTIVE_USER_COUNT };
	int err = bench_run_uts_with_input(bench, PASSWORD "\n", nullptr,
					   "user", "add", "-d", daemon->dir,
					   "--password", "DEMO,PUPIL", nullptr);

	round->new_terminals =
		(struct terminal_set){ .daemon = daemon,
				       .error = &round->error,
				       .transport = round->burst->transport,
				       .count = round->burst->size,
				       .first_line = ACTIVE_USER_COUNT };
	err = err ?: terminal_set_log_on(&active_terminals, GUEST_LOGON);
	err = err ?: type_during_logons(round, &active_terminals);
	terminal_set_disconnect(&round->new_terminals);
	terminal_set_disconnect(&active_terminals);
	return err;
}

static int measure_burst(struct bench *bench, const struct logon_burst *burst)
{
	struct burst_round round = {
		.burst = burst,
		.typing = { .keys_per_second = KEYS_PER_SECOND,
			    .max_seconds = SECONDS_MAX },
	};
	double max_seconds = 0;
	int err = 0;

	for (unsigned int i = 0; i < burst->round_count && !err; i++) {
		err = run_with_daemon(bench, MACHINE_LINES_MAX, run_round,
				      &round);
		max_seconds = fmax(max_seconds, round.seconds);
	}
	if (!err && round.typing.garbled_count)
		err = error_set(&bench->error, EIO,
				"a reply to TABS was garbled");
	if (!err) {
		bench_report_metric(bench,
				    bench_make_label("%zu %s: until all are on",
						     burst->size,
						     burst->description),
				    max_seconds * 1e3, "ms", NO_LIMIT);
		bench_report_metric(
			bench,
			bench_make_label("%zu %s: the others' p99", burst->size,
					 burst->description),
			typing_compute_quantile(&round.typing, 0.99), "ms",
			P99_LIMIT_MS);
	}
	buf_free(&round.typing.latencies);
	return err;
}

static int log_on_all_lines(struct daemon_under_test *daemon, void *context)
{
	struct terminal_set terminals = {
		.daemon = daemon,
		.error = &daemon->bench->error,
		.transport = *(enum terminal_transport *)context,
		.count = MACHINE_LINES_MAX
	};
	double start_time = bench_get_time();
	int err = terminal_set_log_on(&terminals, GUEST_LOGON);

	if (!err)
		bench_report_metric(
			daemon->bench,
			bench_make_label("%zu by %s: until all are on",
					 terminals.count,
					 transport_names[terminals.transport]),
			(bench_get_time() - start_time) * 1e3, "ms", NO_LIMIT);
	terminal_set_disconnect(&terminals);
	return err;
}

static int run_logons(struct bench *bench)
{
	static const struct logon_burst bursts[] = {
		{ "more by telnet", GUEST_LOGON, TRANSPORT_TELNET,
		  MACHINE_LINES_MAX - ACTIVE_USER_COUNT, ROUND_COUNT },
		{ "more by pty", GUEST_LOGON, TRANSPORT_PTY,
		  MACHINE_LINES_MAX - ACTIVE_USER_COUNT, ROUND_COUNT },
		{ "with passwords", "DEMO,PUPIL," PASSWORD "\r",
		  TRANSPORT_TELNET, PASSWORD_USER_COUNT, 1 },
	};
	int err = 0;

	for (enum terminal_transport transport = 0;
	     transport <= TRANSPORT_PTY && !err; transport++)
		err = run_with_daemon(bench, MACHINE_LINES_MAX,
				      log_on_all_lines, &transport);
	for (size_t i = 0; i < ARRAY_SIZE(bursts) && !err; i++)
		err = measure_burst(bench, &bursts[i]);
	return err;
}

static const struct benchmark logons_benchmark = {
	.name = "logons",
	.summary = "all log on at once; then again, while 16 who are on type",
	.run = run_logons,
};
UTS_BENCHMARK(logons_benchmark);
