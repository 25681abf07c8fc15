// SPDX-License-Identifier: GPL-2.0-only
/* The commands that start a step: RUN, and the call of a processor. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "userland/batch/cci/assign.h"
#include "userland/batch/cci/internal.h"
#include "userland/monitor/run/run.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/asm/asm.h"
#include "userland/processors/link/link.h"
#include "userland/processors/tel/tel.h"

struct run_command {
	struct target_module target;
	/* of the START option's address in the text, or 0 */
	size_t start_offset;
	uint32_t max_severity;
};

void cci_assign_object_output(struct user *user)
{
	const struct assignment default_assignment = {
		.dcb = name_from_literal("M:GO"),
		.kind = DCB_KIND_FILE,
		.id.name = svc_get_job_file_name(user, JOB_OBJECT),
		.fields = { { DCB_FUNCTION, STORE_OUT },
			    { DCB_DISPOSITION, STORE_SAVE } },
	};

	if (!svc_find_assignment(user, &default_assignment.dcb))
		svc_assign(user, &default_assignment);
}

void cci_begin_step(struct cci *cci)
{
	const struct job_spec *order = &cci->job->spec;

	cci_assign_object_output(cci->user);
	coop_checkpoint(cci->user);
	if (order->begin_step)
		order->begin_step(order->context, cci->user);
	cci->job->must_succeed = false;
}

/*
 * A Sigma program gets a blank for the control mark, and no lowercase letters.
 */
static void copy_command_to_jit(struct cci *cci, bool for_sigma_program)
{
	struct jit *jit = svc_get_jit(cci->user);

	snprintf(jit->command, sizeof(jit->command), "%s%s",
		 for_sigma_program ? " " : "", cci->statement.cards[0].text);
	if (for_sigma_program && cci_is_lower_case(cci))
		for (char *c = jit->command; *c; c++)
			*c = (char)toupper((uint8_t)*c);
}

static bool is_data_command(struct cci_statement *statement)
{
	return statement_accept_keyword(statement, "DATA");
}

static void consume_data_command(struct cci *cci)
{
	if (cci_seek_command(cci, is_data_command))
		cci_consume_card(cci);
}

[[noreturn]]
static void start_module(struct target_module *target, bool is_run_command)
{
	struct cci *cci = target->cci;

	copy_command_to_jit(cci, true);
	cci_read_debug_commands(target);
	consume_data_command(cci);
	cci_begin_step(cci);
	cci->job->step.command_card_pending = !is_run_command;
	cci->job->step.started_by_run = is_run_command;
	svc_exit_to_module(cci->user, &target->id);
}

static bool scan_module(struct cci *cci, struct file_id *id)
{
	size_t offset;

	if (!statement_expect_char(&cci->statement, ','))
		return false;
	offset = cci->statement.offset;
	if (!scan_file_fields(&cci->statement, id))
		return false;
	cci_find_file(cci, id);
	if (cci_file_exists(cci, id))
		return true;
	cci->statement.offset = offset;
	return statement_reject_next_field(&cci->statement,
					   "LOAD MODULE DOES NOT EXIST");
}

/* The start address can be resolved only when the module is known. */
static void skip_address(struct cci_statement *statement, size_t *offset)
{
	*offset = statement->offset;
	statement->offset += strcspn(statement->text + statement->offset, ")");
}

static bool scan_run_option(struct cci_statement *statement, void *context)
{
	struct run_command *run_command = context;

	if (statement_accept_keyword(statement, "LMN"))
		return scan_module(run_command->target.cci,
				   &run_command->target.id);
	if (statement_accept_keyword(statement, "XSL"))
		return statement_expect_char(statement, ',') &&
		       statement_parse_hex(statement, SEVERITY_MAX,
					   &run_command->max_severity);
	if (!statement_accept_option(statement, "START"))
		return statement_reject_next_field(statement,
						   "ILLEGAL KEYWORD");
	if (!statement_expect_char(statement, ','))
		return false;
	skip_address(statement, &run_command->start_offset);
	return true;
}

bool cci_execute_run(struct cci *cci)
{
	struct run_command run_command = { .target = { cci, cci->job->module },
					   .max_severity = SEVERITY_MAX };
	struct cci_statement *statement = &cci->statement;

	if (!run_command.target.id.name.len)
		run_command.target.id.name =
			svc_get_job_file_name(cci->user, JOB_MODULE);
	if (!statement_parse_options(statement, scan_run_option, &run_command))
		return false;
	if (!cci_file_exists(cci, &run_command.target.id))
		return statement_reject_next_field(
			statement,
			"NO LOAD MODULE IS NAMED, AND THE JOB HAS MADE NONE");
	if (run_command.max_severity < SEVERITY_MAX) {
		target_read_module(&run_command.target);
		if (run_command.target.module->severity >
		    run_command.max_severity)
			return statement_reject_field(
				statement,
				"THE LOAD MODULE'S SEVERITY IS HIGHER");
	}
	/* Choosing the start address requires read access to the module. */
	if (run_command.start_offset)
		target_read_module(&run_command.target);
	statement->offset = run_command.start_offset;
	if (run_command.start_offset &&
	    (!scan_address(&run_command.target,
			   &cci->job->step.start_address) ||
	     !statement_expect_char(statement, ')')))
		return false;
	start_module(&run_command.target, true);
}

/* A failure marks the job as errored, but does not abort it. */
static bool execute_tel_command(struct cci *cci,
				const struct tel_command *command,
				struct scan *scan)
{
	struct jit *jit = svc_get_jit(cci->user);

	if (!command->run(cci->user, scan)) {
		cci->statement.field_offset =
			MIN(scan->offset, strlen(scan->text));
		return statement_reject_field(
			&cci->statement, scan->error_message ?: "SYNTAX ERROR");
	}
	if (jit->failed_step_count != cci->job->handled_failure_count)
		cci_record_failure(cci->job, false);
	cci->job->handled_failure_count = jit->failed_step_count;
	return true;
}

static bool call_native_processor(struct cci *cci,
				  const struct tel_command *command,
				  struct scan *scan)
{
	if (svc_get_jit(cci->user)->privilege < command->privilege)
		return statement_reject_next_field(
			&cci->statement, "YOU MAY NOT USE THAT PROCESSOR");
	if (!command->processor)
		return execute_tel_command(cci, command, scan);
	copy_command_to_jit(cci, false);
	consume_data_command(cci);
	cci_begin_step(cci);
	if (command->processor == &link_processor) {
		cci->job->must_succeed = true;
		cci->job->module = (struct file_id){};
	}
	svc_exit(cci->user, command->processor);
}

bool cci_call_processor(struct cci *cci)
{
	struct scan scan = { .text = cci->statement.cards[0].text },
		    lookahead = scan;
	const struct tel_command *command = tel_find_command(&scan);
	struct target_module target = { .cci = cci };
	struct error *error;

	if (command && scan.text[scan.offset] != '.' &&
	    (command->processor || scan_keyword(&lookahead, TEL_COMMANDS)))
		return call_native_processor(cci, command, &scan);
	scan.offset = 0;
	/* the statement refers to it */
	error = svc_alloc(cci->user, sizeof(*error));
	if (tel_find_module(cci->user, &scan, &target.id, error))
		return statement_reject_next_field(&cci->statement,
						   error->text);
	start_module(&target, false);
}
