// SPDX-License-Identifier: GPL-2.0-only
/* The step condition code (SCC), and the STEP command that tests it. */
#include "userland/batch/cci/internal.h"

enum {
	CONDITION_SKIPPED = 2,
	CONDITION_ERRORED = 4,
	CONDITION_ABORTED = 6,
	CONDITION_MAX = 0xf,
};

enum {
	COMPARE_LESS = 1,
	COMPARE_EQUAL = 2,
	COMPARE_GREATER = 4,
};

static const struct {
	const char *name;
	unsigned int relation_mask;
} relations[] = {
	{ "LT", COMPARE_LESS },
	{ "LE", COMPARE_LESS | COMPARE_EQUAL },
	{ "EQ", COMPARE_EQUAL },
	{ "GT", COMPARE_GREATER },
	{ "GE", COMPARE_GREATER | COMPARE_EQUAL },
	{ "NE", COMPARE_LESS | COMPARE_GREATER },
};

void cci_record_failure(struct job *job, bool aborted)
{
	job_record_outcome(job, JOB_ERRORED);
	job->condition = MAX(job->condition,
			     aborted ? CONDITION_ABORTED : CONDITION_ERRORED);
	job->step_aborted |= aborted;
}

static bool scan_relation(struct cci_statement *statement,
			  unsigned int *relation_mask)
{
	for (size_t i = 0; i < ARRAY_SIZE(relations); i++) {
		*relation_mask = relations[i].relation_mask;
		if (statement_accept_keyword(statement, relations[i].name))
			return true;
	}
	return statement_reject_next_field(statement, "ILLEGAL KEYWORD");
}

bool cci_execute_step(struct cci *cci)
{
	struct cci_statement *statement = &cci->statement;
	struct job *job = cci->job;
	uint32_t condition = job->condition, value, new_condition = condition;
	unsigned int relation_mask;

	if (!scan_relation(statement, &relation_mask) ||
	    !statement_expect_char(statement, ',') ||
	    !statement_parse_hex(statement, CONDITION_MAX, &value) ||
	    (statement_accept_char(statement, ',') &&
	     !statement_parse_hex(statement, CONDITION_MAX, &new_condition)) ||
	    !statement_expect_char(statement, '\0'))
		return false;
	if (relation_mask & (condition < value ? COMPARE_LESS :
			     condition > value ? COMPARE_GREATER :
						 COMPARE_EQUAL)) {
		job->condition = new_condition;
		job->step_aborted = false;
		job->abort_reported = false;
	} else {
		job->condition = MAX(condition, CONDITION_SKIPPED);
		cci_skip_to_command(cci, "STEP");
	}
	return true;
}
