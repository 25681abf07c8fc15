// SPDX-License-Identifier: GPL-2.0-only
/* The system runs on this thread, and only while a step is being executed. */
#include "tools/uts/run/session.h"

#include <string.h>

#include "userland/control/seed.h"
#include "userland/processors/delta/delta.h"

struct script_console {
	struct step_console console;
	const char *answers;
	struct buf *output;
};

static struct run_session *get_session(struct host_streams *streams)
{
	return container_of(streams, struct run_session, streams);
}

/* TEL's own output is a prompt, or repeats the reason for a failure. */
static void write_output(struct host_streams *streams, bool is_program,
			 const void *text, size_t size)
{
	const struct run_step *step = get_session(streams)->step;

	if (is_program && step && size)
		step->console->write(step->console, text, size);
}

[[noreturn]]
static void start_module(struct user *user, const struct run_step *step)
{
	struct jit *jit = svc_get_jit(user);

	snprintf(jit->command, sizeof(jit->command), "%s", step->command);
	svc_debug_next_module(user,
			      step->is_debugged ? &delta_debugger : nullptr);
	svc_exit_to_module(user, step->module);
}

static int read_input(struct host_streams *streams, struct user *user,
		      bool is_program, const char *prompt, struct buf *line)
{
	struct run_session *session = get_session(streams);
	const struct run_step *step = session->step;

	if (is_program)
		return step && step->console->read_line(step->console, prompt,
							line) ?
			       0 :
			       -ENODATA;
	if (!session->is_step_pending) {
		session->waiting_user = user;
		uv_stop(session->system->loop);
		return -EAGAIN;
	}
	session->is_step_pending = false;
	if (step->module)
		start_module(user, step);
	buf_add_string(line, step->command);
	return 0;
}

static void record_failure(void *system, const char *reason)
{
	struct run_session *session =
		get_session(((struct system *)system)->monitor->config.streams);

	if (!*session->failure.text)
		error_format(&session->failure, "%s", reason);
}

static void discard_output(void *, const uint8_t *, size_t)
{
}

static void on_input_writable(void *)
{
}

/* A program may log its user off. */
static void on_hang_up(void *context)
{
	struct run_session *session = context;

	session->has_ended = true;
	uv_stop(session->system->loop);
}

static void wait_for_prompt(struct run_session *session)
{
	while (!session->waiting_user && !session->has_ended)
		uv_run(session->system->loop, UV_RUN_ONCE);
}

bool run_session_execute_step(struct run_session *session,
			      const struct run_step *step)
{
	*session->failure.text = '\0';
	if (session->has_ended) {
		error_format(&session->failure,
			     "an earlier step has logged off");
		return false;
	}
	session->step = step;
	session->is_step_pending = true;
	user_report_event(session->waiting_user, EVENT_INPUT_COMPLETE);
	session->waiting_user = nullptr;
	system_wake(session->system);
	wait_for_prompt(session);
	session->step = nullptr;
	return !*session->failure.text;
}

bool script_consume_line(const char **script, struct buf *line)
{
	size_t len = strcspn(*script, "\n");

	if (!**script)
		return false;
	buf_add(line, *script, len);
	*script += len + ((*script)[len] == '\n');
	return true;
}

static void capture_output(struct step_console *console, const char *text,
			   size_t size)
{
	buf_add(container_of(console, struct script_console, console)->output,
		text, size);
}

static bool read_answer(struct step_console *console, const char *,
			struct buf *line)
{
	capture_output(console, "\n", 1);
	return script_consume_line(
		&container_of(console, struct script_console, console)->answers,
		line);
}

bool run_session_execute_script(struct run_session *session, const char *script,
				struct buf *output)
{
	struct script_console console = { { capture_output, read_answer },
					  script,
					  output };
	struct buf command = {};
	bool succeeded;

	script_consume_line(&console.answers, &command);
	succeeded = run_session_execute_step(
		session,
		&(struct run_step){ .command = buf_get_string(&command),
				    .console = &console.console });
	buf_free(&command);
	return succeeded;
}

int run_session_open(struct run_session *session, struct system *system,
		     struct error *error)
{
	static const struct machine_port_handlers handlers = {
		.output = discard_output,
		.input_writable = on_input_writable,
		.hung_up = on_hang_up,
	};
	struct buf output = {};
	int line;

	*session =
		(struct run_session){ .streams = { write_output, read_input },
				      .system = system };
	system->monitor->config.streams = &session->streams;
	system->monitor->config.on_step_failed = record_failure;
	line = machine_port_open(system->machine, &handlers, session,
				 &session->port);
	if (line < 0)
		return error_set(error, -line, "cannot open a line: %s",
				 strerror(-line));
	wait_for_prompt(session);
	run_session_execute_script(session, GUEST_ACCOUNT "," GUEST_NAME,
				   &output);
	run_session_execute_script(session, "PLATEN 0", &output);
	buf_free(&output);
	return 0;
}

void run_session_close(struct run_session *session)
{
	if (session->port)
		machine_port_close(session->port);
	buf_free(&session->streams.unread_line);
}
