/* SPDX-License-Identifier: GPL-2.0-only */
/* A test system with its manager, :SYS,LBE, logged on at a terminal. */
#ifndef UTS_SELFTESTS_SITE_H
#define UTS_SELFTESTS_SITE_H

#include "selftests/lib/session_fixture.h"
#include "userland/formats/tape/tape.h"
#include "userland/store/charges.h"

/*
 * Starts a system with the MBS allocator, in which @session's terminal is the
 * manager's.
 */
void site_fixture_start(struct session_fixture *session);

/* Creates or modifies the user @user_name with SUPER's @options. */
void site_authorize_user(struct session_fixture *session, const char *user_name,
			 const char *options);
/*
 * Executes the key-in @text.  Returns its reply, or "EH? " and the error
 * message.
 */
const char *site_run_keyin(struct session_fixture *session, const char *text);

/*
 * Returns the user record of @account,@name, or a zeroed record if there is
 * none.
 */
struct store_user site_get_user(struct test_system *system, const char *account,
				const char *name);

/* Returns the last accounting record, or a zeroed record if there is none. */
struct accounting_record site_get_last_job(struct test_system *system);

/* Initializes @tape as a blank labelled tape of DEMO with @serial. */
void site_create_blank_tape(struct tape *tape, const char *serial);
/*
 * Loads a blank writable tape on drive @drive_index, with its image at @path.
 */
void site_load_tape(struct test_system *system, unsigned int drive_index,
		    const char *serial, const char *path);

#define SITE_FIXTURE(name) \
	SESSION_FIXTURE_WITH_SETUP(name, site_fixture_start(&self->session))

#define SYSTEM (&self->session.system)
#define MANAGER_COMMAND(keys) RUN_COMMAND(keys)
#define SUPER(user_name, options) \
	site_authorize_user(&self->session, user_name, options)
#define KEYIN(text) site_run_keyin(&self->session, text)

#endif
