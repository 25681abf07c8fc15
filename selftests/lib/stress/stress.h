/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A randomized stress test: users, an operator and the hardware act at random
 * on one system, whose sizes are random too.  A seed determines the whole run.
 * With $UTS_VERBOSE set, all actions and output are logged to standard error.
 */
#ifndef UTS_SELFTESTS_LIB_STRESS_STRESS_H
#define UTS_SELFTESTS_LIB_STRESS_STRESS_H

#include <inttypes.h>

#include "selftests/lib/seed.h"
#include "selftests/lib/test_system.h"

#define STRESS_USER_COUNT 10

struct stress_user {
	struct test_terminal *terminal; /* or NULL */
	struct buf pending_input; /* not sent yet */
};

struct stress_test {
	struct test_system system;
	struct seed seed;
	struct test_system_options options;
	char settings[128];
	char *dir;
	bool verbose;
	bool allows_page_loss; /* RAD errors may exceed the swapper's retries */

	struct stress_user users[STRESS_USER_COUNT];
	struct buf text; /* the last result of stress_generate_input() */
	uint64_t step;
	uint64_t output_hash; /* of all terminal output */
	uint32_t observed_states; /* a bit for each enum sched_state */
	unsigned int intact_count; /* memory tests that reported INTACT */
};

/*
 * Starts a system with random sizes from @seed and the scheduler's @settings,
 * and installs the test files.
 */
void stress_start(struct stress_test *stress, struct seed seed,
		  const char *settings);

/* Stops the system, and deletes its directory. */
void stress_stop(struct stress_test *stress);
/* Stops the system with work in progress, and starts it again. */
void stress_restart(struct stress_test *stress);

/*
 * Runs @step_count random actions, checking the invariants after each.  Returns
 * the first violation, or NULL.
 */
const char *stress_run_steps(struct stress_test *stress,
			     unsigned int step_count);
/*
 * Clears the injected errors, and acts as the operator until all work has
 * ended.  Returns the first violation or unfinished work, or NULL.
 */
const char *stress_drain(struct stress_test *stress);

/* Performs one random action, without running the system. */
void stress_run_random_action(struct stress_test *stress);

/* Executes and logs the key-in @text, ignoring errors. */
void stress_run_keyin(struct stress_test *stress, const char *text);

/* Tries to load each test reel that is not loaded. */
void stress_load_tapes(struct stress_test *stress);

/* Removes all finished printer and punch output. */
void stress_remove_output(struct stress_test *stress);

/* Disconnects the terminal of @simulated, and discards its pending input. */
void stress_hang_up(struct stress_user *simulated);

/* The kinds of input that stress_script.c generates. */
enum stress_input_kind {
	STRESS_INPUT_LOGON,
	STRESS_INPUT_COMMAND,
	STRESS_INPUT_KEY, /* a key that may be sent at any time */
	STRESS_INPUT_KEYIN,
	STRESS_INPUT_DECK,
	STRESS_INPUT_FILE,
};

/* Returns random input of @kind, which is valid until the next call. */
char *stress_generate_input(struct stress_test *stress,
			    enum stress_input_kind kind);
/* Installs the programs and files that the generated input refers to. */
void stress_install_files(struct stress_test *stress);

/* Returns a random number below @bound. */
static inline uint32_t stress_get_random(struct stress_test *stress,
					 uint32_t bound)
{
	return seed_get_random_below(&stress->seed, bound);
}

/* Returns true with a probability of 1 / @denominator. */
static inline bool stress_is_one_in(struct stress_test *stress,
				    uint32_t denominator)
{
	return !stress_get_random(stress, denominator);
}

#define STRESS_RANDOM_ELEMENT(stress, array) \
	((array)[stress_get_random(stress, ARRAY_SIZE(array))])

/* Logs a formatted line with the step number, if $UTS_VERBOSE is set. */
[[gnu::format(printf, 2, 3)]]
void stress_log(struct stress_test *stress, const char *format, ...);

#endif
