/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Two programs in one foreground, and the cleanup when one dies or hangs. The
 * including file defines SHARE_MACHINE, and includes order_cases.h.
 */
#ifndef UTS_SELFTESTS_SHARE_CASES_H
#define UTS_SELFTESTS_SHARE_CASES_H

#include <signal.h>
#include <sys/prctl.h>

#include "userland/base/scratch.h"
#include "userland/rbm/lib/program.h"

#define HANG_LIMIT (50 * RBM_MS)
#define CHILD_SECONDS 60 /* more than a test may take */

FIXTURE(share)
{
	char *dir;
	pid_t other_pid;
	struct rbm_fixture fixture;
};

static void kill_self(struct rbm *rbm, const struct rbm_event *event,
		      void *context)
{
	rbm_trigger(rbm, FIXTURE_TASK_LEVEL('E'));
	fg_lock(rbm); /* so that it dies holding the table lock */
	kill(getpid(), SIGKILL);
	pause();
}

static void block_forever(struct rbm *rbm, const struct rbm_event *event,
			  void *context)
{
	pause();
}

static int handle_greet_keyin(struct rbm *rbm, const char *arguments,
			      char *reply, size_t size, void *context)
{
	snprintf(reply, size, "HELLO %s", arguments);
	return *arguments ? 0 : -EINVAL;
}

/* Forks a child, and replies with its process ID. */
static int handle_fork_keyin(struct rbm *rbm, const char *arguments,
			     char *reply, size_t size, void *context)
{
	pid_t child = fork();

	if (!child) {
		sleep(CHILD_SECONDS);
		_exit(EXIT_SUCCESS);
	}
	snprintf(reply, size, "%d", child);
	return 0;
}

/* Connects the tasks A to D, then writes a byte to @ready_fd. */
static void run_other_program(const char *dir, int ready_fd)
{
	struct rbm_fixture fixture;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (rbm_fixture_open(&fixture, SHARE_MACHINE, 0, dir) ||
	    rbm_fixture_add_task(&fixture, 'A', "ENULL SOC rL wL", nullptr) ||
	    rbm_fixture_add_task(&fixture, 'B', nullptr,
				 RBM_ARGS(rbm_task_options,
					  .handler = kill_self)) ||
	    rbm_fixture_add_task(&fixture, 'C', nullptr,
				 RBM_ARGS(rbm_task_options,
					  .handler = block_forever,
					  .time_limit = HANG_LIMIT)) ||
	    rbm_fixture_add_task(&fixture, 'D', "rL", nullptr) ||
	    rbm_on_keyin(fixture.rbm, "greet", handle_greet_keyin, nullptr) ||
	    rbm_on_keyin(fixture.rbm, "fork", handle_fork_keyin, nullptr) ||
	    write(ready_fd, "", 1) != 1)
		_exit(EXIT_FAILURE);
	for (;;)
		pause();
}

FIXTURE_SETUP(share)
{
	int ready_pipe[2];
	char byte;

	self->dir = scratch_create_directory(nullptr);
	ASSERT_EQ(0, pipe(ready_pipe));
	self->other_pid = fork();
	if (!self->other_pid)
		run_other_program(self->dir, ready_pipe[1]);
	close(ready_pipe[1]);
	ASSERT_EQ(1, read(ready_pipe[0], &byte, 1));
	close(ready_pipe[0]);
	ASSERT_EQ(0, rbm_fixture_open(&self->fixture, RBM_AUTO, 0, self->dir));
	ASSERT_EQ(SHARE_MACHINE, rbm_machine(self->fixture.rbm));
	ASSERT_EQ(0, rbm_fixture_add_task(&self->fixture, 'E', ".", nullptr));
}

FIXTURE_TEARDOWN(share)
{
	kill(self->other_pid, SIGKILL);
	waitpid(self->other_pid, nullptr, 0);
	EXPECT_EQ(0, rbm_fixture_close(&self->fixture));
	scratch_remove_directory(self->dir);
}

/*
 * On uts.ko, a level that another process has released becomes active after a
 * delay.
 */
static const char *wait_for_run(struct rbm_fixture *fixture, char name,
				uint64_t run_count)
{
	while (rbm_fixture_get_status(fixture, name).runs < run_count)
		usleep(1000);
	return rbm_fixture_run_script(fixture, "c0");
}

TEST_F(share, programs_share_levels_devices_and_keyins)
{
	struct rbm_fixture *fixture = &self->fixture;

	EXPECT_EQ(-EBUSY, rbm_fixture_add_task(fixture, 'A', "", nullptr));
	EXPECT_CONTAINS("task A of process", rbm_error());
	EXPECT_TEXT("<A =EACCES",
		    rbm_fixture_run_in_task(fixture, 'E', "!A wL rL wNULL"));
	EXPECT_TEXT("HELLO big world\n",
		    rbm_fixture_run_keyin(fixture, "Greet big world"));
	EXPECT_TEXT("EINVAL: HELLO ", rbm_fixture_run_keyin(fixture, "GREET"));
	EXPECT_EQ(-EEXIST, rbm_on_keyin(fixture->rbm, "GREET",
					handle_greet_keyin, nullptr));
	EXPECT_TEXT("", rbm_fixture_run_keyin(fixture, "ABORT A"));
	EXPECT_TEXT("", rbm_fixture_run_in_task(fixture, 'E', "wNULL"));
}

TEST_F(share, a_program_that_dies_in_a_task_frees_its_levels_and_devices)
{
	struct rbm_fixture *fixture = &self->fixture;

	EXPECT_TRACE("!A !D wNULL wOC", "=EACCES =EACCES");
	rbm_trigger(fixture->rbm, FIXTURE_TASK_LEVEL('B'));
	EXPECT_TEXT("E( E )E", wait_for_run(fixture, 'E', 1));
	waitid(P_PID, self->other_pid, &(siginfo_t){}, WEXITED | WNOWAIT);
	ADD_TASK('B', "rL");
	EXPECT_TRACE("wNULL wOC !B wL", "B( <Z )B");
	EXPECT_CONTAINS("ENOENT", rbm_fixture_run_keyin(fixture, "GREET you"));
}

/*
 * Only the watchdog thread can detect this death. The harness's timeout bounds
 * the wait.
 */
static void kill_and_wait_for_device(struct rbm_fixture *fixture,
				     pid_t other_pid)
{
	kill(other_pid, SIGKILL);
	while (*rbm_fixture_run_script(fixture, "wNULL"))
		usleep(1000);
}

TEST_F(share, a_child_does_not_keep_a_dead_program_alive)
{
	struct rbm_fixture *fixture = &self->fixture;
	pid_t child =
		strtol(rbm_fixture_run_keyin(fixture, "FORK"), nullptr, 10);

	ASSERT_GT(child, 0);
	EXPECT_TRACE("!A wNULL", "=EACCES");
	kill_and_wait_for_device(fixture, self->other_pid);
	kill(child, SIGKILL);
}

TEST_F(share, removed_fifo_does_not_mark_program_dead)
{
	struct rbm_fixture *fixture = &self->fixture;

	ASSERT_EQ(0, unlinkat(fixture->rbm->share.shm_fd, "bell0", 0));
	EXPECT_EQ(-EBUSY, rbm_fixture_add_task(fixture, 'A', "", nullptr));
	EXPECT_TRACE("!A wNULL", "=EACCES");
	kill_and_wait_for_device(fixture, self->other_pid);
}

TEST_F(share, a_task_that_hangs_frees_its_level)
{
	struct rbm_fixture *fixture = &self->fixture;

	EXPECT_TRACE("!C !E", "E( E )E");
	EXPECT_CONTAINS("no task C",
			rbm_fixture_run_keyin(fixture, "TRIGGER C"));
	ADD_TASK('C', ".");
	EXPECT_TRACE("!C", "C( C )C");
}

TEST_F(share, task_of_stopped_program_frees_its_level)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;

	/*
	 * Stop it while holding the lock, so that it cannot stop as the holder.
	 */
	fg_lock(rbm);
	kill(self->other_pid, SIGSTOP);
	waitpid(self->other_pid, nullptr, WUNTRACED);
	fg_unlock(rbm);
	EXPECT_TRACE("!C !E", "E( E )E");
	ADD_TASK('C', ".");
	EXPECT_TRACE("!C", "C( C )C");
}

#endif
