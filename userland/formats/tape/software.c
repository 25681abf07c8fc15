// SPDX-License-Identifier: GPL-2.0-only
/*
 * Load modules and the assemblers' procedure files go into :SYS.  So does all
 * of an account that has both programs and shared libraries, which is how Xerox
 * sent out :SYS itself.  An account that is a library keeps its name.  Some
 * files also get the name by which decks and other programs refer to them.
 */
#include "userland/formats/tape/tape.h"

#include <fnmatch.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/formats/card.h"
#include "userland/formats/object/object.h"

#define SYSTEM_ACCOUNT ":SYS"
#define LIBRARY_NAME ":LIB"
#define LIBRARY_ACCOUNT_PATTERN "*LIB"
/* The object modules of the standard DCBs, such as M:SIDCB. */
#define DCB_MODULE_PATTERN "M:*DCB"
/* The name prefix of a release tape's copy of a shared processor. */
#define RELEASE_PREFIX "SP:"

static const char *const procedure_files[] = {
	"BPM",	   "DATADEF", "DIAG",	  "FORTLIB",  "LP:TPOQ",
	"RTPROCS", "SIG7FDP", "SIGMET",	  "TICPROCS", "TP:TPO",
	"TPPROCS", "UTS",     "$:STDDEF", "$:STDMET",
};

/*
 * A release tape gives these files other names than an installation does.  The
 * library account DMSLIB serves EDMS with and without its shared libraries.
 */
static const struct installed_name {
	const char *release_name, *account, *name;
	enum software_kind kind;
} installed_names[] = {
	{ "$$DEFCOM", SYSTEM_ACCOUNT, "DEFCOM", SOFTWARE_PROGRAM },
	{ "$$SYMCON", SYSTEM_ACCOUNT, "SYMCON", SOFTWARE_PROGRAM },
	{ "$FDP", SYSTEM_ACCOUNT, "DMSFDP", SOFTWARE_PROGRAM },
	{ "$UDUMP", SYSTEM_ACCOUNT, "DMSDUMP", SOFTWARE_PROGRAM },
	{ "$UINIT", SYSTEM_ACCOUNT, "DMSINIT", SOFTWARE_PROGRAM },
	{ "$ULOAD", SYSTEM_ACCOUNT, "DMSLOAD", SOFTWARE_PROGRAM },
	{ "$USUMS", SYSTEM_ACCOUNT, "DMSSUMS", SOFTWARE_PROGRAM },
	{ "IDPNS", SYSTEM_ACCOUNT, "IDP", SOFTWARE_PROGRAM },
	{ "$:P2", SYSTEM_ACCOUNT, ":P2", SOFTWARE_LIBRARY },
	{ "$:P22", SYSTEM_ACCOUNT, ":P22", SOFTWARE_LIBRARY },
	{ "$:P3", SYSTEM_ACCOUNT, ":P3", SOFTWARE_LIBRARY },
	{ "$:P33", SYSTEM_ACCOUNT, ":P33", SOFTWARE_LIBRARY },
	{ "$:UBLIB", "DMSLIB", ":BLIB", SOFTWARE_LIBRARY },
	{ "BD094", "DMSLIB", "DCB1", SOFTWARE_LIBRARY },
	{ "DMSFNS", "DMSLIB", "DMSFNS", SOFTWARE_DATA },
	{ "FDPMSG", "DMSLIB", "FDPMSG", SOFTWARE_DATA },
	{ "IDPMSG", "DMSLIB", "IDPMSG", SOFTWARE_DATA },
};

struct software_counts {
	size_t program_count, definition_count;
	bool has_library;
};

static bool has_name(const struct volume_file *file, const char *text)
{
	struct name name = name_from_literal(text);

	return name_equal(&file->attrs.name, &name);
}

static bool matches_pattern(const struct name *name, const char *pattern)
{
	return !fnmatch(pattern, name_to_text(name).text, 0);
}

static enum software_kind classify_module(const struct file_image *image,
					  struct software_counts *counts)
{
	struct module module;
	bool is_program;

	if (image->attrs.org != FILE_KEYED ||
	    module_parse(&module, image, nullptr))
		return SOFTWARE_DATA;
	is_program = module_has_memory(&module) && module.start;
	counts->program_count += is_program;
	counts->definition_count += module.type == MODULE_DEFINITIONS;
	module_free(&module);
	return is_program ? SOFTWARE_PROGRAM : SOFTWARE_LIBRARY;
}

/* Reads @file only if its attributes leave its kind open. */
static enum software_kind classify_file(struct volume *volume,
					const struct volume_file *file,
					struct software_counts *counts)
{
	bool has_dcb_name =
		matches_pattern(&file->attrs.name, DCB_MODULE_PATTERN);
	bool has_text_keys = file->attrs.org == FILE_KEYED &&
			     !file_has_line_numbers(&file->attrs);
	enum software_kind kind;
	struct file_image image;

	for (size_t i = 0; i < ARRAY_SIZE(procedure_files); i++)
		if (has_name(file, procedure_files[i]))
			return SOFTWARE_PROCEDURES;
	counts->has_library |= has_name(file, LIBRARY_NAME);
	if ((!has_dcb_name && !has_text_keys) ||
	    volume_read_file(volume, file, &image, nullptr))
		return SOFTWARE_DATA;
	kind = has_dcb_name && file_is_deck(&image, CARD_OBJECT) ?
		       SOFTWARE_LIBRARY :
		       classify_module(&image, counts);
	file_image_free(&image);
	return kind;
}

static void strip_release_prefix(struct name *name)
{
	struct name prefix = name_from_literal(RELEASE_PREFIX);

	if (name->len > prefix.len &&
	    !memcmp(name->bytes, prefix.bytes, prefix.len)) {
		name->len -= prefix.len;
		memmove(name->bytes, name->bytes + prefix.len, name->len);
	}
}

static void move_to_system(struct file_attrs *attrs)
{
	attrs->account = name_from_literal(SYSTEM_ACCOUNT);
	strip_release_prefix(&attrs->name);
}

static void reset_access_lists(struct file_attrs *attrs)
{
	attrs->read_access = (struct access_list){ .scope = ACCESS_DEFAULT };
	attrs->write_access = attrs->read_access;
}

/* Makes a synonym of the account's library into a copy of it. */
static bool copy_library(struct volume_file *synonym,
			 struct volume_file *const *files, size_t count)
{
	const struct file_attrs synonym_attrs = synonym->attrs;
	const struct name library_name = name_from_literal(LIBRARY_NAME);

	if (!name_equal(&synonym_attrs.synonym_target, &library_name))
		return false;
	for (size_t i = 0; i < count; i++) {
		if (!name_equal(&files[i]->attrs.name, &library_name))
			continue;
		*synonym = *files[i];
		synonym->attrs.account = synonym_attrs.account;
		synonym->attrs.name = synonym_attrs.name;
		reset_access_lists(&synonym->attrs);
		return true;
	}
	return false;
}

/*
 * Adds the synonyms of the first @selected_count files, and returns the new
 * count. Decks name a library's member by a synonym of the library, so that is
 * always added.
 */
static size_t add_synonyms(struct software_file *selected_files,
			   size_t selected_count,
			   struct volume_file *const *files, size_t count,
			   bool in_system_account)
{
	size_t total = selected_count;

	for (size_t i = 0; i < count; i++) {
		struct software_file candidate = { *files[i], SOFTWARE_DATA };
		struct file_attrs *attrs = &candidate.file.attrs;
		size_t target_index = 0;

		if (in_system_account) {
			move_to_system(attrs);
			strip_release_prefix(&attrs->synonym_target);
		}
		while (target_index < selected_count &&
		       !name_equal(&selected_files[target_index].file.attrs.name,
				   &attrs->synonym_target))
			target_index++;
		if (target_index < selected_count ||
		    copy_library(&candidate.file, files, count))
			selected_files[total++] = candidate;
	}
	return total;
}

/* Selects from the @count files of one account. Returns the number selected. */
static size_t select_account_files(struct volume *volume,
				   struct software_file *selected_files,
				   struct volume_file *const *files,
				   size_t count)
{
	struct software_counts counts = {};
	bool is_system, is_library;
	size_t selected_count = 0;

	for (size_t i = 0; i < count; i++)
		selected_files[i] = (struct software_file){
			*files[i], classify_file(volume, files[i], &counts)
		};
	is_system = counts.has_library && counts.program_count &&
		    counts.definition_count > 1;
	is_library = !counts.program_count &&
		     (counts.has_library ||
		      matches_pattern(&files[0]->attrs.account,
				      LIBRARY_ACCOUNT_PATTERN));
	for (size_t i = 0; i < count; i++) {
		struct software_file candidate = selected_files[i];
		struct file_attrs *attrs = &candidate.file.attrs;

		if (attrs->synonym_target.len ||
		    (candidate.kind == SOFTWARE_DATA && !is_system &&
		     !is_library))
			continue;
		if (has_name(&candidate.file, LIBRARY_NAME))
			candidate.kind = SOFTWARE_LIBRARY;
		if (!is_library)
			move_to_system(attrs);
		reset_access_lists(attrs);
		selected_files[selected_count++] = candidate;
	}
	return add_synonyms(selected_files, selected_count, files, count,
			    !is_library);
}

/* Adds a copy of the file that @entry names, if @volume has it. Returns 0 or 1. */
static size_t add_installed_name(struct software_file *selected_file,
				 const struct volume *volume,
				 const struct installed_name *entry)
{
	struct name release_name = name_from_literal(entry->release_name);
	const struct volume_file *file =
		volume_find_file(volume, nullptr, &release_name);

	if (!file || file->attrs.synonym_target.len)
		return 0;
	*selected_file = (struct software_file){ *file, entry->kind };
	selected_file->file.attrs.account = name_from_literal(entry->account);
	selected_file->file.attrs.name = name_from_literal(entry->name);
	reset_access_lists(&selected_file->file.attrs);
	return 1;
}

size_t software_find(struct volume *volume,
		     struct software_file **selected_files)
{
	size_t count = 0;

	*selected_files =
		xcalloc(volume->file_count + ARRAY_SIZE(installed_names),
			sizeof(**selected_files));
	for (size_t first = 0, end = 0; first < volume->file_count;
	     first = end) {
		const struct name *account =
			&volume->sorted_files[first]->attrs.account;

		while (end < volume->file_count &&
		       name_equal(&volume->sorted_files[end]->attrs.account,
				  account))
			end++;
		count += select_account_files(volume, *selected_files + count,
					      volume->sorted_files + first,
					      end - first);
	}
	for (size_t i = 0; i < ARRAY_SIZE(installed_names); i++)
		count += add_installed_name(*selected_files + count, volume,
					    &installed_names[i]);
	return count;
}
