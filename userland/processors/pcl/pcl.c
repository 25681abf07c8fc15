// SPDX-License-Identifier: GPL-2.0-only
/* PCL's command table, its command loop, and the resources of a command. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/pcl/pack.h"
#include "userland/processors/pcl/pcl.h"
#include "userland/processors/tel/tel.h"

#define CONTINUED_COMMAND_MAX 1024

static bool print_help(struct pcl *pcl);

/*
 * Each command positions and ends a labelled tape itself, so the commands that
 * do so only have their operand checked.
 */
static bool check_tape_command(struct pcl *pcl)
{
	if (!pcl_check_device(pcl))
		return false;
	scan_remainder(&pcl->scan);
	return true;
}

/* The end of a file is !EOD on the punch, and a new page in a job's listing. */
static bool write_end_of_file(struct pcl *pcl)
{
	struct name card = name_from_literal("!EOD");
	struct pcl_endpoint endpoint = pcl->output;
	struct scan lookahead = pcl->scan;

	if (scan_keyword(&pcl->scan, "CP"))
		endpoint.device = ENDPOINT_PUNCH;
	else if (scan_keyword(&pcl->scan, "LP"))
		endpoint.device = ENDPOINT_PRINTER;
	else if (!scan_end(&lookahead))
		return check_tape_command(pcl);
	if (!scan_end(&pcl->scan))
		return false;
	if (endpoint.device == ENDPOINT_PUNCH)
		return pcl_check_code(pcl, coop_punch(pcl->user, false,
						      card.bytes, card.len));
	if (endpoint.device != ENDPOINT_PRINTER)
		return true;
	if (!job_get_spec(pcl->user))
		return pcl_set_error(pcl, "WEOF LP IS ONLY FOR A BATCH JOB");
	listing_end_page(pcl->user);
	return true;
}

static bool execute_tel_command(struct pcl *pcl)
{
	pcl->scan.offset = 0;
	return tel_find_command(&pcl->scan)->run(pcl->user, &pcl->scan);
}

static bool reject_command(struct pcl *pcl)
{
	return pcl_set_error(pcl, "THIS PCL LACKS THAT COMMAND");
}

static const struct {
	const char *names;
	const char *usage;
	bool (*run)(struct pcl *pcl);
} commands[] = {
	{ "COPY C COP",
	  "COPY FILE[(M-N)][,FILE]... [ON|TO|OVER|INTO FILE[(OPTIONS)]]",
	  pcl_copy_records },
	{ "COPYALL", "COPYALL [VOLUME][/FROM,TO] [TO VOLUME[(OPTIONS)]]",
	  pcl_copy_all_files },
	{ "COPYSTD", "COPYSTD LIST [TO VOLUME[(OPTIONS)]]",
	  pcl_copy_listed_files },
	{ "DELETE D DEL", "DELETE FILE[,FILE]...", pcl_delete_files },
	{ "DELETEALL", "DELETEALL [DC.ACCOUNT/][FROM,TO]",
	  pcl_delete_all_files },
	{ "HELP", "HELP", print_help },
	{ "LIST L LIS", "LIST [FILE[,FILE]...|VOLUME][(A)|(EA)]",
	  pcl_list_files },
	{ "REVIEW REV", "REVIEW [FROM,TO]", pcl_review_files },
	{ "PRINT TABS", "PRINT AND TABS ARE AS IN TEL", execute_tel_command },
	{ "WEOF WEO", "WEOF [CP|LP]", write_end_of_file },
	{ "MOUNT MOU REMOVE REM REW REWIND SPE",
	  "MOUNT, REMOVE, REW AND SPE DO NOTHING", check_tape_command },
	{ "ERRORS ERR SPF SPR", nullptr, reject_command },
};

static bool print_help(struct pcl *pcl)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].usage)
			pcl_printf(pcl, "%s\n", commands[i].usage);
	return pcl_printf(
		pcl,
		"END\n"
		"FILE:    NAME[.ACCOUNT[.PASSWORD]], LT#SERIAL/NAME, ME, LP OR CP\n"
		"VOLUME:  DC[.ACCOUNT] OR LT#SERIAL[.ACCOUNT]\n"
		"OPTIONS: K X NC LN[(FIRST,STEP)] NLN CS(ID,FIRST,STEP) NCS\n"
		"         NB TX LC UC DSP BIN FA JOB EXP(...) RD(...) WR(...) EX(...)\n");
}

bool pcl_set_error(struct pcl *pcl, const char *message)
{
	pcl->scan.error_message = message;
	return false;
}

bool pcl_check_code(struct pcl *pcl, int code)
{
	if (code == -EINTR)
		pcl->interrupted = true;
	else if (code)
		pcl->error_code = code;
	return !code;
}

bool pcl_check_endpoint_code(struct pcl *pcl,
			     const struct pcl_endpoint *endpoint, int code)
{
	if (code)
		pcl->scan.offset = endpoint->end_offset;
	return pcl_check_code(pcl, code);
}

bool pcl_printf(struct pcl *pcl, const char *format, ...)
{
	va_list args;

	pcl->text->len = 0;
	va_start(args, format);
	buf_vprintf(pcl->text, format, args);
	va_end(args);
	return !pcl->interrupted &&
	       pcl_check_code(pcl, svc_write(pcl->user, pcl->text->data,
					     pcl->text->len));
}

bool pcl_open_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		   const struct store_request *request, struct svc_file **file)
{
	if (!pcl_check_endpoint_code(pcl, endpoint,
				     svc_open(pcl->user, request, file)))
		return false;
	assert(pcl->file_count < ARRAY_SIZE(pcl->files));
	pcl->files[pcl->file_count++] = *file;
	return true;
}

enum store_result pcl_close_file(struct pcl *pcl, struct svc_file *file,
				 enum store_disposition disposition)
{
	size_t i = 0;

	while (pcl->files[i] != file)
		i++;
	pcl->files[i] = pcl->files[--pcl->file_count];
	return svc_close(pcl->user, file, disposition);
}

void pcl_print_error(struct pcl *pcl)
{
	struct user *user = pcl->user;
	int column = (int)scan_get_column(&pcl->scan);
	struct error message;

	if (pcl->interrupted) {
		svc_printf(user, "\n");
		return;
	}
	if (pcl->error_code)
		message = svc_format_error(user, pcl->error_code);
	else
		error_format(&message, "%s",
			     pcl->scan.error_message ? pcl->scan.error_message :
						       "EH?");
	svc_fail_step(user, message.text);
	svc_printf(user, "%*s$\n%s%s\n", column, "",
		   pcl->error_code ? "  " : " ", message.text);
	pcl->error_code = 0;
}

static bool dispatch_command(struct pcl *pcl)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (scan_keyword(&pcl->scan, commands[i].names))
			return commands[i].run(pcl);
	scan_skip_word(&pcl->scan);
	return pcl_set_error(pcl, "UNDEFINED COMMAND");
}

static void free_expansion(void *context)
{
	struct pcl *pcl = context;

	file_image_free(&pcl->compressed_deck);
	file_image_free(&pcl->lines);
}

static void execute_line(struct pcl *pcl, const char *line)
{
	pcl->scan = (struct scan){ .text = line };
	pcl->error_code = 0;
	pcl->interrupted = false;
	pcl->column = 0;
	if (!scan_end(&pcl->scan) && !scan_char(&pcl->scan, '*') &&
	    !dispatch_command(pcl))
		pcl_print_error(pcl);

	while (pcl->file_count)
		(void)pcl_close_file(pcl, pcl->files[0], STORE_ABANDON);
	while (pcl->drive_count)
		svc_dismount(pcl->user, pcl->drives[--pcl->drive_count]);
	pcl_release_packs(pcl);
	free_expansion(pcl);
}

/*
 * Reads a command into @command. A semicolon at the end of a line continues it.
 * Returns as svc_read_command() does.
 */
static int read_command(struct pcl *pcl,
			char command[CONTINUED_COMMAND_MAX + 1])
{
	char line[COMMAND_MAX + 1];
	size_t total_len = 0;
	bool is_continued;

	do {
		int len =
			svc_read_command(pcl->user, "<", 0, line, sizeof(line));

		if (len < 0)
			return len;
		while (len && line[len - 1] == ' ')
			len--;
		is_continued = len && line[len - 1] == ';' &&
			       (total_len || *line != '*');
		len -= is_continued;
		if (total_len + len <= CONTINUED_COMMAND_MAX)
			memcpy(command + total_len, line, len);
		total_len += len;
	} while (is_continued);
	if (total_len > CONTINUED_COMMAND_MAX)
		return -EMSGSIZE;
	command[total_len] = '\0';
	return (int)total_len;
}

static void run_command_loop(struct pcl *pcl)
{
	char line[CONTINUED_COMMAND_MAX + 1];

	svc_catch_break(pcl->user, true);
	svc_printf(pcl->user, "PCL HERE\n");
	for (;;) {
		int len = read_command(pcl, line);
		struct scan scan = { .text = line };

		if (len == -EINTR)
			svc_printf(pcl->user, "\n");
		else if (len == -E2BIG || len == -EMSGSIZE)
			svc_printf(pcl->user, " INPUT EXCEEDS %d CHARACTERS\n",
				   len == -E2BIG ? COMMAND_MAX :
						   CONTINUED_COMMAND_MAX);
		else if (len < 0 || scan_keyword(&scan, "END E X"))
			return;
		else
			execute_line(pcl, line);
	}
}

static void pcl_main(struct user *user)
{
	struct pcl *pcl = svc_alloc(user, sizeof(*pcl));
	struct scan scan = { .text = svc_get_jit(user)->command };

	pcl->user = user;
	pcl->output.device = ENDPOINT_TERMINAL;
	pcl->text = svc_alloc_buf(user);
	pcl->card = svc_alloc_buf(user);
	pcl->converted = svc_alloc_buf(user);
	pcl->listed_ids = svc_alloc_buf(user);
	svc_add_cleanup(user, free_expansion, pcl);
	if (scan_keyword(&scan, "PCL"))
		run_command_loop(pcl);
	else
		execute_line(pcl, scan.text);
}

const struct processor pcl_processor = {
	.name = "PCL",
	.main = pcl_main,
	.procedure_pages = 16,
	.data_pages = 4,
};
