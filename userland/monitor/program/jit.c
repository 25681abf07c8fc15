// SPDX-License-Identifier: GPL-2.0-only
/* Maintains the monitor memory that a program can read: page 0 and its JIT. */
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/program/program.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/user.h"

#define LOW_MONITOR_TYPE 0x2b
#define LOW_JIT_POINTER 0x4f

/* The values are those of CP-V F00. */
#define MONITOR_TYPE 0x70608041
#define JIT_POINTER (0xff000000 | JIT_ADDRESS)
#define DEFAULT_OUTPUTS                                         \
	(OUTPUT_LISTING | OUTPUT_SOURCE_INPUT | OUTPUT_OBJECT | \
	 OUTPUT_DIAGNOSTICS)
#define RUN_STATUS 0x00100000
#define BATCH_RUN_STATUS 0x00500000
#define BATCH_FLAGS 0x00012002
#define ABORT_WORD 0x00700000
#define SLICE_COUNTER 0xffffff06

void low_core_init(struct cpu_frame *frame)
{
	frame->word[LOW_MONITOR_TYPE] = MONITOR_TYPE;
	frame->word[LOW_JIT_POINTER] = JIT_POINTER;
}

/*
 * The page is never executed, so its words can be written without invalidating
 * decoded instructions.
 */
static uint32_t *get_jit_words(struct program *program)
{
	return program->user->memory->jit->frame->word;
}

static void write_padded_text(struct program *program, enum jit_word word,
			      size_t width, const void *text, size_t size)
{
	uint8_t bytes[JIT_COMMAND_BYTES];

	memset(bytes, EBCDIC_BLANK, width);
	memcpy(bytes, text, MIN(size, width));
	program_force_write(program, (JIT_ADDRESS + word) * WORD_BYTES, bytes,
			    width);
}

static void fill_job_words(struct program *program)
{
	const struct jit *jit = &program->user->jit;
	size_t len = strnlen(jit->command, JIT_COMMAND_BYTES - 1);
	uint32_t *words = get_jit_words(program);
	uint8_t command[JIT_COMMAND_BYTES];

	words[JIT_JIT] = SIGMA_BIT(0) | (jit->id & UINT16_MAX);
	write_padded_text(program, JIT_ACCN, JIT_ACCOUNT_BYTES,
			  jit->account.bytes, jit->account.len);
	write_padded_text(program, JIT_UNAME, JIT_NAME_BYTES, jit->name.bytes,
			  jit->name.len);
	words[JIT_DELTAT] = SLICE_COUNTER;
	words[JIT_IDELTAT] = SLICE_COUNTER;
	words[JIT_ABC] = ABORT_WORD;
	words[JIT_RNST] = RUN_STATUS;
	words[JIT_TELFLGS] = RUN_STATUS;
	words[JIT_OPT] = DEFAULT_OUTPUTS & ~jit->disabled_outputs;
	words[JIT_PRIV] = (uint32_t)jit->privilege << 24;

	ascii_to_ebcdic(command, jit->command, len);
	command[len++] = EBCDIC_RETURN;
	write_padded_text(program, JIT_CCBUF, JIT_COMMAND_BYTES, command, len);
	words[JIT_CCARS] = (uint32_t)len << 24;
}

/*
 * A batch step's command is a full card, and it has no terminal output options.
 */
static void fill_batch_words(struct program *program)
{
	const struct jit *jit = &program->user->jit;
	size_t len = strnlen(jit->command, JIT_COMMAND_BYTES);
	uint32_t *words = get_jit_words(program);
	uint8_t command[JIT_COMMAND_BYTES];

	words[JIT_JIT] &= ~SIGMA_BIT(0);
	words[JIT_RNST] = BATCH_RUN_STATUS;
	words[JIT_TELFLGS] = BATCH_FLAGS;
	words[JIT_ABC] |= program->user->job->sense_switches;
	words[JIT_OPT] = 0;
	words[JIT_CCARS] = 0;
	ascii_to_ebcdic(command, jit->command, len);
	write_padded_text(program, JIT_CCBUF, JIT_COMMAND_BYTES, command, len);
}

static void set_page_limits(uint32_t *limits, uint32_t origin, uint32_t end)
{
	limits[0] = origin / CPU_PAGE_WORDS;
	limits[1] = DIV_ROUND_UP(end, CPU_PAGE_WORDS) - 1;
}

void jit_fill(struct program *program)
{
	const struct module *module = &program->loaded.module;
	const struct word_extent *areas = module->areas;
	const struct name *name = &program->loaded.stat.attrs.name;
	struct user *user = program->user;
	struct name default_module_name = svc_get_job_file_name(user, 'L');
	uint32_t *words = get_jit_words(program);

	snprintf(user->task->name, sizeof(user->task->name), "%s",
		 name_equal(name, &default_module_name) ?
			 "$" :
			 name_to_host(name).text);
	instrument_record_program(&user->monitor->sched, &user->sched);
	fill_job_words(program);
	if (user->job)
		fill_batch_words(program);
	write_padded_text(program, JIT_LMN, JIT_NAME_BYTES, name,
			  1 + name->len);
	words[JIT_START] = module->start;
	words[JIT_TREE] = module->tree;
	words[JIT_DCBLINK] = module->dcb_table;
	words[JIT_BUP] = FIRST_USER_PAGE;
	words[JIT_EUP] = LAST_USER_PAGE;
	set_page_limits(&words[JIT_PLL], areas[AREA_PROCEDURE].origin,
			extent_get_end(areas[AREA_PROCEDURE]));
	set_page_limits(&words[JIT_DLL], module->bias,
			extent_get_end(areas[AREA_DATA]));
	set_page_limits(&words[JIT_DCBLL], areas[AREA_DCBS].origin,
			extent_get_end(areas[AREA_DCBS]));
	words[JIT_DDLL] = program->first_dynamic;
	words[JIT_DDLL + 1] = program->last_common;
	words[JIT_CLL] = JIT_PAGE;
	words[JIT_CLL + 1] = FIRST_USER_PAGE - 1;
	words[JIT_MNPA] = MIN(space_get_page_limit(&program->space), UINT8_MAX)
			  << 16;
}

static uint32_t make_platen_word(const struct program *program)
{
	const struct terminal_modes *modes =
		svc_get_terminal_modes(program->user);

	return (uint32_t)modes->page.length << 24 |
	       modes->page.line_count << 16 | modes->width << 8 |
	       program->run->prompt;
}

void jit_update(struct program *program)
{
	struct user *user = program->user;
	uint32_t *words = get_jit_words(program);

	words[JIT_CALCNT] = user->jit.call_count;
	/* No program on CP-V sees 0 here, and some use it to mean "not set". */
	words[JIT_UTIME] = MAX(svc_get_cpu_time(user) / TICK_TIME, 1);
	words[JIT_INTENT] = program->break_entry;
	words[JIT_TIMENT] = program->timer_entry;
	words[JIT_USENT] = program->trap_flags | program->trap_entry;
	words[JIT_EXTENT] = program->exit_entry;
	if (!user->job)
		words[JIT_PLATEN] = make_platen_word(program);
	words[JIT_TCB] = program->tcb;
	words[JIT_TDP] = program->next_dynamic << 24 | program->next_common
							       << 16;
}
