// SPDX-License-Identifier: GPL-2.0-only
/*
 * Decimal arithmetic.  The accumulator is registers 12-15: 31 digits and a
 * sign.  The R field is the operand's length in bytes.  Numbers stay packed,
 * four bits to a digit; only DM and DD convert them to binary.
 */
#include "hw/cpu/decimal.h"
#include "hw/cpu/field.h"
#include "hw/cpu/instruction.h"

#define ACCUMULATOR 12
#define BYTES_MAX 16
#define DIGITS_MAX 31
/* The maximum size of a factor, divisor, quotient or remainder. */
#define HALF_BYTES 8
#define HALF_DIGITS 15
#define TEN_TO_THE_8 100000000
#define TEN_TO_THE_15 UINT64_C(1000000000000000)
#define TEN_TO_THE_16 (10 * TEN_TO_THE_15)

/* A 128-bit value with @digit in each of its 32 positions. */
#define REPEAT_DIGIT(digit) (~(u128)0 / 15 * (digit))

/* The low half of each byte, of each halfword, and of each word. */
constexpr u64 LOW_DIGITS = 0x0f0f0f0f0f0f0f0f;
constexpr u64 LOW_BYTES = 0x00ff00ff00ff00ff;
constexpr u64 LOW_HALFWORDS = 0x0000ffff0000ffff;

struct packed_decimal {
	u128 digits;
	bool is_negative;
	bool is_illegal;
};

enum decimal_status {
	DECIMAL_OK,
	DECIMAL_TRUNCATED, /* the result is stored nevertheless */
	DECIMAL_ILLEGAL,
	DECIMAL_OVERFLOW,
	DECIMAL_VIOLATION,
};

static u32 get_operand_length(const struct cpu_op *op)
{
	return op->r ?: BYTES_MAX;
}

static u128 get_low_digits(u128 digits, u32 count)
{
	return digits & (((u128)1 << 4 * count) - 1);
}

/* Splits @packed, whose rightmost four bits are the sign, and validates it. */
static struct packed_decimal unpack_decimal(u128 packed)
{
	const u128 digits = packed >> 4;
	const u32 sign = packed % 16;
	const u128 invalid_digits = digits & (digits << 1 | digits << 2) &
				    REPEAT_DIGIT(8);

	return (struct packed_decimal){ digits, is_minus_code(sign),
					invalid_digits || is_digit_code(sign) };
}

static u32 get_sign_code(bool is_negative)
{
	return is_negative ? DECIMAL_MINUS : DECIMAL_PLUS;
}

static u128 pack_decimal(u128 digits, bool is_negative)
{
	return digits << 4 | get_sign_code(is_negative);
}

static struct packed_decimal get_accumulator(const struct cpu *cpu)
{
	return unpack_decimal((u128)get_pair(cpu, ACCUMULATOR) << 64 |
			      get_pair(cpu, ACCUMULATOR + 2));
}

static int get_sign(u128 digits, bool is_negative)
{
	return !digits ? 0 : is_negative ? -1 : 1;
}

static enum decimal_status set_accumulator(struct cpu *cpu, u128 digits,
					   bool is_negative)
{
	const u128 packed = pack_decimal(digits, is_negative);

	set_pair(cpu, ACCUMULATOR, packed >> 64);
	set_pair(cpu, ACCUMULATOR + 2, packed);
	cpu->sign = get_sign(digits, is_negative);
	return DECIMAL_OK;
}

/* Returns @length, or 1 if the check of the first byte covers the operand. */
static u32 get_checked_length(u32 address, u32 length)
{
	return length <= FIELD_BYTES_MAX && is_in_one_frame(address) ? 1 :
								       length;
}

static struct packed_decimal read_packed(const struct cpu *cpu, u32 address,
					 u32 length)
{
	const u32 high_length = length - hw_min(length, FIELD_BYTES_MAX);
	const u128 high = high_length ? read_field(cpu, address, high_length) :
					0;

	return unpack_decimal(
		high << 64 |
		read_field(cpu, address + high_length, length - high_length));
}

static void write_packed(struct cpu *cpu, u32 address, u32 length, u128 packed)
{
	const u32 high_length = length - hw_min(length, FIELD_BYTES_MAX);

	if (high_length)
		write_field(cpu, address, high_length, packed >> 64);
	write_field(cpu, address + high_length, length - high_length, packed);
}

/* Packs the low bytes of the four halfwords of @halfwords, whose others are 0. */
static u32 gather_bytes(u64 halfwords)
{
	const u64 words = (halfwords | halfwords >> 8) & LOW_HALFWORDS;

	return words | words >> 16;
}

/* Packs the low four bits of each of the eight @bytes. */
static u32 gather_digits(u64 bytes)
{
	bytes &= LOW_DIGITS;
	return gather_bytes((bytes | bytes >> 4) & LOW_BYTES);
}

/* Returns a byte for each of the eight @digits. */
static u64 spread_digits(u32 digits)
{
	const u64 words = (digits | (u64)digits << 16) & LOW_HALFWORDS;
	const u64 halfwords = (words | words << 8) & LOW_BYTES;

	return (halfwords | halfwords << 4) & LOW_DIGITS;
}

/* Returns @a + @b + @carry.  A carry out of 31 digits appears in the 32nd. */
static u128 add_digits(u128 a, u128 b, bool carry)
{
	/* With six added, a digit carries in binary when it would in decimal. */
	const u128 biased = a + (REPEAT_DIGIT(6) >> 4);
	const u128 sum = biased + b + carry;
	const u128 no_carry_mask = ~(sum ^ biased ^ b) & REPEAT_DIGIT(1) << 4;

	return sum - (no_carry_mask >> 2 | no_carry_mask >> 3);
}

/* Returns @a - @b.  @a must be at least @b. */
static u128 subtract_digits(u128 a, u128 b)
{
	return get_low_digits(add_digits(a, (REPEAT_DIGIT(9) >> 4) - b, true),
			      DIGITS_MAX);
}

/* Converts 16 packed @digits to binary: all pairs, then all fours, and so on. */
static u64 bcd_to_binary(u64 digits)
{
	digits -= (digits >> 4 & LOW_DIGITS) * (0x10 - 10);
	digits -= (digits >> 8 & LOW_BYTES) * (0x100 - 100);
	digits -= (digits >> 16 & LOW_HALFWORDS) * (0x10000 - 10000);
	return digits - (digits >> 32) * (0x100000000 - TEN_TO_THE_8);
}

/*
 * Converts @value, which is below 10^8, to packed digits.  Multiplications by
 * reciprocals divide both words by 100, and then all four halfwords by 10.
 */
static u32 word_to_bcd(u32 value)
{
	u64 parts = (u64)(value / 10000) << 32 | value % 10000;

	parts += (parts * 5243 >> 19 & 0x0000007f0000007f) * (0x10000 - 100);
	parts += (parts * 103 >> 10 & 0x000f000f000f000f) * (0x10 - 10);
	return gather_bytes(parts);
}

/* Converts @value, which is below 10^16, to packed digits. */
static u64 binary_to_bcd(u64 value)
{
	if (value < TEN_TO_THE_8)
		return word_to_bcd(value);
	return (u64)word_to_bcd(value / TEN_TO_THE_8) << 32 |
	       word_to_bcd(value % TEN_TO_THE_8);
}

static enum decimal_status add_decimal(struct cpu *cpu, struct packed_decimal a,
				       struct packed_decimal b)
{
	u128 sum;

	if (a.is_negative == b.is_negative)
		sum = add_digits(a.digits, b.digits, false);
	else if (a.digits >= b.digits)
		sum = subtract_digits(a.digits, b.digits);
	else
		sum = subtract_digits(b.digits, a.digits);
	if (sum != get_low_digits(sum, DIGITS_MAX))
		return DECIMAL_OVERFLOW;
	return set_accumulator(cpu, sum,
			       sum && (a.digits >= b.digits ? a.is_negative :
							      b.is_negative));
}

static enum decimal_status compare_decimal(struct cpu *cpu,
					   struct packed_decimal a,
					   struct packed_decimal b)
{
	const int sign_a = get_sign(a.digits, a.is_negative);
	const int sign_b = get_sign(b.digits, b.is_negative);

	if (sign_a != sign_b)
		cpu->sign = sign_a - sign_b;
	else
		cpu->sign = sign_a *
			    ((a.digits > b.digits) - (a.digits < b.digits));
	return DECIMAL_OK;
}

static enum decimal_status multiply_decimal(struct cpu *cpu,
					    struct packed_decimal a,
					    struct packed_decimal b)
{
	const u128 product =
		(u128)bcd_to_binary(get_low_digits(a.digits, HALF_DIGITS)) *
		bcd_to_binary(b.digits);
	const u64 high = product < TEN_TO_THE_16 ?
				 0 :
				 divide_wide(product, TEN_TO_THE_16);

	return set_accumulator(
		cpu,
		(u128)binary_to_bcd(high) << 64 |
			binary_to_bcd(product - high * TEN_TO_THE_16),
		product && a.is_negative != b.is_negative);
}

static enum decimal_status divide_decimal(struct cpu *cpu,
					  struct packed_decimal a,
					  struct packed_decimal b)
{
	const u128 dividend =
		(u128)bcd_to_binary(a.digits >> 64) * TEN_TO_THE_16 +
		bcd_to_binary(a.digits);
	const u64 divisor = bcd_to_binary(b.digits);
	u64 quotient;

	if (!divisor || dividend >= (u128)divisor * TEN_TO_THE_15)
		return DECIMAL_OVERFLOW;
	quotient = divide_wide(dividend, divisor);
	set_accumulator(cpu, binary_to_bcd(quotient),
			quotient && a.is_negative != b.is_negative);
	set_pair(cpu, ACCUMULATOR,
		 pack_decimal(binary_to_bcd((u64)dividend - quotient * divisor),
			      a.is_negative));
	return DECIMAL_OK;
}

/* Executes an instruction that reads a packed operand. */
static enum decimal_status execute_arithmetic(struct cpu *cpu,
					      enum cpu_opcode opcode,
					      u32 address, u32 length)
{
	const struct packed_decimal a = get_accumulator(cpu);
	struct packed_decimal b;

	if (!can_read_bytes(cpu, address, get_checked_length(address, length)))
		return DECIMAL_VIOLATION;
	b = read_packed(cpu, address, length);
	if (b.is_illegal || (a.is_illegal && opcode != CPU_DL))
		return DECIMAL_ILLEGAL;
	switch (opcode) {
	case CPU_DL:
		return set_accumulator(cpu, b.digits, b.is_negative);
	case CPU_DM:
		return length > HALF_BYTES ? DECIMAL_ILLEGAL :
					     multiply_decimal(cpu, a, b);
	case CPU_DD:
		return length > HALF_BYTES ? DECIMAL_ILLEGAL :
					     divide_decimal(cpu, a, b);
	case CPU_DC:
		return compare_decimal(cpu, a, b);
	default:
		b.is_negative ^= opcode == CPU_DS;
		return add_decimal(cpu, a, b);
	}
}

/* Loads the accumulator from an odd @count of zoned digits. */
static enum decimal_status read_zoned(struct cpu *cpu, u32 address, u32 count)
{
	struct packed_decimal a;
	u128 digits = 0;

	if (!can_read_bytes(cpu, address, count))
		return DECIMAL_VIOLATION;
	for (u32 i = 0, length = count % FIELD_BYTES_MAX; i < count;
	     i += length, length = FIELD_BYTES_MAX)
		digits = digits << 32 |
			 gather_digits(read_field(cpu, address + i, length));
	a = unpack_decimal(digits << 4 |
			   get_byte(cpu, address + count - 1) / 16);
	return a.is_illegal ? DECIMAL_ILLEGAL :
			      set_accumulator(cpu, a.digits, a.is_negative);
}

static void write_zoned(struct cpu *cpu, u32 address, u32 count,
			struct packed_decimal value)
{
	u64 zones = repeat_byte(DECIMAL_ZONE) << 8 |
		    get_sign_code(value.is_negative) << 4;

	while (count) {
		const u32 length = hw_min(count, FIELD_BYTES_MAX);

		count -= length;
		write_field(cpu, address + count, length,
			    zones | spread_digits(value.digits));
		value.digits >>= 32;
		zones = repeat_byte(DECIMAL_ZONE);
	}
}

/* Stores the accumulator's low @digit_count digits, packed or zoned. */
static enum decimal_status store_accumulator(struct cpu *cpu, u32 address,
					     u32 digit_count, bool zoned)
{
	const struct packed_decimal a = get_accumulator(cpu);
	const u32 count = zoned ? digit_count : digit_count / 2 + 1;

	if (a.is_illegal)
		return DECIMAL_ILLEGAL;
	if (!can_write_bytes(cpu, address, get_checked_length(address, count)))
		return DECIMAL_VIOLATION;
	if (zoned)
		write_zoned(cpu, address, count, a);
	else
		write_packed(cpu, address, count,
			     pack_decimal(a.digits, a.is_negative));
	return a.digits == get_low_digits(a.digits, digit_count) ?
		       DECIMAL_OK :
		       DECIMAL_TRUNCATED;
}

static enum decimal_status shift_decimal(struct cpu *cpu, s16 count)
{
	const struct packed_decimal a = get_accumulator(cpu);
	const u32 shift_distance =
		hw_min(count < 0 ? -count : count, DIGITS_MAX);
	const u128 retained_digits =
		get_low_digits(a.digits, DIGITS_MAX - shift_distance);

	if (a.is_illegal)
		return DECIMAL_ILLEGAL;
	if (count < 0)
		return set_accumulator(cpu, a.digits >> 4 * shift_distance,
				       a.is_negative);
	set_accumulator(cpu, retained_digits << 4 * shift_distance,
			a.is_negative);
	return retained_digits == a.digits ? DECIMAL_OK : DECIMAL_TRUNCATED;
}

static enum decimal_status execute_operation(struct cpu *cpu,
					     enum cpu_opcode opcode,
					     u32 address, u32 length)
{
	switch (opcode) {
	case CPU_DSA:
		return shift_decimal(cpu, (s16)(address / 4));
	case CPU_PACK:
		return read_zoned(cpu, address, 2 * length - 1);
	case CPU_DST:
	case CPU_UNPK:
		return store_accumulator(cpu, address, 2 * length - 1,
					 opcode == CPU_UNPK);
	default:
		return execute_arithmetic(cpu, opcode, address, length);
	}
}

/* Returns true for the usual case: both numbers fit in 64 bits, in one frame. */
INLINE bool is_short_operation(const struct cpu *cpu, enum cpu_opcode opcode,
			       u32 address, u32 length)
{
	const bool loads_accumulator = opcode == CPU_DL || opcode == CPU_PACK;

	return length && length <= HALF_BYTES && is_in_one_frame(address) &&
	       (loads_accumulator || !get_pair(cpu, ACCUMULATOR));
}

INLINE void finish_decimal(struct cpu *cpu, const struct cpu_op *op,
			   enum decimal_status status)
{
	if (status == DECIMAL_VIOLATION)
		MUSTTAIL return cpu_raise_violation(cpu, op);
	cpu->cc1 = status == DECIMAL_ILLEGAL;
	cpu->cc2 = status == DECIMAL_OVERFLOW || status == DECIMAL_TRUNCATED;
	if (status >= DECIMAL_ILLEGAL && cpu->modes & CPU_DECIMAL_TRAPS)
		MUSTTAIL return cpu_raise_trap(cpu, op, CPU_TRAP_DECIMAL, 0);
	MUSTTAIL return dispatch_next(cpu, op);
}

/*
 * Each instruction has two copies of the code, which its handlers share.  The
 * compiler simplifies the second with what is_short_operation() implies.
 */
#define DECIMAL_INSTRUCTION(name)                                            \
	[[gnu::noinline, gnu::flatten]]                                      \
	static void long_##name(struct cpu *cpu, const struct cpu_op *op,    \
				u32 address)                                 \
	{                                                                    \
		MUSTTAIL return finish_decimal(                              \
			cpu, op,                                             \
			execute_operation(cpu, CPU_##name, address,          \
					  get_operand_length(op)));          \
	}                                                                    \
	[[gnu::noinline, gnu::flatten]]                                      \
	static void decimal_##name(struct cpu *cpu, const struct cpu_op *op, \
				   u32 address)                              \
	{                                                                    \
		if (!is_short_operation(cpu, CPU_##name, address, op->r))    \
			MUSTTAIL return long_##name(cpu, op, address);       \
		MUSTTAIL return finish_decimal(                              \
			cpu, op,                                             \
			execute_operation(cpu, CPU_##name, address, op->r)); \
	}                                                                    \
	INSTRUCTION(name, decimal_##name, ADDRESS, BYTE)

DECIMAL_INSTRUCTION(DL);
DECIMAL_INSTRUCTION(DST);
DECIMAL_INSTRUCTION(DA);
DECIMAL_INSTRUCTION(DS);
DECIMAL_INSTRUCTION(DM);
DECIMAL_INSTRUCTION(DD);
DECIMAL_INSTRUCTION(DC);
DECIMAL_INSTRUCTION(DSA);
DECIMAL_INSTRUCTION(PACK);
DECIMAL_INSTRUCTION(UNPK);
