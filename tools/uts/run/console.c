// SPDX-License-Identifier: GPL-2.0-only
/* Standard input and output, as the terminal of a program. */
#include "tools/uts/run/console.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/formats/encoding.h"

static bool is_in_mid_line;
/* A carriage return is written only if text follows that is to overprint. */
static bool has_pending_return;

static void write_standard_output(struct step_console *, const char *text,
				  size_t size)
{
	if (has_pending_return && *text != '\n')
		putchar('\r');
	has_pending_return = text[size - 1] == '\r';
	fwrite(text, 1, size - has_pending_return, stdout);
	is_in_mid_line = text[size - 1] != '\n';
}

/* A prompt is shown only to a person. */
static bool read_standard_input(struct step_console *, const char *prompt,
				struct buf *line)
{
	static bool has_read;
	size_t bom_len = strlen(UTF8_BOM);
	int byte;

	fflush(stdout);
	if (isatty(STDIN_FILENO)) {
		fputs(prompt, stderr);
		is_in_mid_line = false;
	}
	while ((byte = getchar()) != EOF && byte != '\n') {
		buf_add_byte(line, byte);
		if (line->len == TYPED_LINE_MAX)
			break;
	}
	if (!has_read && !strncmp(buf_get_string(line), UTF8_BOM, bom_len))
		buf_consume(line, bom_len);
	has_read = true;
	if (byte == '\n' && line->len && line->data[line->len - 1] == '\r')
		line->len--;
	return byte != EOF || line->len;
}

struct step_console standard_console = { write_standard_output,
					 read_standard_input };

void standard_console_finish(void)
{
	if (has_pending_return || (is_in_mid_line && isatty(STDOUT_FILENO)))
		putchar('\n');
	is_in_mid_line = has_pending_return = false;
}
