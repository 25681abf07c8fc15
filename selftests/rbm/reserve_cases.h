/* SPDX-License-Identifier: GPL-2.0-only */
/* M:RSVP, on the fixtures of io_test.c. */
#ifndef UTS_SELFTESTS_RESERVE_CASES_H
#define UTS_SELFTESTS_RESERVE_CASES_H

/* Returns which of A, B, C and the background Z can write to NULL. */
static const char *list_writers(struct rbm_fixture *fixture, char *names)
{
	char *end = names;

	for (int name = 'A'; name <= 'C'; name++)
		if (!rbm_fixture_get_status(fixture, name).ended &&
		    !*rbm_fixture_run_in_task(fixture, name, "wNULL"))
			*end++ = name;
	if (!*rbm_fixture_run_script(fixture, "wNULL"))
		*end++ = 'Z';
	*end = '\0';
	return names;
}

#define AVAILABLE ""
#define STANDARD "SNULL"
#define EXCLUSIVE "ENULL"
#define GRANTED "[NULL 0]"

/*
 * The manual's decision table. Task A puts the device in @state, and with
 * @has_waiters C and then B queue for it. Then @requester makes the request.
 */
static const struct reservation_case {
	const char *state;
	bool has_waiters;
	char requester; /* O is the operator */
	const char *request, *expected_trace, *expected_writers;
} reservation_cases[] = {
	{ AVAILABLE, false, 'B', "ENULL", "", "B" },
	{ STANDARD, false, 'B', "ENULL", "=3", "ABC" },
	{ EXCLUSIVE, false, 'B', "ENULL", "=3", "A" },

	{ AVAILABLE, false, 'B', "SNULL", "", "ABC" },
	{ STANDARD, false, 'B', "SNULL", "=EBUSY", "ABC" },
	{ EXCLUSIVE, false, 'B', "SNULL", "=EBUSY", "A" },

	{ AVAILABLE, false, 'A', "oNULL", "", "ABCZ" },
	{ STANDARD, true, 'A', "oNULL", GRANTED, "B" },
	{ STANDARD, false, 'B', "oNULL", "", "ABCZ" },
	{ EXCLUSIVE, true, 'A', "oNULL", GRANTED, "B" },
	{ EXCLUSIVE, false, 'A', "oNULL", "", "ABCZ" },
	{ EXCLUSIVE, true, 'D', "oNULL", "", "A" },

	{ AVAILABLE, false, 'O', "BR NULL", "EINVAL: NULL is not reserved",
	  "ABCZ" },
	{ STANDARD, true, 'O', "BR NULL", "", "B" },
	{ EXCLUSIVE, true, 'O', "BR NULL", "", "B" },

	{ AVAILABLE, false, 'A', "t", "", "BCZ" },
	{ STANDARD, true, 'A', "t", "", "BC" },
	{ EXCLUSIVE, true, 'A', "t", GRANTED, "B" },
	{ AVAILABLE, false, 'A', "x", "", "BCZ" },
	{ STANDARD, true, 'A', "x", "", "BC" },
	{ EXCLUSIVE, true, 'A', "x", GRANTED, "B" },
};

static void check_reservation_case(struct __test_metadata *_metadata,
				   struct rbm_fixture *fixture,
				   const struct reservation_case *test_case)
{
	char names[sizeof("ABCZ")];

	EXPECT_TASK_TRACE('A', test_case->state, "");
	if (test_case->has_waiters) {
		EXPECT_TASK_TRACE('C', "ENULL", "=3");
		EXPECT_TASK_TRACE('B', "ENULL", "=3");
	}
	if (test_case->requester == 'O') {
		EXPECT_KEYIN(test_case->request, test_case->expected_trace);
		EXPECT_TRACE("", test_case->has_waiters ? GRANTED : "");
	} else {
		EXPECT_TASK_TRACE(test_case->requester, test_case->request,
				  test_case->expected_trace);
	}
	EXPECT_TEXT(test_case->expected_writers, list_writers(fixture, names));
}

TEST(reservations_follow_decision_table)
{
	for (size_t i = 0;
	     i < ARRAY_SIZE(reservation_cases) && _metadata->passed; i++) {
		struct rbm_fixture fixture;

		ASSERT_EQ(0,
			  rbm_fixture_open(&fixture, RBM_VIRTUAL, 0, nullptr));
		for (int name = 'A'; name <= 'D'; name++)
			ASSERT_EQ(0, rbm_fixture_add_task(&fixture, name, "",
							  nullptr));
		check_reservation_case(_metadata, &fixture,
				       &reservation_cases[i]);
		EXPECT_TRUE(_metadata->passed) TH_LOG("in row %zu", i);
		EXPECT_EQ(0, rbm_fixture_close(&fixture));
	}
}

TEST_F(io,
       task_can_cancel_queued_reservation_and_logical_device_is_never_reserved)
{
	struct rbm_fixture *fixture = &self->fixture;
	char names[sizeof("ABCZ")];

	EXPECT_TASK_TRACE('D', "ENULL EP EL", "");
	EXPECT_TASK_TRACE('A', "ENULL oNULL SL oL", "=3");
	EXPECT_TASK_TRACE('B', "ENULL t", "=3");
	EXPECT_TASK_TRACE('C', "ENULL EP", "=3 =3");
	EXPECT_TASK_TRACE('D', "t", "[NULL 0] [P 0]");
	EXPECT_TEXT("C", list_writers(fixture, names));
	EXPECT_TRACE("SP oP WL", "=EPERM =EPERM");
}

#endif
