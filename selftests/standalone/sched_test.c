// SPDX-License-Identifier: GPL-2.0-only
/* The scheduler, linked with no other part of the monitor. */
#include "selftests/lib/expect.h"
#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/sched/sched.h"

constexpr uint64_t QUANTUM = 100 * NSEC_PER_MSEC;

TEST(alternates_two_users_at_the_end_of_each_quantum)
{
	struct machine *machine =
		machine_virtual_create(&(struct machine_config){ 1 }, 0);
	struct sched_user users[2] = {};
	struct sched sched;

	sched_init(&sched, machine,
		   &(struct sched_policy){ .quantum = QUANTUM });
	sched_report_event(&sched, &users[0], EVENT_ARRIVE);
	sched_report_event(&sched, &users[1], EVENT_ARRIVE);
	for (int slice = 0; slice < 4; slice++) {
		EXPECT_EQ(&users[slice % 2], sched_dispatch(&sched));
		machine_virtual_advance(machine,
					machine_get_time(machine) + QUANTUM);
		sched_preempt_expired(&sched);
	}
	EXPECT_EQ(2 * QUANTUM, sched_get_cpu_time(&sched, &users[0]));
	EXPECT_EQ(2 * QUANTUM, sched_get_cpu_time(&sched, &users[1]));
	sched_destroy(&sched);
	machine_destroy(machine);
}

TEST_HARNESS_MAIN
