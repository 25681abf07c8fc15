// SPDX-License-Identifier: GPL-2.0-only
/* The random actions of the users, the operator, the host and the hardware. */
#include <string.h>

#include "selftests/lib/files.h"
#include "selftests/lib/site.h"
#include "selftests/lib/stress/stress.h"
#include "userland/base/alloc.h"
#include "userland/batch/batch.h"
#include "userland/control/keyins.h"
#include "userland/formats/view.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/step/step.h"
#include "userland/store/catalog.h"

#define KEY_CONTROL_Y KEY_CONTROL('Y')
#define JOBS_PENDING_MAX 30

static const char *const reels[] = { "T0", "T1", "T2", "BKUP" };

static struct stress_user *pick_user(struct stress_test *stress)
{
	return &STRESS_RANDOM_ELEMENT(stress, stress->users);
}

/*
 * Returns the terminal of a random user, or NULL if that user is not connected.
 */
static struct test_terminal *pick_terminal(struct stress_test *stress)
{
	struct test_terminal *terminal = pick_user(stress)->terminal;

	return terminal && terminal->port ? terminal : nullptr;
}

static void send_keys(struct stress_test *stress,
		      struct test_terminal *terminal, const char *keys,
		      size_t size)
{
	stress_log(stress, "%u types %.*s", terminal->line, (int)size, keys);
	test_terminal_queue_input(terminal, keys, size);
}

void stress_hang_up(struct stress_user *simulated)
{
	if (simulated->terminal)
		test_terminal_hang_up(simulated->terminal);
	simulated->terminal = nullptr;
	simulated->pending_input.len = 0;
}

static void generate_pending_input(struct stress_test *stress,
				   struct stress_user *simulated,
				   const struct line_status *status)
{
	enum stress_input_kind kind = STRESS_INPUT_COMMAND;

	if (!status->logged_on)
		kind = STRESS_INPUT_LOGON;
	else if (status->activity != LINE_AT_COMMAND &&
		 !stress_is_one_in(stress, 4))
		kind = STRESS_INPUT_KEY;
	buf_add_string(&simulated->pending_input,
		       stress_generate_input(stress, kind));
}

/*
 * Usually sends one line at a prompt; sometimes sends type-ahead, or all
 * pending input.
 */
static void send_user_input(struct stress_test *stress)
{
	struct stress_user *simulated = pick_user(stress);
	struct buf *pending_input = &simulated->pending_input;
	struct line_status status;
	size_t size;

	if (!simulated->terminal || !simulated->terminal->port) {
		stress_hang_up(simulated);
		simulated->terminal = test_terminal_connect(&stress->system);
		return;
	}
	if (!line_get_status(stress->system.monitor, simulated->terminal->line,
			     &status))
		return;
	if (status.activity == LINE_BUSY &&
	    *buf_get_string(pending_input) != KEY_CONTROL_Y &&
	    !stress_is_one_in(stress, 30))
		return;
	if (!pending_input->len)
		generate_pending_input(stress, simulated, &status);
	size = MIN(strcspn(buf_get_string(pending_input), "\r") + 1,
		   pending_input->len);
	if (stress_is_one_in(stress, 10))
		size = pending_input->len;
	send_keys(stress, simulated->terminal, buf_get_string(pending_input),
		  size);
	buf_consume(pending_input, size);
}

static void send_random_key(struct stress_test *stress)
{
	struct test_terminal *terminal = pick_terminal(stress);
	const char *keys = stress_generate_input(stress, STRESS_INPUT_KEY);

	if (terminal)
		send_keys(stress, terminal, keys, strlen(keys));
}

static void send_line_noise(struct stress_test *stress)
{
	struct test_terminal *terminal = pick_terminal(stress);
	uint64_t noise = seed_get_random(&stress->seed);

	if (terminal)
		send_keys(stress, terminal, (char *)&noise, sizeof(noise));
}

static void send_break(struct stress_test *stress)
{
	struct test_terminal *terminal = pick_terminal(stress);

	if (!terminal)
		return;
	stress_log(stress, "%u breaks", terminal->line);
	machine_port_send_break(terminal->port);
}

static void set_random_throttle(struct stress_test *stress)
{
	struct test_terminal *terminal = pick_terminal(stress);
	bool throttled = stress_is_one_in(stress, 6);

	if (!terminal)
		return;
	stress_log(stress, "%u %s", terminal->line,
		   throttled ? "stops" : "reads");
	machine_port_throttle(terminal->port, throttled);
}

static void disconnect_user(struct stress_test *stress)
{
	struct stress_user *simulated = pick_user(stress);

	if (simulated->terminal)
		stress_log(stress, "%u hangs up", simulated->terminal->line);
	stress_hang_up(simulated);
}

void stress_run_keyin(struct stress_test *stress, const char *text)
{
	struct buf reply = {};
	struct error error;
	int err = keyin_execute(system_keyins, stress->system.monitor, text,
				&reply, &error);

	stress_log(stress, "key-in %s: %s", text,
		   err ? error.text : buf_get_string(&reply));
	buf_free(&reply);
}

static void run_random_keyin(struct stress_test *stress)
{
	stress_run_keyin(stress,
			 stress_generate_input(stress, STRESS_INPUT_KEYIN));
}

static void submit_random_deck(struct stress_test *stress)
{
	const char *deck = stress_generate_input(stress, STRESS_INPUT_DECK);

	if (sorted_get_count(&stress->system.batch->jobs) < JOBS_PENDING_MAX)
		stress_log(stress, "job %X is %s",
			   test_system_submit(&stress->system, deck), deck);
}

static void remove_spool_entries(struct stress_test *stress,
				 enum spool_queue queue, uint32_t denominator)
{
	for (uint32_t job = 0;
	     !spool_view_find_next_job(stress->system.store, queue, &job);)
		if (stress_is_one_in(stress, denominator))
			stress_log(stress, "%s/%X is removed: %d",
				   spool_view_get_name(queue), job,
				   batch_remove_job(stress->system.batch, queue,
						    job));
}

void stress_remove_output(struct stress_test *stress)
{
	remove_spool_entries(stress, SPOOL_QUEUE_PRINTER, 1);
	remove_spool_entries(stress, SPOOL_QUEUE_PUNCH, 1);
}

static void remove_random_spool_entries(struct stress_test *stress)
{
	enum spool_queue queue = stress_get_random(stress, SPOOL_QUEUE_COUNT);

	remove_spool_entries(stress, queue,
			     queue < SPOOL_QUEUE_PRINTER ? 10 : 1);
}

/* Replaces or deletes a file as the mount does, even if it is open. */
static void modify_random_file(struct stress_test *stress)
{
	struct file_id id = files_parse_id(
		stress_generate_input(stress, STRESS_INPUT_FILE));
	const char *deck = stress_generate_input(stress, STRESS_INPUT_DECK);
	struct store *store = stress->system.store;
	struct file_image image = {};
	enum store_result result;

	file_import_from_host(&image, deck, strlen(deck), nullptr);
	result = stress_is_one_in(stress, 2) ?
			 store_delete_file(store, &store_owner, &id) :
			 store_put_file(store, &store_owner, &id, &image, 0);
	stress_log(stress, "the host changes %s: %X",
		   name_to_text(&id.name).text, result);
	file_image_free(&image);
}

/*
 * Loads @reel as `uts drive load --write` does, after unloading the drive
 * reserved for it.
 */
static void load_tape(struct stress_test *stress, const char *reel)
{
	struct monitor *monitor = stress->system.monitor;
	const struct name serial = name_from_literal(reel);
	struct drive *drive = drive_find_reserved(monitor, &serial);
	struct error error = { "done" };
	struct tape tape;
	char *path;

	if (drive_find_by_reel(monitor, &serial))
		return;
	if (drive)
		drive_unload(drive, nullptr);
	path = xasprintf("%s/%s.tap", stress->dir, reel);
	if (tape_open(&tape, path, nullptr))
		site_create_blank_tape(&tape, reel);
	if (drive_select_for_tape(monitor, nullptr, &tape, path, &drive,
				  &error) ||
	    drive_load(monitor, drive, &tape, path, true, &error))
		tape_close(&tape);
	stress_log(stress, "loading %s: %s", reel, error.text);
	free(path);
}

void stress_load_tapes(struct stress_test *stress)
{
	for (size_t i = 0; i < ARRAY_SIZE(reels); i++)
		load_tape(stress, reels[i]);
}

/*
 * Injects one transient fault, which three retries survive, or with
 * allows_page_loss a persistent one.
 */
static void inject_rad_fault(struct stress_test *stress)
{
	struct rad_faults *faults =
		&machine_get_rad(stress->system.machine)->faults;
	struct injected_fault *kinds[] = { &faults->read, &faults->write,
					   &faults->corrupt };
	struct injected_fault *kind = STRESS_RANDOM_ELEMENT(stress, kinds);

	*faults = (struct rad_faults){ .bad_sector = RAD_NO_SECTOR };
	*kind = (struct injected_fault){ 1, 1 + stress_get_random(stress, 50) };
	if (!stress->allows_page_loss)
		return;
	if (stress_is_one_in(stress, 4))
		*kind = (struct injected_fault){ stress_get_random(stress, 50),
						 1 };
	if (stress_is_one_in(stress, 4))
		faults->bad_sector =
			PAGE_SECTORS * stress_get_random(stress, 200);
}

static void generate_reports(struct stress_test *stress)
{
	const struct monitor *monitor = stress->system.monitor;
	const struct report *report;

	for (size_t i = 0; (report = report_get_by_index(monitor, i)); i++) {
		stress->text.len = 0;
		report_format_by_name(&stress->text, monitor, report->name);
	}
}

static const struct {
	void (*run)(struct stress_test *stress);
	unsigned int weight;
} actions[] = {
	{ send_user_input, 800 },
	{ send_random_key, 20 },
	{ send_line_noise, 4 },
	{ send_break, 15 },
	{ disconnect_user, 12 },
	{ set_random_throttle, 20 },
	{ run_random_keyin, 50 },
	{ submit_random_deck, 15 },
	{ remove_random_spool_entries, 10 },
	{ modify_random_file, 10 },
	{ stress_load_tapes, 8 },
	{ inject_rad_fault, 12 },
	{ generate_reports, 2 },
};

void stress_run_random_action(struct stress_test *stress)
{
	unsigned int total_weight = 0, choice;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(actions); i++)
		total_weight += actions[i].weight;
	choice = stress_get_random(stress, total_weight);
	for (i = 0; choice >= actions[i].weight; i++)
		choice -= actions[i].weight;
	actions[i].run(stress);
}
