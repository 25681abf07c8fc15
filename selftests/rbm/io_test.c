// SPDX-License-Identifier: GPL-2.0-only
/* Input and output by label, M:RSVP and M:COC. */
#include <fcntl.h>
#include <sys/stat.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/rbm_fixture.h"
#include "userland/base/scratch.h"
#include "userland/rbm/disk/disk.h"

#define EXPECT_TRACE(script, trace) \
	EXPECT_TEXT(trace, rbm_fixture_run_script(fixture, script))
#define EXPECT_TASK_TRACE(name, script, trace) \
	EXPECT_TEXT(trace, rbm_fixture_run_in_task(fixture, name, script))
#define EXPECT_KEYIN(text, reply) \
	EXPECT_TEXT(reply, rbm_fixture_run_keyin(fixture, text))
#define IO_OPTIONS(...) RBM_ARGS(rbm_io, __VA_ARGS__)

FIXTURE(io)
{
	char *dir;
	struct rbm_fixture fixture;
};

/* Creates the tasks A to D, and the printer P, which takes 2 ms a line. */
static void set_up_fixture(struct __test_metadata *_metadata,
			   struct rbm_fixture *fixture, char **dir,
			   enum rbm_machine machine)
{
	*dir = scratch_create_directory(nullptr);
	ASSERT_EQ(0, chdir(*dir));
	ASSERT_EQ(0, rbm_fixture_open(fixture, machine, 0, nullptr));
	for (int name = 'A'; name <= 'D'; name++)
		ASSERT_EQ(0, rbm_fixture_add_task(fixture, name, "", nullptr));
	EXPECT_KEYIN("DEFINE P,PRINTER,paper,DELAY=2", "");
}

FIXTURE_SETUP(io)
{
	set_up_fixture(_metadata, &self->fixture, &self->dir, RBM_VIRTUAL);
}

FIXTURE_TEARDOWN(io)
{
	EXPECT_EQ(0, rbm_fixture_close(&self->fixture));
	scratch_remove_directory(self->dir);
}

static const char *read_file(struct rbm_fixture *fixture, const char *path)
{
	int fd = open(path, O_RDONLY);

	buf_free(&fixture->result);
	buf_read_fd(&fixture->result, fd, RBM_RECORD_MAX);
	close(fd);
	return buf_get_string(&fixture->result);
}

static void write_file(const char *path, const void *data, size_t size)
{
	FILE *file = fopen(path, "w");

	fwrite(data, 1, size, file);
	fclose(file);
}

TEST_F(io, busy_device_serves_requests_by_level)
{
	struct rbm_fixture *fixture = &self->fixture;

	for (int index = 0; index < 4; index++)
		fixture->tasks[index].script = "wP @";
	EXPECT_TRACE("!D !C !A !B WP wP @",
		     "D( C( A( B( =EBUSY 2 )D 4 )A 6 )B 8 )C 10");
	EXPECT_TEXT("D\nA\nB\nC\nZ\n", read_file(fixture, "paper"));
}

TEST_F(io, no_wait_result_reaches_receiver_and_check)
{
	struct rbm_fixture *fixture = &self->fixture;

	/* The receiver runs at the I/O level, and so preempts A. */
	EXPECT_TASK_TRACE('A', "WP c3 @ kP kP", "[P 1] 3 =1 =ENOMSG");
	EXPECT_TRACE("WP WP", "=EALREADY");
	EXPECT_EQ(-EINPROGRESS, rbm_check(fixture->rbm, "P", RBM_NO_WAIT));
	EXPECT_TRACE("kP @ WP s2 WP", "[P 1] =1 5 [P 1]");
	EXPECT_EQ(0, rbm_cancel(fixture->rbm, "p"));
	EXPECT_TRACE("s9 kP", "=ENOMSG");
	EXPECT_TEXT("A\nZ\nZ\n", read_file(fixture, "paper"));
}

static void try_to_wait(struct rbm *rbm, const char *label, ssize_t result,
			void *fixture)
{
	rbm_fixture_on_io_done(rbm, label,
			       rbm_write(rbm, label, "", 0, nullptr), fixture);
	rbm_trigger(rbm, FIXTURE_TASK_LEVEL('A'));
	rbm_fixture_append_trace(fixture, "triggered");
}

TEST_F(io, a_receiver_can_trigger_but_not_wait)
{
	struct rbm_fixture *fixture = &self->fixture;

	EXPECT_EQ(0, rbm_write(fixture->rbm, "P", "", 0,
			       IO_OPTIONS(.flags = RBM_NO_WAIT,
					  .receiver = try_to_wait,
					  .context = fixture)));
	EXPECT_TRACE("s2", "[P EDEADLK] triggered A( )A");
}

TEST_F(io, data_errors_are_retried_and_counted)
{
	struct rbm_fixture *fixture = &self->fixture;

	EXPECT_KEYIN("FAULT P,3", "");
	EXPECT_TRACE("wP @", "8");
	EXPECT_KEYIN("FAULT P,5", "");
	EXPECT_TRACE("wP @", "=EIO 16");
	EXPECT_EQ(-EIO, rbm_write(fixture->rbm, "P", "", 0,
				  IO_OPTIONS(.flags = RBM_NO_RETRY)));
	EXPECT_KEYIN("DC P", "P ERRORS 8 ACCESSES 3\n");
	EXPECT_KEYIN("RC", "");
	EXPECT_KEYIN("DC P", "P ERRORS 0 ACCESSES 0\n");
	EXPECT_TEXT("Z\n", read_file(fixture, "paper"));
}

TEST_F(io, time_limit_halts_a_transfer_and_frees_the_channel)
{
	struct rbm_fixture *fixture = &self->fixture;
	char byte;

	ASSERT_EQ(0, mkfifo("pipe", 0600));
	EXPECT_KEYIN("DEFINE S,stream,pipe,LIMIT=7", "");
	fixture->tasks[0].script = "wS @ rS";
	EXPECT_TRACE("RS !A s20", "A( [S ETIMEDOUT] 7 <A )A");
	EXPECT_EQ(-ETIMEDOUT, rbm_read(fixture->rbm, "L", &byte, 1,
				       IO_OPTIONS(.time_limit = 3 * RBM_MS)));
	EXPECT_TRACE("@", "23");
	EXPECT_KEYIN("DC S", "S ERRORS 1 ACCESSES 3\n");
}

TEST_F(io, a_logical_device_pairs_a_read_with_a_write)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;
	char buffer[2];

	EXPECT_TASK_TRACE('C', "WL", "");
	EXPECT_TASK_TRACE('B', "WL", "=EBUSY");
	EXPECT_TASK_TRACE('B', "wL", "");
	EXPECT_TASK_TRACE('A', "wL", "");
	EXPECT_TRACE("rL rL rL", "[L 1] <C )A <A )B <B");
	EXPECT_TASK_TRACE('A', "RL", "");
	EXPECT_TRACE("RL wL", "=EBUSY [L 1]");
	EXPECT_EQ('Z', fixture->tasks[0].record[0]);

	EXPECT_EQ(0, rbm_assign(rbm, "out", "l"));
	EXPECT_EQ(0, rbm_write(rbm, "OUT", "abc", 3,
			       IO_OPTIONS(.flags = RBM_NO_WAIT)));
	EXPECT_EQ(-EBUSY, rbm_assign(rbm, "OUT", "P"));
	EXPECT_EQ(-EMSGSIZE,
		  rbm_read(rbm, "L", buffer, sizeof(buffer), nullptr));
	EXPECT_EQ(0, memcmp(buffer, "ab", sizeof(buffer)));
	EXPECT_EQ(3, rbm_check(rbm, "OUT", 0));
	EXPECT_EQ(-EOPNOTSUPP, rbm_control(rbm, "L", RBM_REWIND, 0, nullptr));
}

TEST_F(io, abort_cancels_writes_but_terminate_and_close_do_not)
{
	struct rbm_fixture *fixture = &self->fixture;

	EXPECT_TASK_TRACE('A', "WP RL x", "");
	EXPECT_TASK_TRACE('B', "WP t", "");
	EXPECT_TRACE("s2 WL WP", "");
	EXPECT_EQ(0, rbm_fixture_close(fixture));
	EXPECT_TEXT("B\nZ\n", read_file(fixture, "paper"));
}

TEST_F(io, keyins_reassign_labels_and_disable_devices)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;

	EXPECT_KEYIN("DEFINE Q PRINTER \"other, paper\"", "");
	EXPECT_TRACE("wLO", "=ENOENT");
	EXPECT_KEYIN("FL LO,P", "");
	EXPECT_KEYIN("FL", "LO,P\n");
	EXPECT_KEYIN("BL", "");
	EXPECT_TRACE("wLO", "");
	EXPECT_KEYIN("DU P", "");
	EXPECT_TRACE("wLO", "=ENODEV");
	EXPECT_EQ(1, rbm_write(rbm, "LO", "d", 1,
			       IO_OPTIONS(.flags = RBM_DIAGNOSTIC)));
	EXPECT_KEYIN("DS P,Q", "");
	EXPECT_EQ(1, rbm_write(rbm, "LO", "s", 1, nullptr));
	EXPECT_KEYIN("DS P,P", "");
	EXPECT_KEYIN("DA P", "");
	EXPECT_EQ(-ENODEV, rbm_write(rbm, "LO", "d", 1,
				     IO_OPTIONS(.flags = RBM_DIAGNOSTIC)));
	EXPECT_EQ(0, rbm_assign(rbm, "LO", "OC"));
	EXPECT_TRACE("wLO", "");
	EXPECT_TEXT("Z\n", rbm_fixture_read_console(fixture));
	EXPECT_EQ(0, rbm_assign(rbm, "LO", nullptr));
	EXPECT_EQ(1, rbm_write(rbm, "LO", "p", 1, nullptr));
	EXPECT_TEXT("Z\nd\np\n", read_file(fixture, "paper"));
	EXPECT_TEXT("s\n", read_file(fixture, "other, paper"));

	EXPECT_KEYIN("DU OC", "EINVAL: the console cannot be taken down");
	EXPECT_KEYIN("DS P,L",
		     "EINVAL: P is a printer device, and L a logical");
	EXPECT_KEYIN("DEFINE P,READER,paper",
		     "EEXIST: device P already has a different definition");
	EXPECT_KEYIN("FL X,P:UD/F",
		     "EINVAL: P is not a disk, and has no files");
}

TEST_F(io, reader_decodes_utf16_and_crlf_input)
{
	static const char utf16[] = "\xff\xfe"
				    "a\0\r\0\n\0\r\0\n\0\xe9\0";
	struct rbm_fixture *fixture = &self->fixture;
	int fd;

	EXPECT_KEYIN("DEFINE CR,READER,deck", "");
	EXPECT_EQ(-ENOENT, rbm_assign(fixture->rbm, "SI", "CR"));
	EXPECT_CONTAINS("/deck: No such file", rbm_error());
	write_file("deck", utf16, sizeof(utf16) - 1);
	EXPECT_TRACE("rCR rCR rCR rCR wCR", "<a < <é =ENODATA =EOPNOTSUPP");

	ASSERT_EQ(0, mkfifo("pipe", 0600));
	EXPECT_KEYIN("DEFINE PR,READER,pipe,LIMIT=1", "");
	EXPECT_TRACE("rPR", "=ETIMEDOUT");
	fd = open("pipe", O_WRONLY);
	dprintf(fd, "one\r\ntw");
	EXPECT_TRACE("rPR rPR", "<one =ETIMEDOUT");
	dprintf(fd, "o");
	close(fd);
	EXPECT_TRACE("rPR rPR", "<two =ENODATA");
}

static int add_file(const char *name, enum disk_format format,
		    enum disk_writer protection)
{
	struct disk_entry prototype = { .format = format,
					.record_size = 2,
					.protection = protection };
	struct disk_path path = { "UD", name, DISK_SYSTEM };
	struct disk *disk;
	int err = disk_open(&disk, "disk", false, nullptr);

	if (err)
		return err;
	err = disk_add_file(disk, &path, &prototype, 100, nullptr);
	disk_close(disk);
	return err;
}

static void check_disk_io(struct __test_metadata *_metadata,
			  struct rbm_fixture *fixture)
{
	struct rbm *rbm = fixture->rbm;
	char buffer[2];

	ASSERT_EQ(0, disk_create("disk", nullptr));
	ASSERT_EQ(0, add_file("DATA", DISK_PACKED, DISK_FOREGROUND));
	ASSERT_EQ(0, add_file("KEPT", DISK_COMPRESSED, DISK_SYSTEM));
	ASSERT_EQ(0, add_file("ODD", DISK_BLOCKED, DISK_ANYONE));
	EXPECT_KEYIN("DEFINE DK,DISK,disk", "");
	EXPECT_EQ(-ENOENT, rbm_assign(rbm, "F", "DK:UD/NONE"));
	EXPECT_EQ(-EINVAL, rbm_assign(rbm, "F", "DK"));
	ASSERT_EQ(0, rbm_assign(rbm, "F", "dk:ud/data"));
	EXPECT_KEYIN("FAULT DK,2", "");
	for (const char *cursor = "aabbcc"; *cursor; cursor += 2)
		EXPECT_EQ(2, rbm_write(rbm, "F", cursor, 2, nullptr));
	EXPECT_EQ(0, rbm_control(rbm, "F", RBM_WRITE_EOF, 0, nullptr));
	EXPECT_EQ(0, rbm_control(rbm, "F", RBM_SKIP_RECORDS, -2, nullptr));
	EXPECT_TRACE("rF rF rF", "<bb <cc =ENODATA");
	EXPECT_EQ(2, rbm_write(rbm, "F", "BB", 2,
			       IO_OPTIONS(.flags = RBM_RANDOM, .record = 1)));
	EXPECT_EQ(2, rbm_read(rbm, "F", buffer, 2,
			      IO_OPTIONS(.flags = RBM_RANDOM)));
	EXPECT_EQ(0, memcmp(buffer, "aa", 2));
	EXPECT_EQ(0, rbm_control(rbm, "F", RBM_SKIP_FILE, 0,
				 IO_OPTIONS(.flags = RBM_NO_WAIT)));
	EXPECT_TRACE("kF", "");
	EXPECT_EQ(2, rbm_write(rbm, "F", "dd", 2, nullptr));
	ASSERT_EQ(0, rbm_assign(rbm, "F", "DK:UD/DATA"));
	EXPECT_TRACE("rF rF rF rF", "<aa <BB <cc <dd");
	EXPECT_EQ(0, rbm_control(rbm, "F", RBM_REWIND, 0, nullptr));
	EXPECT_EQ(-ERANGE,
		  rbm_control(rbm, "F", RBM_SKIP_RECORDS, -1, nullptr));

	ASSERT_EQ(0, rbm_assign(rbm, "F", "DK:UD/ODD"));
	EXPECT_EQ(1,
		  rbm_write(rbm, "F", "a", 1, IO_OPTIONS(.flags = RBM_SHORT)));
	EXPECT_EQ(1,
		  rbm_write(rbm, "F", "b", 1, IO_OPTIONS(.flags = RBM_SHORT)));
	ASSERT_EQ(0, rbm_assign(rbm, "F", "DK:UD/ODD"));
	EXPECT_EQ(2, rbm_read(rbm, "F", buffer, 2, nullptr));
	EXPECT_EQ(0, memcmp(buffer, "a", 2));
	EXPECT_EQ(1, rbm_read(rbm, "F", buffer, 2, nullptr));

	ASSERT_EQ(0, rbm_assign(rbm, "F", "DK:UD/KEPT"));
	EXPECT_TRACE("wF", "=EACCES");
	EXPECT_KEYIN("SY", "");
	ASSERT_EQ(0, rbm_assign(rbm, "F", "DK:UD/KEPT"));
	EXPECT_TRACE("wF", "");
	EXPECT_EQ(0, rbm_control(rbm, "F", RBM_WRITE_EOF, 0, nullptr));
	EXPECT_EQ(0, rbm_control(rbm, "F", RBM_REWIND, 0, nullptr));
	EXPECT_TRACE("rF rF", "<Z =ENODATA");
}

TEST_F(io, label_reads_and_writes_rad_file)
{
	check_disk_io(_metadata, &self->fixture);
}

FIXTURE(host)
{
	char *dir;
	struct rbm_fixture fixture;
	int terminal_fd;
};

FIXTURE_SETUP(host)
{
	set_up_fixture(_metadata, &self->fixture, &self->dir, RBM_EMBEDDED);
	self->terminal_fd = posix_openpt(O_RDWR | O_NOCTTY);
	ASSERT_EQ(0, unlockpt(self->terminal_fd));
	ASSERT_EQ(0,
		  rbm_define(self->fixture.rbm,
			     RBM_ARGS(rbm_device, .name = "T", .kind = RBM_LINE,
				      .path = ptsname(self->terminal_fd))));
}

FIXTURE_TEARDOWN(host)
{
	EXPECT_EQ(0, rbm_fixture_close(&self->fixture));
	close(self->terminal_fd);
	scratch_remove_directory(self->dir);
}

TEST_F(host, threaded_channels_match_virtual_machine)
{
	struct rbm_fixture *fixture = &self->fixture;
	uint64_t start_time = rbm_now(fixture->rbm);

	check_disk_io(_metadata, fixture);
	ASSERT_EQ(0, mkfifo("pipe", 0600));
	EXPECT_KEYIN("DEFINE S,STREAM,pipe,LIMIT=20", "");
	EXPECT_TRACE("rS", "=ETIMEDOUT");
	EXPECT_GE(rbm_now(fixture->rbm), start_time + 20 * RBM_MS);
	EXPECT_TRACE("wP WP kP", "[P 1] =1");
	EXPECT_TEXT("Z\nZ\n", read_file(fixture, "paper"));
}

#include "selftests/rbm/device_cases.h"
#include "selftests/rbm/line_cases.h"
#include "selftests/rbm/reserve_cases.h"

TEST_HARNESS_MAIN
