// SPDX-License-Identifier: GPL-2.0-only
/*
 * The resident FORTRAN routines.  Each has two entries, for standard and for
 * extended precision.  A row's index is in stored programs, so add rows last.
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/run/machine.h"

#define PRECISION_COUNT 2
#define ADDRESS_CODE_COUNT 3
#define ERROR_NAME_WORDS 3
#define ERROR_IS_FATAL 0x2000
#define PAUSE_WORDS_MAX 8
#define RANDU_MULTIPLIER 899

struct real fortran_load_real(const struct run_machine *machine,
			      uint16_t address)
{
	uint16_t words[REAL_WORDS_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = run_load(machine, address + i);
	return real_decode(words, machine->is_extended);
}

void fortran_store_real(struct run_machine *machine, uint16_t address,
			struct real value)
{
	uint16_t words[REAL_WORDS_MAX];

	if (!real_encode(words, value, machine->is_extended)) {
		run_abort(machine, isnan(value.fraction) ?
					   "the result is undefined" :
					   "floating-point overflow");
		return;
	}
	for (size_t i = 0; i < real_get_word_count(machine->is_extended); i++)
		sigma2_store(machine->cpu, address + i, words[i]);
}

static double load_double(const struct run_machine *machine, uint16_t address)
{
	struct real value = fortran_load_real(machine, address);

	return ldexp(value.fraction, value.exponent);
}

/* Compiled code tests the sign and zero of a result in A. */
static void set_result_word(struct run_machine *machine)
{
	machine->registers[SIGMA2_A] = run_load(machine, ADDRESS_ACCUMULATOR);
}

static void set_result(struct run_machine *machine, struct real value)
{
	fortran_store_real(machine, ADDRESS_ACCUMULATOR, value);
	set_result_word(machine);
}

/* The words are not normalized, because a real may hold text. */
static void copy_real(struct run_machine *machine, uint16_t destination,
		      uint16_t source)
{
	for (size_t i = 0; i < real_get_word_count(machine->is_extended); i++)
		sigma2_store(machine->cpu, destination + i,
			     run_load(machine, source + i));
	set_result_word(machine);
}

static void load_accumulator(struct run_machine *machine, uint16_t address)
{
	copy_real(machine, ADDRESS_ACCUMULATOR, address);
}

static void store_accumulator(struct run_machine *machine, uint16_t address)
{
	copy_real(machine, address, ADDRESS_ACCUMULATOR);
}

static void add_signed(struct run_machine *machine, uint16_t address, int sign)
{
	struct real a = fortran_load_real(machine, ADDRESS_ACCUMULATOR);
	struct real b = fortran_load_real(machine, address);
	int exponent = !b.fraction || (a.fraction && a.exponent > b.exponent) ?
			       a.exponent :
			       b.exponent;

	set_result(machine,
		   (struct real){ ldexp(a.fraction, a.exponent - exponent) +
					  sign * ldexp(b.fraction,
						       b.exponent - exponent),
				  exponent });
}

static void add_real(struct run_machine *machine, uint16_t address)
{
	add_signed(machine, address, 1);
}

static void subtract_real(struct run_machine *machine, uint16_t address)
{
	add_signed(machine, address, -1);
}

static void multiply_real(struct run_machine *machine, uint16_t address)
{
	struct real a = fortran_load_real(machine, ADDRESS_ACCUMULATOR);
	struct real b = fortran_load_real(machine, address);

	set_result(machine, (struct real){ a.fraction * b.fraction,
					   a.exponent + b.exponent });
}

static void divide_real(struct run_machine *machine, uint16_t address)
{
	struct real a = fortran_load_real(machine, ADDRESS_ACCUMULATOR);
	struct real b = fortran_load_real(machine, address);

	if (b.fraction)
		set_result(machine, (struct real){ a.fraction / b.fraction,
						   a.exponent - b.exponent });
	else
		run_abort(machine, "division by zero");
}

/* Sets A to @value, which is truncated towards zero. */
static void set_integer_result(struct run_machine *machine, double value)
{
	if (value > INT16_MIN - 1 && value < INT16_MAX + 1)
		machine->registers[SIGMA2_A] = (int16_t)value;
	else
		run_abort(machine, "%g does not fit in an integer", value);
}

static void store_as_integer(struct run_machine *machine, uint16_t address)
{
	set_integer_result(machine, load_double(machine, ADDRESS_ACCUMULATOR));
	sigma2_store(machine->cpu, address, machine->registers[SIGMA2_A]);
}

static void store_as_real(struct run_machine *machine, uint16_t address)
{
	fortran_store_real(
		machine, address,
		real_from_double((int16_t)machine->registers[SIGMA2_A]));
}

static void raise_accumulator(struct run_machine *machine, double exponent)
{
	set_result(machine, real_from_double(pow(
				    load_double(machine, ADDRESS_ACCUMULATOR),
				    exponent)));
}

static void raise_real_to_integer(struct run_machine *machine, uint16_t address)
{
	raise_accumulator(machine, (int16_t)run_load(machine, address));
}

static void raise_real_to_real(struct run_machine *machine, uint16_t address)
{
	raise_accumulator(machine, load_double(machine, address));
}

/* A positive power wraps, as a product of MUL instructions does. */
static void raise_integer(struct run_machine *machine, uint16_t address)
{
	uint32_t base = machine->registers[SIGMA2_A], power = 1;
	int16_t exponent = run_load(machine, address);

	if (exponent < 0) {
		set_integer_result(machine, pow((int16_t)base, exponent));
		return;
	}
	for (; exponent; exponent /= 2, base *= base)
		power *= exponent % 2 ? base : 1;
	machine->registers[SIGMA2_A] = power;
}

/* A routine's name is X: or L:, one of these, and the code of its argument word. */
static const struct {
	const char *name;
	void (*handler)(struct run_machine *machine, uint16_t address);
} operations[] = {
	{ "33L", load_accumulator },
	{ "33R", store_accumulator },
	{ "33A", add_real },
	{ "33S", subtract_real },
	{ "33M", multiply_real },
	{ "33D", divide_real },
	{ "23R", store_as_integer },
	{ "32R", store_as_real },
	{ "23E", raise_real_to_integer },
	{ "33E", raise_real_to_real },
	{ "22E", raise_integer },
};

static void negate_accumulator(struct run_machine *machine)
{
	struct real value = fortran_load_real(machine, ADDRESS_ACCUMULATOR);

	value.fraction = -value.fraction;
	set_result(machine, value);
}

/* An index out of range goes on after the list. */
static void execute_computed_goto(struct run_machine *machine)
{
	uint16_t count = run_fetch(machine),
		 index = machine->registers[SIGMA2_A] - 1;
	uint16_t list = machine->registers[SIGMA2_P];

	machine->registers[SIGMA2_P] =
		index < count ? run_load(machine, list + index) : list + count;
}

/* The statement's text follows the call, up to a word of zero. */
static void tell_statement_text(struct run_machine *machine,
				const char *keyword, bool should_wait)
{
	char text[PAUSE_WORDS_MAX * DISK_WORD_SIZE + 1] = "", *message;
	size_t count = 0;

	for (uint16_t word;
	     count < PAUSE_WORDS_MAX && (word = run_fetch(machine));)
		put_word((uint8_t *)text, count++, word);
	ebcdic_to_ascii(text, text, count * DISK_WORD_SIZE);
	message = xasprintf("%s %s", keyword, text);
	if (count || should_wait)
		machine->host->tell_operator(machine->host->context, message,
					     should_wait);
	free(message);
	run_charge(machine, UINT32_MAX);
}

static void execute_stop(struct run_machine *machine)
{
	tell_statement_text(machine, "STOP", false);
	run_terminate(machine);
}

static void execute_pause(struct run_machine *machine)
{
	tell_statement_text(machine, "PAUSE", true);
}

/* A code and the name of the routine that failed follow the call. */
static void report_library_error(struct run_machine *machine)
{
	char name[ERROR_NAME_WORDS * DISK_WORD_SIZE + 1] = "";
	uint16_t code = run_fetch(machine);
	struct error message;

	run_load_bytes(machine, name, machine->registers[SIGMA2_P],
		       sizeof(name) - 1);
	machine->registers[SIGMA2_P] += ERROR_NAME_WORDS;
	ebcdic_to_ascii(name, name, sizeof(name) - 1);
	error_format(&message, "error +%04X in %s", code, name);
	if (code & ERROR_IS_FATAL)
		run_abort(machine, "%s", message.text);
	else
		machine->host->tell_operator(machine->host->context,
					     message.text, false);
	run_charge(machine, UINT32_MAX);
}

/* Returns the number of keyed arguments, or aborts and returns 0 if it is below @min_count. */
static size_t fetch_arguments(struct run_machine *machine, uint16_t *addresses,
			      size_t min_count)
{
	size_t count = run_fetch_arguments(machine, addresses);

	if (count >= min_count)
		return count;
	run_abort(machine, "it needs %zu arguments, and has %zu", min_count,
		  count);
	return 0;
}

static uint16_t fetch_argument(struct run_machine *machine)
{
	uint16_t addresses[RUN_ARGUMENTS_MAX];

	return fetch_arguments(machine, addresses, 1) ? addresses[0] : 0;
}

static int16_t fetch_integer(struct run_machine *machine)
{
	return run_load(machine, fetch_argument(machine));
}

static void load_segment(struct run_machine *machine)
{
	run_load_segment(machine, fetch_integer(machine));
}

static void start_segment(struct run_machine *machine)
{
	uint16_t number = fetch_integer(machine);
	uint16_t entry = run_load_segment(machine, number);

	if (!entry)
		run_abort(machine, "segment %u has no start address", number);
	machine->registers[SIGMA2_P] = entry;
}

static void convert_to_real(struct run_machine *machine)
{
	set_result(machine, real_from_double(fetch_integer(machine)));
}

static void convert_to_integer(struct run_machine *machine)
{
	set_integer_result(machine,
			   load_double(machine, fetch_argument(machine)));
}

static void compute_integer_magnitude(struct run_machine *machine)
{
	set_integer_result(machine, abs(fetch_integer(machine)));
}

/* The generator of IBM's 16-bit scientific subroutines: RANDU(IX, IY, YFL). */
static void generate_random_number(struct run_machine *machine)
{
	uint16_t addresses[RUN_ARGUMENTS_MAX], number;

	if (!fetch_arguments(machine, addresses, 3))
		return;
	number = run_load(machine, addresses[0]) * RANDU_MULTIPLIER & INT16_MAX;
	sigma2_store(machine->cpu, addresses[1], number);
	fortran_store_real(machine, addresses[2],
			   real_from_double((double)number / INT16_MAX));
}

/* A name that begins with a colon follows X or L, which selects the precision. */
static const struct fortran_routine {
	const char *name;
	void (*handler)(struct run_machine *machine);
	double (*unary_function)(double x);
	double (*binary_function)(double x,
				  double y); /* is folded over the arguments */
} routines[] = {
	{ ":3N", .handler = negate_accumulator },
	{ ":TO", .handler = execute_computed_goto },
	{ ":OP", .handler = execute_stop },
	{ ":US", .handler = execute_pause },
	{ ":ERROR", .handler = report_library_error },
	{ ":INP", .handler = fortran_begin_read },
	{ ":OUT", .handler = fortran_begin_write },
	{ ":ARG", .handler = fortran_transfer_items },
	{ ":CBF", .handler = fortran_end_transfer },
	{ ":DFL", .handler = fortran_define_file },
	{ ":IDB", .handler = fortran_begin_direct_read },
	{ ":ODB", .handler = fortran_begin_direct_write },
	{ ":ARGB", .handler = fortran_transfer_items },
	{ ":CBFB", .handler = fortran_end_transfer },
	{ "SEGLD", .handler = load_segment },
	{ "SEGLDX", .handler = start_segment },
	{ "EXIT", .handler = run_terminate },
	{ "FLOAT", .handler = convert_to_real },
	{ "IFIX", .handler = convert_to_integer },
	{ "IABS", .handler = compute_integer_magnitude },
	{ "RANDU", .handler = generate_random_number },
	{ "ABS", .unary_function = fabs },
	{ "SQRT", .unary_function = sqrt },
	{ "SIN", .unary_function = sin },
	{ "COS", .unary_function = cos },
	{ "ATAN", .unary_function = atan },
	{ "EXP", .unary_function = exp },
	{ "ALOG", .unary_function = log },
	{ "ALOG10", .unary_function = log10 },
	{ "SIGN", .binary_function = copysign },
	{ "AMAX", .binary_function = fmax },
	{ "AMIN", .binary_function = fmin },
};

static_assert(ARRAY_SIZE(operations) * ADDRESS_CODE_COUNT * PRECISION_COUNT <=
	      ADDRESS_ROUTINES - ADDRESS_ARITHMETIC);
static_assert(ARRAY_SIZE(routines) * PRECISION_COUNT <=
	      ADDRESS_ENTRIES_END - ADDRESS_ROUTINES);

static void compute_function(struct run_machine *machine,
			     const struct fortran_routine *routine)
{
	uint16_t addresses[RUN_ARGUMENTS_MAX];
	size_t count = fetch_arguments(machine, addresses,
				       routine->unary_function ? 1 : 2);
	double value = count ? load_double(machine, addresses[0]) : 0;

	if (routine->unary_function)
		value = routine->unary_function(value);
	for (size_t i = 1; routine->binary_function && i < count; i++)
		value = routine->binary_function(
			value, load_double(machine, addresses[i]));
	set_result(machine, real_from_double(value));
}

static bool call_operation(struct run_machine *machine, size_t index)
{
	size_t row = index / ADDRESS_CODE_COUNT;

	if (row >= ARRAY_SIZE(operations))
		return false;
	machine->entry_name = "FORTRAN arithmetic";
	operations[row].handler(
		machine,
		run_resolve_argument(machine, index % ADDRESS_CODE_COUNT + 1,
				     run_fetch(machine)));
	return true;
}

static bool call_routine(struct run_machine *machine, size_t index)
{
	if (index >= ARRAY_SIZE(routines))
		return false;
	machine->entry_name =
		*routines[index].name == ':' ? "FORTRAN" : routines[index].name;
	if (routines[index].handler)
		routines[index].handler(machine);
	else
		compute_function(machine, &routines[index]);
	return true;
}

/* Compiled code chains its calls, so L is left ready for a branch at P. */
bool fortran_call_routine(struct run_machine *machine, uint16_t address)
{
	bool exists;

	machine->is_extended = address % PRECISION_COUNT;
	if (address >= ADDRESS_ROUTINES)
		exists = call_routine(machine, (address - ADDRESS_ROUTINES) /
						       PRECISION_COUNT);
	else
		exists =
			address >= ADDRESS_ARITHMETIC &&
			call_operation(machine, (address - ADDRESS_ARITHMETIC) /
							PRECISION_COUNT);
	if (machine->transfer.exit_address) {
		machine->registers[SIGMA2_P] = machine->transfer.exit_address;
		machine->transfer.exit_address = 0;
		machine->transfer.is_active = false;
	}
	machine->registers[SIGMA2_L] = machine->registers[SIGMA2_P] + 1;
	return exists;
}

uint16_t run_find_routine(const char *name, bool is_extended)
{
	char operation[OBJECT_NAME_MAX + 1];

	if ((*name == 'X' || *name == 'L') && name[1] == ':')
		is_extended = *name++ == 'X';
	else if (*name == ':')
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(routines); i++)
		if (!strcmp(routines[i].name, name))
			return ADDRESS_ROUTINES + i * PRECISION_COUNT +
			       is_extended;
	for (size_t i = 0; i < ARRAY_SIZE(operations) * ADDRESS_CODE_COUNT;
	     i++) {
		snprintf(operation, sizeof(operation), ":%.3s%zu",
			 operations[i / ADDRESS_CODE_COUNT].name,
			 i % ADDRESS_CODE_COUNT + 1);
		if (!strcmp(operation, name))
			return ADDRESS_ARITHMETIC + i * PRECISION_COUNT +
			       is_extended;
	}
	return 0;
}
