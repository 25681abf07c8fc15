// SPDX-License-Identifier: GPL-2.0-only
/*
 * CCI restarts after each step. It executes control commands until one of them
 * starts the next step, or the job ends.
 */
#include "userland/batch/cci/cci.h"

#include <stdio.h>
#include <string.h>

#include "userland/base/date.h"
#include "userland/batch/cci/assign.h"
#include "userland/batch/cci/internal.h"
#include "userland/monitor/spool/spool.h"

#define POOL_BUFFERS_MAX 512

struct control_command {
	const char *names;
	enum {
		FORM_FIELDS, /* fields, which may continue on further cards */
		FORM_TEXT, /* the rest of the card, unparsed */
		FORM_UNREAD, /* the handler consumes the card itself */
	} form;
	/* Returns false for an error in the statement. */
	bool (*handler)(struct cci *cci);
};

static const char *get_command_text(const struct cci *cci)
{
	const char *remainder =
		cci->statement.cards[0].text + cci->statement.offset;

	return remainder + strspn(remainder, " ");
}

static bool execute_assign(struct cci *cci)
{
	struct assignment assignment;
	const struct assignment *previous;

	if (!scan_assigned_dcb(&cci->statement, &assignment))
		return false;
	if (!statement_peek_char(&cci->statement)) {
		svc_unassign(cci->user, &assignment.dcb);
		return true;
	}
	cci_assign_object_output(cci->user);
	previous = svc_find_assignment(cci->user, &assignment.dcb);
	if (!scan_assignment(&cci->statement, previous, &assignment))
		return false;
	if (assignment.kind == DCB_KIND_FILE)
		cci_find_file(cci, &assignment.id);
	return svc_assign(cci->user, &assignment) ||
	       statement_reject_field(&cci->statement, "TOO MANY ASSIGNMENTS");
}

static bool ignore_command(struct cci *)
{
	return true;
}

static bool execute_fin(struct cci *cci)
{
	svc_exit(cci->user, &closing_processor);
}

/* Core and drives are requirements, so the job cannot be given less. */
static bool exceeds_authorization(struct cci *cci, enum job_limit limit,
				  uint32_t requested)
{
	const struct job_spec *order = &cci->job->spec;
	struct store_user record;

	return limit >= LIMIT_CORE && limit <= LIMIT_SPINDLES &&
	       !store_get_user(svc_get_store(cci->user), &order->account,
			       &order->name, &record) &&
	       requested > user_get_limit(&record, JOB_BATCH, limit);
}

/* The limits in the deck's head have already been applied to the job. */
static bool execute_limit(struct cci *cci)
{
	struct job_request request = {};
	struct cci_statement *statement = &cci->statement;

	if (!scan_limit_command(statement, &request))
		return false;
	if (!cci->job->in_prologue &&
	    (request.has_order_option || request.has_account_option ||
	     request.has_rerun_option || request.serial_count))
		svc_printf(
			cci->user,
			"   ORDER, ACCOUNT, RERUN AND MOUNT COUNT ONLY RIGHT AFTER JOB\n");
	for (size_t i = 0; i < JOB_LIMIT_COUNT; i++) {
		if (!request.has_limit[i])
			continue;
		statement->field_offset = request.limit_offsets[i];
		if (exceeds_authorization(cci, i, request.limits[i]))
			return statement_reject_field(
				statement,
				"THAT IS MORE THAN YOU ARE AUTHORIZED FOR");
		if (!cci->job->in_prologue &&
		    !job_lower_limit(cci->user, i, request.limits[i]))
			return statement_reject_field(
				statement,
				"ONLY A LIMIT COMMAND RIGHT AFTER JOB CAN RAISE A LIMIT");
	}
	return true;
}

static bool execute_load(struct cci *cci)
{
	cci_begin_step(cci);
	svc_exit(cci->user, &load_processor);
}

static bool execute_message(struct cci *cci)
{
	svc_send_operator_message(cci->user, get_command_text(cci));
	return true;
}

static bool execute_title(struct cci *cci)
{
	snprintf(cci->job->title, sizeof(cci->job->title), "%s",
		 get_command_text(cci));
	return true;
}

static bool execute_page(struct cci *cci)
{
	listing_end_page(cci->user);
	return true;
}

/* (SET,ALL), (SET,n...), or the same with RESET */
static bool scan_switch_option(struct cci_statement *statement, void *context)
{
	bool is_set = statement_accept_option(statement, "SET");
	uint8_t *switches = context;

	if (!is_set && !statement_accept_option(statement, "RESET"))
		return statement_reject_next_field(statement,
						   "ILLEGAL KEYWORD");
	do {
		uint32_t number, mask = (1 << SENSE_SWITCH_COUNT) - 1;

		if (!statement_expect_char(statement, ','))
			return false;
		if (!statement_accept_keyword(statement, "ALL")) {
			if (!statement_parse_decimal(
				    statement, SENSE_SWITCH_COUNT, &number))
				return false;
			if (!number)
				return statement_reject_field(statement,
							      "ILLEGAL VALUE");
			mask = 1 << (SENSE_SWITCH_COUNT - number);
		}
		*switches = is_set ? *switches | mask : *switches & ~mask;
	} while (statement_peek_char(statement) == ',');
	return true;
}

static bool execute_switch(struct cci *cci)
{
	return statement_parse_options(&cci->statement, scan_switch_option,
				       &cci->job->sense_switches);
}

/* The store has no per-job buffers, so the counts cannot change a result. */
static bool scan_pool_option(struct cci_statement *statement, void *)
{
	uint32_t buffer_count;

	if (!statement_accept_keyword(statement, "FPOOL IPOOL"))
		return statement_reject_next_field(statement,
						   "ILLEGAL KEYWORD");
	return statement_expect_char(statement, ',') &&
	       statement_parse_decimal(statement, POOL_BUFFERS_MAX,
				       &buffer_count);
}

static bool execute_pool(struct cci *cci)
{
	return statement_parse_options(&cci->statement, scan_pool_option,
				       nullptr);
}

static bool reject_misplaced_job(struct cci *cci)
{
	return statement_reject_field(&cci->statement,
				      "JOB MUST BE THE FIRST COMMAND");
}

static bool reject_misplaced_tree(struct cci *cci)
{
	return statement_reject_field(&cci->statement,
				      "TREE MUST FOLLOW LOAD OR OVERLAY");
}

static const struct control_command commands[] = {
	{ "ASSIGN ASSI", FORM_FIELDS, execute_assign },
	{ "DATA EOD", FORM_TEXT, ignore_command },
	{ "FIN", FORM_TEXT, execute_fin },
	{ "JOB", FORM_TEXT, reject_misplaced_job },
	{ LIMIT_COMMAND, FORM_FIELDS, execute_limit },
	{ "LOAD OVERLAY OVER OLAY", FORM_UNREAD, execute_load },
	{ "MESSAGE MESS", FORM_TEXT, execute_message },
	{ "RUN", FORM_FIELDS, cci_execute_run },
	{ "PAGE", FORM_TEXT, execute_page },
	{ "POOL", FORM_FIELDS, execute_pool },
	{ "STEP", FORM_FIELDS, cci_execute_step },
	{ "SWITCH SWIT", FORM_FIELDS, execute_switch },
	{ "TITLE TITL", FORM_TEXT, execute_title },
	{ "TREE", FORM_FIELDS, reject_misplaced_tree },
	{ "XEQ", FORM_FIELDS, cci_execute_xeq },
};

/* As in TEL, a period makes even a command's name that of a load module. */
static const struct control_command *
find_command(struct cci_statement *statement)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		const char *next;

		if (!statement_accept_keyword(statement, commands[i].names))
			continue;
		next = statement->cards[0].text + statement->offset;
		if (*next != '.' || !next[1] || next[1] == ' ')
			return &commands[i];
		statement->offset = 0;
		break;
	}
	return nullptr;
}

static enum command_role get_command_role(const struct control_command *command)
{
	if (command->handler == execute_assign)
		return ROLE_ASSIGN;
	if (command->handler == execute_limit)
		return ROLE_LIMIT;
	if (command->handler == reject_misplaced_job)
		return ROLE_JOB;
	return command->handler == execute_load ||
			       command->handler == cci_execute_run ?
		       ROLE_STEP :
		       ROLE_NONE;
}

enum command_role cci_classify_command(struct cci_statement *statement,
				       bool *can_continue)
{
	const struct control_command *command = find_command(statement);

	if (command) {
		*can_continue = command->form != FORM_TEXT ||
				command->handler == reject_misplaced_job;
		return get_command_role(command);
	}
	*can_continue = is_debug_command(statement);
	if (*can_continue)
		return ROLE_NONE;
	if (statement_accept_keyword(statement, "RESET"))
		return ROLE_RESET;
	return statement_accept_keyword(statement, TEL_COMMANDS) ? ROLE_NONE :
								   ROLE_STEP;
}

static bool execute_command(struct cci *cci)
{
	struct cci_statement *statement = &cci->statement;
	const struct control_command *command = find_command(statement);

	if (statement_is_comment(statement)) {
		cci_consume_card(cci);
		return true;
	}
	cci->job->in_prologue &= command && command->handler == execute_limit;
	if (command && command->form == FORM_FIELDS)
		cci_consume_command(cci);
	else if (!command || command->form == FORM_TEXT)
		cci_consume_card(cci);
	if (command)
		return command->handler(cci);
	if (is_debug_command(statement))
		return statement_reject_next_field(
			statement,
			"DEBUG COMMANDS MUST FOLLOW RUN OR A PROCESSOR CALL");
	return cci_call_processor(cci);
}

/* A bare !JOB is listed with the identity that it was given. */
static void list_job_command(struct cci *cci)
{
	const struct job_spec *order = &cci->job->spec;

	cci_skip_data(cci, false);
	if (!cci_peek_command(cci) ||
	    !statement_accept_keyword(&cci->statement, "JOB"))
		return;
	if (!statement_peek_char(&cci->statement) &&
	    !cci->statement.is_continued) {
		job_consume_card(cci->user);
		svc_printf(cci->user, "JOB %s,%s,%X%s\n",
			   name_to_text(&order->account).text,
			   name_to_text(&order->name).text, order->priority,
			   get_command_text(cci));
	} else {
		cci_consume_command(cci);
	}
}

/* Logs the job on, and lists its !JOB command (LOGRT). */
static void open_job(struct cci *cci)
{
	const struct job_spec *order = &cci->job->spec;
	struct user *user = cci->user;
	struct error error = { "ILLEGAL ACCOUNT" };
	struct store_user record;
	bool is_admitted =
		!store_get_user(svc_get_store(user), &order->account,
				&order->name, &record) &&
		svc_begin_job(user, &record, JOB_BATCH, order->note, &error);

	cci->job->started = true;
	cci->job->in_prologue = true;
	svc_printf(user, " %s ID=%04X\n",
		   date_format(svc_get_date(user)).timestamp, order->id);
	list_job_command(cci);
	if (!is_admitted) {
		/* STEP cannot recover */
		job_record_outcome(cci->job, JOB_ABORTED);
		processor_fail(cci->processor, "%s", error.text);
	}
	for (size_t i = 0; i < JOB_LIMIT_COUNT; i++)
		job_lower_limit(user, i, order->limits[i]);
}

static void cci_main(struct user *user)
{
	struct job *job = svc_get_job(user);
	struct cci *cci;

	cci_report_step(user);
	if (job->outcome >= JOB_ABORTED)
		return;
	svc_reset_assignments(user, false);
	cci = cci_start(user);
	if (!job->started)
		open_job(cci);
	if (job->step_aborted) {
		cci_report_abort(user);
		cci_skip_to_command(cci, "STEP");
		job->limits_suspended = false;
	}
	for (cci_skip_data(cci, false); cci_peek_command(cci);
	     cci_skip_data(cci, false))
		if (!execute_command(cci))
			cci_abort_step(cci);
	svc_exit(user, &closing_processor);
}

static const struct processor cci_processor = {
	.name = "CCI",
	.main = cci_main,
	.procedure_pages = 8,
};

const struct job_processors cci_processors = {
	.command = &cci_processor,
	.termination = &closing_processor,
};
