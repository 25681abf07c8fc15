// SPDX-License-Identifier: GPL-2.0-only
/* The control cards (CCI).  Any card that is not in the table names a program. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "userland/base/text.h"
#include "userland/rbm/job/job.h"

#define BLANKS " \t"
#define SEPARATORS " \t,"
#define SECONDS_MAX 1000000
#define UNNAMED_JOB "NONAME"
#define SHORT_NAME_LENGTH 3

static char *parse_next_word(char **text)
{
	return strtok_r(*text, SEPARATORS, text);
}

static void end_job(struct jcp *jcp)
{
	struct jcp_job *job = &jcp->job;
	char cause[FG_LINE_SIZE];
	uint64_t elapsed;

	if (jcp_close_labels(jcp))
		jcp_abort(jcp, "%s", rbm_error());
	pthread_mutex_lock(&jcp->lock);
	elapsed = jcp_charge_time(jcp);
	*jcp->job_name = '\0';
	jcp->paused = false;
	memcpy(cause, jcp->abort_reason, sizeof(cause));
	pthread_mutex_unlock(&jcp->lock);
	if (*cause) {
		jcp->aborted_count++;
		jcp_listf(jcp, "!!ABORT at line %u: %s", jcp->line_number,
			  cause);
		rbm_print(jcp->rbm, "!!BKG ABORT at line %u: %s",
			  jcp->line_number, cause);
	}
	if (job->started) {
		job->started = false;
		jcp_record_accounting(jcp, true, elapsed);
		jcp_listf(jcp, "!!END OF JOB %s: %.2f SECONDS",
			  job->account.name, (double)elapsed / RBM_SECOND);
	}
	jcp_restore_labels(jcp);
	*job = (struct jcp_job){};
	pthread_mutex_lock(&jcp->lock);
	*jcp->abort_reason = '\0';
	pthread_mutex_unlock(&jcp->lock);
}

static bool copy_upper_case(char *destination, size_t max_length,
			    const char *word)
{
	if (strlen(word) > max_length)
		return false;
	do
		*destination++ = fg_to_upper(*word);
	while (*word++);
	return true;
}

static bool parse_job_name(struct rbmal_job *account, char *parameters)
{
	return copy_upper_case(account->name, RBMAL_NAME_MAX,
			       parse_next_word(&parameters) ?: UNNAMED_JOB) &&
	       copy_upper_case(account->account, RBMAL_ACCOUNT_MAX,
			       parse_next_word(&parameters) ?: "") &&
	       is_disk_name(account->name, 1, RBMAL_NAME_MAX) &&
	       is_disk_name(account->account, 0, RBMAL_ACCOUNT_MAX) &&
	       !parse_next_word(&parameters);
}

/* Parses the !JOB card again, without the comment that four blanks begin. */
static bool parse_commented_job_name(struct jcp *jcp)
{
	char *name = strcasestr(jcp->card, "JOB") + strlen("JOB");
	char *comment = memmem(name, strlen(name), "    ", JCP_COMMENT_GAP);

	if (comment)
		*comment = '\0';
	return comment && parse_job_name(&jcp->job.account, name);
}

static int execute_job_card(struct jcp *jcp, char *parameters)
{
	struct rbmal_job *account = &jcp->job.account;

	if (!parse_job_name(account, parameters) &&
	    !parse_commented_job_name(jcp))
		return fg_fail(
			EINVAL,
			"usage: !JOB [name[,account]], of up to %d and %d letters and digits",
			RBMAL_NAME_MAX, RBMAL_ACCOUNT_MAX);
	account->start_time = time(nullptr);
	jcp->job.time_limit = RBM_FOREVER;
	jcp->job.remaining_lines = UINT64_MAX;
	jcp_record_accounting(jcp, false, 0);
	pthread_mutex_lock(&jcp->lock);
	jcp_charge_time(jcp);
	jcp->charged_time = 0;
	memcpy(jcp->job_name, account->name, sizeof(jcp->job_name));
	pthread_mutex_unlock(&jcp->lock);
	jcp->job.started = true;
	jcp_post_job_notice(jcp, account->name);
	return 0;
}

static int execute_fin_card(struct jcp *jcp, char *)
{
	jcp->deck += strlen(jcp->deck);
	return 0;
}

/* A later card can lower a limit, but not raise it. */
static int execute_limit_card(struct jcp *jcp, char *parameters)
{
	const char *seconds_text = parse_next_word(&parameters) ?: "";
	const char *lines_text = parse_next_word(&parameters);
	uint64_t line_limit = UINT64_MAX;
	char *end;
	double seconds = strtod(seconds_text, &end);

	if (*end || !(seconds > 0 && seconds <= SECONDS_MAX) ||
	    (lines_text &&
	     !text_parse_decimal(lines_text, 0, UINT32_MAX, &line_limit)) ||
	    parse_next_word(&parameters))
		return fg_fail(
			EINVAL,
			"usage: !LIMIT seconds[,lines], with up to %d seconds",
			SECONDS_MAX);
	jcp->job.time_limit =
		MIN(jcp->job.time_limit, (uint64_t)(seconds * RBM_SECOND));
	jcp->job.remaining_lines = MIN(jcp->job.remaining_lines, line_limit);
	return 0;
}

static bool parse_address(const char *word, uint64_t *address)
{
	return word && fg_parse_hex(word + (*word == '+'), UINT64_MAX, address);
}

static int execute_pmd_card(struct jcp *jcp, char *parameters)
{
	struct pmd_request pmd = { .requested = true };
	const char *word = parse_next_word(&parameters);

	pmd.unconditional = word && !strcasecmp(word, "U");
	if (pmd.unconditional)
		word = parse_next_word(&parameters);
	if (word && !strcasecmp(word, "ALL"))
		word = parse_next_word(&parameters);
	for (; word; word = parse_next_word(&parameters)) {
		uint64_t first, last;

		if (pmd.range_count == PMD_RANGES_MAX ||
		    !parse_address(word, &first) ||
		    !parse_address(parse_next_word(&parameters), &last) ||
		    last < first || last - first >= PMD_RANGE_MAX)
			return fg_fail(
				EINVAL,
				"usage: !PMD [U][,first,last]..., with up to %d hexadecimal ranges of %d bytes",
				PMD_RANGES_MAX, PMD_RANGE_MAX);
		pmd.ranges[pmd.range_count].first = first;
		pmd.ranges[pmd.range_count++].last = last;
	}
	jcp->job.pmd = pmd;
	return 0;
}

static int execute_message_card(struct jcp *jcp, char *parameters)
{
	rbm_print(jcp->rbm, "%s", parameters);
	return 0;
}

void jcp_pause(struct jcp *jcp, const char *text)
{
	pthread_mutex_lock(&jcp->lock);
	jcp_charge_time(jcp);
	jcp->paused = true;
	pthread_mutex_unlock(&jcp->lock);
	rbm_print(jcp->rbm, "!!PAUSE %s%s(key in S to go on)", text,
		  *text ? " " : "");
}

static int execute_pause_card(struct jcp *jcp, char *parameters)
{
	jcp_pause(jcp, parameters);
	return 0;
}

static int execute_switches_card(struct jcp *jcp, char *parameters)
{
	if (!oload_parse_number(parse_next_word(&parameters) ?: "",
				&jcp->job.data_switches) ||
	    parse_next_word(&parameters))
		return fg_fail(
			EINVAL,
			"usage: !SWITCHES n, a decimal or +hexadecimal number of 16 bits");
	return 0;
}

/* The next card must wait for the checkpoint, as well as for the restart. */
static int execute_queue_card(struct jcp *jcp, char *parameters)
{
	int err = jcp_queue_load(jcp, parameters);

	if (!err)
		jcp_wait_for_control_task(jcp);
	return err;
}

static int ignore_card(struct jcp *, char *)
{
	return 0;
}

static const struct jcp_card_type {
	const char *name, *parameters, *summary;
	int (*handler)(struct jcp *jcp, char *parameters);
	bool ends_job;
} card_types[] = {
	{ "JOB", "[name[,account]]", "begin a job", execute_job_card, true },
	{ "LIMIT", "seconds[,lines]", "abort it after so much",
	  execute_limit_card, false },
	{ "ASSIGN", "label[=target]", "set a label, for this job",
	  jcp_assign_label, false },
	{ "PMD", "[U][,first,last]...", "dump a step that fails; U: any step",
	  execute_pmd_card, false },
	{ "Q", "program [argument]...", "checkpoint, and run it as foreground",
	  execute_queue_card, false },
	{ "MESSAGE", "text", "tell the operator", execute_message_card, false },
	{ "PAUSE", "[text]", "likewise, and wait for the key-in S",
	  execute_pause_card, false },
	{ "RADEDIT", "", "run the !# cards that follow on the RAD",
	  jcp_run_radedit, false },
	{ "PURGE", "[AL|EL][,R]", "list the accounts or errors; R: clear",
	  jcp_purge_log, false },
	{ "XSYMBOL", "[option,...]", "assemble the lines that follow",
	  jcp_run_assembler, false },
	{ "OLOAD", "[segments,...]", "load by the !$ cards that follow",
	  jcp_run_loader, false },
	{ "XEQ", "", "run the program that was loaded",
	  jcp_execute_loaded_program, false },
	{ "SWITCHES", "n", "set its data switches", execute_switches_card,
	  false },
	{ "REWIND", "label", "go to the start of a tape or file",
	  jcp_rewind_label, false },
	{ "UNLOAD", "label", "likewise", jcp_rewind_label, false },
	{ "FSKIP", "label[,n]", "go forward over tape marks", jcp_skip_files,
	  false },
	{ "FBACK", "label[,n]", "go back over tape marks", jcp_back_up_files,
	  false },
	{ "WEOF", "label[,n]", "write tape marks", jcp_write_marks, false },
	{ "ATTEND", "", "say that an operator is present", ignore_card, false },
	{ "EOD", "", "end a step's data", ignore_card, false },
	{ "FIN", "", "end the deck", execute_fin_card, true },
};

void jcp_print_help(FILE *stream)
{
	for (size_t i = 0; i < ARRAY_SIZE(card_types); i++)
		fprintf(stream, "  !%-8s %-24s %s\n", card_types[i].name,
			card_types[i].parameters, card_types[i].summary);
	fprintf(stream, "  !%-33s %s\n", "program [argument]...",
		"run it on the lines that follow");
}

/*
 * Returns the card's type, or NULL for a program. Sets *@parameters to the text
 * after the name.
 */
static const struct jcp_card_type *find_card(char *text, char **parameters)
{
	size_t len = strcspn(text, SEPARATORS);
	bool is_short_name = len == SHORT_NAME_LENGTH &&
			     isupper((unsigned char)*text);

	*parameters = text + len + strspn(text + len, SEPARATORS);
	for (size_t i = 0; i < ARRAY_SIZE(card_types); i++)
		if ((strlen(card_types[i].name) == len || is_short_name) &&
		    !strncasecmp(card_types[i].name, text, len))
			return &card_types[i];
	return nullptr;
}

char *jcp_read_next_card(struct jcp *jcp)
{
	char *card = jcp->deck, *end = strchrnul(card, '\n');

	if (!*card)
		return nullptr;
	jcp->deck = end + !!*end;
	jcp->card_count++;
	*end = '\0';
	return card;
}

bool jcp_is_comment_card(const char *card)
{
	return card[*card == '!'] == '*' || !card[strspn(card, BLANKS)];
}

static int execute_card(struct jcp *jcp, char *text,
			const struct jcp_card_type *card, char *parameters)
{
	if (*text != '!' && *text != '*')
		return fg_fail(EINVAL, "data must follow a program's card");
	if (strlen(text) > JCP_CARD_MAX)
		return fg_fail(E2BIG, "a control card has at most %d bytes",
			       JCP_CARD_MAX);
	jcp_listf(jcp, "%s", text);
	if (jcp_is_comment_card(text))
		return 0;
	snprintf(jcp->card, sizeof(jcp->card), "%s", text);
	if (!jcp->job.started && !(card && card->ends_job))
		return fg_fail(EINVAL, "a job begins with !JOB");
	return card ? card->handler(jcp, parameters) :
		      jcp_run_step(jcp, text + 1);
}

static bool is_shutting_down(struct jcp *jcp)
{
	bool shutting_down;

	pthread_mutex_lock(&jcp->lock);
	shutting_down = jcp->shutting_down;
	pthread_mutex_unlock(&jcp->lock);
	return shutting_down;
}

void jcp_execute_deck(struct jcp *jcp)
{
	bool skipping = false;
	char *text;

	while (!is_shutting_down(jcp) && (text = jcp_read_next_card(jcp))) {
		char *parameters = nullptr;
		const struct jcp_card_type *card =
			*text == '!' ?
				find_card(text + 1 + strspn(text + 1, BLANKS),
					  &parameters) :
				nullptr;

		if (card && card->ends_job) {
			end_job(jcp);
			skipping = false;
		}
		if (skipping || !text[strspn(text, BLANKS)])
			continue;
		jcp->line_number = jcp->card_count;
		if (execute_card(jcp, text, card, parameters))
			jcp_abort(jcp, "%s", rbm_error());
		skipping = jcp->job.started ? !jcp_wait_until_running(jcp) :
					      jcp_is_aborted(jcp);
	}
	end_job(jcp);
}
