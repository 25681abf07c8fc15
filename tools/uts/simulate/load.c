// SPDX-License-Identifier: GPL-2.0-only
/* `uts load` logs a workload's users on to the running system, in real time. */
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>
#include <uv.h>

#include "tools/uts/command.h"
#include "tools/uts/simulate/workload.h"
#include "userland/base/text.h"
#include "userland/control/client.h"
#include "userland/control/seed.h"
#include "userland/machine/machine.h"

constexpr uint64_t DEFAULT_USER_COUNT = 20;
constexpr uint64_t SECONDS_MAX = 86400;

struct live_user {
	struct control_client client;
	struct simulated_typist typist;
	uint64_t input_time; /* or MACHINE_NEVER, while it waits for a prompt */
};

struct live_load {
	struct invocation *invocation;
	struct arena arena;
	struct error error;
	struct workload workload;
	struct control_client client;
	const char *logon;
	struct name account;
	uint64_t user_count, seconds;
	ARRAY_OF(struct live_user) users;
	ARRAY_OF(const char *) cleanup_commands; /* for TEL */
};

[[gnu::format(printf, 2, 3)]]
static const char *format_text(struct live_load *load, const char *format, ...)
{
	struct buf *text = arena_alloc_buf(&load->arena);
	va_list args;

	va_start(args, format);
	buf_vprintf(text, format, args);
	va_end(args);
	return buf_get_string(text);
}

static int open_session(struct live_load *load, struct control_client *client,
			const char *command, struct error *error)
{
	return client_open(client, load->invocation->dir, CLIENT_RUNNING, error) ?:
		       client_send_request(client,
					   json_pack("{ss ss ss sb sb}", "do",
						     "call", "logon",
						     load->logon, "command",
						     command, "hide_logon",
						     true, "one_command", true),
					   nullptr, 0, nullptr, error);
}

/* Adds what @client's terminal prints to @output.  Returns false once the session has ended. */
static bool receive_output(struct control_client *client, struct buf *output)
{
	struct control_message message;
	uint8_t bytes[BUFSIZ];
	ssize_t size = read(client->fd, bytes, sizeof(bytes));
	bool is_open = size > 0;

	buf_add(&client->receive_buffer, bytes, MAX(size, 0));
	while (wire_decode(&client->receive_buffer, &message) > 0) {
		is_open &= !message.header;
		buf_add(output, message.data.data, message.data.len);
		message_free(&message);
	}
	return is_open;
}

static int install_program(struct live_load *load,
			   const struct workload_group *group, const char *name)
{
	struct name file = name_from_literal(name);
	struct file_image *module =
		workload_build_program(&load->arena, group, &file, true);
	int err;

	module->attrs.account = load->account;
	module->attrs.name = file;
	err = client_put_file(&load->client, module, STORE_PUT_NEW,
			      &load->error);
	if (!err)
		arena_push(&load->arena, load->cleanup_commands,
			   format_text(load, "DELETE %s", name));
	return err;
}

/* The time limit ends the job even if this command is killed. */
static int submit_job(struct live_load *load, const char *program)
{
	const char *deck = format_text(
		load, "!JOB\n!LIMIT (TIME,%u)\n!%s.\n",
		(unsigned int)MIN(load->seconds / 60 + 1, 60), program);
	const char *user = strchr(load->logon, ',') + 1;
	struct control_message reply;
	int err = client_send_request(
		&load->client,
		json_pack("{ss ss ss#}", "do", "submit", "account",
			  name_to_text(&load->account).text, "name", user,
			  (int)strcspn(user, ",")),
		deck, strlen(deck), &reply, &load->error);
	json_t *job = json_array_get(json_object_get(reply.header, "jobs"), 0);

	if (!err)
		arena_push(&load->arena, load->cleanup_commands,
			   format_text(load, "CANCEL %llX",
				       json_integer_value(
					       json_object_get(job, "id"))));
	message_free(&reply);
	return err;
}

static int start_user(struct live_load *load, size_t group, unsigned int index,
		      const char *program)
{
	struct live_user *user;

	arena_push(&load->arena, load->users,
		   (struct live_user){ .input_time = MACHINE_NEVER });
	user = &load->users.items[load->users.count - 1];
	typist_init(&user->typist, &load->workload, 1, group, index);
	return open_session(load, &user->client,
			    format_text(load, "%s.", program), &load->error);
}

static int start_groups(struct live_load *load)
{
	unsigned int sizes[WORKLOAD_GROUPS_MAX];
	int err = workload_distribute_users(&load->workload, load->user_count,
					    sizes, &load->error);

	for (size_t i = 0; i < load->workload.group_count && !err; i++) {
		const struct workload_group *group = &load->workload.groups[i];
		const char *program = format_text(load, "L%X:%zX", getpid(), i);

		err = install_program(load, group, program);
		for (unsigned int index = 0; index < sizes[i] && !err; index++)
			err = group->batch ?
				      submit_job(load, program) :
				      start_user(load, i, index, program);
	}
	return err;
}

static int serve_user(struct live_load *load, struct live_user *user,
		      bool has_output, uint64_t now)
{
	struct buf text = {}, message = {};
	int err = 0;

	if (has_output && !receive_output(&user->client, &text))
		err = error_set(
			&load->error, ECONNRESET,
			"a user of [%s] was refused or has stopped; check --logon, and the settings lines and core",
			user->typist.group->name);
	else if (strchr(buf_get_string(&text), WORKLOAD_PROMPT))
		user->input_time = now + typist_draw_think_time(&user->typist);
	if (user->input_time <= now) {
		text.len = 0;
		workload_format_command(
			&text, typist_draw_compute_time(&user->typist), true);
		wire_encode(&message, nullptr, text.data, text.len);
		send(user->client.fd, message.data, message.len, MSG_NOSIGNAL);
		user->input_time = MACHINE_NEVER;
	}
	buf_free(&text);
	buf_free(&message);
	return err;
}

/* Returns when the time is up, or @signal_fd is readable. */
static int drive_users(struct live_load *load, int signal_fd)
{
	size_t count = load->users.count;
	struct pollfd *fds = arena_alloc(&load->arena, count + 1, sizeof(*fds));
	uint64_t now = uv_hrtime(),
		 end_time = now + load->seconds * NSEC_PER_SEC;
	int err = 0;

	for (size_t i = 0; i <= count; i++)
		fds[i] = (struct pollfd){
			.fd = i < count ? load->users.items[i].client.fd :
					  signal_fd,
			.events = POLLIN
		};
	while (!err && now < end_time && !fds[count].revents) {
		uint64_t next_time = end_time;

		array_for_each(user, load->users)
			next_time = MIN(next_time, MAX(user->input_time, now));
		poll(fds, count + 1,
		     (int)DIV_ROUND_UP(next_time - now, NSEC_PER_MSEC));
		now = uv_hrtime();
		for (size_t i = 0; i < count && !err; i++)
			err = serve_user(load, &load->users.items[i],
					 fds[i].revents, now);
	}
	return err;
}

/* The jobs are cancelled before their programs are deleted. */
static void clean_up(struct live_load *load)
{
	struct buf *output = arena_alloc_buf(&load->arena);
	struct control_client client;

	array_for_each(user, load->users)
		client_close(&user->client);
	for (size_t i = load->cleanup_commands.count; i--;) {
		if (!open_session(load, &client,
				  load->cleanup_commands.items[i], nullptr))
			while (receive_output(&client, output))
				continue;
		client_close(&client);
	}
}

static int apply_load(struct live_load *load, const char *path)
{
	sigset_t signals;
	int signal_fd, err;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGHUP);
	err = workload_read(&load->workload, path, &load->error);
	if (err)
		return err;
	if (workload_is_job_list(&load->workload))
		return error_set(
			&load->error, EINVAL,
			"%s is a job list, which only `uts simulate` runs",
			path);
	sigprocmask(SIG_BLOCK, &signals, nullptr);
	signal_fd = signalfd(-1, &signals, SFD_CLOEXEC);
	err = client_open(&load->client, load->invocation->dir, CLIENT_RUNNING, &load->error) ?:
		      start_groups(load) ?:
					   drive_users(load, signal_fd);
	clean_up(load);
	client_close(&load->client);
	close(signal_fd);
	return err;
}

static bool parse_logon(struct live_load *load, const char *logon)
{
	load->logon = logon;
	return strchr(logon, ',') &&
	       !name_from_host(&load->account,
			       format_text(load, "%.*s",
					   (int)strcspn(logon, ","), logon));
}

static bool parse_option(struct live_load *load, int option)
{
	if (option == 'u')
		return text_parse_decimal(optarg, 1, WORKLOAD_USERS_MAX,
					  &load->user_count);
	if (option == 's')
		return text_parse_decimal(optarg, 1, SECONDS_MAX,
					  &load->seconds);
	if (!parse_logon(load, optarg))
		return false;
	load->account = name_to_upper(&load->account);
	/* A password must not stay in the process list. */
	load->logon = format_text(load, "%s", optarg);
	memset(optarg, 'x', strlen(optarg));
	return true;
}

static int run_load(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "users", required_argument, nullptr, 'u' },
		{ "seconds", required_argument, nullptr, 's' },
		{ "logon", required_argument, nullptr, 'l' },
		{},
	};
	struct live_load load = { .invocation = invocation,
				  .user_count = DEFAULT_USER_COUNT,
				  .seconds = SECONDS_MAX };
	int option, status = EXIT_SUCCESS;

	parse_logon(&load, GUEST_ACCOUNT "," GUEST_NAME);
	while (!status && (option = command_next_option(
				   invocation, "u:s:l:", long_options)) != -1)
		if (!parse_option(&load, option))
			status = command_usage_error(
				invocation, "invalid value for -%c; see --help",
				option);
	if (!status && invocation->argc - optind > 1)
		status = command_usage_error(invocation,
					     "expected at most one FILE");
	if (!status && apply_load(&load, invocation->argv[optind]))
		status = command_fail(invocation, "%s", load.error.text);
	arena_free_all(&load.arena);
	return status;
}

static const struct subcommand load_command = {
	.name = "load",
	.summary = "put a workload of users and jobs on the running system",
	.help = "usage: uts load [-u USERS] [-s SECONDS] [--logon ACCOUNT,NAME] [FILE]\n\n"
		"Logs on the users of FILE, a crowd as for `uts simulate`, and submits its\n"
		"batch jobs.  They think and compute until Control-C, and are then removed.\n"
		"With no FILE, the crowd is that of `uts simulate --example`.\n\n"
		"  -d, --dir DIR        the system's directory\n"
		"  -u, --users N        how many users there are, from 1 to 400 (20)\n"
		"  -s, --seconds N      stop after so long, from 1 to 86400\n"
		"  -l, --logon ACCOUNT,NAME[,PASSWORD]\n"
		"                       whom they log on as; else " GUEST_ACCOUNT
		"," GUEST_NAME "\n",
	.run = run_load,
};
UTS_COMMAND(load_command);
