// SPDX-License-Identifier: GPL-2.0-only
/* Loads and unloads the module, and leaves it loaded with its defaults. */
#include <kselftest_harness.h>
#include <sys/syscall.h>

#include "selftests/lib/module.h"
#include "userland/base/buf.h"

#define CYCLE_COUNT 100
#define TIMEOUT_SECONDS 280

FIXTURE(module)
{
	int module_fd;
};

static int load_module(int module_fd, const char *parameters)
{
	lseek(module_fd, 0, SEEK_SET);
	return RESULT_OR_ERRNO(
		syscall(SYS_finit_module, module_fd, parameters, 0));
}

/* A tty releases its module reference shortly after its last close. */
static void unload_module(void)
{
	POLL_UNTIL(RESULT_OR_ERRNO(syscall(SYS_delete_module, "uts",
					   O_NONBLOCK)) != -EAGAIN);
}

static bool file_contains(const char *path, const char *word)
{
	int fd = open(path, O_RDONLY);
	struct buf text = {};
	bool found;

	found = buf_read_fd(&text, fd, SIZE_MAX) ||
		strstr(buf_get_string(&text), word);
	buf_free(&text);
	close(fd);
	return found;
}

FIXTURE_SETUP(module)
{
	ASSERT_NE(NULL, getenv("UTS_MODULE"));
	self->module_fd = open(getenv("UTS_MODULE"), O_RDONLY);
	unload_module();
}

FIXTURE_TEARDOWN(module)
{
	unload_module();
	EXPECT_EQ(0, load_module(self->module_fd, ""));
	close(self->module_fd);
}

TEST_F_TIMEOUT(module, repeated_load_and_unload_leaks_nothing, TIMEOUT_SECONDS)
{
	for (int cycle = 0; cycle < CYCLE_COUNT; cycle++) {
		int a, b, irq;
		char byte;

		ASSERT_EQ(0, load_module(self->module_fd,
					 "lines=2 cables=1 rads=7212"));
		a = module_open_line(0, 0);
		b = module_open_line(1, 0);
		irq = module_open_irq();
		ASSERT_EQ(0, module_connect_level(irq, UTS_LEVEL_PULSE(4), 0));
		ASSERT_EQ(3, write(a, "xyz", 3));
		ASSERT_EQ(1, read(b, &byte, 1));
		ASSERT_EQ('x', byte);
		close(b);
		close(a);
		close(irq);
		unload_module();
	}
	EXPECT_EQ(-ENOENT, module_open_irq());
	EXPECT_EQ(-ENOENT, module_open_line(0, 0));
	EXPECT_EQ(-1, access("/dev/utsrad0", F_OK));
	EXPECT_EQ(-1, access("/proc/uts", F_OK));
	/* 1312 pages is the size of a 7212's storage. */
	EXPECT_FALSE(file_contains("/proc/vmallocinfo", "pages=1312 "));
}

TEST_HARNESS_MAIN
