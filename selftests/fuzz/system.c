// SPDX-License-Identifier: GPL-2.0-only
/* Implements the system that the fuzz targets run their inputs on. */
#include "selftests/fuzz/system.h"

#include <crypt.h>
#include <stdio.h>
#include <string.h>

#include "selftests/lib/files.h"
#include "userland/control/keyins.h"
#include "userland/monitor/monitor.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/tape/tape.h"
#include "userland/store/catalog.h"

/* A slow processor makes an infinite loop cheap to simulate. */
#define INSTRUCTION_TIME (100 * NSEC_PER_USEC)
#define LINE_TIME (20 * MS)
#define JOB_TIME (500 * MS)
#define STOP_TIME (1000 * NSEC_PER_SEC)
#define SCRIPT_LINES_MAX 200

/* Replaces the library's function, which is deliberately slow. */
char *crypt_rn(const char *phrase, const char *setting, void *data, int size)
{
	snprintf(data, size, "$plain$%s", phrase);
	return data;
}

static void stop_and_check(void *object)
{
	struct test_system *system = object;
	uint64_t deadline = machine_get_time(system->machine) + STOP_TIME;

	monitor_stop(system->monitor);
	while (!monitor_is_stopped(system->monitor)) {
		REQUIRE(machine_get_time(system->machine) < deadline);
		test_system_run_for(system, JOB_TIME);
	}
	REQUIRE(!system->monitor->sched.counts.software_check_count);
	REQUIRE(files_is_store_consistent(system->store));
	test_system_stop(system);
}

struct test_system *system_start_with_policy(struct arena *arena, bool gecos)
{
	const struct test_system_options options = {
		.settings = gecos ? "dispatcher=gecos allocator=gecos" :
				    nullptr,
		.line_count = 2,
		.file_granules = 1000,
		.symbiont_granules = 500,
		.slot_count = 16,
		.core_pages = 1024,
		.instruction_time = INSTRUCTION_TIME,
	};
	struct test_system *system =
		arena_alloc_object(arena, sizeof(*system), stop_and_check);

	test_system_start(system, &options);
	test_system_write_file(
		system, "DEMO", "A",
		"THE CAT SAT ON THE MAT\n\n  ONE   TWO  THREE\nAAAAAAAA\nLAST\n");
	test_system_write_file(system, "DEMO", "B",
			       "GO LI,1 5\n BDR,1 $\n M:EXIT\n END GO\n");
	return system;
}

struct test_system *system_start_default(struct arena *arena)
{
	return system_start_with_policy(arena, false);
}

void system_load_tape(struct test_system *system)
{
	struct drive *drive = system->monitor->drives;
	struct arena arena = {};
	const struct buf *image = build_sample_tape(&arena, false);
	struct tape tape;

	REQUIRE(!tape_parse(&tape, image->data, image->len, nullptr));
	REQUIRE(!drive_load(system->monitor, drive, &tape, "/dev/null", true,
			    nullptr));
	arena_free_all(&arena);
}

void system_put_file(struct test_system *system, const char *name,
		     struct file_image *file)
{
	const struct file_id id = { name_from_literal(name),
				    name_from_literal("DEMO") };

	REQUIRE(!store_put_file(system->store, &store_owner, &id, file, 0));
}

void system_run_jobs(struct test_system *system)
{
	test_system_run_for(system, JOB_TIME);
}

static void execute_keyin(struct test_system *system, struct span line)
{
	char *text = xasprintf("%.*s", (int)line.len, line.data);
	struct buf reply = {};

	keyin_execute(system_keyins, system->monitor, text, &reply, nullptr);
	buf_free(&reply);
	free(text);
}

static void send_line(struct test_terminal *terminal, struct span line)
{
	if (consume_prefix(&line, KEYIN_PREFIX)) {
		execute_keyin(terminal->system, line);
	} else if (consume_prefix(&line, BREAK_PREFIX)) {
		machine_port_send_break(terminal->port);
	} else {
		bool append_return = !consume_prefix(&line, NO_RETURN_PREFIX);

		test_terminal_queue_input(terminal, line.data, line.len);
		test_terminal_queue_input(terminal, "\r", append_return);
	}
}

void system_send_script(struct test_terminal *terminal, struct span script)
{
	struct test_system *system = terminal->system;
	struct span line;

	for (int i = 0; i < SCRIPT_LINES_MAX && !system->monitor->stopping &&
			consume_line(&script, &line);
	     i++) {
		if (terminal->hung_up)
			terminal = test_terminal_connect(system);
		terminal->raw_output.len = 0;
		send_line(terminal, line);
		test_system_run_for(system, LINE_TIME);
	}
	system_run_jobs(system);
}

const char *system_run_session(struct test_system *system, const char *script)
{
	struct test_terminal *terminal =
		test_terminal_log_on(system, "DEMO,ANNA");

	system_send_script(terminal, span_create(script, strlen(script)));
	return test_terminal_read_output(terminal);
}
