// SPDX-License-Identifier: GPL-2.0-only
/* Tests ANS labels, sets of reels, and the labelling of a reel by an output file. */
#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/session_fixture.h"
#include "userland/base/alloc.h"
#include "userland/base/replace.h"
#include "userland/base/scratch.h"
#include "userland/monitor/tape/tape.h"

FIXTURE(reels)
{
	struct session_fixture session;
	char *directory;
};

/* Loads blank reels with the serial numbers A1 and A2. */
FIXTURE_SETUP(reels)
{
	session_fixture_start(&self->session, &(struct test_system_options){});
	self->directory = scratch_create_directory(nullptr);
	for (int i = 0; i < 2; i++) {
		struct monitor *monitor = self->session.system.monitor;
		char *path = xasprintf("%s/a%d.tap", self->directory, i + 1);
		struct tape tape;

		REQUIRE_SUCCESS(replace_file(path, "", 0));
		REQUIRE_SUCCESS(tape_open_with_flags(
			&tape, path, TAPE_ALLOW_BLANK, nullptr));
		REQUIRE_SUCCESS(drive_load(monitor, &monitor->drives[i], &tape,
					   path, true, nullptr));
		free(path);
	}
}

FIXTURE_TEARDOWN(reels)
{
	session_fixture_stop(&self->session);
	scratch_remove_directory(self->directory);
}

/* clang-format off */

/* A DCB with room for a name, two serial numbers and a synonym. */
#define DEFINE_DCB \
	"F:T DSECT 2\n DATA X'30000000',0,0,TELL,TELL,0,LIST,0,0,0,KEY\n" \
	" DATA 0,0,0,0,0,0,0,0,0,0,0\n" \
	"LIST DATA X'01000002',0,0,X'07000002',0,0,X'0B010002',0,0\n" \
	"KEY DATA 0,0,0,0,0,0,0,0\n USECT START\n"
#define OPEN_TAPE(flags, function, name, rest) \
	" CAL1,1 $+2\n B $+11\n DATA X'14000000'+F:T,X'01000000'+" flags "," function \
	",X'01000101',X'01" name "4040'," rest "\n"
/* A1 and A2, each packed into a word. */
#define ANS_SERIALS "X'07010202',X'300'**20+110000,X'300'**20+120000,0,0"
#define OPEN_ANS(function, name) OPEN_TAPE("5", function, name, ANS_SERIALS)
#define OPEN_LABELLED(function, name, serials) \
	OPEN_TAPE("2", function, name, "X'07000202'," serials ",X'0B010001',0")
#define WRITE_BLOCK(size) " M:WRITE F:T,(BUF,ABC),(SIZE," size "),(WAIT)\n"
#define READ_BLOCK " M:READ F:T,(BUF,BUF),(SIZE,80),(ABN,TELL)\n" SHOW_READ("F:T")
#define NEXT_VOLUME " CAL1,1 =X'03000000'+F:T\n"
#define CLOSE_TAPE " M:CLOSE F:T,(SAVE)\n"
#define OPEN_FREE_FORM(function) \
	" CAL1,1 $+2\n B $+7\n DATA X'14000000'+F:T,X'0104000B'," function \
	",'9T',X'07010101','A1  '\n"

TEST_F(reels, ans_file_continues_on_next_reel)
{
	EXPECT_TEXT("5600 ", RUN_PROGRAM(DEFINE_DCB
		OPEN_ANS("2", "C6") WRITE_BLOCK("1") NEXT_VOLUME WRITE_BLOCK("2") NEXT_VOLUME
		WRITE_BLOCK("3") CLOSE_TAPE
		OPEN_ANS("2", "C7") WRITE_BLOCK("4") CLOSE_TAPE));
	EXPECT_TEXT("ABCD A AB ABC 600  600  AB 300 1400 ", RUN_PROGRAM(DEFINE_DCB
		OPEN_ANS("1", "C7") READ_BLOCK CLOSE_TAPE
		OPEN_ANS("1", "C6") READ_BLOCK READ_BLOCK READ_BLOCK READ_BLOCK READ_BLOCK CLOSE_TAPE
		OPEN_ANS("1", "C6") NEXT_VOLUME READ_BLOCK CLOSE_TAPE
		OPEN_ANS("1", "C8")
		OPEN_ANS("2", "C7")));
	EXPECT_TEXT("ABCD 200 ", RUN_PROGRAM(DEFINE_DCB
		OPEN_TAPE("X'405'", "1", "C6", ANS_SERIALS) READ_BLOCK CLOSE_TAPE
		OPEN_TAPE("X'405'", "1", "C7", ANS_SERIALS)));
	EXPECT_CONTAINS("HDR1F                A1    00010001", RUN_PROGRAM(DEFINE_DCB
		OPEN_FREE_FORM("1") " M:REW F:T\n" READ_BLOCK READ_BLOCK));
}

TEST_F(reels, output_file_labels_reel_after_its_free_form_blocks)
{
	EXPECT_TEXT("ABC AB ", RUN_PROGRAM(DEFINE_DCB
		OPEN_FREE_FORM("2") WRITE_BLOCK("2") CLOSE_TAPE
		OPEN_LABELLED("2", "C6", "'A1  ','A2  '") WRITE_BLOCK("3") CLOSE_TAPE
		OPEN_LABELLED("1", "C6", "'A1  ','A2  '") READ_BLOCK CLOSE_TAPE
		OPEN_FREE_FORM("1") " M:REW F:T\n" READ_BLOCK));
}

TEST_F(reels, file_is_found_on_any_reel_and_may_have_synonym)
{
	EXPECT_TEXT("AB 800 ", RUN_PROGRAM(DEFINE_DCB
		OPEN_LABELLED("2", "C6", "'A1  ','A2  '") WRITE_BLOCK("1") CLOSE_TAPE
		OPEN_LABELLED("2", "C7", "'A2  ','A1  '") WRITE_BLOCK("2") CLOSE_TAPE
		OPEN_LABELLED("1", "C7", "'A1  ','A2  '") READ_BLOCK CLOSE_TAPE
		OPEN_TAPE("2", "2", "C8", "X'07000202','A1  ','A2  ',X'0B010101',X'01C64040'")
		CLOSE_TAPE
		OPEN_TAPE("X'402'", "1", "C6", "X'07000202','A1  ','A2  ',X'0B010001',0")));
	EXPECT_TEXT("A\n", RUN_COMMAND("COPY LT#A1/H"));
}

TEST_HARNESS_MAIN
