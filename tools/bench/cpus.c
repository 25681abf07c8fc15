// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures the speedup of a second CPU for two users, and its overhead for one.
 */
#include <string.h>

#include "tools/bench/bench.h"
#include "userland/daemon/session.h"

#define ROUND_COUNT 9
#define USERS_MAX 2
#define SPEEDUP_MIN 1.8
#define SLOWDOWN_MAX 3.0 /* per cent */

/* Each program goes round its loop for about a tenth of a second. */
static const char programs[] = "COPY ME ON S1\n"
			       "GO   LW,1  N\n"
			       "LOOP AW,2  ZERO\n"
			       "     STW,2 SUM\n"
			       "     BDR,1 LOOP\n"
			       "     M:EXIT\n"
			       "N    DATA  25000000\n"
			       "ZERO DATA  0\n"
			       "SUM  DATA  0\n"
			       "     END   GO\n"
			       "\004ASM S1 ON O1\n"
			       "LINK O1 ON COMPUTE\n"
			       "COPY ME ON S2\n"
			       "GO   LI,1  200000\n"
			       "LOOP M:GL\n"
			       "     BDR,1 LOOP\n"
			       "     M:EXIT\n"
			       "     END   GO\n"
			       "\004ASM S2 ON O2\n"
			       "LINK O2 ON CALLS\n";

struct embedded_system {
	uv_loop_t loop;
	struct system system;
};

struct scripted_client {
	struct session session;
	bool ended;
};

static void discard_output(struct session *, const uint8_t *, size_t)
{
}

static void ignore_event(struct session *)
{
}

static void on_session_ended(struct session *session)
{
	container_of(session, struct scripted_client, session)->ended = true;
}

/* Runs @script in @user_count concurrent sessions, and waits for all to end. */
static int run_script(struct bench *bench, struct embedded_system *instance,
		      const char *script, size_t user_count)
{
	static const struct session_handlers handlers = {
		discard_output, ignore_event, on_session_ended, ignore_event
	};
	static const struct session_options options = { .logon = "DEMO,GUEST",
							.scripted = true };
	struct scripted_client clients[USERS_MAX] = {};
	bool failed = false;

	for (size_t i = 0; i < user_count; i++) {
		session_open(&clients[i].session, &instance->system, &options,
			     &handlers);
		session_send_input(&clients[i].session, script, strlen(script));
		session_end_input(&clients[i].session);
	}
	for (size_t i = 0; i < user_count; i++) {
		while (!clients[i].ended)
			uv_run(&instance->loop, UV_RUN_ONCE);
		failed |= clients[i].session.outcome.logon_rejected ||
			  clients[i].session.outcome.failed_step_count;
	}
	return failed ? error_set(&bench->error, EIO, "%.*s failed",
				  (int)strcspn(script, "\n"), script) :
			0;
}

static int start_system(struct bench *bench, struct embedded_system *instance,
			unsigned int cpu_count)
{
	struct system_settings settings;
	int err;

	settings_init(&settings);
	settings.cpus = cpu_count;
	err = system_open_store(&instance->system, nullptr, &settings,
				&bench->error);
	if (!err)
		err = system_start(&instance->system, &instance->loop, nullptr,
				   &settings, &bench->error);
	return err ? err : run_script(bench, instance, programs, 1);
}

/*
 * Sets *@ratio to the median of (time on @instances[1]) / (time on
 * @instances[0]).
 */
static int compare_run_times(struct bench *bench,
			     struct embedded_system instances[2],
			     const char *script, size_t user_count,
			     double *ratio)
{
	double ratios[ROUND_COUNT], times[2];

	for (int round = 0; round < ROUND_COUNT; round++) {
		for (int position = 0; position < 2; position++) {
			int index = (round + position) % 2;
			double start_time = bench_get_time();
			int err = run_script(bench, &instances[index], script,
					     user_count);

			if (err)
				return err;
			times[index] = bench_get_time() - start_time;
		}
		ratios[round] = times[1] / times[0];
	}
	*ratio = bench_compute_quantile(ratios, ROUND_COUNT, 0.5);
	return 0;
}

static int measure_cases(struct bench *bench,
			 struct embedded_system instances[2])
{
	static const struct {
		const char *name, *script;
		size_t user_count;
		double limit;
	} cases[] = {
		{ "two computing: time on 2 CPUs against 1", "COMPUTE.\n", 2,
		  100 / SPEEDUP_MIN },
		{ "one computing: time on 2 CPUs against 1", "COMPUTE.\n", 1,
		  100 + SLOWDOWN_MAX },
		{ "one calling: time on 2 CPUs against 1", "CALLS.\n", 1,
		  100 + SLOWDOWN_MAX },
		{ "two calling: time on 2 CPUs against 1", "CALLS.\n", 2,
		  NO_LIMIT },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		double ratio;
		int err = compare_run_times(bench, instances, cases[i].script,
					    cases[i].user_count, &ratio);

		if (err)
			return err;
		bench_report_metric(bench, cases[i].name, 100 * ratio, "%",
				    cases[i].limit);
	}
	return 0;
}

static int run_cpus(struct bench *bench)
{
	struct embedded_system instances[2] = {};
	int err = 0;

	if (uv_available_parallelism() < 2)
		return error_set(&bench->error, ENODEV,
				 "the host has only one processor");
	for (size_t i = 0; i < ARRAY_SIZE(instances); i++) {
		uv_loop_init(&instances[i].loop);
		if (!err)
			err = start_system(bench, &instances[i], i + 1);
	}
	if (!err)
		err = measure_cases(bench, instances);
	for (size_t i = 0; i < ARRAY_SIZE(instances); i++) {
		system_destroy(&instances[i].system);
		uv_loop_close(&instances[i].loop);
	}
	return err;
}

static const struct benchmark cpus_benchmark = {
	.name = "cpus",
	.summary = "two users, and one, on two CPUs and on one",
	.run = run_cpus,
};
UTS_BENCHMARK(cpus_benchmark);
