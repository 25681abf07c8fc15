// SPDX-License-Identifier: GPL-2.0-only
/*
 * Starts every program on the kit's tapes, runs the task of each program that
 * has one, and rewrites the end of docs/compatibility.md.  It uses the
 * virtual machine, so the page changes only when the system does.
 */
#include <kselftest_harness.h>

#include "selftests/kit/utility_tasks.h"
#include "selftests/lib/kit.h"
#include "userland/base/alloc.h"
#include "userland/base/replace.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/run/run.h"
#include "userland/processors/lib/scan.h"

#define PROGRAM_RUN_TIME (2000 * MS)
#define PROGRAM_COUNT_MIN 220
#define UTILITY_IMAGE "00f2.tap"
#define RESULTS_HEADING "## Programs\n"

static const char *const images[] = {
	"00f0.tap",
	UTILITY_IMAGE,
	"ptch1181.tap",
	"30b0.tap",
	"apl-D05.tap",
	"bas.tap",
	"text.tap",
	"sw-lib-utility-pgm-util.tap",
	"fortran-ansi-706525",
	"edms-706461-11C00.tap",
	"idp-706466-91b00.tap",
	"manage-705783-26C00",
	"29d0.tap",
	"*/msu0x.tap",
};

/* The tapes that the programs need in addition to their own. */
static const char *const support_images[] = { "00f0.tap", "00f1.tap",
					      "81b0-2.tap",
					      "apl-workspace-*.tap" };

enum compatibility_result {
	RESULT_WORKS,
	RESULT_UNTRIED,
	RESULT_NEEDS_MASTER_MODE,
	RESULT_FAILS,
	RESULT_COUNT
};

static const char *const result_names[RESULT_COUNT] = { "works", "not tried",
							"needs master mode",
							"fails" };

struct compatibility_report {
	struct test_system system;
	struct buf rows;
	unsigned int counts[RESULT_COUNT], failed_task_count;

	/* These concern the program under test. */
	struct error failure, privileged_call;
};

static void on_failure(void *system, const char *reason)
{
	struct compatibility_report *report =
		container_of(system, struct compatibility_report, system);
	const char *colon = strstr(reason, ": ");

	if (!*report->failure.text)
		error_format(&report->failure, "%s",
			     colon ? colon + 2 : reason);
}

static void on_call(void *system, const char *text)
{
	static const char *const privileged_calls[] = { " M:SYS(", " M:MASTER(",
							" M:CVM(" };
	struct compatibility_report *report =
		container_of(system, struct compatibility_report, system);

	for (size_t i = 0; i < ARRAY_SIZE(privileged_calls); i++)
		if (strstr(text, privileged_calls[i]))
			error_format(&report->privileged_call, "calls %.*s",
				     (int)strlen(privileged_calls[i]) - 2,
				     privileged_calls[i] + 1);
}

static void add_row(struct compatibility_report *report,
		    const struct name *name, enum compatibility_result result,
		    const char *detail)
{
	buf_printf(&report->rows, "| `%s` | %s | %s |\n",
		   name_to_text(name).text, result_names[result], detail);
	report->counts[result]++;
}

static const struct program_task *search_tasks(const struct program_task *table,
					       size_t count,
					       const struct name *name)
{
	struct host_name text = name_to_text(name);

	for (size_t i = 0; i < count; i++)
		if (scan_keyword(&(struct scan){ .text = text.text },
				 table[i].modules))
			return &table[i];
	return nullptr;
}

static const struct program_task *find_task(const char *image,
					    const struct name *name)
{
	const struct program_task *task =
		search_tasks(tasks, ARRAY_SIZE(tasks), name);

	if (task || strcmp(image, UTILITY_IMAGE) != 0)
		return task;
	return search_tasks(utility_tasks, ARRAY_SIZE(utility_tasks), name);
}

static bool has_failure_code(const struct compatibility_report *report,
			     unsigned int code)
{
	return strtoul(report->failure.text, nullptr, 16) == code;
}

/* M:ERR and a step condition code are how some programs report a result. */
static bool was_aborted(const struct compatibility_report *report)
{
	return *report->failure.text &&
	       !has_failure_code(report, ABORT_BY_CALL) &&
	       !strstr(report->failure.text, "STEP CONDITION CODE");
}

static void run_task(struct compatibility_report *report,
		     struct test_terminal *terminal, const struct name *name,
		     const struct program_task *task)
{
	const char *output;

	test_system_write_file(&report->system, "DEMO", "S", task->source);
	output = test_terminal_send(terminal, task->keys);
	if (strstr(output, task->output) && !was_aborted(report)) {
		add_row(report, name, RESULT_WORKS, task->summary);
		return;
	}
	fprintf(stderr, "# %s: expected [%s] in:\n%s\n%s\n", task->modules,
		task->output, output, report->failure.text);
	add_row(report, name, RESULT_FAILS, "its task went wrong");
	report->failed_task_count++;
}

/* A program that aborts itself counts as not tried. */
static void classify_result(struct compatibility_report *report,
			    struct test_terminal *terminal,
			    const struct name *name)
{
	const char *failure = report->failure.text;
	const struct user *user = test_terminal_get_user(terminal);

	if (*report->privileged_call.text)
		add_row(report, name, RESULT_NEEDS_MASTER_MODE,
			report->privileged_call.text);
	else if (has_failure_code(report, ABORT_PRIVILEGED))
		add_row(report, name, RESULT_NEEDS_MASTER_MODE, failure);
	else if (has_failure_code(report, ABORT_BY_CALL))
		add_row(report, name, RESULT_UNTRIED,
			"gives up with M:ERR or M:XXX");
	else if (*failure)
		add_row(report, name, RESULT_FAILS, failure);
	else if (!user || user->task->processor != &program_processor)
		add_row(report, name, RESULT_UNTRIED, "runs to its end");
	else if (!strcmp(test_terminal_get_state(terminal), "TI"))
		add_row(report, name, RESULT_UNTRIED, "reads the terminal");
	else
		add_row(report, name, RESULT_UNTRIED, "keeps running");
}

static void start_program(struct compatibility_report *report,
			  struct test_terminal *terminal,
			  const struct name *name)
{
	char *command = xasprintf("'%s'.:SYS\r", name_to_text(name).text);

	test_terminal_queue_input(terminal, command, strlen(command));
	test_system_run_for(&report->system, PROGRAM_RUN_TIME);
	classify_result(report, terminal, name);
	free(command);
}

static void delete_demo_files(struct store *store)
{
	struct file_id id = { .account = name_from_literal("DEMO") };

	while (!store_get_next_file(store, &id.account, &id.name))
		(void)store_delete_file(store, &store_owner, &id);
}

static void test_program(struct compatibility_report *report, const char *image,
			 const struct name *name)
{
	struct test_terminal *terminal =
		test_terminal_log_on(&report->system, "DEMO,ANNA");
	const struct program_task *task = find_task(image, name);

	*report->failure.text = '\0';
	*report->privileged_call.text = '\0';
	if (task)
		run_task(report, terminal, name, task);
	else
		start_program(report, terminal, name);
	test_terminal_hang_up(terminal);
	test_system_run_for(&report->system, PROGRAM_RUN_TIME);
	delete_demo_files(report->system.store);
}

static bool test_tape(struct compatibility_report *report, const char *image)
{
	struct software_file *software;
	struct tape tape;
	size_t count;

	if (!kit_open(&tape, image))
		return false;
	test_system_start(&report->system, &(struct test_system_options){});
	report->system.monitor->config.on_step_failed = on_failure;
	report->system.monitor->config.on_trace_call = on_call;
	for (size_t i = 0; i < ARRAY_SIZE(support_images); i++)
		kit_install(&report->system, support_images[i]);
	kit_install(&report->system, image);

	buf_printf(&report->rows,
		   "\n### %s\n\n| Program | Result | Detail |\n|---|---|---|\n",
		   basename(image));
	count = software_find(&tape.index, &software);
	for (size_t i = 0; i < count; i++)
		if (software[i].kind == SOFTWARE_PROGRAM)
			test_program(report, image,
				     &software[i].file.attrs.name);
	free(software);
	test_system_stop(&report->system);
	tape_close(&tape);
	return true;
}

/* Appends to @page the lines of the file @path that precede RESULTS_HEADING. */
static void read_introduction(const char *path, struct buf *page)
{
	FILE *file = fopen(path, "re");
	size_t capacity = 0;
	char *line = nullptr;

	assert(file);
	while (getline(&line, &capacity, file) > 0 &&
	       strcmp(line, RESULTS_HEADING) != 0)
		buf_add_string(page, line);
	free(line);
	fclose(file);
}

static int write_page(struct compatibility_report *report)
{
	static const char *const descriptions[RESULT_COUNT] = {
		"It was given the task shown, and the output was right",
		"It has no task. Started with no input, it does what is shown, which proves little",
		"It wants to see or change the monitor's memory, which is not there",
		"The monitor aborted it, for the reason shown",
	};
	char *path =
		xasprintf("%s/docs/compatibility.md", getenv("UTS_TOP") ?: ".");
	struct buf page = {};
	int err;

	read_introduction(path, &page);
	buf_add_string(
		&page, RESULTS_HEADING
		"\nEach program of these tapes, as run by an ordinary user at a terminal.\n"
		"`make test-kit` writes the rest of this page.\n\n"
		"| Result | Programs | Meaning |\n|---|---|---|\n");
	for (size_t i = 0; i < RESULT_COUNT; i++)
		buf_printf(&page, "| %s | %u | %s |\n", result_names[i],
			   report->counts[i], descriptions[i]);
	buf_add(&page, report->rows.data, report->rows.len);
	err = replace_file(path, page.data, page.len);
	buf_free(&page);
	free(path);
	return err;
}

FIXTURE(kit)
{
	struct compatibility_report report;
};

FIXTURE_SETUP(kit)
{
}

FIXTURE_TEARDOWN(kit)
{
	buf_free(&self->report.rows);
}

TEST_F_TIMEOUT(kit, classifies_every_program, 300)
{
	struct compatibility_report *report = &self->report;
	unsigned int program_count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(images); i++)
		if (!test_tape(report, images[i]))
			SKIP(return, "%s is not in UTS_KIT", images[i]);
	for (size_t i = 0; i < RESULT_COUNT; i++)
		program_count += report->counts[i];
	EXPECT_EQ(0, report->failed_task_count);
	EXPECT_LE(ARRAY_SIZE(tasks) + ARRAY_SIZE(utility_tasks),
		  report->counts[RESULT_WORKS]);
	EXPECT_LE(PROGRAM_COUNT_MIN, program_count);
	EXPECT_EQ(0, write_page(report));
}

TEST_HARNESS_MAIN
