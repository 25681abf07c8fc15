// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests the control command parser alone, and chosen and random invalid cards.
 */
#include "selftests/cards/fixture.h"
#include "selftests/lib/seed.h"

static enum head_state scan_head(struct job_head *head, const char *text)
{
	enum head_state state = HEAD_INCOMPLETE;

	statement_free(&head->statement);
	*head = (struct job_head){};
	while (state == HEAD_INCOMPLETE) {
		size_t len = strcspn(text, "\n");

		state = job_head_add_card(head, *text ? text : nullptr, len);
		text += len + (text[len] != '\0');
	}
	return state;
}

TEST(parses_head_without_job)
{
	struct job_head head = {};
	const struct job_request *request = &head.request;

	ASSERT_EQ(HEAD_COMPLETE,
		  scan_head(&head,
			    "\n!job :sys,lbe(x.1),f. no matter\n"
			    "!LIMIT (TI,5),(CO,32),(9T,2),(SP,1),(OR),;\n"
			    "! (ACCOUNT),(MOUNT,(X,A,B),(S,c,A),(9T,T))\n"
			    "!LIMIT (UO,0)\n!PCL\n!LIMIT (PO,1)\n"));
	EXPECT_STREQ(":SYS", name_to_text(&request->account).text);
	EXPECT_STREQ("LBE", name_to_text(&request->name).text);
	EXPECT_STREQ("x.1", request->accounting_note);
	EXPECT_EQ(0xf, request->priority);
	EXPECT_EQ(5, request->limits[LIMIT_TIME]);
	EXPECT_EQ(32, request->limits[LIMIT_CORE]);
	EXPECT_EQ(2, request->limits[LIMIT_9T]);
	EXPECT_EQ(0, request->limits[LIMIT_UO]);
	EXPECT_FALSE(request->has_limit[LIMIT_PO]);
	EXPECT_TRUE(request->has_order_option && request->has_account_option);
	ASSERT_EQ(3, request->serial_count);
	EXPECT_TRUE(request->serials[0].is_exclusive);
	EXPECT_FALSE(request->serials[2].is_exclusive);
	EXPECT_STREQ("C", name_to_text(&request->serials[2].serial).text);

	EXPECT_EQ(HEAD_COMPLETE, scan_head(&head, "!JOB"));
	EXPECT_FALSE(request->account.len || request->has_priority);
	EXPECT_EQ(HEAD_MISSING, scan_head(&head, "!JOBS\n"));
	EXPECT_EQ(HEAD_MISSING, scan_head(&head, ""));
	EXPECT_EQ(HEAD_IN_ERROR, scan_head(&head, "!JOB A,B,Z\n"));
	EXPECT_STREQ("ILLEGAL PRIORITY", head.statement.error_message);
	EXPECT_EQ(HEAD_IN_ERROR, scan_head(&head, "!JOB\n!LIMIT (TIME,0)\n"));
	EXPECT_EQ(HEAD_IN_ERROR, scan_head(&head, "!JOB\n!LIMIT (LO,1),;\n"));
	statement_free(&head.statement);
}

TEST(strips_only_sequence_number)
{
	static const struct {
		const char *suffix; /* from column 71 */
		size_t expected_length;
	} cases[] = {
		{ "AB00000010", 72 }, { "A DECK1", 71 },  { "A      100", 71 },
		{ "ABCDE1", 76 },     { "A (X1),;", 78 }, { "A COMMENTS", 80 },
	};
	char card[CARD_COLUMNS + 1];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		snprintf(card, sizeof(card), "%-70s%s", "!X", cases[i].suffix);
		EXPECT_EQ(cases[i].expected_length,
			  card_get_text_length(card, strlen(card)));
	}
}

#define RUN_CARD "!RUN (LMN,P)\n"

/* The error is at the '^', which is not part of the card. */
static const struct {
	const char *cards, *message;
} bad_cards[] = {
	{ "!ASSIGN F:1,(^FROB)", "ILLEGAL KEYWORD" },
	{ "!ASSIGN ^X:1,(FILE,A)", "ILLEGAL DCB NAME" },
	{ "!ASSIGN F:1 ^(FILE,A)", "EXPECTED COMMA MISSING" },
	{ "!ASSIGN F:1,(FILE,A^", "EXPECTED RIGHT PARENTHESIS MISSING" },
	{ "!ASSIGN F:1,^OUT", "EXPECTED LEFT PARENTHESIS MISSING" },
	{ "!ASSIGN F:1,(FILE,A,^NINELETTR)", "NAME TOO LONG" },
	{ "!ASSIGN F:1,(FILE,A),(^DEVICE,LP)", "CONFLICTING" },
	{ "!ASSIGN F:1,(DEVICE,^XY)", "NO SUCH DEVICE" },
	{ "!ASSIGN F:1,(LABEL,A)^", "A TAPE NEEDS" },
	{ "!ASSIGN F:1,(KEYM,^32)", "ILLEGAL VALUE" },
	{ "!ASSIGN F:1,(OUT),;\n!  (RECL,^1X)", "ILLEGAL DECIMAL NUMBER" },
	{ "!ASSIGN F:1,(^OUCH),;\n!  (SAVE)", "ILLEGAL KEYWORD" },
	{ "!ASSIGN F:1,(OUT),^;\nDATA", "MISSING CONTINUATION CARD" },
	{ "!LIMIT (PO,1)\n!EOD\n!TITLE\n!LIMIT (PO,^2)", "ONLY A LIMIT" },
	{ "!^NOSUCH A,B", "A603 LOAD MODULE DOES NOT EXIST" },
	{ "!^FORTRAN LS", "FORT IS NOT INSTALLED" },
	{ "!^PMD", "DEBUG COMMANDS MUST FOLLOW" },
	{ "!^TREE A", "TREE MUST FOLLOW" },
	{ "!RUN^", "NO LOAD MODULE IS NAMED" },
	{ "!RUN (LMN,P),(START,^NOWHERE)", "THE LOAD MODULE HAS NO SUCH NAME" },
	{ "!LOAD (GO),(BIAS,^G)", "ILLEGAL HEXADECIMAL NUMBER" },
	{ "!LOAD (GO),(PERM)^", "PERM NEEDS" },
	{ "!LOAD (GO),(^MREF)", "THIS LOADER LACKS" },
	{ "!LOAD (GO),(^CORELIB)", "THIS LOADER LACKS" },
	{ "!LOAD (GO),(EXPIRE,2,30,77^)", "ILLEGAL EXPIRATION DATE" },
	{ "!ASSIGN F:1,(FILE,A),(^UNDER,P)", "THIS SYSTEM LACKS" },
	{ "!ASSIGN F:1,(DEVICE,^CRA0X)", "NO SUCH DEVICE" },
	{ "!SWITCH (SET,^7)", "ILLEGAL VALUE" },
	{ "!POOL (^POOL,1)", "ILLEGAL KEYWORD" },
	{ "!LOAD (GO),(LIB)^", "LIB NEEDS (PERM)" },
	{ "!LOAD (EF,(P))\n!TREE P-(P,^Q)", "THAT IS NO ELEMENT FILE" },
	{ "!LOAD (EF,(P))\n!TREE P-(P)^-P", "EXPECTED TERMINATOR MISSING" },
	{ RUN_CARD "!SNAP,^NONE S,X", "NO SUCH SEGMENT" },
	{ RUN_CARD "!SNAP ^+8C00,X", "THE LOCATION IS NOT IN" },
	{ RUN_CARD "!PMD (S,^S-1)", "THE RANGE ENDS" },
	{ RUN_CARD "!PMD (S,^S+1FFFF)", "ILLEGAL LOCATION" },
	{ RUN_CARD "!IF F,S,(S,0,^IS,S,0)", "ILLEGAL RELATION" },
	{ RUN_CARD "!IF F,S,(S,0,^3,EQ,S)", "THE SIZE IS" },
	{ RUN_CARD "!MODIFY S,^123456789", "ILLEGAL VALUE" },
};

TEST_F(job, marks_and_explains_invalid_card)
{
	INSTALL("DEMO", "P", "S M:EXIT\n END S\n");
	for (size_t i = 0; i < ARRAY_SIZE(bad_cards); i++) {
		const char *cards = bad_cards[i].cards;
		const char *mark = strchr(cards, '^');
		const char *card = memrchr(cards, '!', mark - cards);
		char *text = xasprintf("!JOB\n%.*s%s\n!MESSAGE NEXT\n",
				       (int)(mark - cards), cards, mark + 1);
		int column = (int)(mark - card - 1);

		RUN_DECK(text);
		free(text);
		text = xasprintf(
			"\n%.*s%.*s\n%*s$\nABOVE CONTROL COMMAND IN ERROR\n%s",
			column, card + 1, (int)strcspn(mark + 1, "\n"),
			mark + 1, column, "", bad_cards[i].message);
		EXPECT_LISTED(text);
		free(text);
		EXPECT_LISTED(
			"JOB ABORTED BY MONITOR\n   DATA INFORMATION-IGNORED\n");
		EXPECT_JOB_END(ABORTED);
	}
	EXPECT_NOT_CONTAINS("NEXT", CONSOLE);
}

/* However a card is corrupted, its job ends and is accounted for. */
TEST_F(job, corrupt_decks_end_with_accounting_page)
{
	static const char valid_deck[] =
		"!ASSIGN F:1,(FILE,A,DEMO),(READ,LAB),(TAB,1,2),;\n"
		"! (SEQ,'A''B'),(KEYM,3)\n"
		"!LOAD (EF,(O),(O2)),(LMN,X'C1'),(BREF),(MAP,NAME),(TSS,40)\n"
		"!TREE O-(O2)\n"
		"!RUN (START,S)\n"
		"!MODIFY S+1,22100000+DA(S-1)\n"
		"!COUNT F,S,1,2,1\n"
		"!OR F,S,(*S,1,2,EQ,+3)\n"
		"!SNAPC F,S,T,(S,S+9)\n"
		"!PMDI,O (00),(+0,+F)\n"
		"!DATA\n";
	static const char replacement_chars[] = "(),;.'+-*! 019AFSX\t\x80";
	struct seed seed = seed_create();

	RUN_JOB("!ASM ME ON O\nS NOP\n NOP\n M:EXIT\n END S\n"
		"!ASM ME ON O2\n NOP\n END\n");
	test_deck_add_text(&self->deck, "!JOB\n");
	RUN_DECK(valid_deck);
	EXPECT_JOB_END(COMPLETED);
	for (int iteration = 0; iteration < 100; iteration++) {
		char cards[sizeof(valid_deck)];

		memcpy(cards, valid_deck, sizeof(valid_deck));
		for (int change_count = 1 + iteration % 2; change_count--;) {
			char *c = cards +
				  seed_get_random_below(&seed,
							sizeof(valid_deck) - 1);

			if (*c != '\n')
				*c = replacement_chars[seed_get_random_below(
					&seed, sizeof(replacement_chars) - 1)];
		}
		test_deck_add_text(&self->deck,
				   "!JOB\n!LIMIT (TIME,1),(DO,20)\n");
		RUN_DECK(cards);
		EXPECT_LISTED("CHARGE UNITS");
	}
}

TEST_HARNESS_MAIN
