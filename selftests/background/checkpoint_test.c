// SPDX-License-Identifier: GPL-2.0-only
/* A foreground program checkpoints a job that another process runs. */
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "selftests/lib/expect.h"
#include "userland/base/scratch.h"
#include "userland/rbm/job/job.h"

static int run_background(void)
{
	char deck[] = "!JOB LONG\n!sleep 600\n";
	char *directories[] = { "/usr/bin", "/bin", nullptr };
	struct jcp_options options = { directories, fopen("listing", "w") };
	struct rbm *rbm;
	sigset_t signals;
	int aborted_count;

	jcp_get_signal_set(&signals);
	sigprocmask(SIG_BLOCK, &signals, nullptr);
	setenv("RBM_BACKGROUND", "1", true);
	if (rbm_open(&rbm, RBM_ARGS(rbm_options, .dir = ".")))
		return 0;
	aborted_count = jcp_run(rbm, &options, deck);
	rbm_close(rbm);
	return aborted_count;
}

static struct rbm *open_foreground(void)
{
	struct rbm *rbm = nullptr;

	rbm_open(&rbm,
		 RBM_ARGS(rbm_options, .dir = ".", .flags = RBM_NO_REALTIME));
	return rbm;
}

/*
 * Polls until the BG key-in reports @state. The harness's timeout bounds the
 * wait.
 */
static void wait_for_state(struct rbm *rbm, const char *state)
{
	char reply[100] = "";

	while (rbm_keyin(rbm, "BG", reply, sizeof(reply)) ||
	       !strstr(reply, state))
		usleep(1000);
}

TEST(job_restarts_after_every_checkpoint_request_ends)
{
	char *dir = scratch_create_directory(nullptr), reply[100],
	     later_reply[100];
	struct rbm *first, *second;
	int status;
	pid_t jcp_pid;

	ASSERT_EQ(0, chdir(dir));
	jcp_pid = fork();
	if (!jcp_pid)
		_exit(run_background());
	first = open_foreground();
	second = open_foreground();
	wait_for_state(first, "STEP sleep RUNNING");
	EXPECT_EQ(0, rbm_checkpoint(first));
	EXPECT_EQ(0, rbm_keyin(first, "BG", reply, sizeof(reply)));
	EXPECT_CONTAINS("CHECKPOINTED", reply);
	EXPECT_EQ(0, rbm_checkpoint(second));
	EXPECT_EQ(0, rbm_restart(first));
	EXPECT_EQ(0, rbm_keyin(first, "BG", later_reply, sizeof(later_reply)));
	EXPECT_TEXT(reply, later_reply);
	EXPECT_EQ(0, rbm_close(second));
	wait_for_state(first, "STEP sleep RUNNING");
	EXPECT_EQ(0, rbm_keyin(first, "X", nullptr, 0));
	ASSERT_EQ(jcp_pid, waitpid(jcp_pid, &status, 0));
	ASSERT_TRUE(WIFEXITED(status));
	EXPECT_EQ(1, WEXITSTATUS(status));
	EXPECT_EQ(0, rbm_close(first));
	scratch_remove_directory(dir);
}

struct test_step {
	struct rbm *rbm;
	atomic_ulong call_count;
	atomic_bool waiting;
};

static void *call_in_loop(void *context)
{
	struct test_step *step = context;

	while (!rbm_compute(step->rbm, 0))
		step->call_count++;
	return nullptr;
}

static int block_parent(void *step)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	((struct test_step *)step)->waiting = true;
	return pause();
}

/* The main thread blocks as in vfork(), and so cannot handle a signal. */
static void run_step_process(struct test_step *step)
{
	static char stack[1 << 16];
	pthread_t caller_thread;

	setpgid(0, 0);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	step->rbm = open_foreground();
	pthread_create(&caller_thread, nullptr, call_in_loop, step);
	clone(block_parent, stack + sizeof(stack), CLONE_VFORK | SIGCHLD, step);
	_exit(EXIT_FAILURE);
}

TEST(stops_every_thread_outside_the_table_lock)
{
	struct test_step *step = mmap(nullptr, sizeof(*step),
				      PROT_READ | PROT_WRITE,
				      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	char *dir = scratch_create_directory(nullptr);
	unsigned long call_count = 0;
	struct rbm *rbm;
	pid_t pid;

	ASSERT_EQ(0, chdir(dir));
	pid = fork();
	if (!pid)
		run_step_process(step);
	rbm = open_foreground();
	for (int iteration = 0; iteration < 5; iteration++) {
		struct rbm *other;

		while (!step->waiting || step->call_count == call_count)
			usleep(1000);
		jcp_stop_step(rbm, pid);
		call_count = step->call_count;
		EXPECT_EQ(0, rbm_sleep_until(rbm, rbm_now(rbm) + RBM_MS));
		other = open_foreground();
		ASSERT_NE(NULL, other);
		EXPECT_EQ(0, rbm_close(other));
		EXPECT_EQ(call_count, (unsigned long)step->call_count);
		kill(-pid, SIGCONT);
	}
	kill(-pid, SIGKILL);
	waitpid(pid, nullptr, 0);
	EXPECT_EQ(0, rbm_close(rbm));
	scratch_remove_directory(dir);
}

TEST_HARNESS_MAIN
