// SPDX-License-Identifier: GPL-2.0-only
/* Matches a processor's output against a language's rules. */
#include "tools/uts/run/diagnostics.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/text.h"

constexpr size_t GROUPS_MAX = 4;

struct diagnostics diagnostics_create(const struct run_source *source)
{
	return (struct diagnostics){ .path = source->path,
				     .source = source,
				     .rules = source->language->rules };
}

static void free_pattern(void *regex)
{
	regfree(regex);
}

const regex_t *compile_pattern(struct arena *arena, const char *pattern)
{
	regex_t *regex =
		arena_alloc_object(arena, sizeof(*regex), free_pattern);
	int err = regcomp(regex, pattern, REG_EXTENDED);

	assert(!err);
	return regex;
}

void diagnostics_print_message(struct diagnostics *diagnostics,
			       const char *format, ...)
{
	struct buf text = {};
	va_list args;

	buf_printf(&text, "%s:", diagnostics->path);
	if (diagnostics->host_line)
		buf_printf(&text, "%zu:", diagnostics->host_line);
	buf_add_byte(&text, ' ');
	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	while (text.data[text.len - 1] == ' ')
		text.len--;
	text_sanitize(buf_get_string(&text));
	fflush(stdout);
	fprintf(stderr, "%s\n", buf_get_string(&text));
	buf_free(&text);
	diagnostics->message_count++;
}

static void apply_rule(struct diagnostics *diagnostics,
		       const struct output_rule *rule, const char *line,
		       const regmatch_t groups[GROUPS_MAX])
{
	const regmatch_t *message = &groups[rule->message_group];

	if (rule->line_group && diagnostics->source) {
		size_t number = diagnostics->unit_start +
				strtoul(line + groups[rule->line_group].rm_so,
					nullptr, 10);

		diagnostics->host_line =
			source_find_host_line(diagnostics->source, number);
		if (rule->action == RULE_UNIT_END)
			diagnostics->unit_start = number;
	}
	if (rule->action < RULE_WARNING)
		return;
	diagnostics->error_count += rule->action == RULE_ERROR;
	diagnostics_print_message(diagnostics, "%s%.*s", rule->message ?: "",
				  (int)(message->rm_eo - message->rm_so),
				  line + message->rm_so);
}

void diagnostics_scan_output(struct diagnostics *diagnostics,
			     struct buf *output)
{
	const struct output_rule *rules = diagnostics->rules;
	ARRAY_OF(const regex_t *) patterns = {};
	char *rest = buf_get_string(output);
	regmatch_t groups[GROUPS_MAX];
	struct arena arena = {};

	for (size_t i = 0; output->len && rules[i].pattern; i++)
		arena_push(&arena, patterns,
			   compile_pattern(&arena, rules[i].pattern));
	while (rest && *rest) {
		const char *line = strsep(&rest, "\n");

		for (size_t i = 0; i < patterns.count; i++) {
			if (regexec(patterns.items[i], line, GROUPS_MAX, groups,
				    0))
				continue;
			apply_rule(diagnostics, &rules[i], line, groups);
			break;
		}
	}
	arena_free_all(&arena);
	output->len = 0;
}
