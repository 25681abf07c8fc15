// SPDX-License-Identifier: GPL-2.0-only
/*
 * A real mount, served by this process as the daemon would.  Shell commands use
 * it from one side, and the store's calls stand for a terminal on the other.
 */
#include <fcntl.h>
#include <kselftest_harness.h>
#include <math.h>
#include <time.h>

#include "fuse/front/front.h"
#include "fuse/system.h"
#include "selftests/lib/files.h"
#include "selftests/store/printout.h"
#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/base/scratch.h"
#include "userland/store/spool.h"
#include "userland/store/symbiont.h"
#include "userland/store/users.h"

#define TIMEOUT_SECONDS 120

FIXTURE(live)
{
	char *dir;
	uv_loop_t loop;
	struct store *store;
	struct store_caller user;
	struct tree *tree;
	struct mount *mount;
};

typedef FIXTURE_DATA(live) live_fixture;

static int64_t get_time(void *context)
{
	return time(nullptr);
}

FIXTURE_SETUP(live)
{
	struct store_options options = { .file_granules = 100,
					 .get_time = get_time };

	if (access("/dev/fuse", R_OK | W_OK))
		SKIP(return, "/dev/fuse cannot be opened");
	self->dir = scratch_create_directory(nullptr);
	ASSERT_EQ(0, store_open(&self->store, &options, nullptr));
	self->user = files_log_on(self->store, "DEMO");
	self->tree = system_tree_create(self->store);
	ASSERT_EQ(0, uv_loop_init(&self->loop));
	ASSERT_EQ(0,
		  mount_start(&self->mount, &self->loop, self->tree,
			      &(struct mount_options){ self->dir }, nullptr));
}

FIXTURE_TEARDOWN(live)
{
	if (!self->mount)
		return;
	mount_stop(self->mount);
	uv_run(&self->loop, UV_RUN_DEFAULT);
	EXPECT_EQ(0, uv_loop_close(&self->loop));
	tree_free(self->tree);
	EXPECT_TRUE(files_is_store_consistent(self->store));
	store_close(self->store);
	scratch_remove_directory(self->dir);
}

struct shell_process {
	uv_process_t process;
	bool ended, succeeded;
};

static void on_shell_closed(uv_handle_t *process)
{
	container_of(process, struct shell_process, process)->ended = true;
}

static void on_shell_exited(uv_process_t *process, int64_t status, int signal)
{
	container_of(process, struct shell_process, process)->succeeded =
		!status && !signal;
	uv_close((uv_handle_t *)process, on_shell_closed);
}

/*
 * Runs @script in the account's directory, and serves the mount until it ends.
 */
static bool run_shell(live_fixture *self, const char *script)
{
	char *text = xasprintf("cd \"$0\"/accounts/DEMO\n%s", script);
	char *argv[] = { "bash", "-ec", text, self->dir, nullptr };
	uv_stdio_container_t stdio[] = {
		{ UV_IGNORE },
		{ UV_INHERIT_FD, .data.fd = STDERR_FILENO },
		{ UV_INHERIT_FD, .data.fd = STDERR_FILENO },
	};
	uv_process_options_t options = { on_shell_exited, argv[0], argv,
					 .stdio_count = ARRAY_SIZE(stdio),
					 .stdio = stdio };
	struct shell_process child = {};

	if (uv_spawn(&self->loop, &child.process, &options))
		abort();
	while (!child.ended)
		uv_run(&self->loop, UV_RUN_ONCE);
	free(text);
	return child.succeeded;
}

#define ASSERT_SHELL(script) ASSERT_TRUE(run_shell(self, script))

/* Makes an EDIT file from "1.5=text 2=more ...". */
static enum store_result create_edit_file(live_fixture *self, const char *name,
					  const char *lines)
{
	struct file_image image = { .attrs = { .org = FILE_KEYED,
					       .key_max = LINE_KEY_LEN } };
	struct file_id id = files_parse_id(name);
	enum store_result result;
	char text[80];
	double number;
	int consumed;

	/* NOLINTNEXTLINE: the numbers are literals of this file */
	for (; sscanf(lines, "%lf=%79s%n", &number, text, &consumed) == 2;
	     lines += consumed) {
		struct name key = line_number_to_key(lround(number * LINE_ONE));
		size_t len = strlen(text);

		ascii_to_ebcdic(text, text, len);
		file_image_add_record(&image, &key, text, len);
	}
	result = store_put_file(self->store, &self->user, &id, &image, 0);
	file_image_free(&image);
	return result;
}

/*
 * Returns whether the file has @lines, in create_edit_file()'s syntax, or fails
 * with the error code in @lines.
 */
static bool has_lines(live_fixture *self, const char *name, const char *lines)
{
	struct file_id id = files_parse_id(name);
	struct buf actual = {};
	struct file_image image;
	enum store_result result =
		store_get_file(self->store, &self->user, &id, &image);
	bool is_equal;

	if (result)
		buf_printf(&actual, "%04X", result);
	for (size_t i = 0; i < image.record_count; i++) {
		const struct record *line = &image.records[i];

		buf_printf(&actual, "%s%g=", i ? " " : "",
			   key_to_line_number(&line->key) / (double)LINE_ONE);
		ebcdic_to_ascii(buf_extend(&actual, line->size), line->data,
				line->size);
	}
	is_equal = !strcmp(buf_get_string(&actual), lines);
	if (!is_equal)
		fprintf(stderr, "# %s is \"%s\"\n", name,
			buf_get_string(&actual));
	buf_free(&actual);
	file_image_free(&image);
	return is_equal;
}

TEST_F_TIMEOUT(live, changes_are_visible_immediately, TIMEOUT_SECONDS)
{
	struct file_id id = files_parse_id("F");

	ASSERT_SHELL("[ ! -e F ]");
	ASSERT_EQ(0, create_edit_file(self, "F", "1=aaa"));
	ASSERT_SHELL("[ $(cat F) = aaa ]");
	ASSERT_EQ(0, create_edit_file(self, "F", "1=bbb"));
	ASSERT_SHELL("[ $(cat F) = bbb ]");
	ASSERT_EQ(0, create_edit_file(self, "F", "1=longer"));
	ASSERT_SHELL("[ $(stat -c %s F) = 7 ]; echo more >>F");
	EXPECT_TRUE(has_lines(self, "F", "1=longer 2=more"));
	ASSERT_EQ(0, store_delete_file(self->store, &self->user, &id));
	ASSERT_EQ(0, files_write(self->store, &self->user, "*STAR", "x"));
	ASSERT_SHELL(
		"[ ! -e F ]; names=$(ls -A); [ -z \"$names\" ]; [ ! -e '*STAR' ]");
}

TEST_F_TIMEOUT(live, all_save_methods_preserve_line_numbers_and_password,
	       TIMEOUT_SECONDS)
{
	static const char *const save_commands[] = {
		"printf '%s\\n' a new b C d end >\"$F\"",
		"{ echo a; env echo new; env echo b; printf 'C\\nd\\nend'; } >$F",
		"sed -i 's/c/C/; 1a new\n$a end' $F",
		"sed -i.bak 's/c/C/; 1a new\n$a end' $F; rm $F.bak",
		"printf '%s\\r\\n' a new b C d end >NEW; rsync NEW $F; rm NEW",
		("vim.tiny -u NONE -N -es -c 'set bkc=no' -c '%s/c/C/'"
		 " -c '1s/$/\\rnew/' -c '$s/$/\\rend/' -c wq $F"),
	};
	static const char *const names[] = {
		"F", "F234567890123456789012345678901"
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(save_commands); i++) {
		char *id = xasprintf("%s..KEY", names[i % 2]);
		char *script = xasprintf("F=%s; %s", names[i % 2],
					 save_commands[i / 2]);

		ASSERT_EQ(0,
			  create_edit_file(self, id, "10=a 10.5=b 20=c 35=d"));
		ASSERT_SHELL(script);
		EXPECT_TRUE(has_lines(self, names[i % 2], "1400"));
		EXPECT_TRUE(has_lines(self, id,
				      "10=a 10.1=new 10.5=b 20=C 35=d 36=end"))
		TH_LOG("after: %s", script);
		free(script);
		free(id);
	}
}

TEST_F_TIMEOUT(live, append_extends_file_in_place, TIMEOUT_SECONDS)
{
	struct file_id id = files_parse_id("F");
	struct store_stat old_stat, new_stat;

	ASSERT_EQ(0, create_edit_file(self, "F", "1.5=a"));
	ASSERT_EQ(0, files_write(self->store, &self->user, "C", "\xc1"));
	ASSERT_EQ(0, store_stat(self->store, &self->user, &id, &old_stat));
	ASSERT_SHELL("for f in C F; do\n"
		     "	printf '\\xef\\xbb\\xbfb\\r\\n' >>$f\n"
		     "	echo c | iconv -t UTF-16 >>$f\n"
		     "	for g in $f .raw/$f; do\n"
		     "		[ $(stat -c %s $g) = $(cat $g | wc -c) ]\n"
		     "	done\n"
		     "done; [ \"$(xargs <C)\" = 'A b c' ]");
	ASSERT_EQ(0, store_stat(self->store, &self->user, &id, &new_stat));
	EXPECT_EQ(old_stat.serial, new_stat.serial);
	ASSERT_SHELL("{ echo d; env printf e; env echo f; } >>F");
	EXPECT_TRUE(has_lines(self, "F", "1.5=a 2=b 3=c 4=d 5=ef"));

	ASSERT_EQ(0, create_edit_file(self, "F", "9999.999=a"));
	ASSERT_SHELL("echo b >>F; [ \"$(xargs <F)\" = 'a b' ]");
}

TEST_F_TIMEOUT(live, rename_preserves_source_line_numbers, TIMEOUT_SECONDS)
{
	ASSERT_EQ(0, create_edit_file(self, "A", "5=a 7=b"));
	ASSERT_EQ(0, create_edit_file(self, "B..KEY", "100=a"));
	ASSERT_SHELL(
		"mv A .hidden; [ $(tail -n 1 .hidden) = b ]; mv .hidden B");
	EXPECT_TRUE(has_lines(self, "B..KEY", "5=a 7=b"));
	EXPECT_TRUE(has_lines(self, "B", "1400"));
}

TEST_F_TIMEOUT(live, raw_copy_is_lossless, TIMEOUT_SECONDS)
{
	struct file_image image = {
		.attrs = { .org = FILE_KEYED,
			   .key_max = 15,
			   .write_access = { ACCESS_LISTED,
					     1,
					     { name_from_literal("X") } },
			   .creation_time = 200000000,
			   .expiry_time = 900000000 },
	};
	struct file_id id = files_parse_id("LM");
	struct name head = name_from_literal("HEAD"),
		    tree = name_from_literal("TREE");

	file_image_add_record(&image, &head, "\0\1\2\x15", 4);
	file_image_add_record(&image, &tree, "", 0);
	ASSERT_EQ(0, store_put_file(self->store, &self->user, &id, &image, 0));
	file_image_free(&image);
	ASSERT_SHELL(
		"mkdir ../B ../C ../D; ln -s LM SYN\n"
		"cp .raw/* ../B/.raw; cp -a .raw/* ../C/.raw\n"
		"rsync -a .raw/ ../D/.raw\n"
		"for to in B C D; do diff -r .raw ../$to/.raw; done\n"
		"[ $(stat -c %s .raw/LM) = $(cat .raw/LM | wc -c) ]\n"
		"[ $(readlink ../D/SYN) = LM ]\n"
		"[ $(getfattr --only-values -n user.uts.kind ../D/LM) = module ]\n"
		"head -c -1 .raw/LM | cp /dev/stdin ../B/.raw/LM 2>&- && exit 1\n"
		"cmp .raw/LM ../B/.raw/LM");
}

TEST_F_TIMEOUT(live, raw_copy_preserves_password, TIMEOUT_SECONDS)
{
	ASSERT_EQ(0, create_edit_file(self, "A..KEY", "1=a"));
	ASSERT_EQ(0, create_edit_file(self, "C..OTHER", "1=c"));
	ASSERT_SHELL("[ $(stat -c %a/%s .raw/A) = 600/$(cat .raw/A | wc -c) ]\n"
		     "cp .raw/A .raw/B; rsync .raw/A .raw/C");
	EXPECT_TRUE(has_lines(self, "B", "1400"));
	EXPECT_TRUE(has_lines(self, "B..KEY", "1=a"));
	EXPECT_TRUE(has_lines(self, "C..KEY", "1=a"));
}

TEST_F_TIMEOUT(live, file_open_in_job_is_read_only, TIMEOUT_SECONDS)
{
	struct store_file *file;

	ASSERT_EQ(0, create_edit_file(self, "F", "1=old"));
	ASSERT_EQ(0, files_open(self->store, &self->user, "F", STORE_INOUT,
				&file));
	ASSERT_SHELL(
		"for try in 'echo >F' 'rm F' 'mv F G' 'sed -i s/o/x/ F'; do\n"
		"	eval \"$try\" 2>&1 | grep -q busy\n"
		"done; [ $(cat F) = old ]; [ $(ls) = F ]");
	EXPECT_EQ(0, store_close_file(file, STORE_SAVE));
}

TEST_F_TIMEOUT(live, full_device_returns_enospc, TIMEOUT_SECONDS)
{
	ASSERT_SHELL("echo old >F\n"
		     "seq 100000 | cp /dev/stdin F 2>&1 | grep -q 'No space'\n"
		     "[ $(cat F) = old ]\n"
		     "[ \"$(stat -f -c '%S %b %a' .)\" = '2048 100 98' ]");
}

struct yield_counter {
	uv_check_t check;
	struct mount *mount;
	int yield_count;
};

static void on_loop_check(uv_check_t *check)
{
	struct yield_counter *counter =
		container_of(check, struct yield_counter, check);

	counter->yield_count += counter->mount->server.busy;
}

TEST_F_TIMEOUT(live, long_save_yields_to_event_loop, TIMEOUT_SECONDS)
{
	struct yield_counter counter = { .mount = self->mount };

	uv_check_init(&self->loop, &counter.check);
	uv_check_start(&counter.check, on_loop_check);
	ASSERT_SHELL("seq 3000 >F; sed -i 1d F; seq 2 3000 | cmp - F; rm F");
	EXPECT_LT(20, counter.yield_count);
	uv_close((uv_handle_t *)&counter.check, nullptr);
	uv_run(&self->loop, UV_RUN_NOWAIT);
}

TEST_F_TIMEOUT(live, long_listing_is_measured_once_in_stages, TIMEOUT_SECONDS)
{
	struct yield_counter counter = { .mount = self->mount };
	struct spool_writer writer = {
		.entry = { .job = 1,
			   .kind = SPOOL_PRINT,
			   .state = SPOOL_FINISHED },
	};

	for (int line = 0; line < 4 * STORE_STAGE_RECORDS; line++)
		ASSERT_EQ(0, spool_write(self->store, &writer, SPOOL_TEXT,
					 "\xc1", 1));
	ASSERT_EQ(0, spool_finish(self->store, &writer));
	uv_check_init(&self->loop, &counter.check);
	uv_check_start(&counter.check, on_loop_check);
	ASSERT_SHELL("stat -c %s ../../symbiont/printer/0001 >.size");
	EXPECT_LE(4, counter.yield_count);
	counter.yield_count = 0;
	ASSERT_SHELL("ls -l ../../symbiont/printer >/dev/null");
	EXPECT_EQ(0, counter.yield_count);
	ASSERT_SHELL(
		"[ $(cat ../../symbiont/printer/0001 | wc -c) = $(cat .size) ]");
	uv_close((uv_handle_t *)&counter.check, nullptr);
	uv_run(&self->loop, UV_RUN_NOWAIT);
}

static int count_nodes(const struct mount *mount)
{
	const struct node *node;
	int count = 0;

	list_for_each_entry(node, &mount->nodes, link)
		count++;
	return count;
}

TEST_F_TIMEOUT(live, nodes_of_deleted_files_are_reclaimed, TIMEOUT_SECONDS)
{
	for (int iteration = 0; iteration < 8; iteration++) {
		for (int step = 0; step < 20; step++) {
			char name[] = { 'A' + iteration, 'A' + step % 10,
					'\0' };
			struct file_id id = files_parse_id(name);

			if (step == 10)
				ASSERT_SHELL("stat ?? >/dev/null");
			ASSERT_EQ(0,
				  step < 10 ?
					  create_edit_file(self, name, "1=a") :
					  store_delete_file(self->store,
							    &self->user, &id));
		}
	}
	EXPECT_GT(30, count_nodes(self->mount));
	ASSERT_SHELL("[ ! -e AA ]; echo again >AB; [ $(cat AB) = again ]");
}

/* Deleting a file through .raw/ leaves a stale node for its other path. */
TEST_F_TIMEOUT(live, deleted_file_stays_readable_while_open, TIMEOUT_SECONDS)
{
	ASSERT_SHELL(
		"echo one >OPEN; touch SHUT KEPT; exec 3<OPEN\n"
		"perl -e 'sysopen F, \"SHUT\", 010000000 or die; # O_PATH\n"
		"	sysopen K, \"KEPT\", 010000000 or die;\n"
		"	system q(rm .raw/OPEN .raw/SHUT; touch 1 2 3 4 5 6 7 8 9);\n"
		"	die if !stat(K) or stat(F) or !$!{ESTALE}'\n"
		"[ $(cat <&3) = one ]");
}

TEST_F_TIMEOUT(live, password_hashes_are_not_exposed, TIMEOUT_SECONDS)
{
	struct store_user user = { self->user.account, self->user.user,
				   "$y$HASHED" };

	ASSERT_EQ(0, store_update_user(self->store, &user));
	ASSERT_SHELL(
		"echo x >F; cd ../..\n"
		"text=$(grep -ar '' . accounts/*/.raw | tr -d '\\0')\n"
		"attrs=$(getfattr -Rd .)\n"
		"[[ $text = *DEMO/F:x* && $text = *.raw/F:* ]]\n"
		"[[ $attrs = *user.uts.kind* && $text$attrs != *HASHED* ]]");
}

TEST_F_TIMEOUT(live, lists_reads_and_removes_format_1_printout, TIMEOUT_SECONDS)
{
	struct store_file *file;

	self->user.job = 0x7c;
	ASSERT_EQ(0, open_printout(self->store, &self->user, &file));
	ASSERT_EQ(0, files_write_and_close(file, "\xc1 \xc2\xc3", STORE_SAVE));
	ASSERT_SHELL(
		"cd ../../symbiont/printer\n"
		"[ \"$(stat -c '%n %s' *) $(xargs <007C)\" = '007C 5 A BC' ]\n"
		"[ $(getfattr --only-values -n user.uts.account 007C) = DEMO ]\n"
		"[ ! -e 7C ]; rm 007C; names=$(ls); [ -z \"$names\" ]");
}

TEST_HARNESS_MAIN
