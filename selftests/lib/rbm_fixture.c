// SPDX-License-Identifier: GPL-2.0-only
/* Executes the scripts of an RBM fixture's tasks. */
#include "selftests/lib/rbm_fixture.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REPLY_MAX 4096

void rbm_fixture_append_trace(struct rbm_fixture *fixture, const char *format,
			      ...)
{
	va_list args;

	pthread_mutex_lock(&fixture->lock);
	if (fixture->trace.len)
		buf_add_byte(&fixture->trace, ' ');
	va_start(args, format);
	buf_vprintf(&fixture->trace, format, args);
	va_end(args);
	pthread_mutex_unlock(&fixture->lock);
}

void rbm_fixture_on_io_done(struct rbm *, const char *label, ssize_t result,
			    void *context)
{
	if (result < 0)
		rbm_fixture_append_trace(context, "[%s %s]", label,
					 strerrorname_np(-result));
	else
		rbm_fixture_append_trace(context, "[%s %zd]", label, result);
}

static ssize_t execute_transfer(struct scripted_task *scripted, char opcode,
				const char *label)
{
	const struct rbm_io *no_wait =
		RBM_ARGS(rbm_io, .flags = RBM_NO_WAIT,
			 .receiver = rbm_fixture_on_io_done,
			 .context = scripted->fixture);
	struct rbm *rbm = scripted->fixture->rbm;
	ssize_t result;

	if (opcode == 'w' || opcode == 'W') {
		result = rbm_write(rbm, label, &scripted->name, 1,
				   opcode == 'W' ? no_wait : nullptr);
		return MIN(result, 0);
	}
	if (opcode == 'R')
		return rbm_read(rbm, label, scripted->record,
				FIXTURE_RECORD_SIZE, no_wait);
	result = rbm_read(rbm, label, scripted->record, FIXTURE_RECORD_SIZE,
			  nullptr);
	if (result >= 0)
		rbm_fixture_append_trace(scripted->fixture, "<%.*s",
					 (int)result, scripted->record);
	return MIN(result, 0);
}

static int control_level(struct rbm_fixture *fixture, char opcode, char name)
{
	struct rbm_task *task = fixture->tasks[name - 'A'].task;

	switch (opcode) {
	case '+':
		return rbm_enable(task);
	case '-':
		return rbm_disable(task);
	case '^':
		return rbm_arm(task);
	case 'v':
		return rbm_disarm(task);
	default:
		return rbm_trigger(fixture->rbm, FIXTURE_TASK_LEVEL(name));
	}
}

static ssize_t execute_word(struct scripted_task *scripted, char opcode,
			    const char *operand)
{
	uint64_t duration = (uint64_t)(strtod(operand, nullptr) * RBM_MS);
	struct rbm_fixture *fixture = scripted->fixture;
	struct rbm *rbm = fixture->rbm;

	switch (opcode) {
	case '.':
		rbm_fixture_append_trace(fixture, "%c", scripted->name);
		return 0;
	case '@':
		rbm_fixture_append_trace(fixture, "%g",
					 (double)rbm_now(rbm) / RBM_MS);
		return 0;
	case 'c':
		return rbm_compute(rbm, duration);
	case 's':
		return rbm_sleep_until(rbm, rbm_now(rbm) + duration);
	case 'x':
		return rbm_abort(rbm, "by its script");
	case 't':
		return rbm_terminate(rbm);
	case 'e':
		pthread_exit(nullptr);
	case 'k':
		return rbm_check(rbm, operand, 0);
	case 'o':
		return rbm_release(rbm, operand);
	case 'E':
		return rbm_reserve(rbm, operand, RBM_EXCLUSIVE,
				   rbm_fixture_on_io_done, fixture);
	case 'S':
		return rbm_reserve(rbm, operand, RBM_STANDARD, nullptr,
				   nullptr);
	default:
		return strchr("rwRW", opcode) ?
			       execute_transfer(scripted, opcode, operand) :
			       control_level(fixture, opcode, *operand);
	}
}

static void execute_script(struct scripted_task *scripted, const char *script)
{
	char word[FIXTURE_RECORD_SIZE];
	int length;

	while (sscanf(script, "%63s%n", word, &length) == 1) {
		ssize_t result = execute_word(scripted, *word, word + 1);

		if (result > 0)
			rbm_fixture_append_trace(scripted->fixture, "=%zd",
						 result);
		else if (result)
			rbm_fixture_append_trace(scripted->fixture, "=%s",
						 strerrorname_np(-result));
		script += length;
	}
}

static void on_task_run(struct rbm *rbm, const struct rbm_event *,
			void *context)
{
	struct scripted_task *scripted = context;

	rbm_fixture_append_trace(scripted->fixture, "%c(", scripted->name);
	if (scripted->remaining_scripted_runs) {
		scripted->remaining_scripted_runs--;
		execute_script(scripted, scripted->script);
	}
	/*
	 * A task that has been ended runs concurrently with the others, so it
	 * must not write to the trace.
	 */
	if (!rbm_compute(rbm, 0))
		rbm_fixture_append_trace(scripted->fixture, ")%c",
					 scripted->name);
}

static void on_console_message(void *context, const char *message)
{
	struct rbm_fixture *fixture = context;

	pthread_mutex_lock(&fixture->lock);
	buf_printf(&fixture->console, "%s\n", message);
	pthread_mutex_unlock(&fixture->lock);
}

int rbm_fixture_open(struct rbm_fixture *fixture, enum rbm_machine machine,
		     uint32_t flags, const char *dir)
{
	*fixture = (struct rbm_fixture){ .lock = PTHREAD_MUTEX_INITIALIZER,
					 .background = { fixture, 'Z' } };
	return rbm_open(&fixture->rbm, RBM_ARGS(rbm_options, .dir = dir, .name = "stage", .machine = machine, .flags = flags | (dir ? 0 : RBM_PRIVATE), .console = on_console_message, .context = fixture)) ?:
		       rbm_define(fixture->rbm,
				  RBM_ARGS(rbm_device, .name = "L",
					   .kind = RBM_LOGICAL));
}

int rbm_fixture_close(struct rbm_fixture *fixture)
{
	int err = fixture->rbm ? rbm_close(fixture->rbm) : 0;

	fixture->rbm = nullptr;
	buf_free(&fixture->trace);
	buf_free(&fixture->console);
	buf_free(&fixture->result);
	return err;
}

int rbm_fixture_add_task(struct rbm_fixture *fixture, char name,
			 const char *script,
			 const struct rbm_task_options *options)
{
	struct rbm_task_options task_options =
		options ? *options : *RBM_ARGS(rbm_task_options);
	struct scripted_task *scripted = &fixture->tasks[name - 'A'];
	char text[] = { name, '\0' };

	*scripted = (struct scripted_task){ fixture, name, nullptr, script,
					    UINT_MAX };
	task_options.name = text;
	task_options.level = task_options.level ?:
				     (uint32_t)FIXTURE_TASK_LEVEL(name);
	task_options.time_limit = task_options.time_limit ?: RBM_FOREVER;
	task_options.context = task_options.handler ? task_options.context :
						      scripted;
	task_options.handler = task_options.handler ?: on_task_run;
	return rbm_connect(fixture->rbm, &task_options, &scripted->task);
}

struct rbm_task_status rbm_fixture_get_status(struct rbm_fixture *fixture,
					      char name)
{
	struct rbm_task_status status = { .size = sizeof(status) };

	rbm_task_status(fixture->tasks[name - 'A'].task, &status);
	return status;
}

static char *consume_buffer(struct rbm_fixture *fixture, struct buf *text)
{
	buf_free(&fixture->result);
	pthread_mutex_lock(&fixture->lock);
	fixture->result = *text;
	*text = (struct buf){};
	pthread_mutex_unlock(&fixture->lock);
	return buf_get_string(&fixture->result);
}

const char *rbm_fixture_run_script(struct rbm_fixture *fixture,
				   const char *script)
{
	execute_script(&fixture->background, script);
	return consume_buffer(fixture, &fixture->trace);
}

const char *rbm_fixture_run_in_task(struct rbm_fixture *fixture, char name,
				    const char *script)
{
	char end_marker[] = { ' ', ')', name, '\0' };
	char *text, *match;

	fixture->tasks[name - 'A'].script = script;
	rbm_trigger(fixture->rbm, FIXTURE_TASK_LEVEL(name));
	text = consume_buffer(fixture, &fixture->trace);
	match = strstr(text, end_marker);
	if (match)
		memmove(match, match + strlen(end_marker),
			strlen(match + strlen(end_marker)) + 1);
	return text + MIN(strlen(text), strlen("A( "));
}

const char *rbm_fixture_run_keyin(struct rbm_fixture *fixture, const char *text)
{
	char reply[REPLY_MAX];
	int err = rbm_keyin(fixture->rbm, text, reply, sizeof(reply));

	buf_free(&fixture->result);
	if (err)
		buf_printf(&fixture->result, "%s: %s", strerrorname_np(-err),
			   rbm_error());
	else
		buf_add_string(&fixture->result, reply);
	return buf_get_string(&fixture->result);
}

const char *rbm_fixture_read_console(struct rbm_fixture *fixture)
{
	while (!*consume_buffer(fixture, &fixture->console) &&
	       rbm_machine(fixture->rbm) != RBM_VIRTUAL)
		usleep(1000);
	return buf_get_string(&fixture->result);
}
