// SPDX-License-Identifier: GPL-2.0-only
/* The cards that run the assembler and the loader, and that position labels. */
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/rbm/disk/copy.h"
#include "userland/rbm/job/job.h"
#include "userland/rbm/xsymbol/xsymbol.h"

enum {
	OPTION_GO = 1 << 0,
	OPTION_BO = 1 << 1,
	OPTION_LO = 1 << 2,
	OPTION_SS = 1 << 3,
	OPTION_CR = 1 << 4,
	OPTION_UI = 1 << 5,
	OPTION_LU = 1 << 6,
	OPTION_SO = 1 << 7,
};

static int parse_assembler_options(char *parameters, unsigned int *flags)
{
	static const char *const names[] = { "GO", "BO", "LO", "SS",
					     "CR", "UI", "LU", "SO" };
	const char *word;

	parameters[strcspn(parameters, " \t")] = '\0';
	*flags = *parameters ? 0 : OPTION_GO | OPTION_LO;
	while ((word = strtok_r(parameters, ",", &parameters))) {
		size_t index = 0;

		while (index < ARRAY_SIZE(names) &&
		       strcasecmp(names[index], word) != 0)
			index++;
		if (index == ARRAY_SIZE(names))
			return fg_fail(
				EINVAL,
				"XSYMBOL has no option %.20s; it has GO, BO, LO, SS, CR, UI, LU and SO",
				word);
		*flags |= 1U << index;
	}
	return 0;
}

static int read_source(struct jcp *jcp, struct buf *source, unsigned int flags)
{
	struct buf updates = {}, original = {};
	int err;

	if (!(flags & OPTION_UI))
		return jcp_read_text(jcp, "SI", source);
	err = jcp_read_text(jcp, "UI", &updates) ?:
		      jcp_read_text(jcp, "SI", &original);
	if (!err)
		err = xsymbol_apply_updates(source, buf_get_string(&original),
					    buf_get_string(&updates),
					    fg_get_error());
	if (flags & OPTION_LU)
		jcp_list_output(jcp, &updates, true);
	buf_free(&updates);
	buf_free(&original);
	return err;
}

static int write_source(struct jcp *jcp, const char *source)
{
	uint8_t record[RBM_RECORD_MAX];
	struct run_request request = { .label = "SO",
				       .order = RUN_WRITE_TEXT,
				       .data = record };
	ssize_t result = 0;

	for (size_t length; result >= 0 && *source; source += length + 1) {
		length = strcspn(source, "\n");
		*record = EBCDIC_BLANK;
		ascii_to_ebcdic(record, source, length);
		request.size = MAX(length, 1);
		result = jcp_perform_io(jcp, &request);
	}
	return result < 0 ? result :
			    jcp_control_label(jcp, "SO", RUN_WRITE_EOF, 0);
}

static bool is_assembly_cancelled(void *jcp)
{
	return !jcp_wait_until_running(jcp);
}

static int assemble_source(struct jcp *jcp, const char *source,
			   unsigned int flags)
{
	struct xsymbol_options options = { flags & OPTION_LO, flags & OPTION_SS,
					   flags & OPTION_CR,
					   is_assembly_cancelled, jcp };
	struct xsymbol_output output = {};
	int err = 0;

	xsymbol_assemble(&output, source, &options);
	jcp_list_output(jcp, &output.listing, true);
	jcp_report(jcp, "%s", buf_get_string(&output.diagnostics));
	if (output.error_count)
		err = fg_fail(EINVAL, "XSYMBOL: the source has %u error%s",
			      output.error_count,
			      output.error_count == 1 ? "" : "s");
	else if (!output.module_count)
		err = fg_fail(EINVAL, "XSYMBOL: the source has no statement");
	if (!err && (flags & OPTION_GO))
		err = jcp_write_cards(jcp, "GO", &output.records);
	if (!err && (flags & OPTION_BO))
		err = jcp_write_cards(jcp, "BO", &output.records);
	xsymbol_free_output(&output);
	return err;
}

int jcp_run_assembler(struct jcp *jcp, char *parameters)
{
	struct buf source = {};
	unsigned int flags;
	int err = parse_assembler_options(parameters, &flags) ?:
			  read_source(jcp, &source, flags);

	if (!err && (flags & OPTION_SO))
		err = write_source(jcp, buf_get_string(&source));
	if (!err)
		err = assemble_source(jcp, buf_get_string(&source), flags);
	buf_free(&source);
	return err;
}

struct jcp_load {
	struct jcp_object_input input;
	struct oload_host host;
	struct arena arena;
	struct error error;
	bool has_read_go;
};

/* GO is read from its start, and is rewound again for the next assembly. */
static int read_module(void *context, const char *label,
		       struct object_module *module, struct arena *arena,
		       struct error *error)
{
	struct jcp_load *load = context;
	struct object_source source = jcp_open_object_input(&load->input);

	if (!load->input.label || strcmp(load->input.label, label) != 0)
		load->input.record_count = 0;
	load->input.label = label;
	if (!strcmp(label, "GO") && !load->has_read_go) {
		load->has_read_go = true;
		jcp_control_label(load->input.jcp, label, RUN_REWIND, 0);
	}
	return object_read_module(module, arena, &source, error);
}

/* The load ends at !$END, or at any control card that is not the loader's. */
static int execute_loader_cards(struct jcp *jcp, struct oload *loader,
				struct error *error)
{
	int status = 0;

	while (!status && *jcp->deck &&
	       (*jcp->deck != '!' || jcp->deck[1] == '$' ||
		jcp->deck[1] == '*')) {
		const char *card = jcp_read_next_card(jcp);

		if (jcp_is_comment_card(card))
			continue;
		jcp->line_number = jcp->card_count;
		if (*card != '!')
			return error_set(
				error, EINVAL,
				"no !$ card asks for this card; check the count of modules");
		jcp_listf(jcp, "%s", card);
		status = oload_execute_card(loader, card);
	}
	return MIN(status, 0);
}

static int write_load_module(struct jcp *jcp, const struct buf *image)
{
	struct run_request request = { "OV",	    RUN_WRITE_BINARY,
				       image->data, DISK_SECTOR_SIZE,
				       true,	    0 };
	int32_t sector_count = image->len / DISK_SECTOR_SIZE;

	for (; request.argument < sector_count;
	     request.argument++, request.data += request.size) {
		ssize_t result = jcp_perform_io(jcp, &request);

		if (result < 0)
			return fg_fail(
				-result,
				"OLOAD needs a random file of %d sectors: %s",
				sector_count, rbm_error());
	}
	return jcp_control_label(jcp, "OV", RUN_WRITE_EOF, 0);
}

static int store_result(struct jcp *jcp, struct disk *disk,
			const struct oload_result *result)
{
	struct disk_path path = { PUBLIC_LIBRARY_AREA, PUBLIC_LIBRARY_FILE,
				  jcp_get_write_privilege(jcp) };

	if (result->is_public_library)
		return disk_put_content(disk, &path, result->image,
					fg_get_error());
	return write_load_module(jcp, result->image);
}

static int load_program(struct jcp *jcp, struct jcp_load *load,
			const char *parameters)
{
	struct oload_result result = {};
	struct oload *loader;
	int err =
		oload_create(&loader, &load->arena, &load->host, parameters, &load->error) ?:
			execute_loader_cards(jcp, loader, &load->error) ?:
			oload_link(loader, &result);

	if (result.map)
		jcp_list_output(jcp, result.map, true);
	if (load->has_read_go)
		jcp_control_label(jcp, "GO", RUN_REWIND, 0);
	if (err)
		return fg_fail(-err, "OLOAD: %s", load->error.text);
	return store_result(jcp, load->host.disk, &result);
}

int jcp_run_loader(struct jcp *jcp, char *parameters)
{
	struct jcp_load load = { .input.jcp = jcp,
				 .host = { read_module, &load, run_find_service,
					   run_find_routine, nullptr } };
	int err = fg_open_system_disk(jcp->rbm, &load.host.disk);

	/* The fields are positional, so the card's leading commas count. */
	while (parameters[-1] == ',')
		parameters--;
	if (!err)
		err = load_program(jcp, &load, parameters);
	disk_close(load.host.disk);
	arena_free_all(&load.arena);
	return err;
}

/* @parameters are a label and, unless @order is a rewind, an optional count. */
static int position_label(struct jcp *jcp, char *parameters,
			  enum run_order order, int direction)
{
	const char *label = strtok_r(parameters, " \t,", &parameters);
	const char *count_text = strtok_r(nullptr, " \t,", &parameters);
	uint64_t count = 1;
	int err = 0;

	if (!label || (count_text &&
		       (order == RUN_REWIND ||
			!text_parse_decimal(count_text, 1, INT16_MAX, &count))))
		return fg_fail(
			EINVAL,
			order == RUN_REWIND ?
				"the card takes one label" :
				"the card takes label[,count], with a count up to 32767");
	if (order != RUN_WRITE_EOF)
		return jcp_control_label(jcp, label, order,
					 direction * (int32_t)count);
	while (!err && count--)
		err = jcp_control_label(jcp, label, order, 0);
	return err;
}

int jcp_rewind_label(struct jcp *jcp, char *parameters)
{
	return position_label(jcp, parameters, RUN_REWIND, 0);
}

int jcp_skip_files(struct jcp *jcp, char *parameters)
{
	return position_label(jcp, parameters, RUN_SKIP_FILES, 1);
}

int jcp_back_up_files(struct jcp *jcp, char *parameters)
{
	return position_label(jcp, parameters, RUN_SKIP_FILES, -1);
}

int jcp_write_marks(struct jcp *jcp, char *parameters)
{
	return position_label(jcp, parameters, RUN_WRITE_EOF, 0);
}
