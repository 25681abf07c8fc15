/* SPDX-License-Identifier: GPL-2.0-only */
/* Helpers for the batch tests, whose fixtures contain a session fixture. */
#ifndef UTS_SELFTESTS_BATCH_FIXTURE_H
#define UTS_SELFTESTS_BATCH_FIXTURE_H

#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"
#include "userland/batch/internal.h"
#include "userland/control/keyins.h"

#define SECOND (1000 * MS)

/* A step that runs until its job is canceled. */
#define ENDLESS_STEP "!RUN (LMN,NAP,DEMO)\n"
#define ENDLESS_STEP_SOURCE " M:WAIT 100000\n"

#define SYSTEM (&self->session.system)
#define BATCH (self->session.system.batch)
#define GET_LISTING(id) test_system_get_output(SYSTEM, SPOOL_PRINT, id)
#define GET_STATUS(id) format_job_status(&self->session, id)
#define SUBMIT(...) submit_deck_text(&self->session, __VA_ARGS__)
#define KEYIN(...) run_keyin(&self->session, __VA_ARGS__)
#define TEL(...) run_tel_command(&self->session, __VA_ARGS__)

#define BATCH_FIXTURE(name, ...)              \
	SESSION_FIXTURE_WITH_SETUP(           \
		name, batch_fixture_start(    \
			      &self->session, \
			      &(struct test_system_options){ __VA_ARGS__ }))

static inline void
batch_fixture_start(struct session_fixture *session,
		    const struct test_system_options *options)
{
	session_fixture_start(session, options);
	session_fixture_install(session, "NAP", ENDLESS_STEP_SOURCE);
}

/* Fills the empty @text from the format, which is the last named argument. */
#define FORMAT_ARGUMENTS(text, format)           \
	do {                                     \
		va_list args;                    \
                                                 \
		va_start(args, format);          \
		buf_vprintf(text, format, args); \
		va_end(args);                    \
	} while (0)

static inline const char *format_job_status(struct session_fixture *session,
					    uint32_t id)
{
	session->output.len = 0;
	buf_add_string(&session->output,
		       job_status_format(
			       batch_get_job_status(session->system.batch, id))
			       .text);
	return buf_get_string(&session->output);
}

/* Submits a formatted deck, runs until idle, and returns the first job's ID. */
[[gnu::format(printf, 2, 3)]]
static inline uint32_t submit_deck_text(struct session_fixture *session,
					const char *format, ...)
{
	struct buf deck = {};
	uint32_t id;

	FORMAT_ARGUMENTS(&deck, format);
	id = test_system_submit(&session->system, buf_get_string(&deck));
	test_system_run_until_idle(&session->system);
	buf_free(&deck);
	return id;
}

/* Executes a formatted key-in, and returns its reply or its error message. */
[[gnu::format(printf, 2, 3)]]
static inline const char *run_keyin(struct session_fixture *session,
				    const char *format, ...)
{
	struct buf text = {};
	struct error error;

	FORMAT_ARGUMENTS(&text, format);
	session->output.len = 0;
	if (keyin_execute(system_keyins, session->system.monitor,
			  buf_get_string(&text), &session->output, &error))
		buf_add_string(&session->output, error.text);
	test_system_run_until_idle(&session->system);
	buf_free(&text);
	return buf_get_string(&session->output);
}

[[gnu::format(printf, 2, 3)]]
static inline const char *run_tel_command(struct session_fixture *session,
					  const char *format, ...)
{
	struct buf keys = {};
	const char *output;

	FORMAT_ARGUMENTS(&keys, format);
	buf_add_byte(&keys, '\r');
	output = session_fixture_send(session, buf_get_string(&keys));
	buf_free(&keys);
	return output;
}

#endif
