// SPDX-License-Identifier: GPL-2.0-only
/* Finds a key-in's row in the tables, and describes the rows. */
#include <ctype.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/monitor/operator/operator.h"

#define BLANKS " \t\r\n"
#define SYNTAX_WIDTH 26

static const struct keyin_type *get_rows(const struct keyin_table *table,
					 bool is_display)
{
	return is_display ? table->display_subcommands : table->keyins;
}

static bool matches_keyword(const char *name, const char *word)
{
	size_t prefix_len = 0, len = strlen(word);

	while (name[prefix_len] && !islower((uint8_t)name[prefix_len]))
		prefix_len++;
	return (len == prefix_len || len == strlen(name)) &&
	       !strncmp(name, word, prefix_len);
}

/*
 * Moves the next word of @keyin->argument to @keyin->word, and returns its row
 * or NULL.
 */
static const struct keyin_type *parse_keyword(struct keyin *keyin,
					      bool is_display)
{
	const char *text = keyin->argument;
	size_t len = strcspn(text, BLANKS ",");

	memset(keyin->word, 0, sizeof(keyin->word));
	for (size_t i = 0; i < MIN(len, KEYIN_WORD_MAX); i++)
		keyin->word[i] = (char)toupper((uint8_t)text[i]);
	keyin->argument = text + len + strspn(text + len, BLANKS ",");
	for (size_t i = 0; keyin->tables[i]; i++)
		for (const struct keyin_type *type =
			     get_rows(keyin->tables[i], is_display);
		     type && type->name; type++)
			if (matches_keyword(type->name, keyin->word))
				return type;
	return nullptr;
}

int keyin_display(struct keyin *keyin)
{
	const struct keyin_type *subcommand;

	if (!*keyin->argument)
		keyin->argument = "USER";
	subcommand = parse_keyword(keyin, true);
	if (subcommand)
		return subcommand->handler(keyin);
	return error_set(
		keyin->error, EINVAL,
		"DISPLAY takes USER, DISC, TAPES or another subject that `uts keyin --help` lists");
}

/* A reply may quote what users wrote. */
static void sanitize_lines(char *text)
{
	for (char *end; (end = strchr(text, '\n')); text = end + 1) {
		*end = '\0';
		text_sanitize(text);
		*end = '\n';
	}
	text_sanitize(text);
}

int keyin_execute(const struct keyin_table *const *tables,
		  struct monitor *monitor, const char *text, struct buf *reply,
		  struct error *error)
{
	struct keyin keyin = { monitor, tables, .reply = reply,
			       .error = error };
	size_t reply_start = reply->len;
	const struct keyin_type *type;
	struct buf line = {};
	int err;

	buf_add_string(&line, text + strspn(text, BLANKS));
	while (line.len && strchr(BLANKS, line.data[line.len - 1]))
		line.len--;
	keyin.argument = buf_get_string(&line);
	type = parse_keyword(&keyin, false);
	if (type)
		err = type->handler(&keyin);
	else
		err = error_set(
			error, EINVAL,
			"EH? '%s' is no key-in; `uts keyin --help` lists them",
			keyin.word);
	sanitize_lines(buf_get_string(reply) + reply_start);
	buf_free(&line);
	return err;
}

static void describe_rows(const struct keyin_type *type, const char *prefix,
			  struct buf *text)
{
	for (; type && type->name; type++) {
		size_t start = text->len, width;

		buf_printf(text, "  %s%s%s%s", prefix, type->name,
			   *type->arguments == ',' ? "" : " ", type->arguments);
		width = text->len - start;
		buf_fill(text, ' ', SYNTAX_WIDTH - MIN(width, SYNTAX_WIDTH));
		buf_printf(text, " %s\n", type->summary);
	}
}

void keyin_describe(const struct keyin_table *const *tables, struct buf *text)
{
	for (size_t i = 0; tables[i]; i++)
		describe_rows(tables[i]->keyins, "", text);
	buf_add_byte(text, '\n');
	for (size_t i = 0; tables[i]; i++)
		describe_rows(tables[i]->display_subcommands, "DISPLAY ", text);
}
