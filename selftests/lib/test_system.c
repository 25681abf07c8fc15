// SPDX-License-Identifier: GPL-2.0-only
/* Runs a whole system, and its terminals, on the virtual clock. */
#include "selftests/lib/test_system.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/batch/batch.h"
#include "userland/control/keyins.h"
#include "userland/daemon/settings.h"
#include "userland/formats/view.h"
#include "userland/monitor/monitor.h"
#include "userland/processors/edit/edit.h"
#include "userland/processors/pcl/pcl.h"
#include "userland/processors/tel/tel.h"

#define DECEMBER_20_1976 219924420

#ifdef __SANITIZE_THREAD__
#define FORCE_THREADS true
#else
#define FORCE_THREADS false
#endif

static void on_console_message(void *context, const char *text)
{
	buf_printf(&((struct test_system *)context)->console, "%s\n", text);
}

static int64_t get_date(void *context)
{
	return machine_get_date(((struct test_system *)context)->machine);
}

static void wake_allocat(void *context)
{
	struct test_system *system = context;

	if (system->monitor)
		monitor_wake_allocat(system->monitor);
}

static void add_user(struct test_system *system, const char *account,
		     const char *name, uint8_t privilege)
{
	const struct name names[] = { name_from_literal(account),
				      name_from_literal(name) };
	struct store_user user =
		user_make_record(&names[0], &names[1], privilege);
	enum store_result result;

	result = store_add_user(system->store, &user);
	/* A store that is opened again has its users already. */
	assert(!result || result == STORE_NAME_IN_USE);
}

/* The virtual machine waits for its CPU threads, so it needs no wake-up. */
static void ignore_wakeup(void *context)
{
}

static void apply_settings(struct system_settings *settings, const char *text)
{
	char *copy = xstrdup(text ?: ""), *cursor = copy, *word;
	struct error error;

	while ((word = strsep(&cursor, " "))) {
		if (*word && settings_assign(settings, word, &error)) {
			fprintf(stderr, "# %s\n", error.text);
			abort();
		}
	}
	free(copy);
}

static void build_config(struct monitor_config *config,
			 struct batch_config *batch,
			 const struct test_system_options *options)
{
	/* @config keeps pointers into them. */
	static struct system_settings settings;

	settings_init(&settings);
	settings.timing = TIMING_AUTHENTIC;
	apply_settings(&settings, getenv("UTS_TEST_SETTINGS"));
	apply_settings(&settings, options->settings);
	settings_apply(&settings, config);
	settings_choose_allocator(&settings, batch);
	config->core_pages = options->core_pages ?: 65536;
	config->max_user_pages = options->user_pages ?: CPU_PAGE_COUNT;
	if (options->use_threads || FORCE_THREADS)
		config->wake_from_thread = ignore_wakeup;
}

void test_system_start(struct test_system *system,
		       const struct test_system_options *options)
{
	const struct machine_config machine = {
		.line_count = options->line_count ? options->line_count : 16,
		.paced = options->paced,
		.swap_pack = options->swap_pack,
	};
	const struct store_options store = {
		.dir = options->dir,
		.create = true,
		.file_granules = options->file_granules,
		.symbiont_granules = options->symbiont_granules,
		.get_time = get_date,
		.wake_allocat = wake_allocat,
		.context = system,
	};
	struct batch_config batch = {
		.account = name_from_literal("DEMO"),
		.name = name_from_literal("ANNA"),
		.max_running_jobs = PARTITIONS,
		.is_paced = options->paced,
		.input_slots = options->slot_count ?: SLOTS_MAX,
		.output_slots = options->slot_count ?: SLOTS_MAX,
	};
	struct monitor_config config = {
		.instruction_time = options->instruction_time ?: NSEC_PER_USEC,
		.logon = &logon_processor,
		.command = options->command ? options->command : &tel_processor,
		.logoff = &logoff_processor,
		.abort_on_assertion = true,
		.write_console = on_console_message,
		.context = system,
	};

	build_config(&config, &batch, options);
	*system = (struct test_system){};
	list_init(&system->terminals);
	system->machine = machine_virtual_create(&machine, DECEMBER_20_1976);
	store_open(&system->store, &store, nullptr);
	assert(system->store);
	add_user(system, "DEMO", "ANNA", PRIVILEGE_ORDINARY);
	add_user(system, "LAB", "BOB", PRIVILEGE_ORDINARY);
	add_user(system, SYSTEM_ACCOUNT, "LBE", PRIVILEGE_ALL_FILES);
	config.machine = system->machine;
	config.store = system->store;
	system->monitor = monitor_create(&config);
	system->batch = batch_create(system->monitor, &batch);
	fill_resume_requests(system->monitor);
	accounting_recover(system->monitor);
	test_system_run_until_idle(system);
}

void test_system_stop(struct test_system *system)
{
	struct test_terminal *terminal, *tmp;

	monitor_stop(system->monitor);
	for (int i = 0; i < 1000 && !monitor_is_stopped(system->monitor); i++)
		test_system_run_for(system, 1000 * MS);
	assert(monitor_is_stopped(system->monitor));
	list_for_each_entry_safe(terminal, tmp, &system->terminals, link) {
		test_terminal_hang_up(terminal);
		buf_free(&terminal->pending_input);
		buf_free(&terminal->raw_output);
		buf_free(&terminal->output);
		free(terminal);
	}
	batch_destroy(system->batch);
	machine_destroy(system->machine);
	monitor_destroy(system->monitor);
	store_close(system->store);
	buf_free(&system->console);
	buf_free(&system->file_text);
}

/*
 * A running program advances the clock, so each iteration reads the clock
 * again.
 */
void test_system_run_for(struct test_system *system, uint64_t duration)
{
	uint64_t deadline = machine_get_time(system->machine) + duration;

	for (;;) {
		bool has_work = monitor_run(system->monitor);
		uint64_t now = machine_get_time(system->machine);
		uint64_t next_event_time =
			machine_virtual_get_next_deadline(system->machine);

		if (has_work && now >= deadline && duration)
			return;
		if (!has_work && next_event_time > MAX(deadline, now))
			break;
		machine_virtual_advance(system->machine,
					has_work ? now : next_event_time);
	}
	if (deadline > machine_get_time(system->machine))
		machine_virtual_advance(system->machine, deadline);
}

void test_system_run_until_idle(struct test_system *system)
{
	test_system_run_for(system, 0);
}

const char *test_system_read_file(struct test_system *system,
				  const char *account, const char *name)
{
	struct file_id id = { name_from_literal(name),
			      name_from_literal(account) };
	struct file_image image = {};

	if (store_get_file(system->store, &store_owner, &id, &image))
		return nullptr;
	system->file_text.len = 0;
	file_render_plain(&system->file_text, &image);
	file_image_free(&image);
	return buf_get_string(&system->file_text);
}

const char *test_system_get_output(struct test_system *system,
				   enum spool_kind kind, uint32_t job)
{
	enum spool_queue queue = kind == SPOOL_PRINT ? SPOOL_QUEUE_PRINTER :
						       SPOOL_QUEUE_PUNCH;

	system->file_text.len = 0;
	return spool_view_read_text(system->store, queue, job,
				    &system->file_text) ?
		       nullptr :
		       buf_get_string(&system->file_text);
}

uint32_t test_system_submit(struct test_system *system, const char *text)
{
	const struct submitter submitter = submitter_from_reader(system->batch);
	struct deck deck = {};
	uint32_t first_job = 0;

	if (!deck_from_text(&deck, text, strlen(text), nullptr)) {
		struct submission *submission =
			submission_start(system->batch, &submitter, &deck);

		submissions_run_all(system->batch);
		if (!submission->err)
			first_job = submission->deck.jobs[0].result.job_id;
		submission_release(submission);
	}
	deck_free(&deck);
	return first_job;
}

void test_system_write_file(struct test_system *system, const char *account,
			    const char *name, const char *text)
{
	struct file_id id = { name_from_literal(name),
			      name_from_literal(account) };
	struct file_image image = {};
	int err = file_import_from_host(&image, text, strlen(text), nullptr);

	err |= store_put_file(system->store, &store_owner, &id, &image,
			      STORE_PUT_ACCOUNT);
	assert(!err);
	file_image_free(&image);
}

int test_system_run_keyin(struct test_system *system, const char *text)
{
	struct buf reply = {};
	int err = keyin_execute(system_keyins, system->monitor, text, &reply,
				nullptr);

	buf_free(&reply);
	test_system_run_until_idle(system);
	return err;
}

static void on_output(void *context, const uint8_t *bytes, size_t size)
{
	buf_add(&((struct test_terminal *)context)->raw_output, bytes, size);
}

static void on_writable(void *context)
{
	struct test_terminal *terminal = context;

	if (terminal->port && terminal->pending_input.len)
		buf_consume(&terminal->pending_input,
			    machine_port_write(terminal->port,
					       terminal->pending_input.data,
					       terminal->pending_input.len));
}

static void on_hangup(void *context)
{
	struct test_terminal *terminal = context;

	terminal->hung_up = true;
	test_terminal_hang_up(terminal);
}

struct test_terminal *test_terminal_connect(struct test_system *system)
{
	static const struct machine_port_handlers handlers = { on_output,
							       on_writable,
							       on_hangup };
	struct test_terminal *terminal = xcalloc(1, sizeof(*terminal));
	int line = machine_port_open(system->machine, &handlers, terminal,
				     &terminal->port);

	assert(line >= 0);
	terminal->system = system;
	terminal->line = line;
	list_add(&terminal->link, &system->terminals);
	return terminal;
}

struct test_terminal *test_terminal_log_on(struct test_system *system,
					   const char *user_name)
{
	struct test_terminal *terminal = test_terminal_connect(system);

	test_terminal_queue_input(terminal, user_name, strlen(user_name));
	test_terminal_send(terminal, "\r");
	return terminal;
}

void test_terminal_queue_input(struct test_terminal *terminal, const void *keys,
			       size_t size)
{
	buf_add(&terminal->pending_input, keys, size);
	on_writable(terminal);
}

const char *test_terminal_read_output(struct test_terminal *terminal)
{
	terminal->output.len = 0;
	for (size_t i = 0; i < terminal->raw_output.len; i++) {
		uint8_t c = terminal->raw_output.data[i];
		bool is_crlf = c == '\r' && i + 1 < terminal->raw_output.len &&
			       terminal->raw_output.data[i + 1] == '\n';

		if (!is_crlf)
			buf_add_byte(&terminal->output, c);
	}
	terminal->raw_output.len = 0;
	return buf_get_string(&terminal->output);
}

const char *test_terminal_send(struct test_terminal *terminal, const char *keys)
{
	test_terminal_queue_input(terminal, keys, strlen(keys));
	test_system_run_until_idle(terminal->system);
	return test_terminal_read_output(terminal);
}

void test_terminal_hang_up(struct test_terminal *terminal)
{
	if (terminal->port)
		machine_port_close(terminal->port);
	terminal->port = nullptr;
}

struct user *test_terminal_get_user(struct test_terminal *terminal)
{
	struct line *line = terminal->system->monitor->lines[terminal->line];

	return line ? line->user : nullptr;
}

const char *test_terminal_get_state(struct test_terminal *terminal)
{
	struct user *user = test_terminal_get_user(terminal);

	return sched_states[user ? user->sched.state : USER_ABSENT].mnemonic;
}
