// SPDX-License-Identifier: GPL-2.0-only
/* SUPER manages the users who may log on, and their privileges and limits. */
#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/admin/admin.h"
#include "userland/processors/lib/command_loop.h"
#include "userland/processors/lib/user_options.h"

#define OPTION_PROMPT "--"
#define UNKNOWN_USER_MESSAGE "WHO?   "

/*
 * In a deck, a card with neither a blank nor * in column 1 is a command, unless
 * it has the form OPTION=VALUE.
 */
static bool is_command_card_next(struct user *user)
{
	const struct coop_card *card;

	if (!job_get_spec(user))
		return false;
	card = coop_peek_card(user);
	return card->kind == COOP_DATA && card->size &&
	       !strchr(" *", ebcdic_to_ascii_table[*card->data]) &&
	       !memchr(card->data, ascii_to_ebcdic_table['='], card->size);
}

/* Returns false at an empty line, at a command or at the end of input. */
static bool read_option_line(struct command_loop *loop,
			     char line[COMMAND_MAX + 1])
{
	int len;

	do {
		if (is_command_card_next(loop->user))
			return false;
		len = svc_read_command(loop->user, OPTION_PROMPT, 0, line,
				       COMMAND_MAX + 1);
		if (len == -E2BIG)
			command_loop_fail(loop, "INPUT EXCEEDS %d CHARACTERS",
					  COMMAND_MAX);
	} while (len == -E2BIG || (len > 0 && *line == '*'));
	return len > 0 && line[strspn(line, " ")];
}

static void reject_option(struct command_loop *loop, const char *option,
			  const char *reason)
{
	struct error upper;

	error_format(&upper, "%s", reason);
	for (char *c = upper.text; *c; c++)
		*c = (char)toupper((uint8_t)*c);
	command_loop_fail(loop, "%-2.2s ? %-10s", option, upper.text);
}

/*
 * Appends the option lines to @options. A line with an invalid option is
 * discarded entirely.
 */
static void collect_options(struct command_loop *loop, struct buf *options)
{
	char line[COMMAND_MAX + 1];

	while (read_option_line(loop, line)) {
		struct user_change test_change = {};
		struct error reason;
		int err = user_options_apply(&test_change, line, &reason);

		if (err == -ENOENT)
			*reason.text = '\0';
		if (err)
			reject_option(loop, test_change.invalid_option,
				      reason.text);
		else
			buf_printf(options, "%s;", line);
		explicit_bzero(&test_change, sizeof(test_change));
	}
	explicit_bzero(line, sizeof(line));
}

static enum store_result get_user_record(struct command_loop *loop,
					 const struct store_user *user_id,
					 struct store_user *record)
{
	return store_get_user(svc_get_store(loop->user), &user_id->account,
			      &user_id->name, record);
}

/*
 * The record is read after the last blocking call, so that no concurrent update
 * is lost.
 */
static bool save_user(struct command_loop *loop,
		      const struct store_user *user_id, const char *options,
		      bool may_create)
{
	struct store *store = svc_get_store(loop->user);
	struct user_change change = { .password.ok = true };
	enum store_result result;
	bool create;

	user_options_apply(&change, options, nullptr);
	if (change.has_new_password)
		svc_offload(loop->user, password_hash, &change.password,
			    sizeof(change.password));
	result = get_user_record(loop, user_id, &change.record);
	create = result == STORE_NO_FILE && may_create;
	if (create)
		change.record = user_make_record(
			&user_id->account, &user_id->name, PRIVILEGE_ORDINARY);
	user_options_apply(&change, options, nullptr);
	explicit_bzero(change.password.password,
		       sizeof(change.password.password));
	if (!change.password.ok)
		return command_loop_fail(loop,
					 "THE HOST CANNOT HASH A PASSWORD");
	if (change.has_new_password)
		memcpy(change.record.password_hash, change.password.hash,
		       sizeof(change.password.hash));
	if (create)
		result = store_add_user(store, &change.record);
	else if (!result)
		result = store_update_user(store, &change.record);
	if (result == STORE_NO_FILE)
		return command_loop_fail(loop, UNKNOWN_USER_MESSAGE);
	return command_loop_commit(loop, result);
}

static bool scan_user_id(struct command_loop *loop, struct store_user *user_id)
{
	return scan_user(&loop->scan, &user_id->account, &user_id->name) &&
	       scan_end(&loop->scan);
}

static bool edit_user(struct command_loop *loop, bool may_create)
{
	struct store_user user_id, record;
	struct buf *options;
	bool exists;

	if (!scan_user_id(loop, &user_id))
		return false;
	exists = !get_user_record(loop, &user_id, &record);
	if (!exists && !may_create)
		return command_loop_fail(loop, UNKNOWN_USER_MESSAGE);
	if (exists && may_create)
		svc_printf(loop->user, "MODIFY?\n");
	options = svc_alloc_buf(loop->user);
	collect_options(loop, options);
	save_user(loop, &user_id, buf_get_string(options), may_create);
	explicit_bzero(options->data, options->len);
	svc_free(loop->user, options);
	return true;
}

static bool create_user(struct command_loop *loop)
{
	return edit_user(loop, true);
}

static bool modify_user(struct command_loop *loop)
{
	return edit_user(loop, false);
}

static bool remove_user(struct command_loop *loop)
{
	enum store_result result;
	struct store_user user_id;

	if (!scan_user_id(loop, &user_id))
		return false;
	result = store_remove_user(svc_get_store(loop->user), &user_id.account,
				   &user_id.name);
	if (result == STORE_NO_FILE)
		return command_loop_fail(loop, UNKNOWN_USER_MESSAGE);
	return command_loop_commit(loop, result);
}

static bool prompt_for_all_option(struct command_loop *loop)
{
	char line[COMMAND_MAX + 1];
	bool show_all = false;

	while (read_option_line(loop, line)) {
		struct scan scan = { .text = line };

		if (scan_keyword(&scan, "ALL") && scan_end(&scan))
			show_all = true;
		else
			reject_option(loop, line + strspn(line, " "), "");
	}
	return show_all;
}

static void print_record(struct user *user, const struct store_user *record,
			 bool show_all)
{
	struct buf *text = svc_alloc_buf(user);

	buf_printf(text, " \nID= %-12s%s\n",
		   name_to_text(&record->account).text,
		   name_to_text(&record->name).text);
	if (show_all)
		user_options_format_record(text, record);
	svc_write(user, text->data, text->len);
	svc_free(user, text);
}

/* An empty account or name in @user_id matches any. */
static bool matches_user_id(const struct store_user *user_id,
			    const struct store_user *record)
{
	return (!user_id->account.len ||
		name_equal(&user_id->account, &record->account)) &&
	       (!user_id->name.len ||
		name_equal(&user_id->name, &record->name));
}

static bool list_users(struct command_loop *loop)
{
	struct store_user user_id = {}, record = {};
	struct scan *scan = &loop->scan;
	bool show_all, found = false;

	if (strchr(scan->text, ',') ?
		    !scan_user_id(loop, &user_id) :
		    !scan_end(scan) && (!scan_account(scan, &user_id.account) ||
					!scan_end(scan)))
		return false;
	user_id.account = name_to_upper(&user_id.account);
	show_all = prompt_for_all_option(loop);
	while (!store_get_next_user(svc_get_store(loop->user), &record)) {
		if (matches_user_id(&user_id, &record))
			print_record(loop->user, &record, show_all);
		found |= matches_user_id(&user_id, &record);
		svc_yield(loop->user);
	}
	if (!found)
		return command_loop_fail(loop, UNKNOWN_USER_MESSAGE);
	svc_printf(loop->user, " \n");
	return true;
}

static void print_option_help(struct user *user)
{
	struct buf *text = svc_alloc_buf(user);

	buf_add_string(
		text,
		"OPTIONS FOLLOW AT --, WITH ; BETWEEN THEM, UNTIL AN EMPTY LINE:\n");
	user_options_format_help(text);
	svc_write(user, text->data, text->len);
	svc_free(user, text);
}

static const struct loop_command commands[] = {
	{ "CREATE C", "ACCOUNT,NAME", "MAKE A USER, AND THE ACCOUNT IF NEED BE",
	  create_user },
	{ "LIST L", "[ACCOUNT[,NAME]]",
	  "LIST USERS; THE OPTION ALL SHOWS THEIR RECORDS", list_users },
	{ "MODIFY M", "ACCOUNT,NAME", "CHANGE A USER, FROM THE NEXT LOGON",
	  modify_user },
	{ "REMOVE R", "ACCOUNT,NAME", "REMOVE A USER; THE FILES STAY",
	  remove_user },
	{},
};

static void super_main(struct user *user)
{
	static const struct command_loop_type type = {
		"SUPER", PRIVILEGE_MANAGE, commands, print_option_help
	};

	command_loop_run(user, &type);
}

const struct processor super_processor = {
	.name = "SUPER",
	.main = super_main,
	.procedure_pages = 4,
};
