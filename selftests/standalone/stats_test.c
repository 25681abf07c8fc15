// SPDX-License-Identifier: GPL-2.0-only
/* The statistics, linked with the scheduler that they observe and no more. */
#include "selftests/lib/expect.h"
#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/stats/stats.h"

static struct user_identity identify_user(const struct sched_user *)
{
	return (struct user_identity){ .id = 7, .program_name = "BASIC" };
}

TEST(meters_busy_and_idle_time_and_records_events)
{
	struct machine *machine =
		machine_virtual_create(&(struct machine_config){ 1 }, 0);
	struct load_user load = {};
	struct sched_user user = { .observer_data = &load };
	struct instrumentation *instrument;
	struct sched sched;

	sched_init(&sched, machine, &(struct sched_policy){ .quantum = 1000 });
	instrument = instrument_attach(&sched, identify_user);
	sched_report_event(&sched, &user, EVENT_ARRIVE);
	sched_dispatch(&sched);
	machine_virtual_advance(machine, machine_get_time(machine) + 300);
	sched_report_event(&sched, &user, EVENT_READ);
	machine_virtual_advance(machine, machine_get_time(machine) + 700);
	instrument_update_meters(&sched);

	EXPECT_EQ(300, (int)instrument->meters.cpu_time[USE_ON_LINE]);
	EXPECT_EQ(700, (int)instrument->meters.cpu_time[USE_IDLE]);
	EXPECT_EQ(RECORD_EVENT,
		  recorder_get_entry(&instrument->recorder, 0)->type);
	EXPECT_EQ(7, recorder_get_entry(&instrument->recorder, 0)->user);
	instrument_detach(&sched);
	sched_destroy(&sched);
	machine_destroy(machine);
}

TEST_HARNESS_MAIN
