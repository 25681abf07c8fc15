// SPDX-License-Identifier: GPL-2.0-only
/* Executes the !RB commands (RBCCs), by which a station manages its files. */
#include <stdio.h>
#include <string.h>

#include "userland/batch/remote/internal.h"
#include "userland/formats/card_text.h"

#define COLUMNS_MIN 20

struct command_context {
	struct remote_line *line;
	char card[FRAME_TEXT_MAX + 1]; /* without a sequence number */
	struct scan scan;
	const struct remote_command *command;
	struct file_filter filter;
	struct name destination;
};

struct remote_command {
	const char *names;
	/* Returns false for an error, with the scan at its offset. */
	bool (*handler)(struct command_context *context);
	/* For commands that name files, and for those that resume output. */
	size_t (*file_action)(struct command_context *context);
	enum resume_mode resume_mode;
};

static bool reject_command(struct command_context *context, const char *reason)
{
	context->scan.error_message = reason;
	return false;
}

static bool reject_repeated_logon(struct command_context *context)
{
	return reject_command(context, "THE WORK STATION IS LOGGED ON ALREADY");
}

static bool send_message(struct command_context *context)
{
	line_notify_operator(context->line, "MESSAGE: %.*s", REMOTE_TEXT_MAX,
			     scan_remainder(&context->scan));
	return true;
}

static bool request_disconnect(struct command_context *context)
{
	struct remote_line *line = context->line;

	line->waits_for_jobs = scan_keyword(&context->scan, "WAIT");
	if (!scan_end(&context->scan))
		return false;
	line->logoff_pending = true;
	line_notify_operator(line, "LOGGING OFF");
	line_queue_message(line, "WORK STATION LOGS OFF AFTER ITS %s",
			   line->waits_for_jobs ? "JOBS" : "OUTPUT");
	return true;
}

static bool scan_columns(struct command_context *context, uint32_t max_columns,
			 uint32_t *columns)
{
	uint32_t value;

	if (!scan_char(&context->scan, ',') ||
	    !scan_number(&context->scan, max_columns, &value) ||
	    value < COLUMNS_MIN)
		return reject_command(context, "ILLEGAL SIZE");
	*columns = value;
	return scan_char(&context->scan, ')');
}

static bool scan_size(struct command_context *context)
{
	struct remote_line *line = context->line;
	struct scan *scan = &context->scan;

	if (scan_keyword(scan, "EM"))
		line->pads_cards = false;
	else if (scan_keyword(scan, "NOEM"))
		line->pads_cards = true;
	else if (!scan_char(scan, '('))
		return false;
	else if (scan_keyword(scan, "LP"))
		return scan_columns(context, REMOTE_PRINT_COLUMNS,
				    &line->print_columns);
	else
		return scan_keyword(scan, "CP") &&
		       scan_columns(context, CARD_COLUMNS,
				    &line->punch_columns);
	return true;
}

static bool set_sizes(struct command_context *context)
{
	do {
		if (!scan_size(context))
			return false;
	} while (scan_char(&context->scan, ','));
	return scan_end(&context->scan);
}

static bool set_resumption(struct command_context *context)
{
	if (!context->line->sender.is_suspended)
		return reject_command(context, "NO OUTPUT IS SUSPENDED");
	context->line->resume_mode = context->command->resume_mode;
	return scan_end(&context->scan);
}

static size_t describe_files(struct command_context *context)
{
	return files_describe(&context->filter, context->line);
}

static size_t hold_files(struct command_context *context)
{
	context->line->hold_all_output |= !context->filter.job;
	return files_set_hold(&context->filter, true);
}

static size_t retrieve_files(struct command_context *context)
{
	context->line->hold_all_output &= !!context->filter.job;
	return files_set_hold(&context->filter, false);
}

static size_t delete_files(struct command_context *context)
{
	return files_delete(&context->filter);
}

static size_t switch_files(struct command_context *context)
{
	return files_switch_station(&context->filter, &context->destination);
}

/* A job that is not the station's is reported, and the others are processed. */
static bool apply_to_files(struct command_context *context)
{
	struct scan *scan = &context->scan;

	if (scan_end(scan) || scan_keyword(scan, "ALL")) {
		if (!scan_end(scan))
			return false;
		if (!context->command->file_action(context))
			line_queue_message(context->line,
					   "NO FILES FOR THIS WORK STATION");
		return true;
	}
	do {
		if (!scan_job_id(scan, &context->filter.job))
			return false;
		if (!context->command->file_action(context))
			line_queue_message(
				context->line,
				REMOTE_ERROR_PREFIX
				" ID=%04X IS NO FILE OF THIS WORK STATION",
				context->filter.job);
	} while (scan_char(scan, ','));
	return scan_end(scan);
}

static bool apply_to_named_files(struct command_context *context)
{
	return scan_end(&context->scan) ?
		       reject_command(context, "NAME THE JOBS, OR ALL") :
		       apply_to_files(context);
}

static bool execute_switch(struct command_context *context)
{
	struct scan *scan = &context->scan;

	return scan_station(scan, context->line->batch,
			    &context->destination) &&
	       scan_char(scan, ',') &&
	       scan_file_kind(scan, &context->filter.kind) &&
	       scan_char(scan, ',') && apply_to_named_files(context);
}

static const struct remote_command commands[] = {
	{ "RBID", .handler = reject_repeated_logon },
	{ "RBMSG", .handler = send_message },
	{ "RBDISC", .handler = request_disconnect },
	{ "RBSIZE", .handler = set_sizes },
	{ "RBCONT RBCONTINUE", set_resumption, .resume_mode = RESUME_CONTINUE },
	{ "RBREPRINT", set_resumption, .resume_mode = RESUME_REPRINT },
	{ "RBABORT", set_resumption, .resume_mode = RESUME_ABORT },
	{ "RBSAVE", set_resumption, .resume_mode = RESUME_SAVE },
	{ "RBSTATUS", apply_to_files, .file_action = describe_files },
	{ "RBHOLD", apply_to_files, .file_action = hold_files },
	{ "RBRETRIEVE", apply_to_files, .file_action = retrieve_files },
	{ "RBDELETE", apply_to_named_files, .file_action = delete_files },
	{ "RBSWITCH", execute_switch, .file_action = switch_files },
};

static const struct remote_command *
scan_command(struct command_context *context, const char *card)
{
	struct scan *scan = &context->scan;

	snprintf(context->card, sizeof(context->card), "%.*s",
		 (int)card_get_text_length(card, strlen(card)), card);
	for (char *tab = context->card; (tab = strchr(tab, '\t'));)
		*tab = ' ';
	scan->text = context->card;
	if (*scan->text != '!' || !scan_char(scan, '!'))
		return nullptr;
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (scan_keyword(scan, commands[i].names))
			return &commands[i];
	return nullptr;
}

bool command_is_remote(const char *card)
{
	return *card == '!' && scan_command(&(struct command_context){}, card);
}

void command_execute(struct remote_line *line, const char *card)
{
	struct command_context context = {
		.line = line,
		.filter = { .batch = line->batch,
			    .station = &line->station.name },
	};

	context.command = scan_command(&context, card);
	/* An !RBID may hold a password. */
	line_queue_message(line, "%s",
			   context.command->handler == reject_repeated_logon ?
				   "!RBID" :
				   context.card);
	if (!context.command->handler(&context))
		line_queue_message(line, "%*s\n" REMOTE_ERROR_PREFIX " %s",
				   (int)scan_get_column(&context.scan), "$",
				   context.scan.error_message ?:
								"ILLEGAL SYNTAX");
}
