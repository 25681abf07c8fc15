// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements `uts rbm job` and `uts rbm spool`, which run until their work is
 * done.
 */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tools/uts/rbm/internal.h"
#include "userland/base/alloc.h"
#include "userland/base/home.h"
#include "userland/base/text.h"
#include "userland/formats/encoding.h"
#include "userland/rbm/disk/layout.h"
#include "userland/rbm/job/jcp.h"
#include "userland/rbm/lib/program.h"
#include "userland/rbm/object/object.h"
#include "userland/rbm/spool/bss.h"
#include "userland/rbm/spool/ring.h"

#define DECK_MAX (16 << 20)
#define DIRECTORIES_MAX 16

static int read_deck(struct invocation *invocation, const char *path,
		     struct buf *deck)
{
	bool is_stdin = !path || !strcmp(path, "-");
	int fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
	struct buf raw_text = {};
	struct error error;
	int err = fd < 0 ? -errno : buf_read_fd(&raw_text, fd, DECK_MAX);

	if (fd >= 0 && !is_stdin)
		close(fd);
	if (err)
		error_format(&error, "%s",
			     err == -EFBIG ? "a deck has at most 16 MiB" :
					     strerror(-err));
	else if (!object_decode_deck(deck,
				     span_create(raw_text.data, raw_text.len)))
		err = text_normalize(deck, raw_text.data, raw_text.len, &error);
	if (!err && !deck->len)
		err = error_set(&error, EINVAL, "the deck is empty");
	buf_free(&raw_text);
	if (err)
		return command_fail(invocation, "%s: %s",
				    is_stdin ? "standard input" : path,
				    error.text);
	return EXIT_SUCCESS;
}

/* Steps inherit the environment, and so join this foreground as background. */
static int run_deck(struct invocation *invocation,
		    const struct jcp_options *options, bool has_input_device,
		    char *deck)
{
	struct rbm *rbm;
	sigset_t signals;
	int result;

	signal(SIGCHLD, SIG_DFL);
	jcp_get_signal_set(&signals);
	sigprocmask(SIG_BLOCK, &signals, nullptr);
	setenv(FG_JOB_VARIABLE, "1", true);
	if (rbm_open(&rbm, RBM_ARGS(rbm_options, .dir = invocation->dir,
				    .name = "JCP")))
		return command_fail(invocation, "%s", rbm_error());
	result = has_input_device ?
			 rbm_define(rbm, RBM_ARGS(rbm_device, .name = "STDIN",
						  .path = "/dev/stdin",
						  .kind = RBM_READER)) :
			 0;
	result = result ?: jcp_run(rbm, options, deck);
	if (result < 0)
		command_warn(invocation, "%s", rbm_error());
	return command_close_rbm(invocation, rbm,
				 result ? EXIT_FAILURE : EXIT_SUCCESS);
}

/*
 * Exports an absolute UTS_DIR, because a step may change its working directory.
 */
static int export_directory(struct invocation *invocation)
{
	struct error error;
	char *dir;

	if (create_directories(invocation->dir, &error))
		return command_fail(invocation, "%s", error.text);
	dir = realpath(invocation->dir, nullptr);
	if (!dir)
		return command_fail(invocation, "%s: %m", invocation->dir);
	setenv("UTS_DIR", dir, true);
	free(dir);
	return EXIT_SUCCESS;
}

int run_rbm_job(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "programs", required_argument, nullptr, 'P' },
		{ "quiet", no_argument, nullptr, 'q' },
		{ "stdin", no_argument, nullptr, 'i' },
		{},
	};
	char *directories[DIRECTORIES_MAX + 2] = {};
	struct jcp_options options = { directories, stdout, false };
	bool has_input_device = false;
	struct buf deck = {};
	size_t count = 0;
	int option, status;

	while ((option = command_next_option(invocation, "P:q",
					     long_options)) != -1) {
		options.is_quiet |= option == 'q';
		has_input_device |= option == 'i';
		if (option != 'P')
			continue;
		if (count == DIRECTORIES_MAX || !*optarg)
			return command_usage_error(
				invocation,
				"-P names a directory, at most %d times",
				DIRECTORIES_MAX);
		directories[count++] = optarg;
	}
	if (invocation->argc - optind > 1)
		return command_usage_error(invocation, "job takes one DECK");
	directories[count] =
		xasprintf("%s/" FG_DIRECTORY "/programs", invocation->dir);
	status = read_deck(invocation, invocation->argv[optind], &deck);
	if (!status)
		status = export_directory(invocation);
	if (!status)
		status = run_deck(invocation, &options, has_input_device,
				  buf_get_string(&deck));
	free(directories[count]);
	buf_free(&deck);
	return status;
}

static void on_ended(void *)
{
	kill(getpid(), SIGTERM);
}

static int run_spooler(struct invocation *invocation,
		       const struct bss_options *options)
{
	struct bss *bss;
	struct rbm *rbm;
	sigset_t signals;
	int err, signal_number;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, nullptr);
	if (rbm_open(&rbm, RBM_ARGS(rbm_options, .dir = invocation->dir,
				    .name = "BSS")))
		return command_fail(invocation, "%s", rbm_error());
	err = bss_start(&bss, rbm, options);
	if (!err) {
		sigwait(&signals, &signal_number);
		err = bss_stop(bss);
	}
	if (err)
		command_warn(invocation, "%s", rbm_error());
	return command_close_rbm(invocation, rbm,
				 err ? EXIT_FAILURE : EXIT_SUCCESS);
}

static bool parse_level(const char *text, uint32_t *level)
{
	uint64_t value;

	if (!fg_parse_hex(text, RBM_LEVEL_LAST, &value))
		return false;
	*level = value;
	return value >= RBM_LEVEL_FIRST;
}

int run_rbm_spool(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "level", required_argument, nullptr, 'l' },
		{ "file", required_argument, nullptr, 'f' },
		{ "sectors", required_argument, nullptr, 's' },
		{},
	};
	struct bss_options options = { .on_end = on_ended };
	uint64_t sectors = 0;
	int option;

	while ((option = command_next_option(invocation, "", long_options)) !=
	       -1) {
		if (option == 'f')
			options.file = optarg;
		if (option == 'l' && !parse_level(optarg, &options.level))
			return command_usage_error(
				invocation,
				"a level is hexadecimal, from %x to %x",
				RBM_LEVEL_FIRST, RBM_LEVEL_LAST);
		if (option == 's' &&
		    !text_parse_decimal(optarg, RING_GRANULES_MIN,
					DISK_SECTORS_MAX, &sectors))
			return command_usage_error(
				invocation, "a spool file has %d to %d sectors",
				RING_GRANULES_MIN, DISK_SECTORS_MAX);
	}
	if (invocation->argc - optind != 2)
		return command_usage_error(invocation,
					   "spool needs two labels");
	options.input_label = invocation->argv[optind];
	options.output_label = invocation->argv[optind + 1];
	options.granule_count = sectors;
	return run_spooler(invocation, &options);
}
