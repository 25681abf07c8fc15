// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests memory management and the swapper, with programs that verify their own
 * memory.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/invariants.h"
#include "selftests/lib/memtest.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/sigma.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/monitor.h"
#include "userland/store/errors.h"

#define CORE_128K 256
#define USER_COUNT 60

FIXTURE(swap)
{
	struct test_system system;
	struct test_terminal *terminals[USER_COUNT];
	struct swap_pack_config pack;
};

typedef FIXTURE_DATA(swap) fixture;

FIXTURE_SETUP(swap)
{
}

FIXTURE_TEARDOWN(swap)
{
	test_system_stop(&self->system);
}

#define MONITOR (self->system.monitor)
#define SWAP_COUNTS (MONITOR->swapper->counts)
#define RAD machine_get_rad(self->system.machine)
#define USER(i) test_terminal_get_user(self->terminals[i])

static void start_system(fixture *self, unsigned int core_pages, int user_count,
			 bool paced)
{
	test_system_start(&self->system, &(struct test_system_options){
						 .line_count = USER_COUNT,
						 .paced = paced,
						 .swap_pack = self->pack,
						 .core_pages = core_pages });
	for (int i = 0; i < user_count; i++)
		self->terminals[i] =
			test_terminal_log_on(&self->system, "DEMO,ANNA");
	test_system_run_for(&self->system, 2000 * MS);
}

static void queue_input(fixture *self, int user, const char *keys)
{
	test_terminal_queue_input(self->terminals[user], keys, strlen(keys));
}

/*
 * Starts a program of exactly @page_count private pages, which then sleeps
 * indefinitely.
 */
static void start_sleeper(fixture *self, int user, unsigned int page_count)
{
	memtest_install(self->system.store, "DEMO", "SLEEPER",
			&(struct memtest_options){ page_count - 1, 0, 1,
						   9999 });
	queue_input(self, user, "SLEEPER\r");
	test_system_run_for(&self->system, 1000 * MS);
}

static int count_terminals_with_text(fixture *self, const char *text)
{
	int count = 0;

	for (int i = 0; i < USER_COUNT && self->terminals[i]; i++)
		count += strstr(buf_get_string(&self->terminals[i]->raw_output),
				text) != nullptr;
	return count;
}

/*
 * Starts sixty programs of at least 22 pages at random times, which is over
 * five times the core.  Returns a hash of every user's state at each step.
 */
static uint64_t run_random_workload(struct __test_metadata *_metadata,
				    fixture *self, struct seed seed,
				    const struct rad_faults *faults)
{
	const struct memtest_options memtest = { 20, 2, 4, 1 };
	unsigned int peak_pages = 0;
	uint64_t state_hash = 0;
	int started_count = 0;

	start_system(self, CORE_128K, USER_COUNT, true);
	memtest_install(self->system.store, "DEMO", "OWN", &memtest);
	memtest_install(self->system.store, ":SYS", "SHARED", &memtest);
	if (faults)
		RAD->faults = *faults;
	for (int step = 0;
	     step < 9000 &&
	     count_terminals_with_text(self, "INTACT") < USER_COUNT;
	     step++) {
		const char *violation;

		if (started_count < USER_COUNT)
			queue_input(self, started_count++,
				    seed_get_random_below(&seed, 2) ?
					    "OWN\r" :
					    "SHARED\r");
		test_system_run_for(&self->system,
				    (1 + seed_get_random_below(&seed, 40)) *
					    MS);
		violation = check_memory_invariants(MONITOR);
		ASSERT_EQ(NULL, violation)
		TH_LOG("step %d: %s", step, violation);
		peak_pages = MAX(peak_pages, MONITOR->core->page_count);
		for (int i = 0; i < USER_COUNT; i++)
			state_hash = state_hash * 1000003 +
				     USER(i)->sched.state +
				     USER(i)->sched.state_entry_time;
	}
	EXPECT_EQ(USER_COUNT, count_terminals_with_text(self, "INTACT"));
	EXPECT_EQ(0, count_terminals_with_text(self, "SWAPPING"));
	EXPECT_GE(peak_pages, 5 * CORE_128K);
	EXPECT_EQ(0, MONITOR->sched.counts.software_check_count);
	return state_hash;
}

TEST_F(swap, preserves_memory_at_fivefold_overcommit)
{
	run_random_workload(_metadata, self, seed_create(), nullptr);
	test_system_run_for(&self->system, 5000 * MS);
	EXPECT_GT(SWAP_COUNTS.users_out, 2 * USER_COUNT);
	EXPECT_GT(SWAP_COUNTS.pages_not_rewritten, 0);
	EXPECT_EQ(RAD->counts.list_count, SWAP_COUNTS.command_lists);
	EXPECT_EQ(RAD->counts.write_count, SWAP_COUNTS.pages_written);
	EXPECT_EQ(RAD->counts.check_count, SWAP_COUNTS.pages_written);
	EXPECT_EQ(RAD->counts.check_count, SWAP_COUNTS.pages_checked);
	EXPECT_EQ(RAD->counts.read_count, SWAP_COUNTS.pages_read);
}

TEST_F(swap, preserves_memory_with_transient_rad_errors)
{
	const struct rad_faults faults = {
		{ 999, 97 }, { 999, 89 }, { 999, 61 }, RAD_NO_SECTOR
	};

	run_random_workload(_metadata, self, seed_create(), &faults);
	test_system_run_for(&self->system, 5000 * MS);
	EXPECT_GT(SWAP_COUNTS.retries, 100);
	EXPECT_EQ(RAD->counts.error_count, SWAP_COUNTS.retries);
	EXPECT_EQ(RAD->counts.write_count + RAD->counts.check_count +
			  RAD->counts.read_count,
		  SWAP_COUNTS.pages_written + SWAP_COUNTS.pages_checked +
			  SWAP_COUNTS.pages_read + SWAP_COUNTS.retries);
}

TEST_F(swap, pack_preserves_memory_with_transient_errors)
{
	const struct rad_faults faults = {
		{ 999, 97 }, { 999, 89 }, { 999, 61 }, RAD_NO_SECTOR
	};

	self->pack = (struct swap_pack_config){ 7276, 3600, 10 * MS, MS / 10 };
	run_random_workload(_metadata, self, seed_create(), &faults);
	test_system_run_for(&self->system, 5000 * MS);
	EXPECT_EQ(411, MONITOR->core->group_count);
	EXPECT_GT(SWAP_COUNTS.retries, 100);
	EXPECT_EQ(RAD->counts.error_count, SWAP_COUNTS.retries);
}

TEST_F(swap, pack_swaps_programs_larger_than_a_cylinder)
{
	self->pack = (struct swap_pack_config){ 7242, 2400, 25 * MS, MS / 2 };
	start_system(self, 128, 3, true);
	memtest_install(self->system.store, "DEMO", "LARGE",
			&(struct memtest_options){ 70, 2, 3, 1 });
	for (int i = 0; i < 3; i++)
		queue_input(self, i, "LARGE\r");
	test_system_run_for(&self->system, 90000 * MS);
	EXPECT_EQ(3, count_terminals_with_text(self, "INTACT"));
	EXPECT_GT(SWAP_COUNTS.pages_read, 140);
	EXPECT_EQ(0, RAD->counts.error_count);
}

TEST_F(swap, pack_writes_and_checks_each_user_by_descending_cylinder)
{
	uint32_t previous_sector = RAD_NO_SECTOR;
	uint64_t list_count, swap_count = 0;
	unsigned int write_count = 0, max_write_count = 0;
	uint8_t expected_order = UTS_RAD_WRITE;

	self->pack = (struct swap_pack_config){ 7242, 2400, 25 * MS, MS / 2 };
	start_system(self, 80, 7, true);
	for (int i = 0; i < 6; i++)
		start_sleeper(self, i, 6);
	test_system_run_for(&self->system, 5000 * MS);
	memtest_install(self->system.store, "DEMO", "LARGE",
			&(struct memtest_options){ 52, 0, 1, 9999 });
	queue_input(self, 6, "LARGE\r");
	list_count = RAD->counts.list_count;
	for (int step = 0; step < 10000; step++) {
		const struct rad_command *list;

		test_system_run_for(&self->system, MS);
		list = RAD->list;
		if (!list || list_count == RAD->counts.list_count ||
		    list[1].order == UTS_RAD_READ)
			continue;
		list_count = RAD->counts.list_count;
		if (swap_count != SWAP_COUNTS.users_in) {
			swap_count = SWAP_COUNTS.users_in;
			previous_sector = RAD_NO_SECTOR;
			write_count = 0;
		}
		ASSERT_EQ(expected_order, list[1].order);
		EXPECT_EQ(0, list[0].target % 120);
		if (expected_order == UTS_RAD_WRITE) {
			EXPECT_LT(list[0].target, previous_sector);
			write_count++;
			expected_order = UTS_RAD_CHECK_WRITE;
		} else {
			EXPECT_EQ(previous_sector, list[0].target);
			expected_order = UTS_RAD_WRITE;
		}
		previous_sector = list[0].target;
		max_write_count = MAX(max_write_count, write_count);
	}
	EXPECT_GE(max_write_count, 2);
}

TEST_F(swap, run_is_deterministic_for_seed)
{
	struct seed seed = seed_create();
	uint64_t baseline = run_random_workload(_metadata, self, seed, nullptr);

	test_system_stop(&self->system);
	EXPECT_EQ(baseline,
		  run_random_workload(_metadata, self, seed, nullptr));
}

TEST_F(swap, break_and_hangup_during_swap_do_not_leak)
{
	static const char *const keys[] = { "HOG\r", "SHARED\r", "\031",
					    "GO\r",  "QUIT\r",	 "L\r",
					    "\003" };
	struct seed seed = seed_create();

	start_system(self, 64, 12, true);
	memtest_install(self->system.store, "DEMO", "HOG",
			&(struct memtest_options){ 20, 2, 2 });
	memtest_install(self->system.store, ":SYS", "SHARED",
			&(struct memtest_options){ 9, 9, 2 });
	for (int step = 0; step < 1500; step++) {
		int i = seed_get_random_below(&seed, 12);
		const char *violation;

		ASSERT_EQ(0, count_terminals_with_text(self, "DAMAGED"));
		if (seed_get_random_below(&seed, 40)) {
			queue_input(self, i,
				    keys[seed_get_random_below(
					    &seed, ARRAY_SIZE(keys))]);
		} else {
			test_terminal_hang_up(self->terminals[i]);
			self->terminals[i] =
				test_terminal_connect(&self->system);
			queue_input(self, i, "DEMO,ANNA\r");
		}
		test_system_run_for(&self->system,
				    (1 + seed_get_random_below(&seed, 60)) *
					    MS);
		violation = check_memory_invariants(MONITOR);
		ASSERT_EQ(NULL, violation)
		TH_LOG("step %d: %s", step, violation);
	}
	EXPECT_GT(SWAP_COUNTS.users_out, 100);
	EXPECT_EQ(0, MONITOR->sched.counts.software_check_count);
}

TEST_F(swap, shares_procedure_of_sys_module)
{
	struct shared_processor *shared;
	unsigned int initial_value;

	start_system(self, 4096, 3, false);
	memtest_install(self->system.store, ":SYS", "BIG",
			&(struct memtest_options){ 1, 20, 1, 9 });
	test_terminal_send(self->terminals[0], "BIG\r");
	initial_value = MONITOR->core->used_frames;
	test_terminal_send(self->terminals[1], "BIG\r");
	EXPECT_LT(MONITOR->core->used_frames, initial_value + 6);

	shared = list_first_entry(&USER(0)->memory->shares,
				  struct shared_reference, link)
			 ->shared;
	EXPECT_EQ(21, shared->set.page_count);
	EXPECT_EQ(2, shared->user_count);

	/*
	 * A new version is a separate shared processor, and the old one keeps
	 * running.
	 */
	memtest_install(self->system.store, ":SYS", "BIG",
			&(struct memtest_options){ 1, 5, 1, 9 });
	test_terminal_send(self->terminals[2], "BIG\r");
	EXPECT_EQ(2, shared->user_count);
	test_system_run_for(&self->system, 20000 * MS);
	EXPECT_EQ(3, count_terminals_with_text(self, "INTACT"));
	EXPECT_EQ(0, shared->user_count);
}

TEST_F(swap, allocates_swap_space_in_rotational_order)
{
	const struct page_set *set;

	start_system(self, CORE_128K, 1, false);
	start_sleeper(self, 0, 100);
	set = &USER(0)->memory->set;
	ASSERT_GT(set->page_count, 100);
	for (unsigned int i = 1; i < set->page_count; i++)
		EXPECT_EQ((page_set_get_sector(MONITOR->core, set, i - 1) +
			   PAGE_SECTORS) %
				  82,
			  page_set_get_sector(MONITOR->core, set, i) % 82);
}

TEST_F(swap, evicts_idle_processors_before_users)
{
	start_system(self, 64, 2, false);
	test_terminal_send(self->terminals[0], "L\r");
	start_sleeper(self, 1, 40);
	EXPECT_GT(SWAP_COUNTS.processors_evicted, 0);
	EXPECT_EQ(0, SWAP_COUNTS.users_out);
	EXPECT_CONTAINS("SLEEPER",
			test_terminal_send(self->terminals[0], "L\r"));
}

TEST_F(swap, prefers_single_large_victim)
{
	start_system(self, 128, 5, false);
	start_sleeper(self, 0, 60);
	start_sleeper(self, 1, 10);
	start_sleeper(self, 2, 10);
	start_sleeper(self, 3, 10);
	start_sleeper(self, 4, 40);
	EXPECT_EQ(1, SWAP_COUNTS.users_out);
	EXPECT_FALSE(USER(0)->memory->resident);
}

TEST_F(swap, evicts_newest_sleepers_before_readers)
{
	start_system(self, 128, 6, false);
	for (int i = 0; i < 4; i++)
		start_sleeper(self, i, 20);
	test_terminal_send(self->terminals[3], "\031");
	start_sleeper(self, 4, 52);
	EXPECT_EQ(2, SWAP_COUNTS.users_out);
	EXPECT_FALSE(USER(2)->memory->resident);
	EXPECT_FALSE(USER(1)->memory->resident);
}

TEST_F(swap, swapped_in_user_runs_for_swap_quantum)
{
	start_system(self, 64, 2, true);
	MONITOR->config.swap_quantum = 1700 * MS;
	memtest_install(self->system.store, "DEMO", "HOG",
			&(struct memtest_options){ 40, 0, 999 });
	queue_input(self, 0, "HOG\r");
	queue_input(self, 1, "HOG\r");
	test_system_run_for(&self->system, 5000 * MS);
	for (int round = 0; round < 4; round++) {
		struct user *user = USER(round % 2);
		uint64_t initial_value;

		while (user->memory->resident)
			test_system_run_for(&self->system, 10 * MS);
		initial_value = user->sched.cpu_time;
		while (!user->memory->resident)
			test_system_run_for(&self->system, 10 * MS);
		while (user->memory->resident)
			test_system_run_for(&self->system, 10 * MS);
		/*
		 * The swap quantum is checked at each quantum end, every 500
		 * ms.
		 */
		EXPECT_EQ(2000, (user->sched.cpu_time - initial_value) / MS);
	}
}

TEST_F(swap, swapped_in_user_runs_with_zero_swap_quantum)
{
	start_system(self, 64, 2, true);
	MONITOR->config.swap_quantum = 0;
	memtest_install(self->system.store, "DEMO", "HOG",
			&(struct memtest_options){ 40, 0, 4 });
	queue_input(self, 0, "HOG\r");
	queue_input(self, 1, "HOG\r");
	test_system_run_for(&self->system, 20000 * MS);
	EXPECT_EQ(2, count_terminals_with_text(self, "INTACT"));
}

TEST_F(swap, pure_procedure_is_written_once)
{
	uint64_t initial_pages_written, initial_users_out;

	start_system(self, 64, 2, false);
	memtest_install(self->system.store, "DEMO", "HOG",
			&(struct memtest_options){ 4, 30, 99, 1 });
	queue_input(self, 0, "HOG\r");
	queue_input(self, 1, "HOG\r");
	test_system_run_for(&self->system, 5000 * MS);
	initial_pages_written = SWAP_COUNTS.pages_written;
	initial_users_out = SWAP_COUNTS.users_out;
	test_system_run_for(&self->system, 10000 * MS);
	EXPECT_GT(SWAP_COUNTS.users_out, initial_users_out + 10);
	EXPECT_EQ((SWAP_COUNTS.users_out - initial_users_out) *
			  (USER(0)->memory->set.page_count - 31),
		  SWAP_COUNTS.pages_written - initial_pages_written);
}

TEST_F(swap, starts_transfer_with_least_rotational_delay)
{
	struct swapper *swapper;
	struct uts_rad_sense rad_sense;
	size_t compared_count = 0;
	unsigned int baseline;

	start_system(self, 128, 9, true);
	for (int i = 0; i < 8; i++)
		start_sleeper(self, i, 8);
	swapper = MONITOR->swapper;
	memtest_install(self->system.store, "DEMO", "HOG",
			&(struct memtest_options){ 90, 0, 1 });
	queue_input(self, 8, "HOG\r");
	while (swapper->transfer_count < 4) {
		machine_virtual_advance(self->system.machine,
					machine_virtual_get_next_deadline(
						self->system.machine));
		while (monitor_run(MONITOR) && swapper->transfer_count < 4)
			;
	}
	machine_rad_sense(self->system.machine, &rad_sense);
	baseline = (swapper->commands->target + 80 - rad_sense.position) % 82;
	for (size_t i = 1; i < swapper->transfer_count; i++) {
		const struct swap_transfer *transfer = &swapper->transfers[i];

		if (!transfer->move_count)
			continue;
		EXPECT_LE(baseline, (transfer->moves->page->sector + 80 -
				     rad_sense.position) %
					    82);
		compared_count++;
	}
	EXPECT_GT(compared_count, 0);
}

/* Leaves user 0 asleep and swapped out, and returns its page set. */
static const struct page_set *swap_out_first_user(fixture *self)
{
	start_system(self, 64, 2, false);
	memtest_install(self->system.store, "DEMO", "HOG",
			&(struct memtest_options){ 30, 0, 2, 5 });
	queue_input(self, 0, "HOG\r");
	test_system_run_for(&self->system, 1000 * MS);
	start_sleeper(self, 1, 40);
	return &USER(0)->memory->set;
}

TEST_F(swap, reports_unreadable_data_page)
{
	const struct page_set *set = swap_out_first_user(self);
	uint32_t sector = page_set_get_sector(MONITOR->core, set, 20);
	struct error_record record = {};

	RAD->faults.bad_sector = sector;
	test_system_run_for(&self->system, 9000 * MS);
	EXPECT_CONTAINS("SYSTEM SWAPPING ERROR\nDAMAGED",
			test_terminal_read_output(self->terminals[0]));
	EXPECT_CONTAINS("RAD ERROR: cannot read",
			buf_get_string(&self->system.console));
	EXPECT_EQ(SWAP_RETRIES, SWAP_COUNTS.retries);
	for (int i = 0; i <= SWAP_RETRIES + 1; i++) {
		ASSERT_EQ(0, store_get_next_error(self->system.store, &record));
		EXPECT_EQ(i <= SWAP_RETRIES ? ERROR_RAD : ERROR_SWAP,
			  record.kind);
	}
}

TEST_F(swap, removes_user_with_unreadable_context)
{
	const struct page_set *set = swap_out_first_user(self);
	uint32_t sector = page_set_get_sector(MONITOR->core, set, 0);

	RAD->faults.bad_sector = sector;
	test_system_run_for(&self->system, 9000 * MS);
	EXPECT_CONTAINS("SYSTEM SWAPPING ERROR\nYOU ARE LOGGED OFF",
			test_terminal_read_output(self->terminals[0]));
	EXPECT_TRUE(self->terminals[0]->hung_up);
	EXPECT_EQ(NULL, check_memory_invariants(MONITOR));
	EXPECT_CONTAINS("CPU =",
			test_terminal_send(self->terminals[1], "\031ST\r"));
}

TEST_F(swap, reports_write_protected_rad)
{
	start_system(self, 64, 2, false);
	RAD->protect_mask = UINT16_MAX;
	start_sleeper(self, 0, 40);
	start_sleeper(self, 1, 40);
	EXPECT_CONTAINS("write protected",
			buf_get_string(&self->system.console));
	EXPECT_CONTAINS("SYSTEM SWAPPING ERROR",
			test_terminal_send(self->terminals[0], "\031"));
}

static unsigned int count_nonzero_words(const struct user *user)
{
	const struct page *page;
	unsigned int count = 0;

	list_for_each_entry(page, &user->memory->set.pages[PAGE_DATA], link)
		for (size_t i = 0; i < CPU_PAGE_WORDS; i++)
			count += page->frame->word[i] != 0;
	return count;
}

TEST_F(swap, zeroes_page_after_failed_swap_out)
{
	start_system(self, 64, 2, false);
	start_sleeper(self, 0, 40);
	start_sleeper(self, 1, 40);
	test_terminal_send(self->terminals[0], "\031");
	EXPECT_GT(count_nonzero_words(USER(0)), 0);
	RAD->protect_mask = UINT16_MAX;
	test_terminal_send(self->terminals[1], "\031");
	EXPECT_CONTAINS("SWAPPING ERROR",
			test_terminal_send(self->terminals[0], "\r"));
	EXPECT_EQ(0, count_nonzero_words(USER(0)));
}

TEST_F(swap, full_rad_blocks_program_until_space_is_freed)
{
	int user_count = 0;

	start_system(self, CORE_128K, 24, false);
	memtest_install(self->system.store, "DEMO", "HOG",
			&(struct memtest_options){ 1, 120, 1, 999 });
	do {
		queue_input(self, user_count, "HOG\r");
		test_system_run_for(&self->system, 1000 * MS);
	} while (USER(user_count++)->sched.state == USER_ASLEEP);
	EXPECT_TEXT("DP",
		    test_terminal_get_state(self->terminals[user_count - 1]));
	test_terminal_send(self->terminals[0], "\031QUIT\r");
	test_system_run_for(&self->system, 1000 * MS);
	EXPECT_TEXT("W",
		    test_terminal_get_state(self->terminals[user_count - 1]));
	EXPECT_EQ(NULL, check_memory_invariants(MONITOR));
}

TEST_F(swap, enforces_core_size_and_page_limit)
{
	start_system(self, 64, 1, false);
	memtest_install(self->system.store, "DEMO", "WIDE",
			&(struct memtest_options){ 1, 60, 1 });
	memtest_install(self->system.store, "DEMO", "GREEDY",
			&(struct memtest_options){ 60, 0, 1 });
	memtest_install(self->system.store, "DEMO", "MODEST",
			&(struct memtest_options){ 20, 0, 1 });
	EXPECT_CONTAINS("A500",
			test_terminal_send(self->terminals[0], "WIDE\r"));
	EXPECT_CONTAINS("DAMAGED",
			test_terminal_send(self->terminals[0], "GREEDY\r"));
	EXPECT_CONTAINS("INTACT",
			test_terminal_send(self->terminals[0], "MODEST\r"));
	MONITOR->config.max_user_pages = 16;
	EXPECT_CONTAINS("DAMAGED",
			test_terminal_send(self->terminals[0], "MODEST\r"));
	EXPECT_EQ(CONTEXT_PAGES, USER(0)->memory->set.page_count);
}

TEST_F(swap, response_time_with_eight_loops_is_minimum_quantum)
{
	start_system(self, 4096, 9, false);
	sigma_install(self->system.store, "DEMO", "LOOP", "S B S\n END S\n");
	sigma_install(self->system.store, "DEMO", "CHAIN", "S EXU S\n END S\n");
	for (int i = 1; i <= 8; i++)
		queue_input(self, i, i % 2 ? "LOOP\r" : "CHAIN\r");
	test_system_run_for(&self->system, 1000 * MS);
	for (int round = 0; round < 30; round++) {
		uint64_t now = machine_get_time(self->system.machine);
		uint64_t dispatch_time =
			sched_get_first_user(&MONITOR->sched, USER_CURRENT)
				->state_entry_time;

		queue_input(self, 0, "\r");
		machine_virtual_advance(self->system.machine, now);
		test_system_run_for(&self->system, (41 + round % 3 * 23) * MS);
		ASSERT_EQ(MAX(now, dispatch_time + 40 * MS),
			  USER(0)->sched.state_entry_time);
	}
	queue_input(self, 2, "\031");
	test_system_run_for(&self->system, 41 * MS);
	EXPECT_TEXT("TI", test_terminal_get_state(self->terminals[2]));
}

TEST_HARNESS_MAIN
