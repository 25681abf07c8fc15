// SPDX-License-Identifier: GPL-2.0-only
/* Implements the terminal sessions that the daemon opens for its clients. */
#include "userland/daemon/session.h"

#include <assert.h>
#include <string.h>

#include "userland/monitor/terminal/terminal.h"

#define BACKLOG_MAX ((size_t)64 * 1024)
#define PROBE_MS 2000
#define TEL_PROMPT '!'

bool session_is_full(const struct session *session)
{
	return session->script.len + session->pending_input.len >= BACKLOG_MAX;
}

bool session_is_logged_on(const struct session *session)
{
	struct line_status status;

	return session->port &&
	       line_get_status(session->system->monitor, session->line,
			       &status) &&
	       status.logged_on;
}

static void flush_input(struct session *session)
{
	size_t accepted_count;

	if (!session->pending_input.len)
		return;
	accepted_count = machine_port_write(session->port,
					    session->pending_input.data,
					    session->pending_input.len);
	assert(accepted_count <= session->pending_input.len);
	session->bytes_sent += accepted_count;
	buf_consume(&session->pending_input, accepted_count);
}

static void type_line(struct session *session, struct buf *text)
{
	buf_add(&session->pending_input, text->data, text->len);
	buf_add_byte(&session->pending_input, '\r');
	buf_free(text);
}

/* Types the script up to its next line end, which may be CR, LF or both. */
static void type_from_script(struct session *session)
{
	struct buf *script = &session->script;
	bool ended = false;
	size_t offset = 0;

	for (; offset < script->len && !ended; offset++) {
		uint8_t key = script->data[offset];
		bool is_lf_after_cr = key == '\n' && session->last_key == '\r';

		session->last_key = key;
		/* A script could not send XON while its user waits to write. */
		if (is_lf_after_cr || key == KEY_XOFF)
			continue;
		ended = key == '\r' || key == '\n';
		buf_add_byte(&session->pending_input, ended ? '\r' : key);
	}
	buf_consume(script, offset);
}

/* The line drains first, so the client receives the last prompt. */
static void hang_up_line(struct session *session)
{
	session->stage = SESSION_HANGING_UP;
	machine_hang_up(session->system->machine, session->line);
}

/*
 * Ends a script's unfinished line with Return, and its data with an end of
 * file. Any other client may have been disconnected, and a partial copy must
 * not be saved.
 */
static void finish_input(struct session *session,
			 const struct line_status *status)
{
	if (status->has_partial_line && session->last_key) {
		session->last_key = '\0';
		buf_add_byte(&session->pending_input, '\r');
	} else if (session->scripted && status->activity == LINE_READING_DATA &&
		   !session->end_of_file_sent) {
		session->end_of_file_sent = true;
		buf_add_string(&session->pending_input, "\033F");
	} else {
		hang_up_line(session);
	}
}

/* Called when the user is reading and has consumed all earlier input. */
static void supply_input(struct session *session,
			 const struct line_status *status)
{
	if (session->stage == SESSION_BEFORE_LOGON) {
		session->stage = SESSION_LOGGING_ON;
		type_line(session, &session->logon);
		return;
	}
	if (session->stage == SESSION_LOGGING_ON && !status->logged_on) {
		session->outcome.logon_invalid = true;
		hang_up_line(session);
		return;
	}
	session->stage = SESSION_ACTIVE;
	if (session->on_reading)
		session->on_reading(session);
	if (session->command.len) {
		type_line(session, &session->command);
	} else if (session->one_command &&
		   status->activity == LINE_AT_COMMAND) {
		hang_up_line(session);
		return;
	} else if (session->scripted) {
		type_from_script(session);
	}
	if (!session->scripted) {
		buf_add(&session->pending_input, session->script.data,
			session->script.len);
		buf_free(&session->script);
	}
	if (!session->pending_input.len && session->script_ended)
		finish_input(session, status);
}

/*
 * The client's socket is not being read, so only a write can detect a
 * disconnect.
 */
static bool needs_probe(const struct session *session)
{
	return session->script_ended || session_is_full(session);
}

static void probe_sessions(uv_timer_t *probe_timer)
{
	struct system *system =
		container_of(probe_timer, struct system, probe_timer);
	struct session *session;

	list_for_each_entry(session, &system->sessions, link) {
		if (!needs_probe(session))
			continue;
		/* otherwise a write is already pending */
		if (!session->throttled)
			session->handlers->probe(session);
		uv_timer_start(probe_timer, probe_sessions, PROBE_MS, 0);
	}
}

static void advance_session(struct session *session)
{
	uv_timer_t *probe_timer = &session->system->probe_timer;
	bool was_full = session_is_full(session);
	struct line_status status;

	if (!list_empty(&session->tracked_link) &&
	    line_get_status(session->system->monitor, session->line, &status)) {
		session->outcome.failed_step_count = status.failed_step_count;
		line_set_local_echo(session->system->monitor, session->line,
				    session->has_local_echo);
		/* LOGON hangs up on a valid user whom it may not admit. */
		if (session->stage == SESSION_LOGGING_ON)
			session->outcome.logon_rejected = !status.logged_on;
		if (status.activity != LINE_BUSY &&
		    !session->pending_input.len &&
		    status.received_count == session->bytes_sent &&
		    session->stage != SESSION_HANGING_UP)
			supply_input(session, &status);
	}
	flush_input(session);
	if (was_full && !session_is_full(session))
		session->handlers->writable(session);
	if (needs_probe(session) && !uv_is_active((uv_handle_t *)probe_timer))
		uv_timer_start(probe_timer, probe_sessions, PROBE_MS, 0);
}

void sessions_run_pending(struct system *system)
{
	struct session *session;

	list_for_each_entry(session, &system->tracked_sessions, tracked_link)
		advance_session(session);
}

static void track_line(struct session *session)
{
	if (session->port && list_empty(&session->tracked_link))
		list_add_tail(&session->tracked_link,
			      &session->system->tracked_sessions);
}

void session_send_input(struct session *session, const void *bytes, size_t size)
{
	bool is_direct = !session->scripted && session->stage == SESSION_ACTIVE;

	if (!session->port)
		return;
	buf_add(is_direct ? &session->pending_input : &session->script, bytes,
		size);
	advance_session(session);
}

void session_end_input(struct session *session)
{
	if (!session->port)
		return;
	session->script_ended = true;
	track_line(session);
	advance_session(session);
}

void session_watch_reads(struct session *session,
			 void (*on_reading)(struct session *session))
{
	session->on_reading = on_reading;
	track_line(session);
}

/* The line may have no user yet, so advance_session() applies the setting. */
void session_set_local_echo(struct session *session, bool has_local_echo)
{
	session->has_local_echo = has_local_echo;
	if (has_local_echo)
		track_line(session);
}

void session_send_break(struct session *session)
{
	if (session->port)
		machine_port_send_break(session->port);
}

void session_throttle_output(struct session *session, bool stop)
{
	session->throttled = stop;
	if (session->port)
		machine_port_throttle(session->port, stop);
}

static void on_output(void *context, const uint8_t *bytes, size_t size)
{
	struct session *session = context;
	const uint8_t *start = bytes;

	if (session->output_hidden)
		start = memchr(bytes, TEL_PROMPT, size);
	if (!start)
		return;
	session->output_hidden = false;
	session->handlers->output(session, start, size - (start - bytes));
}

static void on_input_writable(void *context)
{
	advance_session(context);
}

static void on_hung_up(void *context)
{
	struct session *session = context;

	session_close(session);
	session->handlers->ended(session);
}

int session_open(struct session *session, struct system *system,
		 const struct session_options *options,
		 const struct session_handlers *handlers)
{
	static const struct machine_port_handlers port_handlers = {
		.output = on_output,
		.input_writable = on_input_writable,
		.hung_up = on_hung_up,
	};
	struct machine_port *port;
	int line = machine_port_open(system->machine, &port_handlers, session,
				     &port);

	if (line < 0)
		return line;
	origin_set_pending(system->monitor, line, &options->origin);
	*session = (struct session){
		.line = line,
		.system = system,
		.handlers = handlers,
		.port = port,
		.stage = options->logon ? SESSION_BEFORE_LOGON : SESSION_ACTIVE,
		.scripted = options->scripted,
		.one_command = options->one_command,
		.output_hidden = options->hide_logon,
	};
	if (options->logon)
		buf_add_string(&session->logon, options->logon);
	if (options->command)
		buf_add_string(&session->command, options->command);
	list_add_tail(&session->link, &system->sessions);
	list_init(&session->tracked_link);
	if (options->logon || options->scripted)
		track_line(session);
	return 0;
}

void session_close(struct session *session)
{
	if (!session->port)
		return;
	machine_port_close(session->port);
	session->port = nullptr;
	list_del(&session->link);
	list_del(&session->tracked_link);
	buf_free(&session->logon);
	buf_free(&session->command);
	buf_free(&session->script);
	buf_free(&session->pending_input);
}
