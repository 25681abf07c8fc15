// SPDX-License-Identifier: GPL-2.0-only
/* The calls that control the user's terminal. */
#include <stdio.h>
#include <string.h>

#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

/* CAL1,8 code 6 has a subcode in bits 8-11. */
#define SUBCODE_SHIFT 20
#define SUBCODE_MASK 0xf
#define PURGE_INPUT 1
#define PURGE_OUTPUT 2

enum terminal_subcode {
	SET_TYPE = 0x0,
	RESET_BREAK_COUNT = 0x1,
	SET_ATTRIBUTES = 0x2,
	GET_STATUS = 0x4,
	GET_EXTENDED_STATUS = 0x6,
	PURGE_BUFFERS = 0x7,
	SET_ACTIVATION_SET = 0x8,
	GET_FULL_STATUS = 0xb,
};

/* The bits of the first mode byte. */
#define MODE_ECHO 0x80
#define MODE_SIMULATE_TABS 0x08
#define MODE_UPPER_CASE 0x04
/* The bits of the second mode byte. */
#define MODE_EXPAND_TABS 0x20
#define MODE_LOWER_CASE 0x08
/* The bits of the third mode byte. */
#define MODE_RELATIVE_TABS 0x80
/* The bit of the fourth mode byte. */
#define MODE_ACCEPT_COUPLING 0x80

#define ACTIVATION_SET_SHIFT 16
#define ACTIVATION_SET_MASK 3 /* also in the second mode byte */
#define FLAG_DECOUPLE SIGMA_BIT(8)
#define TYPE_IS_TEXT SIGMA_BIT(1)

enum attribute_parameter {
	PARAMETER_MODE4 = 5,
	PARAMETER_TYPE,
	PARAMETER_MARGIN_BEFORE = 10,
	PARAMETER_MARGIN_AFTER,
};

/* The names of the terminal types that an ASCII line can have. */
static const uint32_t type_names[] = {
	0xf3f34040, /* 33 */
	0xf3f54040, /* 35 */
	0xf3f74040, /* 37 */
	0xf7f0f1f5, /* 7015 */
	[13] = 0xc1d7d340, /* APL */
};

static void set_prompt(struct monitor_call *call)
{
	uint8_t prompt = program_resolve_value(call->program, call->word0);

	trace_add_record(call, nullptr, &prompt, !!prompt);
	call->program->run->prompt = prompt;
	call_set_result(call, 0);
}

/* A parameter has new bits in its second byte, and their mask in its last. */
static void set_mode(bool *mode, uint32_t parameter, uint8_t bit)
{
	if (parameter & bit)
		*mode = parameter >> 16 & bit;
}

/* @value is the type's number or its name. Returns false if there is no such type. */
static bool set_type(struct terminal_modes *modes, uint32_t value)
{
	for (size_t i = 0; i < ARRAY_SIZE(type_names); i++) {
		if (type_names[i] &&
		    (value & TYPE_IS_TEXT ? value == type_names[i] :
					    (uint8_t)value == i)) {
			modes->type = i;
			return true;
		}
	}
	return false;
}

static void set_coupling_mode(struct user *user, struct terminal_modes *modes,
			      uint32_t parameter)
{
	set_mode(&modes->accepts_coupling, parameter, MODE_ACCEPT_COUPLING);
	if (!modes->accepts_coupling && user->line)
		terminal_decouple(&user->line->terminal);
}

static void set_attributes(struct monitor_call *call,
			   struct terminal_modes *modes)
{
	struct fpt fpt = fpt_read(
		call,
		"MODE MODE2 MODE3 WIDTH LENGTH MODE4 TYPE MODE5 MODE6 OPTIONS BEFORE AFTER");
	uint8_t width = fpt.value[3];
	bool expand_tabs = !modes->keep_tabs;

	set_mode(&expand_tabs, fpt.value[1], MODE_EXPAND_TABS);
	modes->keep_tabs = !expand_tabs;
	set_mode(&modes->echo, fpt.value[0], MODE_ECHO);
	set_mode(&modes->upper_case, fpt.value[0], MODE_UPPER_CASE);
	set_mode(&modes->lower_case, fpt.value[1], MODE_LOWER_CASE);
	set_mode(&modes->relative_tabs, fpt.value[2], MODE_RELATIVE_TABS);
	if (fpt_has_parameter(&fpt, 3))
		modes->width = width < PLATEN_MIN ? 0 : width;
	if (fpt_has_parameter(&fpt, 4))
		page_set_length(&modes->page, fpt.value[4], 0);
	if (fpt.value[1] & ACTIVATION_SET_MASK)
		modes->activation_set =
			(modes->activation_set & ~fpt.value[1]) |
			(fpt.value[1] >> 16 & fpt.value[1] &
			 ACTIVATION_SET_MASK);
	set_coupling_mode(call->program->user, modes,
			  fpt.value[PARAMETER_MODE4]);
	if (fpt_has_parameter(&fpt, PARAMETER_TYPE))
		set_type(modes, fpt.value[PARAMETER_TYPE]);
	if (fpt_has_parameter(&fpt, PARAMETER_MARGIN_BEFORE))
		modes->page.margin_before = fpt.value[PARAMETER_MARGIN_BEFORE];
	if (fpt_has_parameter(&fpt, PARAMETER_MARGIN_AFTER))
		modes->page.margin_after = fpt.value[PARAMETER_MARGIN_AFTER];
}

/* Apart from the modes, the status words are those of an idle line on CP-V. */
static void get_status(struct monitor_call *call,
		       const struct terminal_modes *modes,
		       unsigned int word_count)
{
	const uint8_t mode1 = MODE_SIMULATE_TABS |
			      (modes->echo ? MODE_ECHO : 0) |
			      (modes->upper_case ? MODE_UPPER_CASE : 0);
	const uint8_t mode2 = (modes->keep_tabs ? 0 : MODE_EXPAND_TABS) |
			      (modes->lower_case ? MODE_LOWER_CASE : 0) |
			      modes->activation_set;
	const uint8_t mode3 = modes->relative_tabs ? MODE_RELATIVE_TABS : 0;
	const uint32_t status[] = {
		(uint32_t)modes->type << 24 | mode1 << 16 | mode2 << 8 | mode3,
		0x01000015,
		0x05010000 | (modes->accepts_coupling ? SIGMA_BIT(0) : 0),
		modes->width << 8 | modes->page.length,
		modes->type < ARRAY_SIZE(type_names) ? type_names[modes->type] :
						       0,
		0x2d000000 | modes->page.margin_before << 8 |
			modes->page.margin_after,
	};

	memcpy(&program_get_cpu(call->program)->r[8], status,
	       word_count * sizeof(*status));
}

static void purge_buffers(struct user *user, uint32_t flags)
{
	if (flags & PURGE_INPUT)
		svc_discard_input(user);
	if (flags & PURGE_OUTPUT && user->line)
		terminal_cancel(&user->line->terminal);
}

/* Returns false if the subcode or its value is invalid. */
static bool execute_subcode(struct monitor_call *call,
			    struct terminal_modes *modes)
{
	switch (call->word0 >> SUBCODE_SHIFT & SUBCODE_MASK) {
	case SET_TYPE:
		return set_type(modes, program_resolve_value(call->program,
							     call->word0));
	case RESET_BREAK_COUNT: /* BREAKs are not counted, so it is always 0 */
		return true;
	case SET_ATTRIBUTES:
		set_attributes(call, modes);
		return true;
	case GET_STATUS:
		get_status(call, modes, 2);
		return true;
	case GET_EXTENDED_STATUS:
		get_status(call, modes, 4);
		return true;
	case GET_FULL_STATUS:
		get_status(call, modes, 6);
		return true;
	case PURGE_BUFFERS:
		purge_buffers(call->program->user, call->word0);
		return true;
	case SET_ACTIVATION_SET:
		modes->activation_set = call->word0 >> ACTIVATION_SET_SHIFT &
					ACTIVATION_SET_MASK;
		return true;
	default:
		return false;
	}
}

static void control_terminal(struct monitor_call *call)
{
	struct user *user = call->program->user;

	trace_add_argument(call, "%08X", call->word0);
	call_set_condition(
		call, CC_ALL,
		!user->job && execute_subcode(call,
					      svc_get_terminal_modes(user)) ?
			0 :
			CPU_CC1);
}

/* Returns CC1 if line @number rejects coupling, and CC1 and CC2 if it is not in use. */
static uint8_t couple_to_line(struct user *user, unsigned int number)
{
	struct line *other = number < user->monitor->line_count ?
				     user->monitor->lines[number] :
				     nullptr;
	char message[32];

	if (!other || !other->user || !other->terminal.connected)
		return CPU_CC1 | CPU_CC2;
	if (!other->terminal.modes.accepts_coupling)
		return CPU_CC1;
	terminal_write(&other->terminal, message,
		       snprintf(message, sizeof(message),
				"\n\a\aCOUPLE FROM LINE %02X\n",
				user->line->terminal.line));
	terminal_flush(&other->terminal);
	user->line->terminal.modes.accepts_coupling = true;
	terminal_couple(&user->line->terminal, &other->terminal);
	return 0;
}

/* M:COUPLE and M:DECOUPLE. */
static void change_coupling(struct monitor_call *call)
{
	struct user *user = call->program->user;
	uint8_t cc = 0;

	if (!user->line || !user->line->terminal.connected)
		cc = CPU_CC1;
	else if (call->word0 & FLAG_DECOUPLE)
		terminal_decouple(&user->line->terminal);
	else
		cc = couple_to_line(user, (uint8_t)call->word0);
	call_set_condition(call, CC_ALL, cc);
}

const struct monitor_call_type terminal_calls[] = {
	{ 1, 0x2c, "PC", set_prompt },
	{ 8, 0x06, "TERM", control_terminal },
	{ 8, 0x1d, "COUPLE", change_coupling },
	{},
};
