// SPDX-License-Identifier: GPL-2.0-only
/*
 * A child writes files and acknowledges each step, until it is killed.  The
 * store must then hold exactly what it did after the last acknowledged step, or
 * after the one that was under way.
 */
#include <kselftest_harness.h>

#include "selftests/lib/files.h"
#include "selftests/lib/seed.h"
#include "userland/base/scratch.h"
#include "userland/store/allocat.h"

#define KILL_COUNT 200
#define FILE_COUNT 5
#define PARTS_MAX 64
#define RECORD_LEN_MAX 700
/* An occasional file is large enough to start a checkpoint. */
#define LARGE_RECORD_COUNT 18
#define LARGE_FILE_INTERVAL 1000

enum crash_action {
	ACTION_WRITE,
	ACTION_APPEND,
	ACTION_PUT,
	ACTION_RENAME,
	ACTION_DELETE,
	ACTION_COUNT
};

/* All that a step does follows from its number. */
struct crash_step {
	uint32_t number;
	enum crash_action action;
	struct file_id id;
	int file_index, record_count;
	size_t size;
};

/* Each file is the records of some steps, in order. */
struct expected_state {
	uint32_t steps_done;
	struct {
		uint32_t parts[PARTS_MAX];
		int count;
	} files[FILE_COUNT];
};

static struct file_id make_file_id(int file_index)
{
	return files_parse_id((char[]){ 'A' + file_index, '\0' });
}

static struct crash_step generate_step(uint32_t number)
{
	struct seed seed = { number };
	struct crash_step step = { number };
	bool is_large = number % LARGE_FILE_INTERVAL == LARGE_FILE_INTERVAL - 1;

	step.action = seed_get_random_below(&seed, ACTION_COUNT);
	step.file_index = seed_get_random_below(&seed, FILE_COUNT);
	step.id = make_file_id(step.file_index);
	step.record_count = is_large ? LARGE_RECORD_COUNT :
				       seed_get_random_below(&seed, 40);
	step.size = is_large ? RECORD_SIZE_MAX :
			       seed_get_random_below(&seed, RECORD_LEN_MAX);
	return step;
}

static void add_records(struct file_image *image, const struct crash_step *step)
{
	uint8_t *data = malloc(step->size + 1);

	for (int i = 0; i < step->record_count; i++) {
		memset(data, step->number * 7 + i, step->size);
		file_image_add_record(image, nullptr, data, step->size);
	}
	free(data);
}

static void advance_state(struct expected_state *state)
{
	struct crash_step step = generate_step(state->steps_done++);
	typeof(*state->files) *file = &state->files[step.file_index];

	if (step.action != ACTION_APPEND)
		file->count = 0;
	if (step.action != ACTION_DELETE)
		file->parts[file->count++] = step.number;
}

static enum store_result write_records(struct store *store,
				       const struct store_caller *caller,
				       const struct file_id *id,
				       enum store_mode mode,
				       const struct file_image *image)
{
	struct store_request request = { *id, mode };
	struct store_file *file;
	enum store_result result =
		store_open_file(store, caller, &request, &file);

	for (size_t i = 0; !result && i < image->record_count; i++)
		result = store_write_next(file, image->records[i].data,
					  image->records[i].size);
	return result ? result : store_close_file(file, STORE_SAVE);
}

static enum store_result execute_step(struct store *store,
				      const struct store_caller *caller,
				      struct crash_step step)
{
	struct file_image image = { .attrs.org = FILE_CONSECUTIVE };
	struct file_id star_id = files_parse_id("*T");
	enum store_result result;

	add_records(&image, &step);
	if (step.action == ACTION_PUT)
		result = store_put_file(store, caller, &step.id, &image, 0);
	else if (step.action == ACTION_DELETE)
		result = store_delete_file(store, caller, &step.id);
	else
		result = write_records(
			store, caller,
			step.action == ACTION_RENAME ? &star_id : &step.id,
			step.action == ACTION_APPEND ? STORE_APPEND : STORE_OUT,
			&image);
	if (!result && step.action == ACTION_RENAME)
		result = store_rename_file(store, caller, &star_id, &step.id,
					   true);
	file_image_free(&image);
	return step.action == ACTION_DELETE && result == STORE_NO_FILE ? 0 :
									 result;
}

[[noreturn]]
static void run_writer(const struct store_options *options, uint32_t number,
		       int ack_fd)
{
	struct store_caller caller;
	struct store *store;

	if (store_open(&store, options, nullptr))
		_exit(1);
	caller = files_log_on(store, "DEMO");
	while (!execute_step(store, &caller, generate_step(number++)) &&
	       write(ack_fd, "", 1) == 1)
		;
	_exit(1);
}

/* Returns whether it was the kill that ended the child. */
static bool run_and_kill(const struct store_options *options,
			 struct expected_state *state, struct seed *seed)
{
	int pipe_fds[2], status;
	pid_t child;
	char byte;

	child = pipe(pipe_fds) ? -1 : fork();
	if (child < 0)
		return false;
	if (!child) {
		close(pipe_fds[0]);
		run_writer(options, state->steps_done, pipe_fds[1]);
	}
	close(pipe_fds[1]);
	for (int remaining = seed_get_random_below(seed, 8);
	     remaining && read(pipe_fds[0], &byte, 1) == 1; remaining--)
		advance_state(state);
	usleep(seed_get_random_below(seed, 3000));
	kill(child, SIGKILL);
	waitpid(child, &status, 0);
	while (read(pipe_fds[0], &byte, 1) == 1)
		advance_state(state);
	close(pipe_fds[0]);
	return WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL;
}

static bool has_same_records(const struct file_image *a,
			     const struct file_image *b)
{
	bool is_equal = a->record_count == b->record_count;

	for (size_t i = 0; is_equal && i < a->record_count; i++)
		is_equal = a->records[i].size == b->records[i].size &&
			   !memcmp(a->records[i].data, b->records[i].data,
				   a->records[i].size);
	return is_equal;
}

/*
 * Returns whether @store has exactly the files of @expected_state, and no other granule
 * in use.
 */
static bool matches_state(struct store *store,
			  const struct expected_state *state)
{
	struct store_caller caller = { name_from_literal("DEMO") };
	struct store_space_stats space =
		store_get_space(store, STORE_FILE_SPACE);
	bool is_equal = true;

	for (int file_index = 0; is_equal && file_index < FILE_COUNT;
	     file_index++) {
		struct file_image expected = {}, actual;
		struct file_id id = make_file_id(file_index);
		int part_count = state->files[file_index].count;
		struct store_stat stat;

		for (int i = 0; i < part_count; i++) {
			struct crash_step step = generate_step(
				state->files[file_index].parts[i]);

			add_records(&expected, &step);
		}
		is_equal = store_get_file(store, &caller, &id, &actual) ==
				   (part_count ? STORE_OK : STORE_NO_FILE) &&
			   has_same_records(&expected, &actual);
		if (!store_stat(store, &caller, &id, &stat))
			space.free += stat.granule_count;
		file_image_free(&expected);
		file_image_free(&actual);
	}
	return is_equal && space.free == space.total;
}

FIXTURE(crash)
{
	char *dir;
};

FIXTURE_SETUP(crash)
{
	self->dir = scratch_create_directory(nullptr);
	ASSERT_NE(NULL, self->dir);
}

FIXTURE_TEARDOWN(crash)
{
	scratch_remove_directory(self->dir);
}

TEST_F_TIMEOUT(crash, acknowledged_writes_survive_sigkill, 280)
{
	struct store_options options = { self->dir, true, 100000, 1 };
	struct seed seed = seed_create();
	struct expected_state state = {};

	for (int iteration = 0; iteration < KILL_COUNT; iteration++) {
		struct store *store;

		ASSERT_TRUE(run_and_kill(&options, &state, &seed));
		ASSERT_EQ(0, store_open(&store, &options, nullptr));
		if (!matches_state(store, &state))
			advance_state(&state);
		ASSERT_TRUE(matches_state(store, &state));
		ASSERT_TRUE(files_is_store_consistent(store));
		store_close(store);
	}
	EXPECT_GT(state.steps_done, KILL_COUNT);
}

TEST_HARNESS_MAIN
