// SPDX-License-Identifier: GPL-2.0-only
/*
 * S:KEY. A key-in is sent through a mailbox to a control task: that of the
 * program with a receiver for its first word, or else the requester's own.
 */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/formats/encoding.h"
#include "userland/rbm/lib/program.h"

#define BLANKS " \t"
#define SEPARATORS " \t,"
#define REPLY_TIMEOUT_SECONDS 10
#define STARTUP_SIZE_MAX (1 << 20)

/*
 * Copies the first word to @word, or "" if it is too long, and returns the
 * remaining text.
 */
static const char *split_keyword(const char *text, char word[FG_NAME_SIZE])
{
	size_t length;

	text += strspn(text, BLANKS);
	length = strcspn(text, SEPARATORS);
	memset(word, 0, FG_NAME_SIZE);
	for (size_t i = 0; i < length && length <= RBM_NAME_MAX; i++)
		word[i] = fg_to_upper(text[i]);
	text += length;
	return text + strspn(text, SEPARATORS);
}

static const struct fg_keyin *find_keyin(const char *word)
{
	for (const struct fg_keyin *keyin = fg_keyins; keyin->name; keyin++)
		if (!strcmp(keyin->name, word))
			return keyin;
	return nullptr;
}

/*
 * Returns the index of @word, or of a free entry if @word is empty; or FG_NONE.
 */
static uint32_t find_keyword(const struct fg_tables *tables, const char *word)
{
	for (uint32_t index = 0; index < FG_KEYWORDS_MAX; index++)
		if (!strcmp(tables->keywords[index].word, word))
			return index;
	return FG_NONE;
}

/*
 * Removes the next word from *@text. A word in double quotes may contain
 * separators.
 */
static char *parse_next_word(char **text)
{
	bool quoted;

	if (!*text)
		return nullptr;
	*text += strspn(*text, SEPARATORS);
	if (!**text)
		return nullptr;
	quoted = **text == '"';
	*text += quoted;
	return strsep(text, quoted ? "\"" : SEPARATORS);
}

static int run_keyin(struct rbm *rbm, const struct fg_keyin *keyin,
		     const char *arguments, struct buf *reply)
{
	struct fg_keyin_call call = { .rbm = rbm,
				      .argument_text = arguments,
				      .reply = reply };
	char copy[FG_LINE_SIZE], *text = copy, *word;

	snprintf(copy, sizeof(copy), "%s", arguments);
	for (; (word = parse_next_word(&text)); call.word_count++)
		if (call.word_count < FG_KEYIN_WORDS_MAX)
			call.words[call.word_count] = word;
	if (call.word_count < keyin->min_words ||
	    call.word_count > keyin->max_words)
		return fg_fail(EINVAL, "usage: %s %s", keyin->name,
			       keyin->arguments);
	if (keyin->runs_unlocked)
		return keyin->handler(&call);
	fg_lock(rbm);
	return fg_leave_call(fg_get_caller(rbm), keyin->handler(&call));
}

static int run_receiver(struct rbm *rbm, const char *word,
			const char *arguments, struct buf *reply)
{
	char text[FG_REPLY_SIZE] = "";
	struct fg_keyin_handler handler = {};
	uint32_t index;
	int err;

	fg_lock(rbm);
	index = *word ? find_keyword(rbm->tables, word) : FG_NONE;
	if (index != FG_NONE &&
	    rbm->tables->keywords[index].program == rbm->index)
		handler = rbm->control.keywords[index];
	if (!handler.receiver) {
		fg_unlock(rbm);
		return fg_fail(ENOENT, "no such key-in; HELP lists them");
	}
	rbm->control.active_handler = &rbm->control.keywords[index];
	fg_unlock(rbm);
	err = handler.receiver(rbm, arguments, text, sizeof(text),
			       handler.context);
	fg_lock(rbm);
	rbm->control.active_handler = nullptr;
	fg_wake_program(rbm, rbm->index);
	fg_unlock(rbm);
	text[sizeof(text) - 1] = '\0';
	if (err < 0)
		return fg_fail(-err, "%s", *text ? text : strerror(-err));
	buf_add_string(reply, text);
	return 0;
}

static int execute_keyin(struct rbm *rbm, const char *text, struct buf *reply)
{
	char word[FG_NAME_SIZE];
	const char *arguments = split_keyword(text, word);
	const struct fg_keyin *keyin = find_keyin(word);

	return keyin ? run_keyin(rbm, keyin, arguments, reply) :
		       run_receiver(rbm, word, arguments, reply);
}

void fg_abandon_mailbox(struct rbm *rbm, struct fg_mailbox *mailbox)
{
	mailbox->requester = FG_NONE;
	if (mailbox->state == FG_MAILBOX_ANSWERED) {
		mailbox->state = FG_MAILBOX_EMPTY;
		fg_wake_all(rbm);
	}
}

/*
 * No other thread accesses the mailbox's text or reply until its state changes.
 */
void fg_answer_keyin(struct rbm *rbm, void *)
{
	struct fg_mailbox *mailbox = &rbm->program->mailbox;
	struct buf reply = {};

	mailbox->result = execute_keyin(rbm, mailbox->text, &reply);
	if (reply.len && reply.data[reply.len - 1] != '\n')
		buf_add_byte(&reply, '\n');
	snprintf(mailbox->reply, sizeof(mailbox->reply), "%s",
		 mailbox->result ? rbm_error() : buf_get_string(&reply));
	buf_free(&reply);
	fg_lock(rbm);
	mailbox->state = FG_MAILBOX_ANSWERED;
	if (mailbox->requester == FG_NONE)
		fg_abandon_mailbox(rbm, mailbox);
	else
		fg_wake_slot(&rbm->tables->slots[mailbox->requester]);
	fg_reschedule(rbm);
	fg_unlock(rbm);
}

struct forwarded_keyin {
	struct rbm_task *self;
	struct fg_program *target;
	uint64_t serial, deadline;
};

static int wait_for_mailbox(const struct forwarded_keyin *forwarded,
			    enum fg_mailbox_state state)
{
	int err = 0;

	while (!err) {
		if (forwarded->target->serial != forwarded->serial)
			return fg_fail(ESRCH, "the key-in's program has ended");
		if (forwarded->target->mailbox.state == state)
			break;
		if (forwarded->self->rbm->tables->now >= forwarded->deadline)
			return fg_fail(ETIMEDOUT,
				       "%s has not answered in %d seconds",
				       forwarded->target->name,
				       REPLY_TIMEOUT_SECONDS);
		err = fg_wait(forwarded->self, forwarded->deadline);
	}
	return err;
}

static uint32_t find_keyin_program(struct rbm *rbm, const char *text)
{
	char word[FG_NAME_SIZE];
	uint32_t index;

	split_keyword(text, word);
	index = *word ? find_keyword(rbm->tables, word) : FG_NONE;
	return index == FG_NONE ? rbm->index :
				  rbm->tables->keywords[index].program;
}

static int send_keyin(struct rbm_task *self, const char *text, char *reply,
		      size_t size)
{
	struct rbm *rbm = self->rbm;
	uint32_t program = find_keyin_program(rbm, text);
	struct fg_program *target = &rbm->tables->programs[program];
	struct forwarded_keyin forwarded = {
		self, target, target->serial,
		rbm->tables->now + REPLY_TIMEOUT_SECONDS * RBM_SECOND
	};
	struct fg_mailbox *mailbox = &target->mailbox;
	int err;

	if (self->slot == fg_get_service_slot(rbm, program, FG_CONTROL))
		return fg_fail(
			EDEADLK,
			"the control task cannot send a key-in to itself");
	err = fg_check_wait_allowed(self) ?:
		      wait_for_mailbox(&forwarded, FG_MAILBOX_EMPTY);
	if (err)
		return err;
	snprintf(mailbox->text, sizeof(mailbox->text), "%s", text);
	mailbox->requester = fg_get_slot_index(rbm, self->slot);
	mailbox->state = FG_MAILBOX_REQUESTED;
	fg_request_subtask(rbm, program, FG_KEYIN);
	err = wait_for_mailbox(&forwarded, FG_MAILBOX_ANSWERED);
	if (!err && mailbox->result)
		err = fg_fail(-mailbox->result, "%s", mailbox->reply);
	else if (!err)
		snprintf(reply, size, "%s", mailbox->reply);
	if (target->serial == forwarded.serial && !fg_has_ended(self))
		fg_abandon_mailbox(rbm, mailbox);
	return err;
}

static int check_length(const char *text)
{
	if (!text || strlen(text) >= FG_LINE_SIZE)
		return fg_fail(EINVAL, "a key-in has at most %d characters",
			       FG_LINE_SIZE - 1);
	return 0;
}

int rbm_keyin(struct rbm *rbm, const char *text, char *reply, size_t size)
{
	struct rbm_task *self;
	int err = check_length(text);

	if (size)
		*reply = '\0';
	if (err)
		return err;
	err = fg_enter_call(rbm, &self);
	return fg_leave_call_no_wait(
		self, err ?: send_keyin(self, text, reply, size));
}

/*
 * Waits for a call of @handler to return, so that its context can be freed. The
 * control task makes that call itself, and does not wait.
 */
static int wait_for_handler(struct rbm_task *self,
			    const struct fg_keyin_handler *handler)
{
	int err = 0;

	while (!err && self->rbm->control.active_handler == handler &&
	       self->slot->level != FG_LEVEL_CONTROL)
		err = fg_wait(self, RBM_FOREVER);
	return err;
}

static int add_keyword(struct rbm_task *self, const char *word,
		       struct fg_keyin_handler handler)
{
	struct rbm *rbm = self->rbm;
	struct fg_tables *tables = rbm->tables;
	uint32_t index;

	fg_reap_programs(rbm);
	index = find_keyword(tables, word);
	if (find_keyin(word) ||
	    (index != FG_NONE && tables->keywords[index].program != rbm->index))
		return fg_fail(EEXIST, "the key-in %s is already registered",
			       word);
	if (index == FG_NONE && !handler.receiver)
		return 0;
	if (index == FG_NONE)
		index = find_keyword(tables, "");
	if (index == FG_NONE)
		return fg_fail(ENOSPC, "programs add at most %d key-ins",
			       FG_KEYWORDS_MAX);
	snprintf(tables->keywords[index].word, FG_NAME_SIZE, "%s",
		 handler.receiver ? word : "");
	tables->keywords[index].program = rbm->index;
	rbm->control.keywords[index] = handler;
	return handler.receiver ?
		       0 :
		       wait_for_handler(self, &rbm->control.keywords[index]);
}

int rbm_on_keyin(struct rbm *rbm, const char *word,
		 rbm_keyin_receiver *receiver, void *context)
{
	struct fg_keyin_handler handler = { receiver, context };
	char name[FG_NAME_SIZE];
	struct rbm_task *self;
	int err = fg_copy_name(name, word, "key-in");

	if (err)
		return err;
	err = fg_enter_call(rbm, &self);
	return fg_leave_call_no_wait(self,
				     err ?: add_keyword(self, name, handler));
}

static int execute_lines(struct rbm *rbm, char *text)
{
	struct buf reply = {};
	int err = 0;

	for (int line_number = 1; text && !err; line_number++) {
		char *line = strsep(&text, "\n");

		line += strspn(line, BLANKS);
		if (*line && *line != '*' && *line != '#')
			err = check_length(line) ?:
				      execute_keyin(rbm, line, &reply);
		if (err)
			error_format(fg_get_error(), "line %d: %s", line_number,
				     rbm_error());
	}
	buf_free(&reply);
	return err;
}

int fg_execute_startup_file(struct rbm *rbm)
{
	struct buf raw = {}, text = {};
	int fd, err;

	if (!rbm->share.directory)
		return 0;
	fd = openat(rbm->share.dir_fd, FG_STARTUP, O_RDONLY | O_CLOEXEC);
	if (fd < 0 && errno == ENOENT)
		return 0;
	err = fd < 0 ? -errno : buf_read_fd(&raw, fd, STARTUP_SIZE_MAX);
	if (err)
		error_format(fg_get_error(), "%s", strerror(-err));
	else
		err = text_normalize(&text, raw.data, raw.len, fg_get_error());
	if (!err)
		err = execute_lines(rbm, buf_get_string(&text));
	if (err)
		error_format(fg_get_error(), "%s/" FG_STARTUP ": %s",
			     rbm->share.directory, rbm_error());
	if (fd >= 0)
		close(fd);
	buf_free(&raw);
	buf_free(&text);
	return err;
}
