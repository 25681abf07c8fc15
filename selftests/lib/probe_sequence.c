// SPDX-License-Identifier: GPL-2.0-only
/*
 * Generates random sequences of file calls on two DCBs and two files. CP-V's
 * answers to them are recorded, so any change here needs a new recording.
 */
#include "selftests/lib/probe.h"
#include "selftests/lib/seed.h"

#define CALLS_PER_SEQUENCE 14

#define CHOOSE(seed, ...)                                             \
	((const char *const[]){ __VA_ARGS__ })[seed_get_random_below( \
		seed, ARRAY_SIZE(((const char *const[]){ __VA_ARGS__ })))]

/* Each option is a separate statement, so that the order of choices is defined. */
#define ADD_ONE_OF(...) buf_add_string(out, CHOOSE(seed, __VA_ARGS__))

static void add_key(struct buf *out, struct seed *seed)
{
	ADD_ONE_OF(",(KEY,K1)", ",(KEY,K2)", ",(KEY,K3)", ",(KEY,K4)",
		   ",(KEY,K1)", ",(KEY,K2)", ",(KEY,K3)", ",(KEY,K4)",
		   ",(KEY,KLONG)");
}

static void add_handlers(struct buf *out, struct seed *seed)
{
	ADD_ONE_OF(",(ERR,ERR),(ABN,ABN)", ",(ERR,ERR),(ABN,ABN)",
		   ",(ERR,ERR),(ABN,ABN)", ",(WAIT)");
}

static void add_read(struct buf *out, struct seed *seed, const char *dcb)
{
	buf_printf(out, "M:READ %s,(BUF,BUF)", dcb);
	ADD_ONE_OF(",(SIZE,16)", ",(SIZE,16)", ",(SIZE,2)");
	if (!seed_get_random_below(seed, 3))
		add_key(out, seed);
	else
		ADD_ONE_OF("", "", ",(REV)");
	add_handlers(out, seed);
}

static void add_write(struct buf *out, struct seed *seed, const char *dcb)
{
	buf_printf(out, "M:WRITE %s,(BUF,ABC)", dcb);
	ADD_ONE_OF(",(SIZE,1)", ",(SIZE,3)", ",(SIZE,4)", ",(SIZE,7)",
		   ",(SIZE,0)");
	if (seed_get_random_below(seed, 5)) {
		add_key(out, seed);
		ADD_ONE_OF("", ",(NEWKEY)", ",(ONEWKEY)", ",(ONEWKEY)");
	}
	add_handlers(out, seed);
}

static void add_delete(struct buf *out, struct seed *seed, const char *dcb)
{
	buf_printf(out, "M:DELREC %s", dcb);
	if (seed_get_random_below(seed, 2))
		add_key(out, seed);
}

static void add_skip(struct buf *out, struct seed *seed, const char *dcb)
{
	buf_printf(out, "M:PRECORD %s,(ABN,ABN)", dcb);
	ADD_ONE_OF("", ",(N,2)", ",(N,5)");
	ADD_ONE_OF("", ",(REV)");
}

static void add_seek(struct buf *out, struct seed *seed, const char *dcb)
{
	buf_printf(out, "M:PFIL %s", dcb);
	ADD_ONE_OF(",(BOF)", ",(EOF)");
}

static void add_simple_call(struct buf *out, struct seed *seed, const char *dcb)
{
	ADD_ONE_OF("M:REW ", "M:REW ", "M:REW ", "M:TRUNC ", "M:WEOF ");
	buf_add_string(out, dcb);
}

static void add_close(struct buf *out, struct seed *seed, const char *dcb)
{
	buf_printf(out, "M:CLOSE %s", dcb);
	ADD_ONE_OF(",(SAVE)", ",(SAVE)", ",(SAVE)", ",(SAVE)", ",(REL)", "");
}

static void add_file_options(struct buf *out, struct seed *seed)
{
	ADD_ONE_OF(",(CONSEC)", ",(KEYED)", ",(KEYED)");
	ADD_ONE_OF(",(SEQUEN)", ",(DIRECT)");
	buf_add_string(out, ",(KEYM,3)");
}

static void add_open(struct buf *out, struct seed *seed, const char *dcb)
{
	buf_printf(out, "M:OPEN %s", dcb);
	ADD_ONE_OF(",(FILE,'X')", ",(FILE,'X')", ",(FILE,'X')", ",(FILE,'Y')");
	ADD_ONE_OF(",(IN)", ",(IN)", ",(INOUT)", ",(INOUT)", ",(INOUT)",
		   ",(OUT)", ",(OUTIN)");
	add_file_options(out, seed);
	ADD_ONE_OF(",(SAVE)", ",(SAVE)", ",(SAVE)", ",(SAVE)", ",(REL)");
}

static void add_reopen(struct buf *out, struct seed *seed, const char *dcb)
{
	add_close(out, seed, dcb);
	buf_add_byte(out, '\n');
	add_open(out, seed, dcb);
}

/* Creates X with up to four records, and gives F:B all its options. */
static void add_prologue(struct buf *out, struct seed *seed)
{
	buf_add_string(out, "M:OPEN F:A,(FILE,'X'),(SAVE)");
	ADD_ONE_OF(",(OUT)", ",(OUTIN)");
	add_file_options(out, seed);
	for (int i = 1; i <= 4; i++)
		if (seed_get_random_below(seed, 4))
			buf_printf(
				out,
				"\nM:WRITE F:A,(BUF,ABC),(SIZE,%d),(KEY,K%d),(NEWKEY),(WAIT)",
				i, i);
	buf_add_byte(out, '\n');
	if (seed_get_random_below(seed, 4)) {
		buf_add_string(out, "M:CLOSE F:A,(SAVE)\n");
		add_open(out, seed, "F:A");
		buf_add_byte(out, '\n');
	}
	add_open(out, seed, "F:B");
	buf_add_byte(out, '\n');
}

void probe_generate_sequence(struct buf *instructions, unsigned int index)
{
	static void (*const generators[])(struct buf *, struct seed *,
					  const char *) = {
		add_read,   add_read,	     add_read,	      add_read,
		add_read,   add_write,	     add_write,	      add_write,
		add_write,  add_delete,	     add_delete,      add_skip,
		add_skip,   add_seek,	     add_simple_call, add_reopen,
		add_reopen, add_simple_call, add_open,	      add_close,
	};
	struct seed seed = { index };

	add_prologue(instructions, &seed);
	for (int i = 0; i < CALLS_PER_SEQUENCE; i++) {
		const char *dcb =
			CHOOSE(&seed, "F:A", "F:A", "F:A", "F:A", "F:B");

		generators[seed_get_random_below(&seed, ARRAY_SIZE(generators))](
			instructions, &seed, dcb);
		buf_add_byte(instructions, '\n');
	}
	buf_add_string(instructions, "M:CLOSE F:A,(SAVE)\nM:CLOSE F:B,(SAVE)\n"
				     "BAL,15 SUMX\n" PROBE_SEQUENCE_END "\n");
}
