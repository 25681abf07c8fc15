// SPDX-License-Identifier: GPL-2.0-only
/* Fuzzes RBM's job cards and key-ins, on a private foreground with a blank disk. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "selftests/fuzz/fuzz.h"
#include "userland/base/scratch.h"
#include "userland/rbm/disk/disk.h"
#include "userland/rbm/job/jcp.h"
#include "userland/rbm/lib/program.h"

#define SECTOR_COUNT (64 * DISK_7212_TRACK_SECTORS)

static const char *const decks[] = {
	"!JOB A,B\n!LIMIT 9,99\n!PMD U,2100,2110\n!MESSAGE HI\n!RADEDIT\n!#ADD UD,PROG,4,0,R\n"
	"!ASS OV=PROG,UD\n!ASSIGN F:1=X1\n!SWITCHES +1\n!XSYMBOL GO,LO,CR\nA B *205\n END A\n!EOD\n"
	"!REW GO\n!FSKIP GO,1\n!OLOAD\n!$ROOT\n!$END\n!XEQ\nDATA\n!WEOF X1\n!PURGE AL,R\n!FIN\n",
	nullptr
};
static const char *const keyins[] = {
	"HELP\nDEFINE L,LOGICAL\nDEFINE T,TAPE,reel,TRIES=2,BCD\nFL A,L\nBL B,T\nFL\nDU T\nDA T\n"
	"DS T,T\nFAULT T,2\nDC\nRC T\nSY OFF\n",
	nullptr
};

static void discard_message(void *, const char *)
{
}

static struct rbm *open_foreground(enum rbm_machine machine)
{
	struct rbm *rbm;

	REQUIRE(!rbm_open(&rbm,
			  RBM_ARGS(rbm_options, .machine = machine,
				   .console = discard_message,
				   .flags = RBM_PRIVATE | RBM_NO_REALTIME)));
	return rbm;
}

/* Nothing transfers data, and only a disk is opened by a key-in, so none is defined. */
static bool read_keyins(struct arena *arena, struct span input)
{
	struct rbm *rbm = open_foreground(RBM_VIRTUAL);
	bool is_accepted = true;
	struct span line;

	while (consume_line(&input, &line)) {
		const char *text = buf_get_string(span_copy(arena, line));
		char reply[64];

		is_accepted &= !strcasestr(text, "DISK") &&
			       !rbm_keyin(rbm, text, reply, sizeof(reply));
	}
	REQUIRE(!rbm_close(rbm));
	return is_accepted;
}

/* Every job gets a time limit, and no card waits for the operator. */
static char *bound_deck(struct arena *arena, struct span input)
{
	struct buf *deck = arena_alloc_buf(arena);
	struct span line;

	while (consume_line(&input, &line)) {
		const char *text = buf_get_string(span_copy(arena, line));

		if (!strcasestr(text, "PAU") && !strstr(text, "216") &&
		    !strcasestr(text, "WAIT"))
			buf_printf(deck, "%s\n%s", text,
				   strcasestr(text, "JOB") ? "!LIMIT 5\n" : "");
	}
	return buf_get_string(deck);
}

/* Host programs are sought only in the scratch directory, which has none. */
static bool read_deck(struct arena *arena, struct span input)
{
	char *directory = scratch_create_directory(nullptr),
	     *path = xasprintf("%s/disk", directory);
	struct jcp_options options = {
		(char *[]){ directory, nullptr },
		fopencookie(nullptr, "w", (cookie_io_functions_t){}), false
	};
	struct disk_label label = { .serial = "FUZZ" };
	struct rbm *rbm = open_foreground(RBM_EMBEDDED);
	int result;

	label_set_geometry(&label, SECTOR_COUNT);
	disk_set_standard_areas(&label);
	REQUIRE(!disk_create_with_label(path, &label, nullptr));
	REQUIRE(!rbm_define(rbm, RBM_ARGS(rbm_device, .name = "RD",
					  .path = path, .kind = RBM_DISK)));
	/* The JCP's labels are the background's. */
	rbm->is_job = true;
	result = jcp_run(rbm, &options, bound_deck(arena, input));
	REQUIRE(result >= 0);
	rbm_close(rbm);
	fclose(options.listing);
	free(path);
	scratch_remove_directory(directory);
	return !result;
}

const struct fuzz_target background_target = {
	.name = "background",
	.summary = "RBM's job cards and key-ins",
	.readers = { { read_deck, .seed_texts = decks },
		     { read_keyins, .seed_texts = keyins } },
	.dictionary =
		"RD:BT/9X80R BI=CC LO=0 SI=X1 !FBACK !#LADD UI +1,1 SO BO ABORT TRIGGER BR SYSERR",
	.mutation_count = 60,
};
