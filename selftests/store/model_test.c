// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random calls go to the store and to a plain model of the monitor's rules, and
 * every result must agree.  The model's keys are the numbers below KEY_COUNT, and a
 * record's bytes follow from its size.
 */
#include <kselftest_harness.h>

#include "selftests/lib/files.h"
#include "selftests/lib/seed.h"
#include "userland/base/scratch.h"
#include "userland/store/allocat.h"

#define STEP_COUNT 40000
#define FILE_COUNT 4
#define HANDLE_COUNT 4
#define KEY_COUNT 24
#define RECORD_LEN_MAX 3000

struct store_model_file {
	bool exists, keyed;
	int count; /* if consecutive */
	int sizes[KEY_COUNT]; /* by key or number; 0 for none, else 1 more */
};

struct model_handle {
	struct store_file *store_file; /* NULL if closed */
	enum store_mode mode;
	int file_index;
	struct store_model_file new_file;
	struct store_model_file *file;
	int position; /* records with lower keys or numbers are behind */
	int just_read; /* 0 for none, else 1 more than the key */
};

struct store_model {
	struct seed seed;
	char *dir;
	struct store *store;
	struct store_caller caller;
	struct store_model_file files[FILE_COUNT];
	struct model_handle handles[HANDLE_COUNT];
	int step;
};

#define CHECK_EQUAL(model, expected, actual) \
	check_equal(model, __LINE__, expected, actual)

static void check_equal(struct store_model *model, int line, int expected,
			int actual)
{
	if (expected == actual)
		return;
	fprintf(stderr,
		"# step %d, line %d: the model has %#x, the store %#x\n",
		model->step, line, expected, actual);
	abort();
}

static int get_random(struct store_model *model, int bound)
{
	return seed_get_random_below(&model->seed, bound);
}

/* In order: 00, 0000, 0F, 0F00 ... so every other key is a prefix. */
static struct name make_key(int number)
{
	return (struct name){ 1 + number % 2, { number / 2 * 15 } };
}

static struct file_id make_file_id(int file_index)
{
	return files_parse_id((char[]){ 'A' + file_index, '\0' });
}

static void fill_record(uint8_t *data, int size)
{
	for (int i = 0; i < size; i++)
		data[i] = size + i;
}

static void check_record(struct store_model *model,
			 const struct store_model_file *file, int index,
			 const struct record *record)
{
	struct name key = file->keyed ? make_key(index) : (struct name){};
	uint8_t data[RECORD_LEN_MAX];

	CHECK_EQUAL(model, file->sizes[index] - 1, record->size);
	fill_record(data, record->size);
	CHECK_EQUAL(model, 0, memcmp(data, record->data, record->size));
	CHECK_EQUAL(model, 0, name_compare(&key, &record->key));
}

static bool is_existing_file_mode(enum store_mode mode)
{
	return mode == STORE_IN || mode == STORE_INOUT;
}

static enum store_result check_in_use(struct store_model *model, int file_index,
				      enum store_result result_if_read)
{
	for (int i = 0; i < HANDLE_COUNT; i++) {
		struct model_handle *handle = &model->handles[i];

		if (handle->store_file && handle->file_index == file_index &&
		    is_existing_file_mode(handle->mode))
			return handle->mode == STORE_IN ? result_if_read :
							  STORE_BUSY;
	}
	return STORE_OK;
}

static enum store_result predict_open(struct store_model *model, int file_index,
				      enum store_mode mode)
{
	const struct store_model_file *old = &model->files[file_index];
	enum store_result busy_result = check_in_use(
		model, file_index, mode == STORE_INOUT ? STORE_BUSY : 0);

	if (is_existing_file_mode(mode) && !old->exists)
		return STORE_NO_FILE;
	if (!busy_result && mode == STORE_APPEND && old->keyed)
		return STORE_INCONSISTENT;
	return busy_result;
}

static void open_file(struct store_model *model, struct model_handle *handle)
{
	enum store_mode mode = 1 << get_random(model, 5);
	bool keyed = mode != STORE_APPEND && get_random(model, 2);
	int file_index = get_random(model, FILE_COUNT);
	struct store_request request = {
		.id = make_file_id(file_index),
		.mode = mode,
		.org = keyed ? FILE_KEYED : FILE_CONSECUTIVE,
	};
	enum store_result expected = predict_open(model, file_index, mode);

	*handle =
		(struct model_handle){ .mode = mode, .file_index = file_index };
	handle->new_file =
		(struct store_model_file){ .exists = true, .keyed = keyed };
	handle->file = is_existing_file_mode(mode) ? &model->files[file_index] :
						     &handle->new_file;
	CHECK_EQUAL(model, expected,
		    store_open_file(model->store, &model->caller, &request,
				    &handle->store_file));
}

static enum store_result save_file(struct store_model *model,
				   struct model_handle *handle)
{
	struct store_model_file *old = &model->files[handle->file_index];
	bool append = handle->mode == STORE_APPEND && old->exists;
	enum store_result busy_result =
		check_in_use(model, handle->file_index,
			     append ? 0 : STORE_REPLACE_WHILE_READ);

	if (busy_result)
		return busy_result;
	if (append && old->keyed)
		return STORE_INCONSISTENT;
	for (int i = 0; append && i < handle->new_file.count; i++)
		old->sizes[old->count++] = handle->new_file.sizes[i];
	if (!append)
		*old = handle->new_file;
	return STORE_OK;
}

static enum store_result delete_file(struct store_model *model, int file_index)
{
	enum store_result busy_result =
		check_in_use(model, file_index, STORE_RELEASE_WHILE_READ);

	if (!model->files[file_index].exists)
		return STORE_NO_FILE;
	if (!busy_result)
		model->files[file_index] = (struct store_model_file){};
	return busy_result;
}

static void close_file(struct store_model *model, struct model_handle *handle)
{
	enum store_disposition disposition =
		get_random(model, 2) ? STORE_SAVE : get_random(model, 3);
	struct store_file *store_file = handle->store_file;
	enum store_result expected = STORE_OK;

	if (handle->mode == STORE_APPEND &&
	    model->files[handle->file_index].count + handle->new_file.count >
		    KEY_COUNT)
		disposition = STORE_ABANDON;
	handle->store_file = nullptr;
	if (is_existing_file_mode(handle->mode) && disposition == STORE_RELEASE)
		expected = delete_file(model, handle->file_index);
	else if (!is_existing_file_mode(handle->mode) &&
		 disposition == STORE_SAVE)
		expected = save_file(model, handle);
	CHECK_EQUAL(model, expected, store_close_file(store_file, disposition));
}

static bool is_write_only(const struct model_handle *handle)
{
	return handle->mode == STORE_OUT || handle->mode == STORE_APPEND;
}

static void read_sequential(struct store_model *model,
			    struct model_handle *handle)
{
	int step = get_random(model, 3) ? 1 : -1;
	int index = handle->position - (step < 0);
	struct record record;
	enum store_result actual =
		(step > 0 ? store_read_next :
			    store_read_previous)(handle->store_file, &record);

	if (is_write_only(handle)) {
		CHECK_EQUAL(model, STORE_WRITE_ONLY, actual);
		return;
	}
	handle->just_read = 0;
	while (index >= 0 && index < KEY_COUNT && !handle->file->sizes[index])
		index += step;
	if (index < 0 || index == KEY_COUNT) {
		CHECK_EQUAL(model,
			    index < 0 ? STORE_START_OF_FILE : STORE_END_OF_FILE,
			    actual);
		return;
	}
	CHECK_EQUAL(model, STORE_OK, actual);
	check_record(model, handle->file, index, &record);
	handle->position = index + (step > 0);
	handle->just_read = index + 1;
}

static void read_by_key(struct store_model *model, struct model_handle *handle)
{
	int index = get_random(model, KEY_COUNT);
	struct name key = make_key(index);
	struct record record;
	enum store_result actual =
		store_read_key(handle->store_file, &key, &record);

	if (is_write_only(handle) || !handle->file->keyed) {
		CHECK_EQUAL(model,
			    is_write_only(handle) ? STORE_WRITE_ONLY :
						    STORE_INCONSISTENT,
			    actual);
	} else if (handle->file->sizes[index]) {
		CHECK_EQUAL(model, STORE_OK, actual);
		check_record(model, handle->file, index, &record);
		handle->position = handle->just_read = index + 1;
	} else {
		CHECK_EQUAL(model, STORE_NO_KEY, actual);
		handle->position = index;
		handle->just_read = 0;
		while (index < KEY_COUNT && !handle->file->sizes[index])
			index++;
		key = index < KEY_COUNT ? make_key(index) : (struct name){};
		CHECK_EQUAL(model, 0, name_compare(&key, &record.key));
	}
}

/* A @size of -1 deletes. */
static enum store_result set_record(struct model_handle *handle, int index,
				    int size)
{
	struct store_model_file *file = handle->file;

	file->sizes[index] = size + 1;
	handle->position = index + 1;
	handle->just_read = 0;
	if (!file->keyed) {
		file->count = index + 1;
		while (++index < KEY_COUNT)
			file->sizes[index] = 0;
	}
	return STORE_OK;
}

static int generate_record(struct store_model *model, uint8_t *data)
{
	int size =
		get_random(model, get_random(model, 4) ? 40 : RECORD_LEN_MAX);

	fill_record(data, size);
	return size;
}

static void write_sequential(struct store_model *model,
			     struct model_handle *handle)
{
	enum store_result expected = STORE_OUT_OF_SEQUENCE;
	uint8_t data[RECORD_LEN_MAX];
	int size = generate_record(model, data);

	if (!handle->file->keyed && handle->position == KEY_COUNT)
		return;
	if (handle->mode == STORE_IN)
		expected = STORE_READ_ONLY;
	else if (!handle->file->keyed)
		expected = set_record(handle, handle->position, size);
	else if (handle->just_read)
		expected = set_record(handle, handle->just_read - 1, size);
	else if (handle->mode == STORE_OUT)
		expected = STORE_NEW_KEY_NEEDED;
	CHECK_EQUAL(model, expected,
		    store_write_next(handle->store_file, data, size));
}

static void write_by_key(struct store_model *model, struct model_handle *handle)
{
	enum store_write_mode write_mode = get_random(model, 3);
	enum store_result expected;
	uint8_t data[RECORD_LEN_MAX];
	int size = generate_record(model, data),
	    index = get_random(model, KEY_COUNT);
	struct name key = make_key(index);

	if (handle->mode == STORE_IN)
		expected = STORE_READ_ONLY;
	else if (!handle->file->keyed)
		expected = STORE_INCONSISTENT;
	else if (handle->file->sizes[index] && write_mode == STORE_NEW_KEY)
		expected = STORE_KEY_EXISTS;
	else if (!handle->file->sizes[index] && write_mode == STORE_REPLACE_KEY)
		expected = handle->mode == STORE_OUT ? STORE_NEW_KEY_NEEDED :
						       STORE_NO_KEY_TO_CHANGE;
	else
		expected = set_record(handle, index, size);
	CHECK_EQUAL(model, expected,
		    store_write_key(handle->store_file, &key, write_mode, data,
				    size));
}

static void delete_record(struct store_model *model,
			  struct model_handle *handle)
{
	bool by_key = get_random(model, 2);
	int index = by_key ? get_random(model, KEY_COUNT) :
			     handle->just_read - 1;
	enum store_result expected;
	struct name key = make_key(index);

	if (handle->mode != STORE_IN && !handle->file->keyed)
		expected = STORE_INCONSISTENT;
	else if (handle->mode == STORE_IN || index < 0)
		expected = STORE_OUT_OF_SEQUENCE;
	else if (!handle->file->sizes[index])
		expected = STORE_NO_KEY_TO_CHANGE;
	else
		expected = set_record(handle, index, -1);
	CHECK_EQUAL(model, expected,
		    store_delete_record(handle->store_file,
					by_key ? &key : nullptr));
}

static void seek_file(struct store_model *model, struct model_handle *handle)
{
	handle->just_read = 0;
	if (get_random(model, 2) || handle->mode == STORE_IN) {
		store_seek_start(handle->store_file);
		handle->position = 0;
	} else {
		store_seek_end(handle->store_file);
		handle->position = handle->file->keyed ? KEY_COUNT :
							 handle->file->count;
	}
}

static enum store_result rename_file(struct store_model *model, int from,
				     int to)
{
	enum store_result busy_result = check_in_use(model, from, STORE_BUSY);

	if (!model->files[from].exists)
		return STORE_NO_FILE;
	if (!busy_result)
		busy_result = check_in_use(model, to, STORE_REPLACE_WHILE_READ);
	if (!busy_result && from != to) {
		model->files[to] = model->files[from];
		model->files[from] = (struct store_model_file){};
	}
	return busy_result;
}

static void check_file_contents(struct store_model *model, int file_index)
{
	const struct store_model_file *file = &model->files[file_index];
	struct file_id id = make_file_id(file_index);
	struct file_image image;
	size_t count = 0;

	CHECK_EQUAL(model, file->exists ? STORE_OK : STORE_NO_FILE,
		    store_get_file(model->store, &model->caller, &id, &image));
	for (int index = 0; index < KEY_COUNT; index++) {
		if (!file->sizes[index])
			continue;
		CHECK_EQUAL(model, true, count < image.record_count);
		check_record(model, file, index, &image.records[count++]);
	}
	CHECK_EQUAL(model, count, image.record_count);
	file_image_free(&image);
}

static void run_catalog_operation(struct store_model *model)
{
	int file_index = get_random(model, FILE_COUNT),
	    other = get_random(model, FILE_COUNT);
	struct file_id id = make_file_id(file_index), to = make_file_id(other);

	if (!get_random(model, 8))
		CHECK_EQUAL(model, delete_file(model, file_index),
			    store_delete_file(model->store, &model->caller,
					      &id));
	else if (!get_random(model, 4))
		CHECK_EQUAL(model, rename_file(model, file_index, other),
			    store_rename_file(model->store, &model->caller, &id,
					      &to, true));
	check_file_contents(model, other);
}

static void reopen_store(struct store_model *model)
{
	struct store_options options = { .dir = model->dir,
					 .create = true,
					 .file_granules = 4000,
					 .symbiont_granules = 1 };

	if (model->store)
		store_close(model->store);
	memset(model->handles, 0, sizeof(model->handles));
	CHECK_EQUAL(model, 0, store_open(&model->store, &options, nullptr));
	model->caller = files_log_on(model->store, "DEMO");
}

static void execute_step(struct store_model *model)
{
	static void (*const calls[])(struct store_model *,
				     struct model_handle *) = {
		close_file,	  read_sequential,  read_sequential,
		read_sequential,  read_by_key,	    write_sequential,
		write_sequential, write_sequential, write_by_key,
		write_by_key,	  write_by_key,	    delete_record,
		seek_file,
	};
	struct model_handle *handle =
		&model->handles[get_random(model, HANDLE_COUNT)];

	if (!get_random(model, STEP_COUNT / 10))
		reopen_store(model);
	else if (!get_random(model, 10))
		run_catalog_operation(model);
	else if (!handle->store_file)
		open_file(model, handle);
	else
		calls[get_random(model, ARRAY_SIZE(calls))](model, handle);
}

TEST(store_matches_reference_model)
{
	struct store_model model = { seed_create(),
				     scratch_create_directory(nullptr) };

	ASSERT_NE(NULL, model.dir);
	reopen_store(&model);
	for (; model.step < STEP_COUNT; model.step++) {
		execute_step(&model);
		if (model.step % 200 == 0)
			ASSERT_TRUE(files_is_store_consistent(model.store));
	}
	store_close(model.store);
	scratch_remove_directory(model.dir);
}

TEST_HARNESS_MAIN
