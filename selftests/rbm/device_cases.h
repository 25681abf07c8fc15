/* SPDX-License-Identifier: GPL-2.0-only */
/* The cases of io_test.c for tapes, code conversion and the special receivers. */

TEST_F(io, tape_spaces_over_records_and_marks)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;
	char record[4];

	EXPECT_KEYIN("DEFINE T,TAPE,reel", "");
	EXPECT_EQ(3, rbm_write(rbm, "T", "one", 3, nullptr));
	EXPECT_EQ(5, rbm_write(rbm, "T", "three", 5, nullptr));
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_WRITE_EOF, 0, nullptr));
	EXPECT_TRACE("wT rT", "=ENOSPC");
	EXPECT_EQ(-ENODATA,
		  rbm_control(rbm, "T", RBM_SKIP_RECORDS, -5, nullptr));
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_SKIP_RECORDS, -1, nullptr));
	EXPECT_EQ(-EMSGSIZE,
		  rbm_read(rbm, "T", record, sizeof(record), nullptr));
	EXPECT_EQ(-ERANGE, rbm_control(rbm, "T", RBM_SKIP_FILE, -1, nullptr));
	EXPECT_TRACE("rT rT rT rT", "<one <three =ENODATA <Z");
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_REWIND, 0, nullptr));
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_SKIP_FILE, 0, nullptr));
	EXPECT_TRACE("rT", "<Z");
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_REWIND, 0, nullptr));
	EXPECT_TRACE("wT rT", "=ENOSPC");
}

TEST_F(io, tape_skips_noise_and_reports_bad_blocks)
{
	static const char image[] = "\2\0\0\x80"
				    "no"
				    "\2\0\0\x80"
				    "\x08\0\0\x80"
				    "bad data"
				    "\x08\0\0\x80"
				    "\2\0\0\0"
				    "ok"
				    "\2\0\0\0"
				    "\x08\0\0\0"
				    "cut";
	struct rbm_fixture *fixture = &self->fixture;

	write_file("reel", image, sizeof(image) - 1);
	EXPECT_KEYIN("DEFINE T,TAPE,reel,TRIES=3", "");
	EXPECT_TRACE("rT", "=EIO");
	EXPECT_KEYIN("DC T", "T ERRORS 3 ACCESSES 1\n");
	EXPECT_EQ(0,
		  rbm_control(fixture->rbm, "T", RBM_SKIP_RECORDS, 1, nullptr));
	EXPECT_TRACE("rT rT", "<ok =EUCLEAN");
}

TEST_F(io, bcd_devices_convert_text_only)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;
	char record[16] = "";

	write_file("cards", "A%B<#&@\n", 8);
	EXPECT_KEYIN("DEFINE R,READER,cards,BCD", "");
	EXPECT_TRACE("rR", "<A(B)=+'");
	EXPECT_KEYIN("DEFINE T,TAPE,reel,BCD", "");
	EXPECT_EQ(9, rbm_write(rbm, "T", "\x4d\x5d\x7e\x4e\x7d\x4c\x6e\x7a\x6f",
			       9, IO_OPTIONS(.flags = RBM_EBCDIC)));
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_REWIND, 0, nullptr));
	EXPECT_EQ(9, rbm_read(rbm, "T", record, sizeof(record),
			      IO_OPTIONS(.flags = RBM_BINARY)));
	EXPECT_TEXT("\x6c\x4c\x7b\x50\x7c\x4e\x7e\x7d\x4a", record);
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_REWIND, 0, nullptr));
	EXPECT_TRACE("rT", "<()=+'<>:?");
}

TEST_F(io, printer_obeys_format_codes)
{
	static const char *const binary_lines[] = { "\x60"
						    "a",
						    "\x80"
						    "b",
						    "\x82"
						    "c",
						    "\x91"
						    "d",
						    "\xa2"
						    "e",
						    "\xb1"
						    "f",
						    "\xc1"
						    "g",
						    "\xd1"
						    "h",
						    "\xe1"
						    "i",
						    "\xf1"
						    "j",
						    "\x12"
						    "k" };
	struct rbm_fixture *fixture = &self->fixture;

	for (size_t i = 0; i < ARRAY_SIZE(binary_lines); i++)
		rbm_write(fixture->rbm, "P", binary_lines[i], 2,
			  IO_OPTIONS(.flags = RBM_FORMAT | RBM_BINARY));
	rbm_write(fixture->rbm, "P", "0l", 2, IO_OPTIONS(.flags = RBM_FORMAT));
	rbm_write(fixture->rbm, "P", "\xf1\xd4", 2,
		  IO_OPTIONS(.flags = RBM_FORMAT | RBM_EBCDIC));
	EXPECT_TEXT(
		"a\rb\rc\n\nd\n\f\n\ne\r\ff\r\ng\n\fh\r\ni\r\fj\nk\n\nl\n\fM\n",
		read_file(fixture, "paper"));
}

static int trace_notice(struct rbm *, const struct rbm_notice *notice,
			void *fixture)
{
	rbm_fixture_append_trace(fixture, "{%u.%u %s,%s}", notice->kind,
				 notice->phase, notice->name, notice->text);
	return 1;
}

TEST_F(io, special_receivers_observe_the_foreground)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm *rbm = fixture->rbm;

	EXPECT_EQ(-EINVAL, rbm_on_special(rbm, 0, trace_notice, fixture));
	rbm_on_special(rbm, RBM_SPECIAL_IO, trace_notice, fixture);
	EXPECT_TRACE("WP kP", "{1.0 P,} [P 1] =1");
	rbm_on_special(rbm, RBM_SPECIAL_IO, nullptr, nullptr);

	EXPECT_TASK_TRACE('A', "!B wP .", "B( )B");
	EXPECT_TRACE("s5", "A )A");
	rbm_on_special(rbm, RBM_SPECIAL_DISMISS, trace_notice, fixture);
	EXPECT_TASK_TRACE('A', "!B wP .", "{2.0 A,P} A B( )B");

	ASSERT_EQ(0, disk_create("disk", nullptr));
	EXPECT_KEYIN("DEFINE K,DISK,disk", "");
	rbm_on_special(rbm, RBM_SPECIAL_DIRECTORY, trace_notice, fixture);
	EXPECT_EQ(0, rbm_assign(rbm, "F", "K:BT/1X2"));
	EXPECT_EQ(0, rbm_assign(rbm, "F", nullptr));
	EXPECT_TRACE("", "{7.1 K,BT/1X2} {7.2 K,BT/1X2} {7.3 K,BT/1X2}");

	rbm_on_special(rbm, RBM_SPECIAL_OVERLAY, trace_notice, fixture);
	EXPECT_KEYIN("RC", "");
	EXPECT_CONTAINS("{4.1 S:KEY,", rbm_fixture_run_script(fixture, ""));
	rbm_on_special(rbm, RBM_SPECIAL_OVERLAY, nullptr, nullptr);
}

TEST_F(io, special_receivers_see_tasks_end)
{
	struct rbm_fixture *fixture = &self->fixture;

	rbm_on_special(fixture->rbm, RBM_SPECIAL_ABORT, trace_notice, fixture);
	rbm_on_special(fixture->rbm, RBM_SPECIAL_TERMINATE, trace_notice,
		       fixture);
	EXPECT_KEYIN("ABORT C", "");
	EXPECT_TRACE("", "{5.0 C,by the operator} {3.0 C,by the operator}");
}
