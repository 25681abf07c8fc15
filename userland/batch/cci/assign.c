// SPDX-License-Identifier: GPL-2.0-only
/* Parses the options of the !ASSIGN command. */
#include <ctype.h>
#include <string.h>

#include "userland/batch/cci/assign.h"

#include "userland/base/ebcdic.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/tape/tape.h"
#include "userland/processors/lib/dcb_image.h"
#include "userland/processors/lib/dcb_option.h"

#define DEVICE_ADDRESS_LEN 3 /* a channel letter and two hexadecimal digits */
#define SEQUENCE_ID_LEN 4

bool scan_file_fields(struct cci_statement *statement, struct file_id *id)
{
	id->account.len = 0;
	if (!statement_parse_name(statement, "-+.", NAME_LEN_MAX, &id->name))
		return false;
	if (statement_accept_char(statement, ',') &&
	    statement_peek_char(statement) != ',' &&
	    !statement_parse_name(statement, "-", ACCOUNT_LEN_MAX,
				  &id->account))
		return false;
	return !statement_accept_char(statement, ',') ||
	       statement_parse_name(statement, "-", PASSWORD_LEN_MAX,
				    &id->password);
}

bool scan_access_fields(struct cci_statement *statement,
			struct access_list *access)
{
	*access = (struct access_list){};
	while (statement_accept_char(statement, ',')) {
		if (!access->account_count &&
		    statement_accept_keyword(statement, "ALL")) {
			access->scope = ACCESS_ALL;
			break;
		}
		if (!access->account_count &&
		    statement_accept_keyword(statement, "NONE")) {
			access->scope = ACCESS_NONE;
			break;
		}
		if (access->account_count == ACCESS_ACCOUNTS_MAX)
			return statement_reject_next_field(statement,
							   "TOO MANY ACCOUNTS");
		access->scope = ACCESS_LISTED;
		if (!statement_parse_symbol(
			    statement, ACCOUNT_LEN_MAX,
			    &access->accounts[access->account_count++]))
			return false;
	}
	return true;
}

static bool is_device_address(const char *text)
{
	return strlen(text) == DEVICE_ADDRESS_LEN &&
	       isupper((uint8_t)text[0]) && isxdigit((uint8_t)text[1]) &&
	       isxdigit((uint8_t)text[2]);
}

/*
 * Parses a label, a device type, or a type and an address such as CRA03.  The
 * address selects only a tape drive, since the other devices are spooled.
 */
static bool scan_device_name(struct cci_statement *statement,
			     struct assignment *assignment)
{
	struct name *device = &assignment->device;

	if (!statement_parse_symbol(statement, NAME_LEN_MAX, device))
		return false;
	if (device->len > DCB_DEVICE_NAME_LEN) {
		struct name address;

		name_from_bytes(&address, device->bytes + DCB_DEVICE_NAME_LEN,
				device->len - DCB_DEVICE_NAME_LEN);
		if (!is_device_address(name_to_text(&address).text))
			return false;
		device->len = DCB_DEVICE_NAME_LEN;
		if (svc_is_tape_device(device))
			assignment->unit = address;
	}
	return svc_is_batch_device(device);
}

static bool scan_target(struct cci_statement *statement,
			struct assignment *assignment, enum dcb_kind kind)
{
	if (assignment->kind)
		return statement_reject_field(
			statement, "CONFLICTING OR DUPLICATE OPTION");
	assignment->kind = kind;
	if (!statement_expect_char(statement, ','))
		return false;
	if (kind != DCB_KIND_DEVICE)
		return scan_file_fields(statement, &assignment->id);
	return scan_device_name(statement, assignment) ||
	       statement_reject_field(statement, "NO SUCH DEVICE");
}

static bool scan_file(struct cci_statement *statement,
		      struct assignment *assignment)
{
	return scan_target(statement, assignment, DCB_KIND_FILE);
}

static bool scan_label(struct cci_statement *statement,
		       struct assignment *assignment)
{
	return scan_target(statement, assignment, DCB_KIND_TAPE);
}

static bool scan_device(struct cci_statement *statement,
			struct assignment *assignment)
{
	return scan_target(statement, assignment, DCB_KIND_DEVICE);
}

static bool scan_serial(struct cci_statement *statement,
			struct assignment *assignment)
{
	return statement_expect_char(statement, ',') &&
	       statement_parse_symbol(statement, TAPE_SERIAL_LEN,
				      &assignment->reel);
}

static bool scan_password(struct cci_statement *statement,
			  struct assignment *assignment)
{
	return statement_expect_char(statement, ',') &&
	       statement_parse_name(statement, "-", PASSWORD_LEN_MAX,
				    &assignment->id.password);
}

static bool scan_readers(struct cci_statement *statement,
			 struct assignment *assignment)
{
	return scan_access_fields(statement, &assignment->read_access);
}

static bool scan_writers(struct cci_statement *statement,
			 struct assignment *assignment)
{
	return scan_access_fields(statement, &assignment->write_access);
}

static bool scan_tabs(struct cci_statement *statement,
		      struct assignment *assignment)
{
	for (size_t i = 0; statement_accept_char(statement, ','); i++) {
		uint32_t column;

		if (i == TAB_STOPS_MAX)
			return statement_reject_next_field(
				statement, "TOO MANY TAB STOPS");
		if (!statement_parse_decimal(statement, UINT8_MAX, &column))
			return false;
		assignment->tab_stops[i] = column;
	}
	return true;
}

static bool scan_sequence(struct cci_statement *statement,
			  struct assignment *assignment)
{
	struct name id = {};
	uint32_t word = 0;

	if (statement_accept_char(statement, ',') &&
	    !statement_parse_symbol(statement, SEQUENCE_ID_LEN, &id))
		return false;
	for (size_t i = 0; i < SEQUENCE_ID_LEN; i++)
		word = word << 8 | (i < id.len ? id.bytes[i] : EBCDIC_BLANK);
	assignment_set(assignment, DCB_SEQUENCE_ID, word);
	return true;
}

static bool scan_sharing(struct cci_statement *statement,
			 struct assignment *assignment)
{
	bool is_shared = statement_accept_option(statement, "SHARE");

	assignment_set(assignment, DCB_SHARED, is_shared);
	return is_shared || statement_accept_option(statement, "EXCL") ||
	       statement_reject_next_field(statement, "ILLEGAL KEYWORD");
}

/* These options tune the layout of a disk, and cannot change a result. */
static bool skip_layout_option(struct cci_statement *statement,
			       struct assignment *)
{
	uint32_t value;

	while (statement_accept_char(statement, ','))
		if (!statement_parse_decimal(statement, UINT16_MAX, &value))
			return false;
	return true;
}

static bool reject_unsupported_option(struct cci_statement *statement,
				      struct assignment *)
{
	return statement_reject_field(statement,
				      "THIS SYSTEM LACKS THAT OPTION");
}

/* A tape image has no density. */
static bool scan_density(struct cci_statement *statement, struct assignment *)
{
	uint32_t density;

	return statement_expect_char(statement, ',') &&
	       statement_parse_decimal(statement, UINT16_MAX, &density);
}

static bool scan_unit(struct cci_statement *statement,
		      struct assignment *assignment)
{
	return statement_expect_char(statement, ',') &&
	       statement_parse_symbol(statement, UNIT_NAME_LEN,
				      &assignment->unit);
}

/* The other options are TEL's, each of which sets a field of the DCB. */
static const struct {
	const char *keywords;
	bool (*scan)(struct cci_statement *statement,
		     struct assignment *assignment);
} options[] = {
	{ "FILE", scan_file },
	{ "LABEL", scan_label },
	{ "DEVICE", scan_device },
	{ "SN INSN OUTSN", scan_serial },
	{ "PASS", scan_password },
	{ "READ", scan_readers },
	{ "WRITE", scan_writers },
	{ "TAB", scan_tabs },
	{ "SEQ", scan_sequence },
	{ "DEN", scan_density },
	{ "UNIT", scan_unit },
	{ "NOSEP CYLINDER NEWX SPARE", skip_layout_option },
	{ "JRNL UNDER L ASCII PACK UNPACK VOL EXPIRE RETENTION EXECUTE "
	  "ANSLBL LRECL LOGREC BLKL BLKSIZE FORMAT RECFM CONCAT ABCERR",
	  reject_unsupported_option },
};

static bool scan_option(struct cci_statement *statement, void *assignment)
{
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		if (statement_accept_option(statement, options[i].keywords))
			return options[i].scan(statement, assignment);
	for (const struct dcb_option *option = dcb_options; option->name;
	     option++) {
		uint32_t value = option->value;

		if (!option->field ||
		    !statement_accept_option(statement, option->name))
			continue;
		if (option->max &&
		    (!statement_expect_char(statement, ',') ||
		     !statement_parse_decimal(statement, option->max, &value)))
			return false;
		assignment_set(assignment, option->field, value);
		return option->field != DCB_FUNCTION ||
		       !statement_accept_char(statement, ',') ||
		       scan_sharing(statement, assignment);
	}
	return statement_reject_next_field(statement, "ILLEGAL KEYWORD");
}

bool scan_assigned_dcb(struct cci_statement *statement,
		       struct assignment *assignment)
{
	*assignment = (struct assignment){};
	if (statement_parse_name(statement, "-", NAME_LEN_MAX,
				 &assignment->dcb))
		assignment->dcb = name_to_upper(&assignment->dcb);
	if (statement->error_message || !is_dcb_name(&assignment->dcb))
		return statement_reject_field(statement, "ILLEGAL DCB NAME");
	return !statement_peek_char(statement) ||
	       statement_expect_char(statement, ',');
}

bool scan_assignment(struct cci_statement *statement,
		     const struct assignment *previous,
		     struct assignment *assignment)
{
	size_t start = statement->offset;

	if (!statement_parse_options(statement, scan_option, assignment))
		return false;
	if (!assignment->kind && previous) {
		*assignment = *previous;
		statement->offset = start;
		if (!statement_parse_options(statement, scan_option,
					     assignment))
			return false;
	}
	if (assignment->kind != DCB_KIND_TAPE)
		return true;
	assignment->device = assignment->reel;
	return assignment->reel.len ||
	       statement_reject_next_field(statement,
					   "A TAPE NEEDS (SN,SERIAL)");
}
