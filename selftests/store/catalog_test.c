// SPDX-License-Identifier: GPL-2.0-only
/* Names, rights, dispositions and users. */
#include "selftests/store/fixture.h"
#include "userland/store/users.h"

TEST_F(store, new_file_is_visible_only_after_save)
{
	struct store_file *file;

	ASSERT_EQ(0, WRITE_FILE(anna, "A", "old"));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_OUT, &file));
	EXPECT_EQ(0, files_write_and_close(file, "lost", STORE_ABANDON));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_OUTIN, &file));
	EXPECT_EQ(0, files_write_and_close(file, "lost", STORE_RELEASE));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_OUT, &file));
	EXPECT_EQ(0, store_write_next(file, "new", 3));
	EXPECT_READS(anna, "A", "old");
	EXPECT_EQ(0, store_close_file(file, STORE_SAVE));
	EXPECT_READS(anna, "A", "new");
	EXPECT_EQ(1, USED_GRANULES());

	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_IN, &file));
	EXPECT_EQ(0, store_close_file(file, STORE_RELEASE));
	EXPECT_READS(anna, "A", "0300");
	EXPECT_EQ(0, USED_GRANULES());
}

TEST_F(store, append_is_atomic)
{
	struct store_file *file, *other;

	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_APPEND, &file));
	EXPECT_EQ(0, files_write_and_close(file, "a b", STORE_SAVE));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_APPEND, &file));
	EXPECT_EQ(0, files_write_and_close(file, "lost", STORE_ABANDON));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_APPEND, &file));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_APPEND, &other));
	EXPECT_EQ(0, files_write_and_close(other, "c", STORE_SAVE));
	EXPECT_EQ(0, files_write_and_close(file, "d e", STORE_SAVE));
	EXPECT_READS(anna, "A", "a b c d e");
	EXPECT_EQ(1, USED_GRANULES());
}

TEST_F(store, open_file_rejects_conflicting_access)
{
	struct store_file *first, *second;

	ASSERT_EQ(0, WRITE_FILE(anna, "A", "old"));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_IN, &first));
	EXPECT_READS(bert, "A.ANNA", "old");
	EXPECT_EQ(0x1401, OPEN_FILE(anna, "A", STORE_INOUT, &second));
	EXPECT_EQ(0x4d00,
		  store_delete_file(self->store, &self->anna, FILE_ID("A")));
	EXPECT_EQ(0x5100, WRITE_FILE(anna, "A", "new"));
	EXPECT_EQ(0, store_close_file(first, STORE_SAVE));

	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_INOUT, &first));
	EXPECT_READS(anna, "A", "1401");
	EXPECT_EQ(0x1401, WRITE_FILE(anna, "A", "new"));
	EXPECT_EQ(0x1401,
		  store_delete_file(self->store, &self->anna, FILE_ID("A")));
	EXPECT_EQ(0, store_close_file(first, STORE_SAVE));
	EXPECT_READS(anna, "A", "old");
	EXPECT_EQ(1, USED_GRANULES());
}

TEST_F(store, password_protects_every_operation)
{
	struct store_stat stat;
	struct file_image image;

	ASSERT_EQ(0, WRITE_FILE(anna, "A..KEY", "secret"));
	EXPECT_READS(anna, "A", "1400");
	EXPECT_READS(anna, "A..WRONG", "1400");
	EXPECT_READS(bert, "A.ANNA.KEY", "secret");
	EXPECT_EQ(0x1400, WRITE_FILE(anna, "A", "new"));
	EXPECT_EQ(0x1400,
		  store_delete_file(self->store, &self->anna, FILE_ID("A")));
	EXPECT_EQ(0x1400, store_get_file(self->store, &self->anna, FILE_ID("A"),
					 &image));
	EXPECT_EQ(0x1400, store_rename_file(self->store, &self->anna,
					    FILE_ID("A"), FILE_ID("B"), true));
	ASSERT_EQ(0, WRITE_FILE(anna, "B", "other"));
	EXPECT_EQ(0x1400, store_rename_file(self->store, &self->anna,
					    FILE_ID("B"), FILE_ID("A"), true));

	ASSERT_EQ(0, store_stat(self->store, &self->anna, FILE_ID("A"), &stat));
	EXPECT_TRUE(stat.has_password);
	EXPECT_EQ(0, stat.password.len);
	EXPECT_EQ(0x1400,
		  store_set_attrs(self->store, &self->anna, FILE_ID("A"),
				  &stat.attrs, EBCDIC_NAME("")));
	self->bert.privileged = true;
	EXPECT_READS(bert, "A.ANNA", "secret");
}

TEST_F(store, access_lists_restrict_other_accounts)
{
	struct store_caller carl = files_log_on(self->store, "CARL");
	struct store_request execute_request = { .id = files_parse_id("A.ANNA"),
						 .mode = STORE_IN,
						 .for_execution = true };
	struct access_list bert_only_list = { ACCESS_LISTED,
					      1,
					      { name_from_literal("BERT") } };
	struct file_attrs attrs = { .read_access.scope = ACCESS_NONE };
	struct store_file *file;

	ASSERT_EQ(0, WRITE_FILE(anna, "A", "old"));
	EXPECT_EQ(0x1400, WRITE_FILE(bert, "A.ANNA", "new"));
	EXPECT_EQ(0x1400, WRITE_FILE(bert, "NEW.ANNA", "new"));
	EXPECT_EQ(0x1400, OPEN_FILE(bert, "A.ANNA", STORE_INOUT, &file));
	ASSERT_EQ(0, OPEN_FILE(bert, "A.ANNA", STORE_IN, &file));
	EXPECT_EQ(0x1400, store_close_file(file, STORE_RELEASE));

	attrs.execute_access = bert_only_list;
	ASSERT_EQ(0, store_set_attrs(self->store, &self->anna, FILE_ID("A"),
				     &attrs, nullptr));
	EXPECT_READS(bert, "A.ANNA", "1400");
	EXPECT_EQ(0x1400,
		  store_open_file(self->store, &carl, &execute_request, &file));
	ASSERT_EQ(0, store_open_file(self->store, &self->bert, &execute_request,
				     &file));
	EXPECT_EQ(0, store_close_file(file, STORE_ABANDON));

	attrs.write_access = bert_only_list;
	ASSERT_EQ(0, store_set_attrs(self->store, &self->anna, FILE_ID("A"),
				     &attrs, nullptr));
	EXPECT_EQ(0x1400, store_set_attrs(self->store, &self->bert,
					  FILE_ID("A.ANNA"), &attrs, nullptr));
	EXPECT_EQ(0, WRITE_FILE(bert, "A.ANNA.LOCKOUT", "new"));
	EXPECT_READS(anna, "A", "new");
	EXPECT_TRUE(files_has_records(self->store, &carl, "A.ANNA", "1400"));
}

TEST_F(store, private_files_are_released_at_job_end)
{
	struct store_caller second_job = files_log_on(self->store, "ANNA");
	struct name name = {};
	struct store_file *file;

	ASSERT_EQ(0, WRITE_FILE(anna, "*T", "star"));
	ASSERT_EQ(0, WRITE_FILE(anna, "A", "lasting"));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_OUT, &file));
	ASSERT_EQ(0,
		  files_write_and_close(file, "passing", STORE_KEEP_FOR_JOB));
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_APPEND, &file));
	ASSERT_EQ(0, files_write_and_close(file, "on", STORE_SAVE));
	EXPECT_READS(anna, "*T", "star");
	EXPECT_READS(anna, "A", "passing on");
	EXPECT_TRUE(files_has_records(self->store, &second_job, "*T", "0300"));
	EXPECT_TRUE(
		files_has_records(self->store, &second_job, "A", "lasting"));
	EXPECT_EQ(0,
		  store_get_next_file(self->store, EBCDIC_NAME("ANNA"), &name));
	EXPECT_EQ(0x0200,
		  store_get_next_file(self->store, EBCDIC_NAME("ANNA"), &name));

	EXPECT_EQ(0, store_end_job(self->store, second_job.job));
	EXPECT_EQ(3, USED_GRANULES());
	EXPECT_EQ(0, store_end_job(self->store, self->anna.job));
	EXPECT_READS(anna, "A", "lasting");
	EXPECT_EQ(1, USED_GRANULES());
}

TEST_F(store, lists_names_in_ebcdic_order)
{
	static const char *const names[] = { "$", "a", "A", "A-B", "AB", "1" };
	struct name name = {}, account = {};

	for (int i = ARRAY_SIZE(names) - 1; i >= 0; i--)
		ASSERT_EQ(0, WRITE_FILE(anna, names[i], ""));
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		ASSERT_EQ(0, store_get_next_file(self->store,
						 EBCDIC_NAME("ANNA"), &name));
		EXPECT_TRUE(name_equal(EBCDIC_NAME(names[i]), &name));
	}
	EXPECT_EQ(0, store_get_next_account(self->store, &account));
	EXPECT_EQ(0, store_get_next_account(self->store, &account));
	EXPECT_TRUE(name_equal(EBCDIC_NAME("BERT"), &account));
	EXPECT_EQ(0x0201, store_get_next_account(self->store, &account));
}

TEST_F(store, synonym_resolves_to_target_and_its_password)
{
	struct file_image image = { .attrs = { .synonym_target =
						       name_from_literal("A"),
					       .org = FILE_CONSECUTIVE } };

	ASSERT_EQ(0, store_put_file(self->store, &self->anna, FILE_ID("B"),
				    &image, 0));
	EXPECT_READS(anna, "B", "0300");
	ASSERT_EQ(0, WRITE_FILE(anna, "A..KEY", "real"));
	EXPECT_READS(anna, "B", "1400");
	EXPECT_READS(bert, "B.ANNA.KEY", "real");
	EXPECT_EQ(0, store_delete_file(self->store, &self->anna, FILE_ID("B")));
	EXPECT_READS(anna, "A..KEY", "real");

	ASSERT_EQ(0, store_put_file(self->store, &self->anna, FILE_ID("A..KEY"),
				    &image, 0));
	EXPECT_READS(anna, "A..KEY", "0300");
}

TEST_F(store, updates_file_dates)
{
	struct store_file *file;
	struct store_stat stat;

	ASSERT_EQ(0, WRITE_FILE(anna, "A", "a"));
	self->now = 2000000;
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_INOUT, &file));
	ASSERT_EQ(0, files_write_and_close(file, "b", STORE_SAVE));
	self->now = 3000000;
	EXPECT_READS(anna, "A", "b");
	ASSERT_EQ(0, store_stat(self->store, &self->anna, FILE_ID("A"), &stat));
	EXPECT_EQ(1000000, stat.attrs.creation_time);
	EXPECT_EQ(2000000, stat.attrs.modification_time);
	EXPECT_EQ(3000000, stat.attrs.access_time);
}

TEST_F(store, batch_is_atomic)
{
	struct file_image image = { .attrs.org = FILE_CONSECUTIVE };
	struct store *store = self->store;

	ASSERT_EQ(0, WRITE_FILE(anna, "A", "old"));
	ASSERT_EQ(0, store_begin_batch(store));
	EXPECT_EQ(0,
		  store_put_file(store, &self->anna, FILE_ID("A"), &image, 0));
	EXPECT_EQ(0,
		  store_put_file(store, &self->anna, FILE_ID("B"), &image, 0));
	EXPECT_EQ(STORE_FULL, store_end_batch(store, STORE_FULL));
	EXPECT_READS(anna, "A", "old");
	EXPECT_EQ(1, USED_GRANULES());

	ASSERT_EQ(0, store_begin_batch(store));
	EXPECT_EQ(0x0a09, store_put_file(store, &self->anna, FILE_ID("A"),
					 &image, STORE_PUT_NEW));
	EXPECT_EQ(0x1400, store_put_file(store, &self->anna, FILE_ID("A.NEW"),
					 &image, STORE_PUT_ACCOUNT));
	EXPECT_EQ(0,
		  store_put_file(store, &self->anna, FILE_ID("B"), &image, 0));
	EXPECT_EQ(0, store_end_batch(store, STORE_OK));
	EXPECT_READS(anna, "B", "");
	EXPECT_EQ(0x0300,
		  store_find_account(store, EBCDIC_NAME("NEW"), nullptr));
}

TEST_F(store, adds_updates_and_removes_users)
{
	struct store_user user = { name_from_literal("ANNA"),
				   name_from_literal("ADA"), "$y$hash" };
	struct store_user actual = {};
	int count = 0;

	ASSERT_EQ(0, store_add_user(self->store, &user));
	EXPECT_EQ(0x0a09, store_add_user(self->store, &user));
	user.privilege = 0xc0;
	ASSERT_EQ(0, store_update_user(self->store, &user));
	ASSERT_EQ(0, store_get_next_user(self->store, &actual));
	EXPECT_STREQ("$y$hash", actual.password_hash);
	EXPECT_EQ(0xc0, actual.privilege);
	while (!store_get_next_user(self->store, &actual))
		count++;
	EXPECT_EQ(2, count);

	EXPECT_EQ(0x0a09,
		  store_remove_account(self->store, EBCDIC_NAME("ANNA")));
	EXPECT_EQ(0, store_remove_user(self->store, &user.account, &user.name));
	EXPECT_EQ(0x0300, store_update_user(self->store, &user));
	EXPECT_EQ(0x0300, store_get_user(self->store, &user.account, &user.name,
					 &actual));
	user.account = name_from_literal("TOOLONGAC");
	EXPECT_EQ(0x0100, store_add_user(self->store, &user));
}

/* Accesses the file LONG at a caller's yield number @trigger_count. */
struct concurrent_writer {
	struct store *store;
	struct store_caller *caller;
	int yield_count, trigger_count;
	struct store_file *reader;
};

static void rewrite_long_file(void *context)
{
	struct concurrent_writer *concurrent_writer = context;

	if (++concurrent_writer->yield_count ==
		    concurrent_writer->trigger_count &&
	    files_write(concurrent_writer->store, concurrent_writer->caller,
			"LONG", "short"))
		abort();
}

static void open_long_file(void *context)
{
	struct concurrent_writer *concurrent_writer = context;

	if (++concurrent_writer->yield_count ==
		    concurrent_writer->trigger_count &&
	    files_open(concurrent_writer->store, concurrent_writer->caller,
		       "LONG", STORE_IN, &concurrent_writer->reader))
		abort();
}

static struct file_image create_long_file(enum file_org org)
{
	struct file_image image = { .attrs.org = FILE_CONSECUTIVE };

	for (uint32_t i = 0; i < 5000; i++)
		file_image_add_record(&image, nullptr, &i, sizeof(i));
	if (org == FILE_KEYED)
		file_image_number_lines(&image, nullptr);
	return image;
}

TEST_F(store, long_file_operations_yield_between_stages)
{
	struct concurrent_writer concurrent_writer = { self->store,
						       &self->anna };
	struct store_caller yielding_caller = self->anna;

	yielding_caller.yield = rewrite_long_file;
	yielding_caller.context = &concurrent_writer;
	for (enum file_org org = FILE_CONSECUTIVE; org <= FILE_KEYED; org++) {
		struct file_image image = create_long_file(org), read_image;

		concurrent_writer.yield_count =
			concurrent_writer.trigger_count = 0;
		ASSERT_EQ(0, store_put_file(self->store, &yielding_caller,
					    FILE_ID("LONG"), &image, 0));
		EXPECT_LT(5, concurrent_writer.yield_count);
		concurrent_writer.yield_count = 0;
		ASSERT_EQ(0, store_get_file(self->store, &yielding_caller,
					    FILE_ID("LONG"), &read_image));
		EXPECT_LT(5, concurrent_writer.yield_count);
		EXPECT_TRUE(file_has_same_contents(&image, &read_image));
		file_image_free(&image);
		file_image_free(&read_image);
	}
	concurrent_writer.yield_count = 0;
	ASSERT_EQ(0, store_delete_file(self->store, &yielding_caller,
				       FILE_ID("LONG")));
	EXPECT_LT(5, concurrent_writer.yield_count);
	EXPECT_EQ(0, USED_GRANULES());
}

TEST_F(store, staged_operations_are_isolated)
{
	struct concurrent_writer concurrent_writer = { self->store, &self->anna,
						       .trigger_count = 3 };
	struct file_image image = create_long_file(FILE_KEYED), read_image;
	struct store_caller yielding_caller = self->anna;

	yielding_caller.yield = rewrite_long_file;
	yielding_caller.context = &concurrent_writer;
	ASSERT_EQ(0, store_put_file(self->store, &self->anna, FILE_ID("LONG"),
				    &image, 0));
	ASSERT_EQ(0, store_get_file(self->store, &yielding_caller,
				    FILE_ID("LONG"), &read_image));
	EXPECT_EQ(1, read_image.record_count);

	yielding_caller.yield = open_long_file;
	concurrent_writer.yield_count = 0;
	EXPECT_EQ(STORE_REPLACE_WHILE_READ,
		  store_put_file(self->store, &yielding_caller, FILE_ID("LONG"),
				 &image, 0));
	EXPECT_EQ(0, store_close_file(concurrent_writer.reader, STORE_SAVE));
	EXPECT_READS(anna, "LONG", "short");
	file_image_free(&image);
	file_image_free(&read_image);
}

TEST_HARNESS_MAIN
