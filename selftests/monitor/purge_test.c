// SPDX-License-Identifier: GPL-2.0-only
/* Tests the purge that ALLOCAT runs when file space is low. */
#include <stdio.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/test_system.h"
#include "userland/store/allocat.h"
#include "userland/store/catalog.h"

#define FILE_GRANULES 1000
#define HOUR_SECONDS 3600

FIXTURE(purge)
{
	struct test_system system;
	unsigned int filler_count;
};

FIXTURE_SETUP(purge)
{
}

FIXTURE_TEARDOWN(purge)
{
	test_system_stop(&self->system);
}

/* Creates a file that expires @lifetime seconds from now. */
static void create_expiring_file(struct test_system *system,
				 const char *account, const char *name,
				 int64_t lifetime)
{
	struct file_id id = { name_from_literal(name),
			      name_from_literal(account) };
	struct store_stat stat;

	test_system_write_file(system, account, name, "TEXT\n");
	REQUIRE_SUCCESS(store_stat(system->store, &store_owner, &id, &stat));
	stat.attrs.expiry_time = machine_get_date(system->machine) + lifetime;
	REQUIRE_SUCCESS(store_set_stat(system->store, &id, &stat));
}

static void start_system(struct test_system *system, const char *settings)
{
	test_system_start(system, &(struct test_system_options){
					  .file_granules = FILE_GRANULES,
					  .settings = settings });
	create_expiring_file(system, "DEMO", "OLD", -1);
	create_expiring_file(system, "LAB", "OLD", -1);
	create_expiring_file(system, ":SYS", "OLD", -1);
	create_expiring_file(system, "DEMO", "NEW", HOUR_SECONDS / 2);
	test_system_run_until_idle(system);
}

/* Creates files with no expiry date until at most @free_count granules are free. */
static void fill_space(FIXTURE_DATA(purge) * self, uint32_t free_count)
{
	while (store_get_space(self->system.store, STORE_FILE_SPACE).free >
	       free_count) {
		char name[16];

		snprintf(name, sizeof(name), "F%u", self->filler_count++);
		test_system_write_file(&self->system, "DEMO", name, "TEXT\n");
		test_system_run_until_idle(&self->system);
	}
}

static bool has_file(struct test_system *system, const char *account,
		     const char *name)
{
	return test_system_read_file(system, account, name);
}

TEST_F(purge, only_reports_by_default)
{
	start_system(&self->system, nullptr);
	fill_space(self, 10);
	EXPECT_CONTAINS("FILE SPACE IS LOW. EXPIRED FILES KEPT: 2 (4 GRANULES)",
			buf_get_string(&self->system.console));
	EXPECT_TRUE(has_file(&self->system, "DEMO", "OLD"));
	EXPECT_TRUE(has_file(&self->system, "LAB", "OLD"));
}

TEST_F(purge, deletes_only_expired_files_when_space_is_low)
{
	struct test_system *system = &self->system;

	start_system(system, "purge=expired");
	fill_space(self, FILE_GRANULES / 10 + 2);
	EXPECT_TRUE(has_file(system, "DEMO", "OLD"));

	fill_space(self, 10);
	EXPECT_CONTAINS("EXPIRED FILE OLD.LAB DELETED",
			buf_get_string(&system->console));
	EXPECT_CONTAINS("EXPIRED FILES DELETED: 2 (4 GRANULES)",
			buf_get_string(&system->console));
	EXPECT_FALSE(has_file(system, "DEMO", "OLD"));
	EXPECT_FALSE(has_file(system, "LAB", "OLD"));
	EXPECT_TRUE(has_file(system, ":SYS", "OLD"));
	EXPECT_TRUE(has_file(system, "DEMO", "NEW"));
	EXPECT_TRUE(has_file(system, "DEMO", "F0"));
}

TEST_F(purge, runs_at_most_once_an_hour)
{
	struct test_system *system = &self->system;

	start_system(system, "purge=expired");
	fill_space(self, 20);
	test_system_run_for(system, HOUR_SECONDS * NSEC_PER_SEC * 3 / 4);
	fill_space(self, 16);
	EXPECT_TRUE(has_file(system, "DEMO", "NEW"));
	test_system_run_for(system, HOUR_SECONDS * NSEC_PER_SEC / 2);
	fill_space(self, 10);
	EXPECT_FALSE(has_file(system, "DEMO", "NEW"));
}

TEST_HARNESS_MAIN
