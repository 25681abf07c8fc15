// SPDX-License-Identifier: GPL-2.0-only
/*
 * Builds the Sigma program that simulated users run. It allocates its pages,
 * and then repeatedly reads a number, counts it down, and prints.
 */
#include <assert.h>
#include <inttypes.h>

#include "tools/uts/simulate/workload.h"
#include "userland/formats/view.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/program/program.h"
#include "userland/processors/asm/asm.h"
#include "userland/processors/link/link.h"
#include "userland/store/catalog.h"

/*
 * The pages that the program starts with: context, the loader's page, data and
 * DCBs.
 */
#define FIXED_PAGES (CONTEXT_PAGES + 3)
/* The instructions of a round that are not the countdown or the printing. */
#define OVERHEAD 9
#define COUNT_MAX 99999999

static const char program_source[] =
	"START    M:GP     PAGES\n"
	"         BCS,8    NOROOM\n"
	"         DO       BATCH\n"
	"         B        $\n"
	"         FIN\n"
	"         M:PC     '>'\n"
	"ROUND    M:READ   M:UC,(BUF,DIGITS),(SIZE,12),(WAIT)\n"
	"         LW,3     DIGITS\n"
	"         CVA,2    WORTH\n"
	"         LW,5     DIGITS+1\n"
	"         CVA,4    WORTH\n"
	"         MH,2     MYRIAD\n"
	"         AW,4     3\n"
	"         DO       LIVE\n"
	"         M:STIMER (TUN,*4),EXPIRED\n"
	"         MTW,0    DONE\n"
	"         BEZ      $-1\n"
	"         MTW,-1   DONE\n"
	"         ELSE\n"
	"         BDR,4    $\n"
	"         FIN\n"
	"         LI,4     LINES+1\n"
	"PRINT    BDR,4    $+2\n"
	"         B        ROUND\n"
	"         M:TYPE   (MESS,REPLY)\n"
	"         B        PRINT\n"
	"NOROOM   M:XXX\n"
	"EXPIRED  MTW,1    DONE\n"
	"         M:TRTN\n"
	"DONE     DATA     0\n"
	"DIGITS   RES      3\n"
	"MYRIAD   DATA,2   10000,0\n"
	"WORTH    DATA     0,0,0,0,8000,4000,2000,1000\n"
	"         DATA     0,0,0,0,800,400,200,100\n"
	"         DATA     0,0,0,0,80,40,20,10\n"
	"         DATA     0,0,0,0,8,4,2,1\n"
	"REPLY    TEXTC    'THE QUICK BROWN FOX JUMPS OVER THE DOG'\n"
	"         DO       SHARED>0\n"
	"         CSECT    1\n"
	"         RES      SHARED*512-64\n"
	"         FIN\n"
	"         END      START\n";

void workload_format_command(struct buf *line, uint64_t time, bool is_live)
{
	uint64_t count =
		time / (is_live ? TICK_TIME : WORKLOAD_INSTRUCTION_TIME);

	count -= MIN(count, is_live ? 0 : OVERHEAD);
	buf_printf(line, "%08" PRIu64 "\r", MIN(count, COUNT_MAX));
}

struct file_image *workload_build_program(struct arena *arena,
					  const struct workload_group *group,
					  const struct name *name, bool is_live)
{
	struct file_image *text = arena_alloc_file(arena);
	struct buf *lines = arena_alloc_buf(arena);
	struct link_input input = { .name = *name };
	struct link_segment root = { &input, 1, 0 };
	struct link_request request = { .name = *name,
					.segments = &root,
					.segment_count = 1 };

	buf_printf(lines,
		   "PAGES EQU %" PRIu64 "\nSHARED EQU %" PRIu64
		   "\nLINES EQU %" PRIu64 "\nBATCH EQU %d\nLIVE EQU %d\n%s",
		   group->core - FIXED_PAGES, group->shared, group->lines,
		   group->batch > 0, is_live, program_source);
	file_import_from_host(text, lines->data, lines->len, nullptr);
	input.file = asm_assemble(arena, text, false).object;
	assert(input.file);
	return link_program(arena, &request).module;
}
