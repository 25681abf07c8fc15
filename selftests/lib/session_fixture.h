/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A logged-on terminal for running small Sigma programs.  Each program starts
 * at its first line, exits after its last, and can use these:
 *
 *	SHOW(x)		types the word at x in hexadecimal, and a blank
 *	SHOW_CC		types the condition codes in the same way
 *	SHOW_READ(dcb)	types the bytes of BUF that the DCB last transferred
 *	TELL		a handler, which types the code and returns
 *	BUF, ABC	a buffer of 1024 words, and the alphabet
 *
 * They clobber R14, R15 and the condition codes.
 */
#ifndef UTS_SELFTESTS_LIB_SESSION_FIXTURE_H
#define UTS_SELFTESTS_LIB_SESSION_FIXTURE_H

#include "selftests/lib/test_system.h"

#define SHOW(x) " LW,14 " x "\n BAL,15 HEX\n"
#define SHOW_CC " STCF,0 14\n SLS,14 -28\n BAL,15 HEX\n"
#define SHOW_READ(dcb) " LW,14 " dcb "+4\n BAL,15 TYPEBUF\n"

struct session_fixture {
	struct test_system system;
	struct test_terminal *terminal; /* of DEMO,ANNA */
	struct buf output;
};

/*
 * Starts a test system with @options, and logs DEMO,ANNA on with line folding
 * disabled.
 */
void session_fixture_start(struct session_fixture *session,
			   const struct test_system_options *options);

/* Stops the test system, and frees @session's buffers. */
void session_fixture_stop(struct session_fixture *session);

/* Assembles @source, and saves it as the load module @name in DEMO. */
void session_fixture_install(struct session_fixture *session, const char *name,
			     const char *source);
/*
 * Sends @keys.  Returns the output after the echo of their first line, without
 * a final TEL prompt.
 */
const char *session_fixture_send(struct session_fixture *session,
				 const char *keys);
/*
 * Installs @source as P and starts it.  Returns its output as
 * session_fixture_send() does.
 */
const char *session_fixture_run_program(struct session_fixture *session,
					const char *source);

/*
 * Defines the fixture @name, whose session is set up by the statement @start.
 */
#define SESSION_FIXTURE_WITH_SETUP(name, start)       \
	FIXTURE(name)                                 \
	{                                             \
		struct session_fixture session;       \
	};                                            \
	FIXTURE_SETUP(name)                           \
	{                                             \
		start;                                \
	}                                             \
	FIXTURE_TEARDOWN(name)                        \
	{                                             \
		session_fixture_stop(&self->session); \
	}

/*
 * Defines the fixture @name with default options.  The macros after it use its
 * session.
 */
#define SESSION_FIXTURE(name)                               \
	SESSION_FIXTURE_WITH_SETUP(                         \
		name, session_fixture_start(&self->session, \
					    &(struct test_system_options){}))

#define RUN_PROGRAM(source) session_fixture_run_program(&self->session, source)
#define INSTALL_PROGRAM(name, source) \
	session_fixture_install(&self->session, name, source)
#define RUN_COMMAND(keys) session_fixture_send(&self->session, keys "\r")
#define SEND_KEYS(keys) test_terminal_send(self->session.terminal, keys)
#define WRITE_FILE(name, text) \
	test_system_write_file(&self->session.system, "DEMO", name, text)
#define FILE_TEXT(name) \
	(test_system_read_file(&self->session.system, "DEMO", name) ?: "(none)")
#define CONSOLE buf_get_string(&self->session.system.console)

#endif
