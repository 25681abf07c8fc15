// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests the original processors in batch jobs, including Xerox's own test
 * decks.
 */
#include <fnmatch.h>

#include "selftests/cards/fixture.h"
#include "selftests/lib/kit.h"
#include "selftests/lib/require.h"
#include "selftests/lib/transcript.h"

#define REQUIRE_TAPE(image)                                                    \
	do {                                                                   \
		self->system.monitor->config.instruction_time = NSEC_PER_USEC; \
		if (!kit_install(&self->system, image))                        \
			SKIP(return, "%s is not in UTS_KIT", image);           \
	} while (0)

static void add_listings(struct test_system *system, struct buf *listings)
{
	struct spool_entry entry = { .kind = SPOOL_PRINT };

	while (!spool_get_next_of_kind(system->store, &entry))
		buf_add_string(listings,
			       test_system_get_output(system, SPOOL_PRINT,
						      entry.job));
	for (char *c = buf_get_string(listings); (c = strchr(c, '\f'));)
		*c = '\n';
}

TEST_F(job, recorded_job_listings_match_cpv)
{
	char *path = xasprintf("%s/selftests/transcripts/batch_listing.txt",
			       getenv("UTS_TOP") ?: ".");
	struct buf listings = {};
	size_t checked_count = 0;
	const char *cursor;
	char line[256];
	FILE *file;

	REQUIRE_TAPE("00f0.tap");
	EXPECT_EQ(0, transcript_replay(&self->system, "batch", nullptr));
	add_listings(&self->system, &listings);
	file = fopen(path, "r");
	ASSERT_NE(NULL, file);
	for (cursor = buf_get_string(&listings);
	     fgets(line, sizeof(line), file);) {
		if (strncmp(line, "< ", 2) != 0)
			continue;
		checked_count++;
		line[1] = '\n';
		EXPECT_CONTAINS(line + 1, cursor);
		if (strstr(cursor, line + 1))
			cursor = strstr(cursor, line + 1) + 1;
	}
	EXPECT_GT(checked_count, 0);
	fclose(file);
	buf_free(&listings);
	free(path);
}

/* Copies the files whose names match @pattern from @account to DEMO. */
static void copy_to_demo(struct test_system *system, const char *account,
			 const char *pattern)
{
	struct file_id id = { .account = name_from_literal(account) };

	while (!store_get_next_file(system->store, &id.account, &id.name)) {
		struct file_id copy_id = { id.name, name_from_literal("DEMO") };
		struct file_image file = {};

		if (fnmatch(pattern, name_to_text(&id.name).text, 0))
			continue;
		REQUIRE_SUCCESS(store_get_file(system->store, &store_owner, &id,
					       &file));
		REQUIRE_SUCCESS(store_put_file(system->store, &store_owner,
					       &copy_id, &file, 0));
		file_image_free(&file);
	}
}

/* It has an overlay, calls SORT, and prints with the report writer. */
TEST_F(job, cobol_test_deck_passes)
{
	REQUIRE_TAPE("00f0.tap");
	REQUIRE_TAPE("00f1.tap");
	REQUIRE_TAPE("cobol-705888-11F00.tap");
	copy_to_demo(&self->system, ":COBBO", "*TESTDK");
	RUN_DECK(FILE_TEXT("JOBTESTDK"));
	EXPECT_LISTED("SEGMENT LOADT01, AN OVERLAY OF LOADT\n");
	EXPECT_LISTED("TOTAL                         1500\n");
	EXPECT_LISTED("PAGE FOOTING\n");
}

TEST_F(job, edms_test_deck_passes)
{
	REQUIRE_TAPE("00f0.tap");
	REQUIRE_TAPE("edms-706461-11C00.tap");
	copy_to_demo(&self->system, "EDMS", "TEST1*");
	RUN_DECK(FILE_TEXT("TEST1JCL"));
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("TEST SUCCESSFUL");
}

/* The database is a random file that PCL wrote to the tape. */
TEST_F(job, idp_reports_from_test_database)
{
	REQUIRE_TAPE("00f0.tap");
	REQUIRE_TAPE("idp-706466-91b00.tap");
	copy_to_demo(&self->system, "IDPB02", "SCH*");
	RUN_JOB("!IDP\n"
		"QUERY SCHSUB.\n"
		"DISPLAY STUDNAM WHEN STUDNUM = '44639'.\n"
		"END.\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("TROUSDALE");
}

/* Keeps one card on each source line. */
/* clang-format off */

TEST_F(job, compilers_append_to_one_go_file)
{
	REQUIRE_TAPE("00f0.tap");
	RUN_JOB("!LIMIT (CORE,24)\n"
	    "!fortran ls,go\n"
	    "      READ(105,10) N\n"
	    "      CALL TWICE(N)\n"
	    "      WRITE(108,10) N+K\n"
	    "10    FORMAT(I5)\n"
	    "      END\n"
	    "!FORTRAN GO\n"
	    "      SUBROUTINE TWICE(N)\n"
	    "      N=2*N\n"
	    "      END\n"
	    "!METASYM SI,LO,GO\n"
	    "         DEF      SPARE\n"
	    "SPARE    DATA     1\n"
	    "         END\n"
	    "!LOAD (GO),(MAP)\n"
	    "!RUN\n"
	    "!SNAP TWICE,CALLED,(SPARE,SPARE)\n"
	    "!DATA\n"
	    "   21\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("   CALLED\n");
	EXPECT_LISTED("\n   42\n");
}

TEST_F(job, punches_object_deck_and_resolves_module_symbols)
{
	REQUIRE_TAPE("00f0.tap");
	REQUIRE_TAPE("bas.tap");
	RUN_JOB("!AP SI,BO\n"
	    "S        DATA     1\n"
	    "         END      S\n"
	    "!RUN (LMN,BASIC,APL)\n"
	    "!PMDI ($ACCUM,$ACCUM)\n");
	EXPECT_JOB_END(COMPLETED);
	EXPECT_LISTED("CARDS PUNCHED");
	EXPECT_LISTED("LIMITS FOLLOW.\n0A62C ");
}

TEST_HARNESS_MAIN
