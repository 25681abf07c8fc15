// SPDX-License-Identifier: GPL-2.0-only
/* A step: a host program, with its data cards as input and LO as output. */
#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/replace.h"
#include "userland/rbm/job/job.h"

#define BLANKS " \t"
#define NAME_CHARACTERS \
	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_+-."
#define INPUT_MAX (64 << 20)
#define READ_CHUNK_SIZE 4096
#define DRAIN_CHUNKS 256 /* more than a pipe holds */
#define EXIT_NOT_RUN 127

/* Blanks separate words, except within double quotes, where "" is a quote. */
static int split_words(const char *text, struct jcp_command *command)
{
	char *destination = command->text;
	size_t count = 0;

	while (*(text += strspn(text, BLANKS))) {
		bool quoted = false;

		if (count == JCP_WORDS_MAX)
			return fg_fail(E2BIG, "a card has at most %d words",
				       JCP_WORDS_MAX);
		command->words[count++] = destination;
		for (; *text && (quoted || !strchr(BLANKS, *text)); text++) {
			if (*text != '"')
				*destination++ = *text;
			else if (quoted && text[1] == '"')
				*destination++ = *text++;
			else
				quoted = !quoted;
		}
		*destination++ = '\0';
		if (quoted)
			return fg_fail(EINVAL, "a quote is not closed");
	}
	command->words[count] = nullptr;
	return count ? 0 : fg_fail(EINVAL, "missing program name");
}

static bool find_program(const struct jcp *jcp, struct jcp_command *command)
{
	struct stat status;

	for (char *const *directory = jcp->options->directories; *directory;
	     directory++)
		if (snprintf(command->path, sizeof(command->path), "%s/%s",
			     *directory, command->words[0]) < PATH_MAX &&
		    !stat(command->path, &status) && S_ISREG(status.st_mode) &&
		    !access(command->path, X_OK))
			return true;
	return false;
}

int jcp_parse_command(const struct jcp *jcp, const char *text,
		      struct jcp_command *command)
{
	int err = split_words(text, command);
	char *name = command->text;

	if (err)
		return err;
	if (!*name || *name == '.' || name[strspn(name, NAME_CHARACTERS)])
		return fg_fail(
			EINVAL,
			"invalid program name '%.40s': expected letters, digits and _ + - . only",
			name);
	if (find_program(jcp, command))
		return 0;
	for (char *c = name; *c; c++)
		*c = tolower((unsigned char)*c);
	if (find_program(jcp, command))
		return 0;
	return fg_fail(ENOENT, "there is no program %.40s in %s%s", name,
		       *jcp->options->directories,
		       jcp->options->directories[1] ?
			       " or the other directories" :
			       "; -P names other directories");
}

/* Copies the JCP's environment, omitting FG_JOB_VARIABLE unless @is_job. */
static char **copy_environment(bool is_job)
{
	size_t count = 0;
	char **copy;

	while (environ[count])
		count++;
	copy = xcalloc(count + 1, sizeof(*copy));
	count = 0;
	for (char **variable = environ; *variable; variable++)
		if (is_job || strncmp(*variable, FG_JOB_VARIABLE "=",
				      sizeof(FG_JOB_VARIABLE)) != 0)
			copy[count++] = *variable;
	return copy;
}

/* Executes @command once the parent has closed the other end of @start_fd. */
[[noreturn]]
static void exec_program(const struct jcp_command *command, char **environment,
			 int start_fd)
{
	const char *cause;
	sigset_t empty_mask;
	char byte;

	while (read(start_fd, &byte, 1) < 0 && errno == EINTR)
		continue;
	sigemptyset(&empty_mask);
	sigprocmask(SIG_SETMASK, &empty_mask, nullptr);
	execve(command->path, command->words, environment);
	cause = strerrordesc_np(errno);
	write_fully(STDERR_FILENO, cause, strlen(cause));
	_exit(EXIT_NOT_RUN);
}

pid_t jcp_spawn(const struct jcp_command *command, int input_fd, int output_fd,
		bool is_job, struct pmd *pmd)
{
	char **environment;
	int start_pipe[2];
	pid_t pid;

	if (pipe2(start_pipe, O_CLOEXEC))
		return fg_fail(errno, "cannot start %s: %m", command->text);
	environment = copy_environment(is_job);
	pid = fork();
	if (!pid) {
		close(start_pipe[1]);
		dup2(input_fd, STDIN_FILENO);
		dup2(output_fd, STDOUT_FILENO);
		dup2(output_fd, STDERR_FILENO);
		if (is_job)
			prctl(PR_SET_PDEATHSIG, SIGKILL);
		if (pmd)
			personality(ADDR_NO_RANDOMIZE);
		exec_program(command, environment, start_pipe[0]);
	}
	if (pid < 0)
		pid = fg_fail(errno, "cannot start %s: %m", command->text);
	else
		setpgid(pid, pid);
	if (pid > 0 && pmd)
		pmd_attach(pmd, pid);
	close(start_pipe[0]);
	close(start_pipe[1]);
	free(environment);
	return pid;
}

/* Appends each record of the label SI to @input as a line. */
static int read_input_label(struct jcp *jcp, struct buf *input)
{
	char record[RBM_RECORD_MAX];
	struct error cause;
	ssize_t size;

	while ((size = jcp_transfer_record(jcp, "SI", record, sizeof(record),
					   false)) >= 0 &&
	       input->len < INPUT_MAX) {
		buf_add(input, record, size);
		buf_add_byte(input, '\n');
	}
	cause = *fg_get_error();
	rbm_assign(jcp->rbm, "SI", nullptr);
	if (size >= 0)
		return fg_fail(EFBIG, "SI has over %d MiB", INPUT_MAX >> 20);
	return size == -ENODATA ? 0 : fg_fail(-size, "%s", cause.text);
}

/*
 * Returns a descriptor of a file that holds the step's data cards, or else the
 * records of SI.
 */
static int create_input_file(struct jcp *jcp)
{
	struct buf input = {};
	int fd = -1, err = 0;

	while (*jcp->deck && *jcp->deck != '!')
		buf_printf(&input, "%s\n", jcp_read_next_card(jcp));
	if (!input.len && jcp_has_label(jcp, "SI"))
		err = read_input_label(jcp, &input);
	if (!err)
		fd = memfd_create("cards", MFD_CLOEXEC);
	if (!err && (fd < 0 || write_fully(fd, input.data, input.len) ||
		     lseek(fd, 0, SEEK_SET)))
		err = fg_fail(errno, "cannot store the step's input: %m");
	buf_free(&input);
	if (err && fd >= 0)
		close(fd);
	return err ?: fd;
}

static ssize_t read_step_output(struct jcp *jcp, int fd, struct buf *output)
{
	char chunk[READ_CHUNK_SIZE];
	ssize_t size = read(fd, chunk, sizeof(chunk));

	if (size > 0)
		buf_add(output, chunk, size);
	jcp_list_output(jcp, output, false);
	return size;
}

/*
 * Only this thread changes @jcp->step_pid, so it reads the field without the
 * lock.
 */
static void relay_step_output(struct jcp *jcp, int fd)
{
	struct buf output = {};
	bool is_open = true;

	fcntl(fd, F_SETFL, O_NONBLOCK);
	while (jcp->step_pid) {
		jcp_wait(jcp, is_open ? fd : -1, RBM_FOREVER);
		is_open = read_step_output(jcp, fd, &output) != 0;
	}
	for (int chunk_index = 0; chunk_index < DRAIN_CHUNKS; chunk_index++)
		if (read_step_output(jcp, fd, &output) <= 0)
			break;
	jcp_list_output(jcp, &output, true);
	buf_free(&output);
}

static int start_step(struct jcp *jcp, const struct jcp_command *command,
		      int input_fd, int output_fd)
{
	pid_t pid = 0;

	jcp->step_status = 0;
	jcp->pmd = (struct pmd){ .request = &jcp->job.pmd };
	if (jcp_lock_when_running(jcp))
		pid = jcp_spawn(command, input_fd, output_fd, true,
				jcp->job.pmd.requested ? &jcp->pmd : nullptr);
	jcp->step_pid = MAX(pid, 0);
	snprintf(jcp->step_name, sizeof(jcp->step_name), "%.*s", RBM_NAME_MAX,
		 command->text);
	pthread_mutex_unlock(&jcp->lock);
	return MIN(pid, 0);
}

int jcp_run_step(struct jcp *jcp, const char *card)
{
	struct jcp_command command;
	int err = jcp_parse_command(jcp, card, &command);
	int input_fd = err ?: create_input_file(jcp), output_pipe[2];

	if (err == -ENOENT)
		return jcp_execute_stored_program(jcp, command.text);
	if (input_fd < 0)
		return input_fd;
	if (pipe2(output_pipe, O_CLOEXEC)) {
		close(input_fd);
		return fg_fail(errno, "cannot start %s: %m", command.text);
	}
	err = start_step(jcp, &command, input_fd, output_pipe[1]);
	close(input_fd);
	close(output_pipe[1]);
	if (!err)
		relay_step_output(jcp, output_pipe[0]);
	close(output_pipe[0]);
	if (jcp->pmd.text.len)
		jcp_report(jcp, "%s", buf_get_string(&jcp->pmd.text));
	buf_free(&jcp->pmd.text);
	jcp_end_step(jcp, jcp->step_status ?
				  pmd_describe_exit(jcp->step_status).text :
				  nullptr);
	if (!err && jcp->step_status)
		return fg_fail(ECHILD, "%s: %s", command.text,
			       pmd_describe_exit(jcp->step_status).text);
	return err;
}
