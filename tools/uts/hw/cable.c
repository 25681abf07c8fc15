// SPDX-License-Identifier: GPL-2.0-only
/* `uts cable`: a null modem or a bus, on ptys or on private lines of uts.ko. */
#include "tools/uts/hw/cable.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/uts/hw/capture.h"
#include "userland/base/alloc.h"
#include "userland/machine/host.h"
#include "userland/machine/kernel.h"
#include "userland/machine/pty_cable.h"
#include "userland/machine/terminal_modes.h"

#define SIGNAL_STATUS_BASE 128 /* as in the shell */

struct cable_run {
	struct cable_options options;
	struct pty_cable ptys;
	int device_fd; /* /dev/utscable, or -1 */
	char *paths[CABLE_ENDS_MAX]; /* of the terminals */
	uint32_t link_count; /* that have been created */
	struct capture capture;
	int signal_fd;
	sigset_t original_mask;
	pid_t child;
	int status;
};

static int open_device(struct error *error)
{
	int fd = open(CABLE_DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);

	if (fd >= 0)
		return fd;
	return error_set(error, errno, "cannot open %s: %m; %s", CABLE_DEVICE,
			 errno == ENOENT ? "load uts.ko" :
					   "it is for the group dialout");
}

static int start_device_capture(int fd, uint32_t line, struct error *error)
{
	if (!ioctl(fd, UTS_CABLE_CAPTURE, &line))
		return 0;
	switch (errno) {
	case ENOLINK:
		return error_set(error, errno,
				 "it has no cable and is on no bus");
	case EBUSY:
		return error_set(error, errno,
				 "another process is capturing it");
	case EPERM:
		return error_set(error, errno,
				 "capturing requires root (CAP_NET_ADMIN)");
	default:
		return error_set(error, errno, "cannot capture it: %m");
	}
}

static int open_module_lines(struct cable_run *run, struct error *error)
{
	const struct cable_options *options = &run->options;
	struct uts_cable_request request = {
		.flags = options->is_bus ? UTS_CABLE_BUS : 0,
		.line_count = options->end_count,
	};
	int err = 0;

	run->device_fd = open_device(error);
	if (run->device_fd < 0)
		return run->device_fd;
	if (ioctl(run->device_fd, UTS_CABLE_CREATE, &request))
		return error_set(
			error, errno, "cannot get %u lines: %s",
			request.line_count,
			errno == ENOSPC ?
				"too few are free; load uts.ko with a higher lines=" :
				strerror(errno));
	for (uint32_t i = 0; i < options->end_count && !err; i++) {
		run->paths[i] = xasprintf(KERNEL_LINE_DEVICE, request.lines[i]);
		run->capture.names[request.lines[i]] = options->ends[i].link;
		err = hwctl_apply_settings(&hwctl_line, request.lines[i],
					   options->ends[i].settings, error);
	}
	if (!err && options->capture_path)
		err = start_device_capture(run->device_fd, request.lines[0],
					   error);
	return err;
}

static void on_capture(struct coc *coc, const struct uts_capture_record *record)
{
	capture_add(&container_of(coc, struct cable_run, ptys.coc)->capture,
		    record);
}

static int open_ptys(struct cable_run *run, struct error *error)
{
	const struct cable_options *options = &run->options;
	int err = pty_cable_open(&run->ptys, options->end_count,
				 options->is_bus, error);

	run->ptys.coc.on_capture = on_capture;
	for (uint32_t i = 0; i < options->end_count && !err; i++) {
		run->paths[i] = xstrdup(run->ptys.ends[i].path);
		run->capture.names[i] = options->ends[i].link;
		run->ptys.coc.lines[i].is_captured = options->capture_path;
		cable_configure_line(&options->ends[i],
				     &run->ptys.coc.lines[i]);
	}
	return err;
}

static bool is_link_to(const char *link, const char *path)
{
	char target[PATH_MAX] = "";

	return readlink(link, target, sizeof(target) - 1) > 0 &&
	       !strcmp(target, path);
}

/*
 * A killed run leaves links to terminals that are gone, or whose names this run
 * has been given.
 */
static void remove_stale_link(const struct cable_run *run, const char *link)
{
	struct stat status;
	bool is_stale = stat(link, &status) && errno == ENOENT;

	for (uint32_t i = 0; i < run->options.end_count; i++)
		is_stale |= is_link_to(link, run->paths[i]);
	if (is_stale)
		unlink(link);
}

static int create_links(struct cable_run *run, struct error *error)
{
	const struct cable_options *options = &run->options;

	for (uint32_t i = 0; i < options->end_count; i++) {
		int err = terminal_set_format(run->paths[i],
					      &options->ends[i].format, error);

		if (err)
			return err;
		remove_stale_link(run, options->ends[i].link);
	}
	for (; run->link_count < options->end_count; run->link_count++) {
		const char *link = options->ends[run->link_count].link;

		if (symlink(run->paths[run->link_count], link))
			return error_set(error, errno,
					 "cannot create the link %s: %m", link);
	}
	return 0;
}

static int watch_signals(struct cable_run *run, struct error *error)
{
	static const int numbers[] = { SIGINT,	SIGTERM, SIGHUP,
				       SIGQUIT, SIGCHLD, SIGPIPE };
	sigset_t signals;

	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		sigaddset(&signals, numbers[i]);
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, &signals, &run->original_mask);
	run->signal_fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
	return run->signal_fd < 0 ?
		       error_set(error, errno, "cannot watch for signals: %m") :
		       0;
}

static int start_command(struct cable_run *run, struct error *error)
{
	char **command = run->options.command;
	posix_spawnattr_t attributes;
	int err;

	if (!command)
		return 0;
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawnattr_setsigmask(&attributes, &run->original_mask);
	err = posix_spawnp(&run->child, command[0], nullptr, &attributes,
			   command, environ);
	posix_spawnattr_destroy(&attributes);
	return err ? error_set(error, err, "cannot run %s: %s", command[0],
			       strerror(err)) :
		     0;
}

/* Returns true if a signal has ended the run.  A command is passed the signal. */
static bool handle_signal(struct cable_run *run)
{
	struct signalfd_siginfo info;
	int status;

	if (read(run->signal_fd, &info, sizeof(info)) != sizeof(info))
		return false;
	if (!run->child)
		return info.ssi_signo != SIGCHLD;
	/* The terminal signals the command itself. */
	if (info.ssi_signo != SIGCHLD && info.ssi_signo != SIGPIPE &&
	    info.ssi_code != SI_KERNEL)
		kill(run->child, (int)info.ssi_signo);
	if (waitpid(run->child, &status, WNOHANG) != run->child)
		return false;
	run->status = WIFEXITED(status) ? WEXITSTATUS(status) :
					  SIGNAL_STATUS_BASE + WTERMSIG(status);
	return true;
}

static void run_once(struct cable_run *run, uint64_t deadline)
{
	if (run->device_fd >= 0)
		capture_read_device(&run->capture, run->device_fd,
				    run->signal_fd, deadline);
	else
		pty_cable_run_once(&run->ptys, run->signal_fd, deadline);
}

static void run_until_signal(struct cable_run *run)
{
	uint64_t deadline = 0;

	while (!handle_signal(run)) {
		/* run_once() reads all the records that are older than this. */
		uint64_t time = host_get_time(nullptr);

		run_once(run, deadline);
		deadline = capture_flush(&run->capture, time);
	}
	run_once(run, 0); /* for the last records */
}

static struct cable_run *create_run(void)
{
	struct cable_run *run = xcalloc(1, sizeof(*run));

	run->device_fd = run->signal_fd = -1;
	return run;
}

/* Frees @run.  Returns @err, or else the result of closing the capture. */
static int destroy_run(struct cable_run *run, int err, struct error *error)
{
	int capture_err = capture_close(&run->capture, err ? nullptr : error);

	for (uint32_t i = 0; i < run->options.end_count; i++) {
		if (i < run->link_count &&
		    is_link_to(run->options.ends[i].link, run->paths[i]))
			unlink(run->options.ends[i].link);
		free(run->paths[i]);
	}
	pty_cable_close(&run->ptys);
	if (run->device_fd >= 0)
		close(run->device_fd);
	if (run->signal_fd >= 0)
		close(run->signal_fd);
	free(run);
	return err ?: capture_err;
}

int cable_capture_line(uint32_t line, const char *path, struct error *error)
{
	struct cable_run *run = create_run();
	int err = run->device_fd = open_device(error);

	if (err >= 0)
		err = watch_signals(run, error) ?:
			      start_device_capture(run->device_fd, line, error);
	if (!err)
		err = capture_open(&run->capture, path, error);
	if (!err)
		run_until_signal(run);
	return destroy_run(run, err, error);
}

static int start_run(struct cable_run *run, struct error *error)
{
	const struct cable_options *options = &run->options;
	int err = watch_signals(run, error);

	if (!err)
		err = options->uses_module ? open_module_lines(run, error) :
					     open_ptys(run, error);
	if (!err)
		err = create_links(run, error);
	if (!err && options->capture_path)
		err = capture_open(&run->capture, options->capture_path, error);
	return err ?: start_command(run, error);
}

static void report_overruns(const struct invocation *invocation,
			    const struct cable_run *run)
{
	for (uint32_t i = 0; i < run->ptys.coc.line_count; i++) {
		unsigned long long count =
			run->ptys.coc.lines[i].counts.overrun_count;

		if (count)
			command_warn(
				invocation,
				"%s lost %llu characters that were not read in time; CRTSCTS on both ends prevents that",
				run->options.ends[i].link, count);
	}
}

static int run_cable(struct invocation *invocation)
{
	struct cable_run *run = create_run();
	struct error error;
	int status, err;

	if (cable_parse_options(invocation, &run->options, &error)) {
		destroy_run(run, -EINVAL, &error);
		return command_usage_error(invocation, "%s", error.text);
	}
	err = start_run(run, &error);
	if (!err)
		run_until_signal(run);
	report_overruns(invocation, run);
	status = run->status;
	return destroy_run(run, err, &error) ?
		       command_fail(invocation, "%s", error.text) :
		       status;
}

static const struct subcommand cable_command = {
	.name = "cable",
	.summary =
		"connect serial ports by a null modem that behaves like a wire",
	.help = "usage: uts cable [-o [END.]KEY=VALUE]... [--bus] [--module] [-w FILE]\n"
		"                 LINK_A LINK_B [LINK]... [-- COMMAND...]\n\n"
		"Makes two ptys, and a symbolic link to each.  Characters cross at the\n"
		"speed of the sender's termios, and are sampled at the receiver's.  It\n"
		"needs no root and no module.  It runs until a signal, or until COMMAND\n"
		"ends, and then returns its status.\n\n"
		"  -o, --option   a setting of all ends, or of the END a, b ...\n"
		"  -w, --capture  write the traffic to FILE, as pcapng\n"
		"  --bus          a half-duplex RS-485 bus, of up to 26 links\n"
		"  --module       private lines of uts.ko instead of ptys, which also\n"
		"                 carry breaks, modem signals and error flags\n\n"
		"baud=N             the speed until a program sets one (9600)\n"
		"format=7E1         data bits, parity (N, E, O, S, M), stop bits (8N1)\n"
		"paced=yes|no       what the end sends takes its time\n"
		"error_rate=1e-4    each bit that it receives flips with this chance\n"
		"seed=N             of error_rate and noise_fault (0)\n"
		"flip_fault=F       it receives characters with flip_mask inverted\n"
		"flip_mask=MASK     bit 0 is the first data bit (1)\n"
		"noise_fault=F      it receives a random byte before a character\n"
		"parity_fault=F     it receives characters with bad parity\n"
		"loss_fault=F       characters on their way to it are lost\n"
		"overrun_fault=F    its receiver overruns\n"
		"stall_fault=F      it pauses for stall_us before it sends a character\n"
		"stall_us=N         microseconds (100000)\n\n"
		"F is COUNT[/EVERY]: inject COUNT faults, one in every EVERY characters.\n",
	.run = run_cable,
};
UTS_COMMAND(cable_command);
