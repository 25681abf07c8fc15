// SPDX-License-Identifier: GPL-2.0-only
/* Runs a randomized stress test, and checks the system after each step. */
#include "selftests/lib/stress/stress.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "selftests/lib/files.h"
#include "selftests/lib/invariants.h"
#include "userland/base/scratch.h"
#include "userland/batch/internal.h"
#include "userland/monitor/step/step.h"

#define INSTRUCTION_TIME (5 * NSEC_PER_USEC)
#define STORE_CHECK_INTERVAL 250
#define DRAIN_TIMEOUT_SECONDS 3600

void stress_log(struct stress_test *stress, const char *format, ...)
{
	struct buf text = {}, escaped = {};
	va_list args;

	if (!stress->verbose)
		return;
	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	for (size_t i = 0; i < text.len; i++)
		if (text.data[i] < ' ')
			buf_printf(&escaped, "^%c", text.data[i] + '@');
		else
			buf_add_byte(&escaped, text.data[i]);
	fprintf(stderr, "# %" PRIu64 " %s\n", stress->step,
		buf_get_string(&escaped));
	buf_free(&escaped);
	buf_free(&text);
}

/* A size of 0 selects the test system's large default. */
static void randomize_options(struct stress_test *stress, const char *settings)
{
	static const unsigned int core_sizes[] = { 64, 64, 96, 256, 0 };
	static const uint32_t file_space_sizes[] = { 200, 300, 600, 4000 };
	static const uint32_t symbiont_sizes[] = { 64, 64, 200, 4000 };
	static const uint32_t slot_counts[] = { 1, 3, 0 };
	static const unsigned int quanta[] = { 2, 30, 500 };
	struct test_system_options *options = &stress->options;
	unsigned int quantum = STRESS_RANDOM_ELEMENT(stress, quanta);

	snprintf(stress->settings, sizeof(stress->settings),
		 "%s allocator=%s quantum=%u min_quantum=%u swap_quantum=%u",
		 settings, stress_is_one_in(stress, 3) ? "gecos" : "mbs",
		 quantum, quantum / 10, quantum / 2);
	options->settings = stress->settings;
	options->dir = stress->dir;
	options->instruction_time = INSTRUCTION_TIME;
	options->line_count = 4 * STRESS_USER_COUNT;
	options->paced = stress_is_one_in(stress, 3);
	options->core_pages = STRESS_RANDOM_ELEMENT(stress, core_sizes);
	options->file_granules =
		STRESS_RANDOM_ELEMENT(stress, file_space_sizes);
	options->symbiont_granules =
		STRESS_RANDOM_ELEMENT(stress, symbiont_sizes);
	options->slot_count = STRESS_RANDOM_ELEMENT(stress, slot_counts);
	stress->allows_page_loss = stress_is_one_in(stress, 3);
	stress_log(stress,
		   "%s paced=%d core=%u files=%u symbiont=%u slots=%u loses=%d",
		   stress->settings, options->paced, options->core_pages,
		   options->file_granules, options->symbiont_granules,
		   options->slot_count, stress->allows_page_loss);
}

void stress_start(struct stress_test *stress, struct seed seed,
		  const char *settings)
{
	setenv("TZ", "UTC", 1);
	*stress = (struct stress_test){ .seed = seed,
					.verbose = getenv("UTS_VERBOSE") };
	stress->dir = scratch_create_directory(nullptr);
	assert(stress->dir);
	randomize_options(stress, settings);
	test_system_start(&stress->system, &stress->options);
	stress_install_files(stress);
	stress_load_tapes(stress);
}

static void stop_system(struct stress_test *stress)
{
	test_system_stop(&stress->system);
	for (size_t i = 0; i < STRESS_USER_COUNT; i++) {
		stress->users[i].terminal = nullptr;
		buf_free(&stress->users[i].pending_input);
	}
}

void stress_stop(struct stress_test *stress)
{
	stop_system(stress);
	scratch_remove_directory(stress->dir);
	buf_free(&stress->text);
}

void stress_restart(struct stress_test *stress)
{
	stress_log(stress, "restart");
	stop_system(stress);
	test_system_start(&stress->system, &stress->options);
}

static const char *check_terminal_output(struct stress_test *stress,
					 struct stress_user *simulated)
{
	const char *output;

	if (!simulated->terminal || !simulated->terminal->raw_output.len)
		return nullptr;
	output = test_terminal_read_output(simulated->terminal);
	stress_log(stress, "%u shows %s", simulated->terminal->line, output);
	for (const char *cursor = output; *cursor; cursor++)
		stress->output_hash = stress->output_hash * 1000003 + *cursor;
	stress->intact_count += strstr(output, "INTACT\n") != nullptr;
	if (!stress->allows_page_loss && strstr(output, "SWAPPING ERROR"))
		return "a page was lost although a retry would have succeeded";
	if (!stress->allows_page_loss && strstr(output, "DAMAGED\n"))
		return "a program found its memory changed";
	return nullptr;
}

/* Runs the system for @duration.  Returns the first violation, or NULL. */
static const char *run_step(struct stress_test *stress, uint64_t duration)
{
	struct test_system *system = &stress->system;
	const char *violation = nullptr;
	struct user *user;

	test_system_run_for(system, duration);
	stress->step++;
	for (size_t i = 0; i < STRESS_USER_COUNT; i++)
		violation = violation ?:
				    check_terminal_output(stress,
							  &stress->users[i]);
	if (system->console.len)
		stress_log(stress, "console %s",
			   buf_get_string(&system->console));
	system->console.len = 0;
	list_for_each_entry(user, &system->monitor->users, link)
		stress->observed_states |= 1U << user->sched.state;
	return violation ?: check_system_invariants(system);
}

static const char *check_store(struct stress_test *stress)
{
	return files_is_store_consistent(stress->system.store) ?
		       nullptr :
		       "the store is inconsistent";
}

static const char *report_violation(struct stress_test *stress,
				    const char *violation)
{
	static const char *const reports[] = { "users", "batch", "symbionts",
					       "allocat", "tapes" };
	struct buf text = {};

	if (!violation)
		return nullptr;
	for (size_t i = 0; i < ARRAY_SIZE(reports); i++)
		report_format_by_name(&text, stress->system.monitor,
				      reports[i]);
	fprintf(stderr, "# step %" PRIu64 ": %s\n%s", stress->step, violation,
		buf_get_string(&text));
	buf_free(&text);
	return violation;
}

const char *stress_run_steps(struct stress_test *stress,
			     unsigned int step_count)
{
	static const uint64_t max_durations[] = { 1,  1,       MS / 10,
						  MS, 10 * MS, 100 * MS };
	const char *violation = nullptr;

	while (step_count-- && !violation) {
		uint32_t max_duration =
			STRESS_RANDOM_ELEMENT(stress, max_durations);

		stress_run_random_action(stress);
		violation = run_step(
			stress, 1 + stress_get_random(stress, max_duration));
		if (!violation && !(stress->step % STORE_CHECK_INTERVAL))
			violation = check_store(stress);
	}
	return report_violation(stress, violation);
}

/* Performs the operator's routine actions, none of which aborts any work. */
static void run_operator_actions(struct stress_test *stress)
{
	static const char *const keyins[] = { "ONB 16", "SCR,C", "SLP,C",
					      "SCP,C",	"SCR,I", "SLP,I",
					      "SCP,I" };
	struct batch *batch = stress->system.batch;
	bool verbose = stress->verbose;
	char text[32];

	stress->verbose = false;
	for (size_t i = 0; i < ARRAY_SIZE(keyins); i++)
		stress_run_keyin(stress, keyins[i]);
	for (struct batch_job *job = input_find_next_job(batch, 0); job;
	     job = input_find_next_job(batch, job->entry.job + 1)) {
		snprintf(text, sizeof(text), "PRIO %X,1", job->entry.job);
		if (!job->entry.priority)
			stress_run_keyin(stress, text);
		snprintf(text, sizeof(text), "REPLY %X", job->entry.job);
		stress_run_keyin(stress, text);
	}
	stress_load_tapes(stress);
	stress_remove_output(stress);
	stress->verbose = verbose;
}

/* Sends Control-Y until each user reaches a prompt, and then hangs up. */
static const char *interrupt_users(struct stress_test *stress)
{
	const char *violation = nullptr;

	for (size_t i = 0; i < STRESS_USER_COUNT; i++) {
		struct test_terminal *terminal = stress->users[i].terminal;
		struct line_status status;

		if (!terminal)
			continue;
		if (!terminal->port ||
		    (line_get_status(stress->system.monitor, terminal->line,
				     &status) &&
		     (status.activity == LINE_AT_COMMAND ||
		      status.activity == LINE_AT_LOGON))) {
			stress_hang_up(&stress->users[i]);
			continue;
		}
		machine_port_throttle(terminal->port, false);
		if (stress_is_one_in(stress, 20))
			test_terminal_queue_input(terminal, "\031", 1);
		violation = "a terminal gets no prompt";
	}
	return violation;
}

const char *stress_drain(struct stress_test *stress)
{
	const char *violation = nullptr, *pending_work = "";

	stress_log(stress, "drain");
	machine_get_rad(stress->system.machine)->faults =
		(struct rad_faults){ .bad_sector = RAD_NO_SECTOR };
	for (int i = 0; i < DRAIN_TIMEOUT_SECONDS && pending_work && !violation;
	     i++) {
		violation = run_step(stress, NSEC_PER_SEC);
		run_operator_actions(stress);
		pending_work = interrupt_users(stress) ?:
				       find_leaked_resource(&stress->system);
	}
	return report_violation(stress, violation	     ?:
						pending_work ?:
						check_store(stress));
}
