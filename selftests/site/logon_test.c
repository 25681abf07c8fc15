// SPDX-License-Identifier: GPL-2.0-only
/* Tests LOGON's messages, its authentication and its rate limits. */
#include <arpa/inet.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/site.h"
#include "selftests/lib/transcript.h"
#include "userland/daemon/network.h"
#include "userland/monitor/job/job.h"

#define REJECTION_TEXT "ID?\nLOGON PLEASE: "

SITE_FIXTURE(logon)

static const struct origin loopback = { ORIGIN_LOOPBACK, "127.0.0.1" };
static const struct origin remote_host = { ORIGIN_NETWORK, "192.0.2.1" };
static const struct origin other_remote_host = { ORIGIN_NETWORK, "192.0.2.2" };

/* The virtual machine has no sockets, so the test only declares the origin. */
static struct test_terminal *connect_from(struct test_system *system,
					  const struct origin *origin)
{
	struct test_terminal *terminal = test_terminal_connect(system);

	origin_set_pending(system->monitor, terminal->line, origin);
	test_terminal_send(terminal, "");
	return terminal;
}

/*
 * Returns the response time in milliseconds, rounded up to a multiple of ten.
 */
static unsigned int measure_response_ms(struct test_terminal *terminal,
					const char *keys, const char **output)
{
	unsigned int elapsed_ms = 0;

	*output = test_terminal_send(terminal, keys);
	for (; !strpbrk(*output, "!?"); elapsed_ms += 10) {
		test_system_run_for(terminal->system, 10 * MS);
		*output = test_terminal_read_output(terminal);
	}
	return elapsed_ms;
}

static bool can_log_on(struct test_system *system, const struct origin *origin,
		       const char *keys)
{
	struct test_terminal *terminal = connect_from(system, origin);
	const char *output;
	bool logged_on;

	measure_response_ms(terminal, keys, &output);
	logged_on = strstr(output, "ON AT");
	test_terminal_hang_up(terminal);
	test_system_run_until_idle(system);
	return logged_on;
}

TEST_F(logon, replays_logon_transcript)
{
	SUPER("LAB,BOB", "PASSWORD=TULIP");
	EXPECT_EQ(0, transcript_replay_as(SYSTEM, "logon", nullptr, nullptr));
}

TEST_F(logon, delays_logon_after_five_failures)
{
	struct test_terminal *terminal = test_terminal_connect(SYSTEM);

	test_terminal_send(
		terminal,
		"A,B\rDEMO\r\rDEMO,ANNA,X\rTOOLONGACCT,A\rDEMO,ANNA\r");
	test_system_run_for(SYSTEM, 5 * LOGON_REJECTION_DELAY + 100 * MS);
	EXPECT_TEXT(REJECTION_TEXT "\n" REJECTION_TEXT "\n" REJECTION_TEXT
				   "\n" REJECTION_TEXT
				   "\n\nSORRY, UNABLE TO LOG YOU ON\n",
		    test_terminal_read_output(terminal));
	test_system_run_for(SYSTEM, 1200 * MS);
	EXPECT_CONTAINS("LOGON PLEASE: \n\nON AT",
			test_terminal_read_output(terminal));
	EXPECT_EQ(5, SYSTEM->monitor->counts.failed_logons);
}

TEST_F(logon, announces_mail_and_exceeded_storage_limit)
{
	const char *output;

	EXPECT_TEXT("\n\nON AT 10:07 DEC 20,'76\n\n!",
		    test_terminal_send(connect_from(SYSTEM, &loopback),
				       "DEMO,ANNA\r"));
	test_terminal_send(test_terminal_log_on(SYSTEM, "DEMO,ANNA"),
			   "COPY ME ON MAILBOX\rHI\r\033F");
	SUPER("DEMO,ANNA", "OMPSTO=2");
	EXPECT_CONTAINS("'76\nCHECK DC/MAILBOX\n\n!",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "DEMO,ANNA\r"));
	SUPER("DEMO,ANNA", "OMPSTO=1");
	EXPECT_CONTAINS(
		"'76\nFILE STORAGE LIMIT EXCEEDED (RAD)\nCHECK DC/MAILBOX\n",
		test_terminal_send(test_terminal_connect(SYSTEM),
				   "DEMO,ANNA\r"));
	output = test_terminal_send(test_terminal_connect(SYSTEM), "LAB,BOB\r");
	EXPECT_CONTAINS("ON AT", output);
	EXPECT_NOT_CONTAINS("MAILBOX", output);
}

TEST_F(logon, records_extended_accounting_field)
{
	SUPER("LAB,BOB", "PASSWORD=Tulip");
	test_terminal_send(test_terminal_connect(SYSTEM),
			   "lab bob(Project 7) Tulip\rOFF\r");
	EXPECT_TEXT("Project 7", site_get_last_job(SYSTEM).note);
	EXPECT_CONTAINS(
		"CUT TO 24",
		test_terminal_send(
			test_terminal_connect(SYSTEM),
			"DEMO,ANNA(\001BCDEFGHIJKLMNOPQRSTUVWXYZ)\rOFF\r"));
	EXPECT_TEXT("?BCDEFGHIJKLMNOPQRSTUVWX", site_get_last_job(SYSTEM).note);
}

TEST_F(logon, runs_auto_call_once_before_first_prompt)
{
	struct test_terminal *terminal = test_terminal_connect(SYSTEM);

	SUPER("DEMO,ANNA", "CALL=PCL");
	EXPECT_NOT_CONTAINS("!", test_terminal_send(terminal, "DEMO,ANNA\r"));
	EXPECT_TEXT("PCL", test_terminal_get_user(terminal)->task->name);
	EXPECT_TEXT("END\n\n!", test_terminal_send(terminal, "END\r"));
	SUPER("DEMO,ANNA", "CALL=SUPER");
	EXPECT_CONTAINS("NOT ALLOWED",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "DEMO,ANNA\r"));
}

TEST_F(logon, user_limit_exempts_only_system_manager)
{
	struct test_terminal *anna, *bob;

	EXPECT_EQ(0, test_system_run_keyin(SYSTEM, "ON 2"));
	anna = test_terminal_log_on(SYSTEM, "DEMO,ANNA");
	bob = test_terminal_connect(SYSTEM);
	EXPECT_CONTAINS("NO MORE USERS", test_terminal_send(bob, "LAB,BOB\r"));
	EXPECT_TRUE(bob->hung_up);
	test_terminal_send(anna, "OFF\r");
	EXPECT_CONTAINS("ON AT",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "LAB,BOB\r"));
	EXPECT_EQ(0, test_system_run_keyin(SYSTEM, "ON 0"));
	EXPECT_CONTAINS("ON AT",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   ":SYS,LBE\r"));
}

TEST_F(logon, privileged_network_logon_requires_password)
{
	EXPECT_FALSE(can_log_on(SYSTEM, &loopback, ":SYS,LBE\r"));
	EXPECT_CONTAINS(":SYS,LBE NEEDS A PASSWORD TO LOG ON FROM 127.0.0.1",
			CONSOLE);
	EXPECT_FALSE(can_log_on(SYSTEM, &remote_host, ":SYS,LBE\r"));
	SUPER(":SYS,PLAIN", "");
	SUPER("LAB,BOB", "B$PR=80");
	EXPECT_FALSE(can_log_on(SYSTEM, &loopback, ":SYS,PLAIN\r"));
	EXPECT_FALSE(can_log_on(SYSTEM, &loopback, "LAB,BOB\r"));
	EXPECT_CONTAINS("SUCCESSFUL", MANAGER_COMMAND("PASSWORD ,Key"));
	EXPECT_TRUE(can_log_on(SYSTEM, &loopback, ":SYS,LBE,Key\r"));
	EXPECT_TRUE(can_log_on(SYSTEM, &remote_host, ":SYS,LBE,Key\r"));
}

TEST_F(logon, remote_host_logon_requires_password)
{
	EXPECT_TRUE(can_log_on(SYSTEM, &loopback, "DEMO,ANNA\r"));
	EXPECT_FALSE(can_log_on(SYSTEM, &remote_host, "DEMO,ANNA\r"));
	EXPECT_FALSE(can_log_on(SYSTEM, &remote_host, "DEMO,ANNA,ANY\r"));
	EXPECT_CONTAINS("ON AT",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "DEMO,ANNA\r"));
}

/* No socket is made. */
static int check_listener(struct test_system *system, const char *host,
			  struct error *error)
{
	struct sockaddr_in6 ipv6_address = { .sin6_family = AF_INET6 };
	struct sockaddr_in ipv4_address = { .sin_family = AF_INET };

	if (inet_pton(AF_INET, host, &ipv4_address.sin_addr))
		return network_check_listener(system->store,
					      (void *)&ipv4_address, error);
	inet_pton(AF_INET6, host, &ipv6_address.sin6_addr);
	return network_check_listener(system->store, (void *)&ipv6_address,
				      error);
}

TEST_F(logon, non_loopback_listener_requires_all_passwords)
{
	static const char *const loopback_peer[] = { "127.0.0.1", "127.9.9.9",
						     "::1",
						     "::ffff:127.0.0.1" };
	static const char *const external_addresses[] = {
		"0.0.0.0", "::", "192.0.2.1", "::ffff:0.0.0.0", "2001:db8::1"
	};
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(loopback_peer); i++)
		EXPECT_EQ(0, check_listener(SYSTEM, loopback_peer[i], &error));
	SUPER("DEMO,ANNA", "PA=A");
	SUPER(":SYS,LBE", "PA=B");
	for (size_t i = 0; i < ARRAY_SIZE(external_addresses); i++)
		EXPECT_EQ(-EPERM, check_listener(SYSTEM, external_addresses[i],
						 &error));
	EXPECT_CONTAINS("no password: LAB,BOB;", error.text);
	MANAGER_COMMAND("SUPER REMOVE LAB,BOB");
	for (size_t i = 0; i < ARRAY_SIZE(external_addresses); i++)
		EXPECT_EQ(0, check_listener(SYSTEM, external_addresses[i],
					    &error));
}

TEST_F(logon, rejection_does_not_reveal_user_existence)
{
	static const char *const invalid_logons[] = {
		"NOBODY,HERE\r", "NOBODY,HERE,X\r", "LAB,NOBODY\r", "LAB,BOB\r",
		"LAB,BOB,X\r",	 "DEMO,ANNA,X\r",   ":SYS,LBE\r",   "LAB\r",
	};
	const char *output;

	SUPER("LAB,BOB", "PASSWORD=TULIP");
	for (size_t i = 0; i < ARRAY_SIZE(invalid_logons); i++) {
		unsigned int elapsed_ms =
			measure_response_ms(connect_from(SYSTEM, &loopback),
					    invalid_logons[i], &output);

		EXPECT_TEXT(REJECTION_TEXT, output);
		EXPECT_GE(elapsed_ms, 500);
		EXPECT_LE(elapsed_ms, 510);
	}
}

/*
 * Sends @keys on @count lines for @duration, and reconnects every 250 ms.
 * Returns the number of failed logons.
 */
static uint64_t count_failed_logons(struct test_system *system,
				    const char *keys, size_t count,
				    uint64_t duration)
{
	uint64_t initial_count = system->monitor->counts.failed_logons;
	struct test_terminal *terminals[count];

	for (uint64_t elapsed = 0; elapsed < duration; elapsed += 250 * MS) {
		for (size_t i = 0; i < count; i++) {
			terminals[i] = connect_from(system, &remote_host);
			test_terminal_queue_input(terminals[i], keys,
						  strlen(keys));
		}
		test_system_run_for(system, 250 * MS);
		for (size_t i = 0; i < count; i++)
			test_terminal_hang_up(terminals[i]);
		test_system_run_until_idle(system);
	}
	return system->monitor->counts.failed_logons - initial_count;
}

TEST_F(logon, throttles_failures_per_user_and_address)
{
	const char *output;

	SUPER("LAB,BOB", "PASSWORD=TULIP");
	SUPER("DEMO,ANNA", "PASSWORD=ROSE");
	/* Eight lines try 160 times; the same few are checked for any name. */
	EXPECT_EQ(LOGON_THROTTLE_THRESHOLD + 2,
		  count_failed_logons(SYSTEM, "NO,BODY\r", 8, 5000 * MS));
	EXPECT_EQ(LOGON_THROTTLE_THRESHOLD + 2,
		  count_failed_logons(SYSTEM, "LAB,BOB\r", 8, 5000 * MS));
	EXPECT_CONTAINS("5 FAILED LOGONS AS LAB,BOB FROM 192.0.2.1\n", CONSOLE);

	EXPECT_EQ(0,
		  measure_response_ms(connect_from(SYSTEM, &other_remote_host),
				      "LAB,BOB,TULIP\r", &output));
	EXPECT_CONTAINS("ON AT", output);
	EXPECT_EQ(0, measure_response_ms(connect_from(SYSTEM, &remote_host),
					 "DEMO,ANNA,ROSE\r", &output));
	EXPECT_CONTAINS("ON AT", output);
	/* The right password is delayed too, or the timing would reveal it. */
	EXPECT_LE(900, measure_response_ms(connect_from(SYSTEM, &remote_host),
					   "LAB,BOB,TULIP\r", &output));
	EXPECT_CONTAINS("ON AT", output);
	EXPECT_EQ(0, measure_response_ms(connect_from(SYSTEM, &remote_host),
					 "LAB,BOB,TULIP\r", &output));
	EXPECT_CONTAINS("ON AT", output);
}

TEST_F(logon, throttles_concurrent_logon_attempts)
{
	for (int i = 0; i < 8; i++)
		test_terminal_queue_input(connect_from(SYSTEM, &remote_host),
					  "LAB,BOB,X\r", 10);
	test_system_run_for(SYSTEM, LOGON_ATTEMPT_INTERVAL - 100 * MS);
	EXPECT_EQ(LOGON_THROTTLE_THRESHOLD,
		  SYSTEM->monitor->counts.failed_logons);
	test_system_run_for(SYSTEM, LOGON_ATTEMPT_INTERVAL);
	EXPECT_EQ(LOGON_THROTTLE_THRESHOLD + 1,
		  SYSTEM->monitor->counts.failed_logons);
}

TEST_F(logon, password_command_verifies_old_password)
{
	struct test_terminal *terminal =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");

	EXPECT_CONTAINS("REQUIRES",
			test_terminal_send(terminal, "PASSWORD Tulip\r"));
	EXPECT_CONTAINS("SUCCESSFUL",
			test_terminal_send(terminal, "PASSWORD ,Tulip\r"));
	EXPECT_CONTAINS("PASSWORD?",
			test_terminal_send(terminal, "PASSWORD WRONG,ROSE\r"));
	EXPECT_CONTAINS("PASSWORD?",
			test_terminal_send(terminal, "PASSWORD ,ROSE\r"));
	EXPECT_EQ('$', *site_get_user(SYSTEM, "DEMO", "ANNA").password_hash);
	EXPECT_NOT_CONTAINS(
		"Tulip", site_get_user(SYSTEM, "DEMO", "ANNA").password_hash);
	EXPECT_FALSE(can_log_on(SYSTEM, &loopback, "DEMO,ANNA\r"));
	EXPECT_FALSE(can_log_on(SYSTEM, &loopback, "DEMO,ANNA,ROSE\r"));
	EXPECT_FALSE(can_log_on(SYSTEM, &loopback, "DEMO,ANNA,TULIP\r"));
	EXPECT_TRUE(can_log_on(SYSTEM, &loopback, "demo anna Tulip\r"));
	EXPECT_CONTAINS("SUCCESSFUL",
			test_terminal_send(terminal, "PASSWORD Tulip,\r"));
	EXPECT_TRUE(can_log_on(SYSTEM, &loopback, "DEMO,ANNA\r"));
}

TEST_F(logon, throttles_failed_password_commands)
{
	struct test_terminal *terminal =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");

	SUPER("DEMO,ANNA", "PASSWORD=TULIP");
	for (int i = 0; i < LOGON_THROTTLE_THRESHOLD; i++)
		EXPECT_CONTAINS("PASSWORD?",
				test_terminal_send(terminal,
						   "PASSWORD X,MINE\r"));
	EXPECT_NOT_CONTAINS(
		"SUCC", test_terminal_send(terminal, "PASSWORD TULIP,MINE\r"));

	/* The manager's concurrent change takes precedence. */
	SUPER("DEMO,ANNA", "PASSWORD=ROSE");
	test_system_run_for(SYSTEM, LOGON_ATTEMPT_INTERVAL);
	EXPECT_CONTAINS("PASSWORD?", test_terminal_read_output(terminal));
	EXPECT_TRUE(can_log_on(SYSTEM, &remote_host, "DEMO,ANNA,ROSE\r"));
	EXPECT_EQ(0, SYSTEM->monitor->counts.failed_logons);
}

/* Otherwise any user could make the next startup fail. */
TEST_F(logon, rejects_password_removal_on_network_listener)
{
	struct test_terminal *terminal =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");

	SYSTEM->monitor->logon_guard->on_network = true;
	EXPECT_CONTAINS("SUCCESSFUL",
			test_terminal_send(terminal, "PASSWORD ,ROSE\r"));
	EXPECT_CONTAINS("NEEDS A PASSWORD",
			test_terminal_send(terminal, "PASSWORD ROSE,\r"));
	EXPECT_TRUE(can_log_on(SYSTEM, &remote_host, "DEMO,ANNA,ROSE\r"));
}

TEST_F(logon, disconnects_remote_host_after_logon_timeout)
{
	struct test_terminal *unauthenticated =
		connect_from(SYSTEM, &remote_host);
	struct test_terminal *bob = connect_from(SYSTEM, &remote_host);
	struct test_terminal *loopback_peer = connect_from(SYSTEM, &loopback);

	SUPER("LAB,BOB", "PASSWORD=TULIP");
	test_system_run_for(SYSTEM, LOGON_TIMEOUT - 1000 * MS);
	EXPECT_CONTAINS("ON AT", test_terminal_send(bob, "LAB,BOB,TULIP\r"));
	test_terminal_send(unauthenticated, "NO,BODY\r");
	EXPECT_FALSE(unauthenticated->hung_up);
	test_system_run_for(SYSTEM, 1100 * MS);
	EXPECT_TRUE(unauthenticated->hung_up);
	test_system_run_for(SYSTEM, 2 * LOGON_TIMEOUT);
	EXPECT_FALSE(bob->hung_up || loopback_peer->hung_up);
}

TEST_HARNESS_MAIN
