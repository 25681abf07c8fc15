/* SPDX-License-Identifier: GPL-2.0-only */
/* Shorthand for the tests of GECOS's allocator. */
#ifndef UTS_SELFTESTS_ALLOCATOR_H
#define UTS_SELFTESTS_ALLOCATOR_H

#include "selftests/batch/fixture.h"
#include "userland/batch/gecos/internal.h"
#include "userland/formats/tape/tape.h"

#define DRIVES (SYSTEM->monitor->drives)
#define GECOS gecos_from_allocator(BATCH->allocator)
#define FIND_JOB(id) input_find_job(BATCH, id)
#define GET_ENTRY(id) ((struct stack_entry *)FIND_JOB(id)->allocation)
#define IS_RUNNING(id) (FIND_JOB(id) && FIND_JOB(id)->phase == PHASE_RUNNING)
#define END_JOB(id)                                      \
	(batch_remove_job(BATCH, SPOOL_QUEUE_INPUT, id), \
	 test_system_run_for(SYSTEM, 10 * MS))
#define LOAD_REEL(serial, drive) load_reel(SYSTEM, serial, drive)
#define FORMAT_DRIVES(id) format_job_drives(&self->session, id)
#define SUBMIT_WITH_LIMIT(limit) SUBMIT("!JOB\n!LIMIT " limit "\n" ENDLESS_STEP)
#define ASSIGN_TAPE(dcb, serial) "!ASSIGN F:" dcb ",(DEVICE,9T),(SN," serial ")"

/* A step of 1.2 seconds. */
#define SHORT_STEP "!RUN (LMN,DOZE)\n"
#define SHORT_STEP_SOURCE " M:WAIT 1\n"

#define NAME_CONSTANTS "T1 TEXT 'T1'\nT2 TEXT 'T2'\nPAY TEXT 'PAY'\n"

/*
 * Loads a reel as `uts drive load` does. Returns the drive's index, or -errno.
 */
static inline int load_reel(struct test_system *system, const char *serial,
			    const char *name)
{
	const struct tape_volume volume = { .serial = name_from_literal(serial),
					    .account =
						    name_from_literal("DEMO") };
	struct tape_writer writer = {};
	struct drive *drive;
	struct tape tape;
	int err;

	tape_writer_start(&writer, &volume);
	tape_writer_finish(&writer);
	tape_parse(&tape, writer.image.data, writer.image.len, nullptr);
	err = drive_select_for_tape(system->monitor, name, &tape, "", &drive, nullptr) ?:
		      drive_load(system->monitor, drive, &tape, "", true,
				 nullptr);
	if (err)
		tape_close(&tape);
	buf_free(&writer.image);
	test_system_run_until_idle(system);
	return err ?: (int)(drive - system->monitor->drives);
}

/* Returns the last digit of the address of each drive of job @id. */
static inline const char *format_job_drives(struct session_fixture *session,
					    uint32_t id)
{
	session->output.len = 0;
	for (int i = 0; i < TAPE_DRIVES; i++)
		if (session->system.monitor->drives[i].reservation.job_id == id)
			buf_printf(&session->output, "%d", i);
	return buf_get_string(&session->output);
}

#endif
