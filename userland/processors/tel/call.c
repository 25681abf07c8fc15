// SPDX-License-Identifier: GPL-2.0-only
/*
 * Calling a processor or any other load module, and directing its outputs:
 *
 *	NAME [SOURCE] [ON|OVER|INTO [OBJECT][,LISTING]] [(anything)]
 */
#include <string.h>

#include "userland/monitor/run/run.h"
#include "userland/processors/tel/internal.h"

enum output_verb {
	VERB_NONE,
	VERB_ON,
	VERB_OVER,
	VERB_INTO
};

/*
 * Xerox's processors: the commands for each, its module, and the tapes that
 * have it.
 */
static const struct original_processor {
	const char *commands, *module, *tape;
} original_processors[] = {
	{ "ANSFORT ANSF", "ANSFORT", "00f0.tap" },
	{ "AP", "AP", "00f0.tap" },
	{ "APL", "APL", "00f0.tap" },
	{ "BASIC", "BASIC", "00f0.tap" },
	{ "CC", "CC", "30b0.tap 81b0-2.tap" },
	{ "COBOL", "COBOL", "00f0.tap" },
	{ "EASY", "EASY", "00f0.tap" },
	{ "EDIT", "EDIT", "00f2.tap" },
	{ "FLAG", "FLAG", "00f0.tap" },
	{ "FORT4 FORTRAN FORT", "FORT", "00f0.tap" },
	{ "MERGE", "MERGE", "00f0.tap" },
	{ "META METASYM", "METASYM", "00f0.tap" },
	{ "RPG", "RPG", "00f0.tap" },
	{ "SIML", "SIML", "00f0.tap" },
	{ "SORT", "SORT", "00f0.tap" },
	{ "TEXT", "TEXT", "00f0.tap" },
	{ "YACC", "YACC", "30b0.tap" },
};

static bool file_exists(struct user *user, const struct file_id *id)
{
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;

	return !store_stat(svc_get_store(user), &caller, id, &stat);
}

bool tel_scan_file(struct user *user, struct scan *scan, struct file_id *id)
{
	if (!scan_file_id(scan, id))
		return false;
	resolve_file_id(user, id);
	return true;
}

static enum output_verb scan_verb(struct scan *scan)
{
	if (scan_keyword(scan, "ON TO"))
		return VERB_ON;
	if (scan_keyword(scan, "OVER"))
		return VERB_OVER;
	return scan_keyword(scan, "INTO") ? VERB_INTO : VERB_NONE;
}

/* A device, the job's own object file ($), or any other file. */
static bool scan_assignment_target(struct user *user, struct scan *scan,
				   const char *dcb,
				   struct assignment *assignment)
{
	static const struct {
		const char *word, *name;
	} devices[] = { { "ME", "UC" }, { "LP", "LP" }, { "NO", "NO" } };
	struct scan lookahead = *scan;

	*assignment = (struct assignment){ .dcb = name_from_literal(dcb),
					   .kind = DCB_KIND_DEVICE };
	for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
		if (scan_keyword(&lookahead, devices[i].word) &&
		    !strchr("./", lookahead.text[lookahead.offset] ?: ' ')) {
			assignment->device = name_from_literal(devices[i].name);
			*scan = lookahead;
			return true;
		}
		lookahead = *scan;
	}
	assignment->kind = DCB_KIND_FILE;
	if (scan_keyword(scan, "$")) {
		assignment->id.name = svc_get_job_file_name(user, 'G');
		return true;
	}
	scan_keyword(&lookahead, "DC");
	if (scan_char(&lookahead, '/'))
		*scan = lookahead;
	return tel_scan_file(user, scan, &assignment->id);
}

/*
 * Returns false, after printing an error, if the file name is too long for a
 * DCB.
 */
static bool check_name_length(struct user *user,
			      const struct assignment *assignment)
{
	return assignment->id.name.len <= ASSIGNED_NAME_MAX ||
	       !tel_fail_command(
		       user,
		       "A PROGRAM'S FILES HAVE NAMES OF UP TO 11 CHARACTERS");
}

bool tel_reject_existing_file(struct user *user, const struct file_id *id)
{
	struct error message;

	error_format(&message, "ON FILE %-12s ILLEGAL",
		     name_to_text(&id->name).text);
	return file_exists(user, id) && tel_fail_command(user, message.text);
}

static bool prepare_output(struct user *user, struct assignment *output,
			   enum output_verb verb)
{
	if (output->kind != DCB_KIND_FILE)
		return true;
	assignment_set(output, DCB_FUNCTION, STORE_OUT);
	assignment_set(output, DCB_DISPOSITION, STORE_SAVE);
	output->written = verb == VERB_INTO;
	return !(verb == VERB_ON &&
		 tel_reject_existing_file(user, &output->id)) &&
	       check_name_length(user, output);
}

[[noreturn]]
static void start_module(struct user *user, const struct scan *scan,
			 const struct file_id *module)
{
	memcpy(svc_get_jit(user)->command, scan->text, strlen(scan->text) + 1);
	svc_exit_to_module(user, module);
}

static bool is_at_options(struct scan scan)
{
	return scan_end(&scan) || scan_char(&scan, '(');
}

/*
 * A program may have its own syntax, so TEL reports errors only after ON, OVER
 * or INTO.
 */
static bool call_module(struct user *user, struct scan *scan,
			const struct file_id *module)
{
	struct assignment source = {}, object = {}, listing = {};
	enum output_verb verb = scan_verb(scan);

	if (!verb && (is_at_options(*scan) ||
		      !scan_assignment_target(user, scan, "M:SI", &source) ||
		      (source.id.name.len > ASSIGNED_NAME_MAX &&
		       !file_exists(user, &source.id))))
		source.kind = 0;
	if (!verb)
		verb = scan_verb(scan);
	if (verb &&
	    !scan_char(&(struct scan){ scan->text, scan->offset, nullptr },
		       ',') &&
	    !scan_assignment_target(user, scan, "M:GO", &object))
		return false;
	if (verb && scan_char(scan, ',') &&
	    !scan_assignment_target(user, scan, "M:LO", &listing))
		return false;
	if (verb && !is_at_options(*scan))
		return false;

	if ((source.kind && !check_name_length(user, &source)) ||
	    !prepare_output(user, &object, verb) ||
	    !prepare_output(user, &listing, verb))
		return true;
	tel_end_step(user);
	source.is_step_scoped = true;
	if ((object.kind && !tel_assign_dcb(user, &object)) ||
	    (listing.kind && !tel_assign_dcb(user, &listing)) ||
	    (source.kind && !tel_assign_dcb(user, &source)))
		return true;
	svc_get_jit(user)->disabled_outputs &=
		~((object.kind ? OUTPUT_OBJECT : 0) |
		  (listing.kind ? OUTPUT_LISTING : 0));
	start_module(user, scan, module);
}

static const struct original_processor *find_original(const char *line)
{
	for (size_t i = 0; i < ARRAY_SIZE(original_processors); i++)
		if (scan_keyword(&(struct scan){ .text = line },
				 original_processors[i].commands))
			return &original_processors[i];
	return nullptr;
}

static bool is_system_lookup(const struct scan *scan, const struct file_id *id)
{
	struct name system_account = name_from_literal(SYSTEM_ACCOUNT);

	return !memchr(scan->text, '.', scan->offset) ||
	       name_equal(&id->account, &system_account);
}

/*
 * NAME is looked up in :SYS and then in the user's account; NAME. only in the
 * latter.
 */
static bool find_module(struct user *user, struct scan *scan,
			const struct original_processor *original,
			struct file_id *id)
{
	struct file_id system_id;

	if (!tel_scan_file(user, scan, id))
		return false;
	if (!is_system_lookup(scan, id))
		return file_exists(user, id);
	system_id = *id;
	system_id.account = name_from_literal(SYSTEM_ACCOUNT);
	resolve_file_id(user, &system_id);
	if (original && !file_exists(user, &system_id))
		system_id.name = name_from_literal(original->module);
	if (file_exists(user, &system_id))
		*id = system_id;
	return file_exists(user, id);
}

int tel_find_module(struct user *user, struct scan *scan, struct file_id *id,
		    struct error *error)
{
	const struct original_processor *original = find_original(scan->text);

	if (find_module(user, scan, original, id))
		return 0;
	if (original && is_system_lookup(scan, id))
		return error_set(
			error, ENOPKG,
			"%s IS NOT INSTALLED.  ON THE HOST: uts install %s",
			original->module, original->tape);
	*error = svc_format_error(user, ABORT_NO_MODULE);
	return -ENOENT;
}

/* A word with no period may have been meant as a command. */
static bool report_missing_module(struct user *user, const char *line)
{
	line += strspn(line, " ");
	tel_report_code(user, ABORT_NO_MODULE);
	if (line[strcspn(line, ". ")] != '.')
		svc_printf(
			user,
			"  HELP LISTS THE COMMANDS, L LISTS YOUR FILES, AND OFF LOGS OFF.\n");
	return true;
}

bool tel_call_module(struct user *user, struct scan *scan)
{
	struct file_id id;
	struct error message;
	int err = tel_find_module(user, scan, &id, &message);

	if (!err)
		return call_module(user, scan, &id);
	if (err == -ENOENT)
		return report_missing_module(user, scan->text);
	tel_fail_command(user, message.text);
	svc_printf(
		user,
		"THE TAPES ARE IN https://github.com/kenrector/sigma-cpv-kit\n");
	return true;
}

/* The default is the module that was last linked with no name. */
bool tel_start_module(struct user *user, struct scan *scan)
{
	struct file_id id = { .name = svc_get_job_file_name(user, 'L') };
	struct scan lookahead = *scan;
	bool has_name =
		!scan_keyword(scan, "$") && !scan_end(scan) &&
		!(scan_keyword(&lookahead, "UNDER") && !scan_end(&lookahead));

	if (has_name && !tel_scan_file(user, scan, &id))
		return false;
	if (!file_exists(user, &id))
		return has_name ? tel_report_code(user, ABORT_NO_MODULE) :
				  tel_fail_command(user, "START WHAT?");
	if (!tel_scan_under_delta(user, scan) || !is_at_options(*scan))
		return false;
	tel_end_step(user);
	start_module(user, scan, &id);
}

static bool redirect_output(struct user *user, struct scan *scan,
			    const char *dcb, enum output_option option)
{
	enum output_verb verb = scan_verb(scan);
	struct assignment output;

	if (tel_reject_if_suspended(user))
		return true;
	if (verb && !scan_assignment_target(user, scan, dcb, &output))
		return false;
	if (!scan_end(scan)) {
		scan_skip_word(scan);
		return false;
	}
	if (!verb || (prepare_output(user, &output, verb) &&
		      tel_assign_dcb(user, &output)))
		svc_get_jit(user)->disabled_outputs &= ~option;
	return true;
}

bool tel_enable_listing(struct user *user, struct scan *scan)
{
	return redirect_output(user, scan, "M:LO", OUTPUT_LISTING);
}

bool tel_enable_object_output(struct user *user, struct scan *scan)
{
	return redirect_output(user, scan, "M:GO", OUTPUT_OBJECT);
}

bool tel_enable_diagnostics(struct user *user, struct scan *scan)
{
	return redirect_output(user, scan, "M:DO", OUTPUT_DIAGNOSTICS);
}

bool tel_disable_output(struct user *user, struct scan *scan)
{
	enum output_option option = 0;

	if (scan_keyword(scan, "LIST"))
		option = OUTPUT_LISTING;
	else if (scan_keyword(scan, "OUTPUT"))
		option = OUTPUT_OBJECT;
	else if (scan_keyword(scan, "COMMENT"))
		option = OUTPUT_DIAGNOSTICS;
	if (!option || !scan_end(scan))
		return tel_fail_command(user, "DONT WHAT?");
	svc_get_jit(user)->disabled_outputs |= option;
	return true;
}
