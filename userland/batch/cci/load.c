// SPDX-License-Identifier: GPL-2.0-only
/*
 * The overlay loader: the step that !LOAD or !OVERLAY starts.  It parses that
 * command and any !TREE, and hands them to the linker.
 */
#include "userland/batch/cci/assign.h"
#include "userland/batch/cci/internal.h"
#include "userland/processors/link/link.h"

struct load_command {
	struct cci *cci;
	struct cci_statement *statement;
	struct link_command link;
};

/* ,(...),(...) */
static bool scan_groups(struct load_command *load,
			bool (*scan)(struct load_command *load))
{
	struct cci_statement *statement = load->statement;

	do {
		if (!statement_expect_char(statement, ',') ||
		    !statement_expect_char(statement, '(') || !scan(load) ||
		    !statement_expect_char(statement, ')'))
			return false;
	} while (statement_peek_char(statement) == ',');
	return true;
}

static void add_element(struct load_command *load, struct file_id *id)
{
	cci_find_file(load->cci, id);
	arena_push(&load->cci->processor->arena, load->link.elements,
		   { .id = *id });
	svc_yield(load->cci->user);
}

static bool scan_element(struct load_command *load)
{
	struct file_id id = {};

	if (!scan_file_fields(load->statement, &id))
		return false;
	add_element(load, &id);
	return true;
}

static bool scan_system_elements(struct load_command *load)
{
	struct file_id id = { .account = name_from_literal(SYSTEM_ACCOUNT) };

	do {
		if (!statement_expect_char(load->statement, ',') ||
		    !statement_parse_symbol(load->statement, NAME_LEN_MAX,
					    &id.name))
			return false;
		add_element(load, &id);
	} while (statement_peek_char(load->statement) == ',');
	return true;
}

static bool scan_optional_password(struct load_command *load,
				   struct name *password)
{
	return !statement_accept_char(load->statement, ',') ||
	       statement_parse_name(load->statement, "-", PASSWORD_LEN_MAX,
				    password);
}

static bool scan_library(struct load_command *load)
{
	struct file_id id = {};

	if (!statement_parse_name(load->statement, "-", ACCOUNT_LEN_MAX,
				  &id.account) ||
	    !scan_optional_password(load, &id.password))
		return false;
	resolve_account_name(load->cci->user, &id.account);
	arena_push(&load->cci->processor->arena, load->link.libraries, id);
	return true;
}

static bool scan_elements(struct load_command *load)
{
	return scan_groups(load, scan_element);
}

static bool scan_libraries(struct load_command *load)
{
	return scan_groups(load, scan_library);
}

static bool scan_module_name(struct load_command *load)
{
	struct file_id *id = &load->link.output.id;

	if (!statement_expect_char(load->statement, ',') ||
	    !statement_parse_name(load->statement, "-+", NAME_LEN_MAX,
				  &id->name))
		return false;
	if (cci_is_lower_case(load->cci))
		id->name = name_to_upper(&id->name);
	return scan_optional_password(load, &id->password);
}

static bool scan_permanent_option(struct load_command *load)
{
	load->link.is_temporary = false;
	if (!statement_accept_char(load->statement, ','))
		return true;
	if (!statement_accept_keyword(load->statement, "LIB"))
		return statement_reject_next_field(load->statement,
						   "ILLEGAL KEYWORD");
	load->link.into_library = true;
	return scan_optional_password(load, &load->link.output.id.password);
}

static bool scan_map_option(struct load_command *load)
{
	load->link.request.make_map = true;
	while (statement_accept_char(load->statement, ','))
		if (!statement_accept_keyword(load->statement, "NAME VALUE"))
			return statement_reject_next_field(load->statement,
							   "ILLEGAL KEYWORD");
	return true;
}

static bool scan_readers(struct load_command *load)
{
	return scan_access_fields(load->statement,
				  &load->link.output.read_access);
}

static bool scan_writers(struct load_command *load)
{
	return scan_access_fields(load->statement,
				  &load->link.output.write_access);
}

static bool scan_executors(struct load_command *load)
{
	return scan_access_fields(load->statement,
				  &load->link.output.execute_access);
}

static bool scan_expiry_option(struct load_command *load)
{
	struct scan scan;

	if (!statement_expect_char(load->statement, ','))
		return false;
	scan = statement_begin_scan(load->statement);
	return statement_end_scan(load->statement, &scan,
				  scan_expiry(load->cci->user, &scan,
					      &load->link.output.expiry_time));
}

static bool disable_system_library(struct load_command *load)
{
	load->link.request.no_system_library = true;
	load->link.request.no_shared = true;
	return true;
}

static const struct {
	const char *keywords;
	bool (*scan)(struct load_command *load);
} options[] = {
	{ "EF", scan_elements },
	{ "EXEC", scan_executors },
	{ "EXPIRE", scan_expiry_option },
	{ "LMN", scan_module_name },
	{ "MAP", scan_map_option },
	{ "NOSYSLIB", disable_system_library },
	{ "PERM SAVE", scan_permanent_option },
	{ "READ", scan_readers },
	{ "SYSLIB", scan_system_elements },
	{ "UNSAT", scan_libraries },
	{ "WRITE", scan_writers },
};

/* The number after REF or BREF sized a table; this linker computes the size. */
static bool scan_shared_option(struct load_command *load,
			       const struct link_option *option)
{
	struct cci_statement *statement = load->statement;
	uint32_t value = 0;

	if (option->kind == LINK_OPTION_UNSUPPORTED)
		return statement_reject_field(statement,
					      "THIS LOADER LACKS THAT OPTION");
	if (option->kind == LINK_OPTION_HEX &&
	    (!statement_expect_char(statement, ',') ||
	     !statement_parse_hex(statement, option->max, &value)))
		return false;
	if (option->kind == LINK_OPTION_OVERLAY &&
	    statement_accept_char(statement, ',') &&
	    !statement_parse_hex(statement, UINT16_MAX, &value))
		return false;
	link_apply_option(&load->link, option, value);
	return true;
}

static bool scan_option(struct cci_statement *statement, void *load)
{
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		if (statement_accept_option(statement, options[i].keywords))
			return options[i].scan(load);
	for (const struct link_option *option = link_options;
	     option->load_names; option++)
		if (statement_accept_option(statement, option->load_names))
			return scan_shared_option(load, option);
	return statement_reject_next_field(statement, "ILLEGAL KEYWORD");
}

/* The linker searches the system's libraries itself, in their proper order. */
static void remove_system_libraries(struct link_command *link)
{
	struct name system_account = name_from_literal(SYSTEM_ACCOUNT);
	size_t count = 0;

	array_for_each(id, link->libraries)
		if (!name_equal(&id->account, &system_account))
			link->libraries.items[count++] = *id;
	link->libraries.count = count;
}

static bool scan_load_command(struct load_command *load)
{
	struct link_command *link = &load->link;

	if (!statement_parse_options(load->statement, scan_option, load))
		return false;
	link->uses_binary_input |= !link->uses_go_file && !link->elements.count;
	if (!link->request.no_system_library)
		remove_system_libraries(link);
	if (link->into_library && link->is_temporary)
		return statement_reject_next_field(load->statement,
						   "LIB NEEDS (PERM)");
	return link->is_temporary || link->output.id.name.len ||
	       statement_reject_next_field(load->statement,
					   "PERM NEEDS (LMN,NAME)");
}

static bool is_tree_command(struct cci_statement *statement)
{
	return statement_accept_keyword(statement, "TREE");
}

/* Returns false for an error in !TREE, which is optional. */
static bool read_tree_command(struct load_command *load)
{
	struct scan scan;

	if (!cci_seek_command(load->cci, is_tree_command))
		return true;
	cci_consume_command(load->cci);
	scan = statement_begin_scan(load->statement);
	return statement_end_scan(load->statement, &scan,
				  link_scan_tree(&load->link, &scan));
}

static void load_main(struct user *user)
{
	struct cci *cci = cci_start(user);
	struct load_command load = {
		.cci = cci,
		.statement = &cci->statement,
		.link = { .processor = cci->processor,
			  .max_severity = SEVERITY_DEFAULT_LIMIT,
			  .is_temporary = true,
			  .prints_summary = true,
			  .allows_missing_libraries = true },
	};
	struct name command_name;

	cci_peek_command(cci);
	statement_parse_symbol(load.statement, NAME_LEN_MAX, &command_name);
	cci_consume_command(cci);
	if (!scan_load_command(&load))
		cci_abort_step(cci);
	link_read_elements(&load.link);
	if (!read_tree_command(&load))
		cci_abort_step(cci);
	cci->processor->overwrite = true;
	link_execute_command(&load.link);
}

const struct processor load_processor = {
	.name = "LOADER",
	.main = load_main,
	.procedure_pages = 12,
	.data_pages = 12,
};
