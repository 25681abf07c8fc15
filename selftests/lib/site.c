// SPDX-License-Identifier: GPL-2.0-only
/* Helpers for the tests of site administration. */
#include "selftests/lib/site.h"

#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/control/keyins.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/tape/tape.h"

void site_fixture_start(struct session_fixture *session)
{
	setenv("TZ", "UTC", 1);
	*session = (struct session_fixture){};
	test_system_start(
		&session->system,
		&(struct test_system_options){ .settings = "allocator=mbs" });
	session->terminal = test_terminal_log_on(&session->system, ":SYS,LBE");
	test_terminal_send(session->terminal, "PLATEN 0\r");
}

void site_authorize_user(struct session_fixture *session, const char *user_name,
			 const char *options)
{
	char *keys = xasprintf("SUPER CREATE %s\r%s;\r\r", user_name, options);
	const char *output = session_fixture_send(session, keys);

	assert(!strstr(output, " ?") && !strstr(output, "EH?"));
	free(keys);
}

const char *site_run_keyin(struct session_fixture *session, const char *text)
{
	struct error error;

	session->output.len = 0;
	if (keyin_execute(system_keyins, session->system.monitor, text,
			  &session->output, &error))
		buf_printf(&session->output, "EH? %s", error.text);
	test_system_run_until_idle(&session->system);
	return buf_get_string(&session->output);
}

struct store_user site_get_user(struct test_system *system, const char *account,
				const char *name)
{
	const struct name names[] = { name_from_literal(account),
				      name_from_literal(name) };
	struct store_user record = {};

	/* The record stays zeroed if there is no such user. */
	(void)store_get_user(system->store, &names[0], &names[1], &record);
	return record;
}

struct accounting_record site_get_last_job(struct test_system *system)
{
	struct accounting_record record = {};

	while (!store_get_next_job_record(system->store, &record))
		;
	return record;
}

void site_create_blank_tape(struct tape *tape, const char *serial)
{
	const struct tape_volume volume = { .serial = name_from_literal(serial),
					    .account =
						    name_from_literal("DEMO") };
	struct tape_writer writer = {};
	int err;

	tape_writer_start(&writer, &volume);
	tape_writer_finish(&writer);
	err = tape_parse(tape, writer.image.data, writer.image.len, nullptr);
	assert(!err);
	buf_free(&writer.image);
}

void site_load_tape(struct test_system *system, unsigned int drive_index,
		    const char *serial, const char *path)
{
	struct tape tape;
	int err;

	site_create_blank_tape(&tape, serial);
	err = drive_load(system->monitor, &system->monitor->drives[drive_index],
			 &tape, path, true, nullptr);
	assert(!err);
}
