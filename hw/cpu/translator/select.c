// SPDX-License-Identifier: GPL-2.0-only
/* Selects the stencil for an instruction. */
#include "hw/cpu/instruction.h"
#include "hw/cpu/translator/stencils.h"

#if CPU_HAS_STENCILS

struct stencil_variants {
	const struct cpu_stencil *with_cc[2],
		*without_cc[2]; /* by R's parity */
	u32 flags;
};

/* clang-format off */
#define DECLARE(name, ...)						\
	extern const struct cpu_stencil cpu_stencil_##name,		\
		cpu_stencil_##name##_odd, cpu_stencil_##name##_without_cc, \
		cpu_stencil_##name##_without_cc_odd;
#define DECLARE_SHIFT(name, ...) DECLARE(name##_left) DECLARE(name##_right)
#define BY_PARITY(name) { &cpu_stencil_##name, &cpu_stencil_##name##_odd }
#define VARIANTS(name, flags) { BY_PARITY(name), BY_PARITY(name##_without_cc), flags }
#define READING_ROW(name, operation, flags) [CPU_##name] = VARIANTS(name, flags),
#define WRITING_ROW(name, operation, flags, type) \
	[CPU_##name] = VARIANTS(name, (flags) | WRITES_OPERAND),
#define SHIFT_ROW(name, type, flags) \
	{ VARIANTS(name##_right, flags), VARIANTS(name##_left, flags) },

READING_STENCILS(DECLARE)
WRITING_STENCILS(DECLARE)
SHIFT_STENCILS(DECLARE_SHIFT)
DECLARE(test)
DECLARE(LCI)

static const struct stencil_variants opcode_stencils[CPU_OPCODE_COUNT] = {
	READING_STENCILS(READING_ROW)
	WRITING_STENCILS(WRITING_ROW)
};
static const struct stencil_variants shift_stencils[][2] = {
	SHIFT_STENCILS(SHIFT_ROW)
};
static const struct stencil_variants test_stencils = VARIANTS(test, 0);
static const struct stencil_variants load_cc_stencils = VARIANTS(LCI, 0);
/* clang-format on */

static struct stencil_call
select_variant(const struct stencil_variants *variants, u32 word)
{
	const bool is_odd = cpu_get_r_field(word) % 2 &&
			    has_odd_stencil(variants->flags);

	return (struct stencil_call){
		.stencil = variants->with_cc[is_odd],
		.stencil_without_cc = variants->without_cc[is_odd],
		.flags = is_odd ? get_odd_flags(variants->flags) :
				  variants->flags,
	};
}

static struct stencil_call select_shift(u32 word)
{
	const u32 type = (word & CPU_SHIFT_TYPE_FIELD) >> CPU_SHIFT_TYPE_SHIFT;
	const int count = get_shift_count(word);
	struct stencil_call call;

	if (get_address_form(word) > FORM_REGISTER || count == -64 ||
	    type >= sizeof(shift_stencils) / sizeof(*shift_stencils))
		return (struct stencil_call){};
	call = select_variant(&shift_stencils[type][count > 0], word);
	call.has_constant = true;
	call.constant = count > 0 ? count : -count;
	return call;
}

static const struct stencil_variants *find_variants(u32 word)
{
	const u32 opcode = cpu_get_opcode(word), r = cpu_get_r_field(word);

	if ((opcode == CPU_MTB || opcode == CPU_MTH || opcode == CPU_MTW) && !r)
		return &test_stencils;
	if ((opcode == CPU_LCFI || opcode == CPU_LCF) && r == LOAD_CC)
		return &load_cc_stencils;
	return &opcode_stencils[opcode];
}

struct stencil_call cpu_select_stencil(u32 word)
{
	struct stencil_call call;

	if (cpu_get_opcode(word) == CPU_S)
		return select_shift(word);
	call = select_variant(find_variants(word), word);
	if (cpu_get_operand_type(cpu_get_opcode(word)) < CPU_OPERAND_IMMEDIATE)
		return call;
	if (word & CPU_INDIRECT)
		return (struct stencil_call){};
	call.has_constant = true;
	call.constant = cpu_get_value_field(word);
	return call;
}

#else

struct stencil_call cpu_select_stencil(u32)
{
	return (struct stencil_call){};
}

#endif
