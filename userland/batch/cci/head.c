// SPDX-License-Identifier: GPL-2.0-only
/* Parses the !JOB and !LIMIT commands at the head of a deck. */
#include "userland/batch/cci/cci.h"
#include "userland/batch/cci/statement.h"

#include <string.h>

#include "userland/processors/lib/scan.h"
#include "userland/store/spool.h"

#define TIME_MAX 0xffff
#define DRIVES_MAX 127
#define COUNT_MAX 9999999

static const struct {
	const char *keywords;
	uint32_t min_value, max_value;
} limits[JOB_LIMIT_COUNT] = {
	[LIMIT_TIME] = { "TIME TI", 1, TIME_MAX },
	[LIMIT_CORE] = { "CORE CO", 1, LIMIT_CORE_MAX },
	[LIMIT_9T] = { "9T", 0, DRIVES_MAX },
	[LIMIT_7T] = { "7T", 0, DRIVES_MAX },
	[LIMIT_SPINDLES] = { "SP", 0, DRIVES_MAX },
	[LIMIT_LO] = { "LO", 1, COUNT_MAX },
	[LIMIT_UO] = { "UO", 0, COUNT_MAX },
	[LIMIT_DO] = { "DO", 0, COUNT_MAX },
	[LIMIT_PO] = { "PO", 0, COUNT_MAX },
	[LIMIT_TSTORE] = { "TSTORE TDISK", 0, COUNT_MAX },
	[LIMIT_PSTORE] = { "PSTORE", 0, COUNT_MAX },
	[LIMIT_PDISK] = { "PDISK", 0, COUNT_MAX },
};

static bool scan_accounting_note(struct cci_statement *statement,
				 struct job_request *request)
{
	size_t len = strcspn(statement->text + statement->offset, ",)");

	if (len > ACCOUNTING_NOTE_MAX)
		return statement_reject_next_field(
			statement, "EXTENDED ACCOUNTING TOO LONG");
	memcpy(request->accounting_note, statement->text + statement->offset,
	       len);
	statement->offset += len;
	return statement_expect_char(statement, ')');
}

static bool scan_identity(struct cci_statement *statement, size_t max_length,
			  struct name *name, const char *error_message)
{
	if (!statement_parse_name(statement, "-", max_length, name))
		return statement_reject_field(statement, error_message);
	*name = name_to_upper(name);
	return true;
}

bool scan_job_command(struct cci_statement *statement,
		      struct job_request *request)
{
	*request = (struct job_request){};
	for (size_t i = 0; i < JOB_LIMIT_COUNT; i++)
		request->limits[i] = LIMIT_NONE;
	if (!statement_peek_char(statement))
		return true;
	if (!scan_identity(statement, ACCOUNT_LEN_MAX, &request->account,
			   "ILLEGAL ACCOUNT") ||
	    !statement_expect_char(statement, ',') ||
	    !scan_identity(statement, USER_NAME_LEN_MAX, &request->name,
			   "ILLEGAL NAME"))
		return false;
	if (statement_accept_char(statement, '(') &&
	    !scan_accounting_note(statement, request))
		return false;
	request->has_priority = statement_accept_char(statement, ',');
	if (request->has_priority &&
	    !statement_parse_hex(statement, PRIORITY_MAX, &request->priority))
		return statement_reject_field(statement, "ILLEGAL PRIORITY");
	return statement_expect_char(statement, '\0');
}

static bool add_serial(struct cci_statement *statement,
		       struct job_request *request,
		       const struct job_serial *serial)
{
	struct job_serial *entry = request->serials;
	struct job_serial *end = entry + request->serial_count;

	while (entry < end && !name_equal(&entry->serial, &serial->serial))
		entry++;
	if (entry == request->serials + JOB_SERIALS_MAX)
		return statement_reject_field(statement,
					      "TOO MANY SERIAL NUMBERS");
	request->serial_count += entry == end;
	entry->serial = serial->serial;
	entry->is_exclusive |= serial->is_exclusive;
	return true;
}

/*
 * Parses (X,serial...) or (S,serial...). Serials under 9T and 7T are ignored.
 */
static bool scan_serials(struct cci_statement *statement,
			 struct job_request *request)
{
	struct job_serial serial = { .is_exclusive = statement_accept_keyword(
					     statement, "X") };
	bool is_pack = serial.is_exclusive ||
		       statement_accept_keyword(statement, "S");

	if (!is_pack && !statement_accept_keyword(statement, "9T 7T"))
		return statement_reject_next_field(statement,
						   "ILLEGAL KEYWORD");
	do {
		if (!statement_expect_char(statement, ',') ||
		    !statement_parse_symbol(statement, PACK_SERIAL_LEN_MAX,
					    &serial.serial) ||
		    (is_pack && !add_serial(statement, request, &serial)))
			return false;
	} while (statement_peek_char(statement) == ',');
	return true;
}

static bool scan_mount(struct cci_statement *statement,
		       struct job_request *request)
{
	do {
		if (!statement_expect_char(statement, ',') ||
		    !statement_expect_char(statement, '(') ||
		    !scan_serials(statement, request) ||
		    !statement_expect_char(statement, ')'))
			return false;
	} while (statement_peek_char(statement) == ',');
	return true;
}

static bool scan_amount(struct cci_statement *statement,
			struct job_request *request)
{
	for (size_t i = 0; i < JOB_LIMIT_COUNT; i++) {
		if (!statement_accept_option(statement, limits[i].keywords))
			continue;
		request->has_limit[i] = true;
		if ((!statement_accept_char(statement, '=') &&
		     !statement_expect_char(statement, ',')) ||
		    !statement_parse_decimal(statement, limits[i].max_value,
					     &request->limits[i]))
			return false;
		request->limit_offsets[i] = statement->field_offset;
		return request->limits[i] >= limits[i].min_value ||
		       statement_reject_field(statement, "ILLEGAL VALUE");
	}
	return statement_reject_next_field(statement, "ILLEGAL KEYWORD");
}

static bool scan_limit(struct cci_statement *statement, void *context)
{
	struct job_request *request = context;

	if (statement_accept_option(statement, "ORDER OR"))
		request->has_order_option = true;
	else if (statement_accept_option(statement, "NORDER NO"))
		request->has_order_option = false;
	else if (statement_accept_option(statement, "ACCOUNT AC"))
		request->has_account_option = true;
	else if (statement_accept_option(statement, "RERUN RE"))
		request->has_rerun_option = true;
	else if (statement_accept_option(statement, "MOUNT MO"))
		return scan_mount(statement, request);
	else
		return scan_amount(statement, request);
	return true;
}

bool scan_limit_command(struct cci_statement *statement,
			struct job_request *request)
{
	if (!statement_peek_char(statement) ||
	    statement_peek_char(statement) == '(')
		return statement_parse_options(statement, scan_limit, request);
	do {
		if (!scan_limit(statement, request))
			return false;
	} while (statement_accept_char(statement, ','));
	return statement_expect_char(statement, '\0');
}

/* The statement is complete, and its offset is past the command's name. */
static enum head_state parse_statement(struct job_head *head)
{
	bool is_first = !head->has_job_command;

	head->has_job_command = true;
	return (is_first ? scan_job_command : scan_limit_command)(
		       &head->statement, &head->request) ?
		       HEAD_INCOMPLETE :
		       HEAD_IN_ERROR;
}

enum head_state job_head_add_card(struct job_head *head, const char *card,
				  size_t len)
{
	enum head_state end_state = head->has_job_command ? HEAD_COMPLETE :
							    HEAD_MISSING;
	struct cci_statement *statement = &head->statement;

	if (card && !card_get_text_length(card, len))
		return HEAD_INCOMPLETE;
	if (statement->is_continued) {
		if (!statement_add_continuation(statement, card, len))
			return HEAD_IN_ERROR;
	} else if (card && *card == CONTROL_MARK) {
		statement_begin(statement, card, len);
		if (head->has_job_command && statement_is_comment(statement)) {
			statement->is_continued = false;
			return HEAD_INCOMPLETE;
		}
		if (!statement_accept_keyword(statement, head->has_job_command ?
								 LIMIT_COMMAND :
								 "JOB"))
			return end_state;
	} else {
		return end_state;
	}
	return statement->is_continued ? HEAD_INCOMPLETE :
					 parse_statement(head);
}
