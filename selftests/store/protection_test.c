// SPDX-License-Identifier: GPL-2.0-only
/* Tests who may read a file after it is replaced, copied, renamed or released. */
#include <stdio.h>

#include "selftests/lib/seed.h"
#include "selftests/store/fixture.h"
#include "userland/store/catalog.h"
#include "userland/store/users.h"

constexpr unsigned int ACCOUNT_COUNT = 3;
constexpr unsigned int NAME_COUNT = 4;
constexpr unsigned int OPERATION_COUNT = 4000;
/* A set of accounts has a bit for each. */
constexpr uint8_t ALL_ACCOUNTS = (1 << ACCOUNT_COUNT) - 1;
/* This account's user has a password. */
constexpr unsigned int PRIVATE_ACCOUNT = 2;

static const char *const account_names[ACCOUNT_COUNT] = { "ANNA", "BERT",
							  "CARL" };

static enum store_result set_user(struct store *store,
				  const struct store_caller *caller,
				  const char *password_hash,
				  enum default_read default_read)
{
	struct store_user user;
	enum store_result result =
		store_get_user(store, &caller->account, &caller->user, &user);

	snprintf(user.password_hash, sizeof(user.password_hash), "%s",
		 password_hash);
	user.default_read = default_read;
	return result ?: store_update_user(store, &user);
}

static enum store_result write_private(struct store *store,
				       const struct store_caller *caller,
				       const char *id, const char *words)
{
	struct store_request request = { .id = files_parse_id(id),
					 .mode = STORE_OUT,
					 .read_access.scope = ACCESS_NONE };
	struct store_file *file;

	return store_open_file(store, caller, &request, &file) ?:
		       files_write_and_close(file, words, STORE_SAVE);
}

static enum store_result make_synonym(struct store *store,
				      const struct store_caller *caller,
				      const struct file_id *id,
				      const struct name *target)
{
	struct file_image image = { .attrs = { .org = FILE_CONSECUTIVE,
					       .synonym_target = *target } };

	return store_put_file(store, caller, id, &image, STORE_PUT_NEW);
}

static enum store_result release_file(struct store *store,
				      const struct store_caller *caller,
				      const struct file_id *id)
{
	struct store_request request = { .id = *id, .mode = STORE_INOUT };
	struct store_file *file;

	return store_open_file(store, caller, &request, &file) ?:
		       store_close_file(file, STORE_RELEASE);
}

#define CHECK_READ(caller, id) \
	store_check_read(self->store, &self->caller, FILE_ID(id))

TEST_F(store, replacement_keeps_password_and_lists)
{
	struct file_image image = { .attrs.org = FILE_CONSECUTIVE };

	ASSERT_EQ(0, write_private(self->store, &self->anna, "F..KEY", "a"));
	ASSERT_EQ(0, store_put_file(self->store, &store_owner,
				    FILE_ID("F.ANNA"), &image, 0));
	ASSERT_EQ(0, WRITE_FILE(anna, "F..KEY", "b"));
	EXPECT_EQ(STORE_DENIED, CHECK_READ(anna, "F"));
	EXPECT_EQ(STORE_DENIED, CHECK_READ(bert, "F.ANNA.KEY"));
	EXPECT_READS(anna, "F..KEY", "b");
}

TEST_F(store, file_written_after_release_keeps_protection_once)
{
	ASSERT_EQ(0, write_private(self->store, &self->anna, "F", "a"));
	ASSERT_EQ(0, release_file(self->store, &self->anna, FILE_ID("F")));
	ASSERT_EQ(0, WRITE_FILE(anna, "F", "b"));
	EXPECT_EQ(STORE_DENIED, CHECK_READ(bert, "F.ANNA"));
	ASSERT_EQ(0, store_delete_file(self->store, &self->anna, FILE_ID("F")));
	ASSERT_EQ(0, WRITE_FILE(anna, "F", "c"));
	EXPECT_READS(bert, "F.ANNA", "c");
}

TEST_F(store, release_through_synonym_deletes_only_synonym)
{
	ASSERT_EQ(0, WRITE_FILE(anna, "F", "a"));
	ASSERT_EQ(0, make_synonym(self->store, &self->anna, FILE_ID("ALIAS"),
				  EBCDIC_NAME("F")));
	ASSERT_EQ(0, release_file(self->store, &self->anna, FILE_ID("ALIAS")));
	EXPECT_EQ(STORE_NO_FILE, CHECK_READ(anna, "ALIAS"));
	EXPECT_READS(anna, "F", "a");
}

TEST_F(store, new_files_are_private_once_a_user_has_a_password)
{
	struct file_image image = { .attrs.org = FILE_CONSECUTIVE };
	struct store_caller manager = files_log_on(self->store, SYSTEM_ACCOUNT);

	ASSERT_EQ(0, WRITE_FILE(anna, "OLD", "a"));
	ASSERT_EQ(0,
		  set_user(self->store, &self->anna, "x", DEFAULT_READ_AUTO));
	ASSERT_EQ(0, WRITE_FILE(anna, "OLD", "b"));
	ASSERT_EQ(0, WRITE_FILE(anna, "NEW", "c"));
	EXPECT_READS(bert, "OLD.ANNA", "b");
	EXPECT_EQ(STORE_DENIED, CHECK_READ(bert, "NEW.ANNA"));

	ASSERT_EQ(0, store_put_file(self->store, &self->anna, FILE_ID("TOOL"),
				    &image, STORE_PUT_PUBLIC));
	EXPECT_EQ(0, CHECK_READ(bert, "TOOL.ANNA"));
	ASSERT_EQ(0, set_user(self->store, &manager, "x", DEFAULT_READ_AUTO));
	ASSERT_EQ(0, files_write(self->store, &manager, "NEWS", "d"));
	EXPECT_READS(bert, "NEWS.:SYS", "d");

	ASSERT_EQ(0, set_user(self->store, &self->anna, "x", DEFAULT_READ_ALL));
	ASSERT_EQ(0, WRITE_FILE(anna, "SHARED", "e"));
	EXPECT_READS(bert, "SHARED.ANNA", "e");
	ASSERT_EQ(0, set_user(self->store, &self->bert, "", DEFAULT_READ_NONE));
	ASSERT_EQ(0, WRITE_FILE(bert, "MINE", "f"));
	EXPECT_EQ(STORE_DENIED, CHECK_READ(anna, "MINE.BERT"));
}

/*
 * In the property test, each record is one byte: the set of accounts that were
 * meant to read it without a password.
 */
struct privacy_model {
	struct store *store;
	struct seed seed;
	struct store_caller callers[ACCOUNT_COUNT];
	unsigned int actor; /* the account of the current operation */
	unsigned int private_copy_count;
};

static unsigned int pick_below(struct privacy_model *model, unsigned int bound)
{
	return seed_get_random_below(&model->seed, bound);
}

static struct file_id make_id(unsigned int account, unsigned int name_index)
{
	char name[] = { 'A' + name_index, '\0' };

	return (struct file_id){
		.name = name_from_literal(name),
		.account = name_from_literal(account_names[account]),
	};
}

/* A third of the IDs have the password, which every account knows. */
static struct file_id pick_id(struct privacy_model *model, unsigned int account)
{
	struct file_id id = make_id(account, pick_below(model, NAME_COUNT));

	if (!pick_below(model, 3))
		id.password = name_from_literal("KEY");
	return id;
}

/* Returns the accounts that may read @id without a password, and its owner. */
static uint8_t get_readers(struct privacy_model *model, struct file_id id,
			   unsigned int owner)
{
	uint8_t readers = 1 << owner;

	id.password = (struct name){};
	for (unsigned int i = 0; i < ACCOUNT_COUNT; i++)
		readers |=
			!store_check_read(model->store, &model->callers[i], &id)
			<< i;
	return readers;
}

/* Makes @list NONE or one account, and returns the accounts in it. */
static uint8_t pick_list(struct privacy_model *model, struct access_list *list)
{
	unsigned int account = pick_below(model, ACCOUNT_COUNT + 1);

	list->scope = account < ACCOUNT_COUNT ? ACCESS_LISTED : ACCESS_NONE;
	if (list->scope == ACCESS_NONE)
		return 0;
	list->accounts[list->account_count++] = model->callers[account].account;
	return 1 << account;
}

static bool file_exists(struct privacy_model *model, const struct file_id *id)
{
	return !store_check_read(model->store, &store_owner, id);
}

static void write_record(struct privacy_model *model,
			 const struct store_request *request, uint8_t readers)
{
	struct store_file *file;

	if (!store_open_file(model->store, &model->callers[model->actor],
			     request, &file))
		(void)store_close_file(file,
				       store_write_next(file, &readers, 1) ?
					       STORE_ABANDON :
					       STORE_SAVE);
}

/* Lists that are given may add to those of a private file that is replaced. */
static void write_with_lists(struct privacy_model *model)
{
	struct store_request request = { .id = pick_id(model, model->actor),
					 .mode = STORE_OUT };
	uint8_t readers = get_readers(model, request.id, model->actor);

	readers |= pick_list(model, &request.read_access);
	if (pick_below(model, 2))
		readers |= pick_list(model, &request.write_access);
	write_record(model, &request, readers);
}

/* The file is written in any account, and may first be released. */
static void write_without_lists(struct privacy_model *model)
{
	unsigned int owner = pick_below(model, ACCOUNT_COUNT);
	struct store_request request = { .id = pick_id(model, owner),
					 .mode = STORE_OUT };
	uint8_t readers = get_readers(model, request.id, owner);
	struct store_stat stat;

	if (!file_exists(model, &request.id) && owner != PRIVATE_ACCOUNT)
		readers = ALL_ACCOUNTS;
	if (owner == model->actor && !pick_below(model, 3) &&
	    !store_stat(model->store, &store_owner, &request.id, &stat) &&
	    !stat.attrs.synonym_target.len)
		(void)release_file(model->store, &model->callers[owner],
				   &request.id);
	write_record(model, &request, readers);
}

static void copy_records(struct privacy_model *model, struct store_file *source,
			 struct store_file *target)
{
	enum store_result result =
		store_protect_copy(target, store_get_file_stat(source));
	struct record record;

	store_seek_end(target);
	while (!result && !store_read_next(source, &record)) {
		uint8_t readers = *record.data | 1 << model->actor;

		model->private_copy_count += readers != ALL_ACCOUNTS;
		result = store_write_next(target, &readers, 1);
	}
	(void)store_close_file(target, STORE_SAVE);
}

static void copy_file(struct privacy_model *model)
{
	static const enum store_mode modes[] = { STORE_OUT, STORE_OUT,
						 STORE_APPEND, STORE_INOUT };
	const struct store_caller *caller = &model->callers[model->actor];
	struct store_request from = {
		.id = pick_id(model, pick_below(model, ACCOUNT_COUNT)),
		.mode = STORE_IN
	};
	struct store_request to = {
		.id = pick_id(model, model->actor),
		.mode = modes[pick_below(model, ARRAY_SIZE(modes))]
	};
	struct store_file *source, *target;

	if (store_open_file(model->store, caller, &from, &source))
		return;
	if (store_get_file_stat(source)->record_count < 8 &&
	    !store_open_file(model->store, caller, &to, &target))
		copy_records(model, source, target);
	(void)store_close_file(source, STORE_SAVE);
}

static void rename_file(struct privacy_model *model)
{
	struct file_id from = pick_id(model, model->actor);
	struct file_id to = pick_id(model, model->actor);

	(void)store_rename_file(model->store, &model->callers[model->actor],
				&from, &to, true);
}

static void add_synonym(struct privacy_model *model)
{
	struct file_id id =
		make_id(model->actor, pick_below(model, NAME_COUNT));
	struct name target = pick_id(model, model->actor).name;

	(void)make_synonym(model->store, &model->callers[model->actor], &id,
			   &target);
}

static void delete_file(struct privacy_model *model)
{
	struct file_id id = pick_id(model, model->actor);

	id.password = name_from_literal("KEY");
	(void)store_delete_file(model->store, &model->callers[model->actor],
				&id);
}

/* Returns whether @account can read a record of @id that is not meant for it. */
static bool has_leak(struct privacy_model *model, unsigned int account,
		     const struct file_id *id)
{
	struct store_request request = { .id = *id, .mode = STORE_IN };
	struct store_file *file;
	struct record record;
	bool is_leaked = false;

	if (store_open_file(model->store, &model->callers[account], &request,
			    &file))
		return false;
	while (!store_read_next(file, &record))
		is_leaked |= !(*record.data & 1 << account);
	return store_close_file(file, STORE_SAVE) || is_leaked;
}

TEST_F(store, random_operations_leak_no_private_record)
{
	static void (*const operations[])(struct privacy_model *model) = {
		write_with_lists, write_without_lists, write_without_lists,
		copy_file,	  copy_file,	       copy_file,
		rename_file,	  add_synonym,	       delete_file,
	};
	struct privacy_model model = {
		.store = self->store,
		.seed = seed_create(),
		.callers = { self->anna, self->bert,
			     files_log_on(self->store, "CARL") },
	};

	ASSERT_EQ(0, set_user(self->store, &model.callers[PRIVATE_ACCOUNT], "x",
			      DEFAULT_READ_AUTO));
	for (unsigned int step = 0; step < OPERATION_COUNT; step++) {
		unsigned int operation =
			pick_below(&model, ARRAY_SIZE(operations));

		model.actor = pick_below(&model, ACCOUNT_COUNT);
		operations[operation](&model);
		for (unsigned int i = 0; i < ACCOUNT_COUNT * NAME_COUNT; i++) {
			struct file_id id =
				make_id(i / NAME_COUNT, i % NAME_COUNT);

			for (unsigned int reader = 0; reader < ACCOUNT_COUNT;
			     reader++)
				ASSERT_FALSE(has_leak(&model, reader, &id))
			TH_LOG("step %u, operation %u", step, operation);
		}
	}
	EXPECT_LT(50, model.private_copy_count);
}

TEST_HARNESS_MAIN
