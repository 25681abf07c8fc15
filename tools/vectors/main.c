// SPDX-License-Identifier: GPL-2.0-only
/* sigma-vectors: checks the processor against a file of test vectors. */
#include <stdio.h>
#include <string.h>

#include "tools/vectors/vector.h"
#include "userland/base/text.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static const char usage[] =
	"Usage: sigma-vectors FILE\n"
	"Runs each single-instruction test vector in FILE (- for standard input)\n"
	"on the Sigma processor.  A vector is one line, in hexadecimal:\n"
	"  NAME PC CC MODE ADDR=WORD... : PC CC MODE TRAP TCC ADDR=WORD...\n";

struct vector_run {
	struct cpu_translator *translator;
	unsigned long line_count, passed_count, failed_count;
};

static int run_line(const char *line, struct vector_run *run,
		    struct error *error)
{
	struct vector vector;
	int err;

	if (!strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		line += strlen(BYTE_ORDER_MARK);
	if (strspn(line, " \t\r\n") == strlen(line))
		return 0;
	err = vector_parse(&vector, line, error);
	if (err)
		return err;
	if (vector_check(&vector, run->translator, error)) {
		text_sanitize(vector.name);
		printf("%s: %s\n", vector.name, error->text);
		run->failed_count++;
	} else {
		run->passed_count++;
	}
	return 0;
}

static int run_file(FILE *file, struct vector_run *run, struct error *error)
{
	char line[VECTOR_LINE_MAX + 1];
	int err = 0;

	while (!err && fgets(line, sizeof(line), file)) {
		run->line_count++;
		if (strchr(line, '\n') || feof(file))
			err = run_line(line, run, error);
		else
			err = error_set(error, EINVAL,
					"not a line of text of up to %d bytes",
					VECTOR_LINE_MAX);
	}
	if (!err && ferror(file))
		return error_set(error, EIO, "%s", strerror(errno));
	if (!err && !run->passed_count && !run->failed_count)
		return error_set(error, EINVAL, "there are no vectors");
	return err;
}

int main(int argc, char **argv)
{
	struct vector_run run = {};
	struct error error;
	FILE *file;
	int err;

	if (argc == 2 && !strcmp(argv[1], "--help"))
		return fputs(usage, stdout) < 0;
	if (argc != 2 || (argv[1][0] == '-' && argv[1][1])) {
		fputs(usage, stderr);
		return 2;
	}
	file = strcmp(argv[1], "-") ? fopen(argv[1], "re") : stdin;
	text_sanitize(argv[1]);
	if (!file) {
		fprintf(stderr, "sigma-vectors: %s: %s\n", argv[1],
			strerror(errno));
		return 1;
	}
	run.translator = cpu_translator_create(
		(struct cpu_translator_options){ .is_eager = true });
	err = run_file(file, &run, &error);
	cpu_translator_destroy(run.translator);
	fclose(file);
	if (err) {
		fprintf(stderr, "sigma-vectors: %s:%lu: %s\n", argv[1],
			run.line_count, error.text);
		return 1;
	}
	printf("%lu passed, %lu failed\n", run.passed_count, run.failed_count);
	return run.failed_count != 0;
}
