/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The assembler's state.  The form of an address depends on where the literal
 * pools lie, so a module is assembled repeatedly, each pass taking forward
 * references from the one before, until two passes agree.
 */
#ifndef UTS_RBM_XSYMBOL_ASSEMBLER_H
#define UTS_RBM_XSYMBOL_ASSEMBLER_H

#include "userland/base/name_table.h"
#include "userland/formats/assembly.h"
#include "userland/rbm/object/object.h"
#include "userland/rbm/xsymbol/xsymbol.h"

#define XS_LINE_MAX 1024
#define XS_NAME_MAX 24
#define XS_FIELDS_MAX 32
#define XS_WORD_BITS 16

struct xs_value {
	int64_t number;
	int relocation; /* how many times the module's base is added */
	struct xs_symbol *external;
	bool is_unknown; /* it depends on an undefined symbol */
};

enum xs_symbol_kind {
	XS_LABEL,
	XS_VARIABLE, /* it may be redefined */
	XS_REFERENCE,
	XS_SECONDARY_REFERENCE,
};

struct xs_symbol {
	char name[XS_NAME_MAX + 1];
	enum xs_symbol_kind kind;
	struct xs_value value;
	unsigned int pass; /* of its last definition, or 0 */
	unsigned int line_number; /* of that definition */
	bool is_exported;
	struct xs_value chain; /* the last word that refers to an external name */
	ARRAY_OF(unsigned int) reference_lines;
};

/* The fields are in upper case outside quotes.  A comment has no command. */
struct xs_statement {
	const char *text;
	unsigned int line_number;
	const char *label, *command, *command_fields, *argument;
	const char *syntax_error;
	size_t first_word, word_count; /* that it generated, for the listing */
};

struct xs_word {
	struct xs_value address, value;
};

struct xs_field {
	struct xs_value value;
	bool is_indirect;
};

struct xs_field_list {
	struct xs_field fields[XS_FIELDS_MAX + 1]; /* from 1 */
	size_t count;
};

struct xs_procedure {
	struct xs_value value; /* of its CNAME line */
	size_t first_index, end_index; /* of the statements of its body */
	unsigned int pass;
};

/* The main program, or one call of a procedure. */
struct xs_frame {
	struct xs_field_list arguments, command_fields;
	const char *local_names; /* the argument of the last LOCAL line */
	uint32_t scope_number;
};

/* What one pass finds out, and the next relies on. */
struct xs_layout {
	ARRAY_OF(struct xs_value) pool_addresses;
	ARRAY_OF(struct xs_word) address_words; /* from ADRL */
	uint64_t hash;
};

struct xs_pass {
	struct xs_layout layout;
	ARRAY_OF(struct xs_word) words;
	ARRAY_OF(struct xs_value) literals; /* of the next pool */
	ARRAY_OF(struct xs_procedure *) pending_procedures;
	struct xs_value location, base, entry;
	bool has_base, has_ended, has_bare_output;
	uint32_t size, scope_count, error_count;
	char name[OBJECT_NAME_MAX + 1];
	char goto_label[XS_NAME_MAX + 1]; /* being sought, if not empty */
};

struct xs_assembler {
	struct arena arena;
	const struct xsymbol_options *options;
	ARRAY_OF(struct xs_statement) statements;
	struct name_table symbol_table, procedures;
	ARRAY_OF(struct xs_symbol *) symbols;
	struct xs_layout previous_layout;
	struct xs_pass pass;
	unsigned int pass_number;
	uint64_t step_count;
	struct buf *diagnostics;

	struct xs_frame *frame;
	unsigned int call_depth, block_depth, expression_depth;
	unsigned int line_number; /* of the statement outside any procedure */
	const struct xs_statement *statement;
	size_t next_index, end_index; /* in the block that is being executed */
	bool has_error; /* in this statement */
	const char *cursor;
	unsigned int
		prefix_length; /* words of this instruction already generated */
};

/* xsymbol.c */

/* Reports an error in the current statement, unless it has one already. */
[[gnu::format(printf, 2, 3)]]
void xs_report_error(struct xs_assembler *as, const char *format, ...);

/* Counts @count steps of work, and ends the assembly if there are too many. */
void xs_count_steps(struct xs_assembler *as, size_t count);

/* Adds @value to the hash by which passes are compared. */
void xs_hash_value(struct xs_assembler *as, struct xs_value value);

/* Executes the statements from @first_index to before @end_index. */
void xs_execute_block(struct xs_assembler *as, size_t first_index,
		      size_t end_index);

/* source.c */

/*
 * Parses the lines of *@source up to the next END as the statements of @as, and
 * advances *@source and *@line_number.  Returns false if all are comments.
 */
bool xs_read_module(struct xs_assembler *as, const char **source,
		    unsigned int *line_number);

/* expression.c */

/* Moves past @c, and returns true, if the cursor is at it. */
bool xs_accept_char(struct xs_assembler *as, char c);

/* Reports that the cursor is not at @expected. */
void xs_report_expected(struct xs_assembler *as, const char *expected);

/* Parses a name into @name.  Returns false after reporting an error. */
bool xs_parse_name(struct xs_assembler *as, char name[XS_NAME_MAX + 1]);

/* Parses quoted text into @ebcdic, and returns its length. */
size_t xs_parse_text(struct xs_assembler *as, uint8_t ebcdic[XS_LINE_MAX]);

/* Parses and evaluates an expression. */
struct xs_value xs_parse_expression(struct xs_assembler *as);

/* Parses an expression that must be a number from @min to @max. */
int64_t xs_parse_number(struct xs_assembler *as, int64_t min, int64_t max);

/* symbol.c */

/* Returns the symbol @name of the current scope, which may be undefined. */
struct xs_symbol *xs_get_symbol(struct xs_assembler *as, const char *name);

/* Returns the value of the symbol @name, and reports it if it is undefined. */
struct xs_value xs_get_symbol_value(struct xs_assembler *as, const char *name);

/* Defines the symbol @name, unless @name is empty. */
void xs_define_symbol(struct xs_assembler *as, const char *name,
		      enum xs_symbol_kind kind, struct xs_value value);

/* emit.c */

/* Returns true if @value is a number, and not an address. */
static inline bool xs_is_absolute(struct xs_value value)
{
	return !value.relocation && !value.external;
}

/* Returns true if @a and @b differ only in their numbers. */
static inline bool xs_is_same_section(struct xs_value a, struct xs_value b)
{
	return a.relocation == b.relocation && a.external == b.external;
}

/* Reports @value unless a word can hold it. */
void xs_check_word(struct xs_assembler *as, struct xs_value value);

/* Sets the location counter to @location, which is checked. */
void xs_set_location(struct xs_assembler *as, struct xs_value location);

/* Generates a word that holds @value. */
void xs_emit_word(struct xs_assembler *as, struct xs_value value);

/* Generates a word that holds @bits. */
void xs_emit_bits(struct xs_assembler *as, uint16_t bits);

/* Returns the address of a word of the next pool that holds @value. */
struct xs_value xs_add_literal(struct xs_assembler *as, struct xs_value value);

/* Generates the pending literals. */
void xs_emit_pool(struct xs_assembler *as);

/* Appends the module of the last pass to @records. */
void xs_write_module(struct xs_assembler *as, struct buf *records);

/* instruction.c, directive.c and control.c */

struct xs_command {
	const char *name;
	void (*handler)(struct xs_assembler *as, uint16_t code);
	uint16_t code;
	enum : uint8_t {
		XS_OWN_LABEL = 1, /* the label is not the location */
		XS_NO_ARGUMENT =
			2, /* the handler does not parse the argument */
		XS_COMMAND_FIELDS = 4,
	} flags;
};

/* Each table ends with a zeroed row. */
extern const struct xs_command xs_instructions[], xs_directives[],
	xs_control_directives[];

/* Executes the current statement, which calls @procedure. */
void xs_call_procedure(struct xs_assembler *as,
		       const struct xs_procedure *procedure);

/* listing.c */

/* Appends the listing that the options ask for to @listing. */
void xs_write_listing(struct xs_assembler *as, struct buf *listing);

#endif
