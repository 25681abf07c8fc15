/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The assembler's private declarations.
 *
 * The source is split into statements once. All statements are then assembled
 * in repeated passes, each using the symbols of the previous pass, until no
 * symbol changes. The output of the last pass is the result.
 */
#ifndef UTS_PROCESSORS_ASM_INTERNAL_H
#define UTS_PROCESSORS_ASM_INTERNAL_H

#include "userland/base/name_table.h"
#include "userland/formats/assembly.h"
#include "userland/processors/asm/asm.h"

#define WORD_BITS 32
#define PROTECTION_MAX 3
#define FIELD_BITS_MAX 64
#define GROUP_BITS_MAX 128 /* from one word boundary to the next */
#define VALUE_TERMS_MAX 4
#define ASM_TEXT_MAX ASM_STATEMENT_MAX

/*
 * A number plus or minus sections and externals. A value with one positive term
 * is an address.
 */
struct asm_value {
	int64_t number;
	uint8_t byte_offset; /* the bytes of an address below its resolution */
	uint8_t term_count;
	struct term terms[VALUE_TERMS_MAX];
};

/* An argument, which a leading * makes indirect. */
struct asm_operand {
	bool indirect;
	struct asm_value value;
};

/* A quoted string, in EBCDIC. */
struct asm_text {
	size_t len;
	uint8_t bytes[ASM_TEXT_MAX];
};

enum symbol_kind {
	SYMBOL_FIXED,
	SYMBOL_VARIABLE, /* of SET or DO */
	SYMBOL_EXTERNAL,
	SYMBOL_DUMMY, /* of DSECT */
};

struct asm_symbol {
	struct name name;
	enum symbol_kind kind;
	struct asm_value value;
	unsigned int pass; /* the last pass that defined the symbol */
	/* the last pass that named the symbol in a DEF */
	unsigned int export_pass;
	bool is_label; /* some statement has this name as its label */
	bool is_implicit_ref; /* a DCB that the program uses without a REF */
};

struct assembler;

struct directive {
	const char *name;
	void (*assemble)(struct assembler *as);
	enum {
		ACCEPTS_MODIFIER = 1 << 0,
		IGNORES_ARGUMENT = 1 << 1,
	} flags;
};

/* LABEL COMMAND,MODIFIER ARGUMENT COMMENT; a field that is absent is "". */
struct asm_statement {
	size_t line, line_count; /* the statement's records in the source */
	const char *label, *command, *modifier, *argument;
	const char *error_message;
	/* the last pass that reported an error here */
	unsigned int error_pass;

	const struct directive *directive; /* NULL for an unknown command */
	const struct asm_call *call;
	/*
	 * An instruction's bits as its mnemonic sets them, and the mask of
	 * those bits.
	 */
	uint32_t bits, fixed_mask;
	/*
	 * The indexes of a DO's ELSE (or its FIN, if it has no ELSE) and of its
	 * FIN.
	 */
	size_t else_index, fin_index;
};

/* Fields that are buffered until their word is complete. */
struct field_group {
	uint8_t bytes[GROUP_BITS_MAX / 8];
	unsigned int bit_count, field_count;
	struct {
		uint8_t width, end;
		struct expression value;
	} fields[GROUP_BITS_MAX];
};

/* The state of one pass, zeroed when the pass starts. */
struct asm_pass {
	unsigned int number;
	/*
	 * A statement that gave a symbol a different value than in the previous
	 * pass.
	 */
	const struct asm_statement *changed_statement;
	/*
	 * END or an exceeded limit sets @has_ended; only a limit sets
	 * @limit_exceeded.
	 */
	bool has_ended, limit_exceeded;
	int64_t iteration_count; /* the count of the last DO or DO1 */
	size_t defined_count, statement_count;

	/* the current section's index in the declarations */
	uint32_t section;
	struct asm_value statement_address; /* $: where the statement starts */
	/* the object module's location equals the location counter */
	bool origin_set;
	uint32_t literal_section, fpt_sections[2]; /* 0 until needed */
	unsigned int fpt_protection; /* M:PT */
	struct name_table literal_offsets;
	struct field_group group;

	bool is_listed; /* the current statement is in the listing */
	struct error error; /* the current statement's first error */
};

struct assembler {
	struct arena *arena;
	const struct file_image *source;
	struct asm_result result;
	bool listing_requested;
	ARRAY_OF(struct asm_statement) statements;
	struct name_table symbols;
	ARRAY_OF(struct asm_symbol *) all_symbols;

	struct asm_pass pass;
	struct arena *pass_arena; /* freed when the next pass starts */
	struct object *object;
	ARRAY_OF(uint32_t) locations; /* in bytes, by declaration */
	ARRAY_OF(struct asm_value) literals;

	const struct asm_statement *statement;
	const char *cursor; /* into the statement's modifier or argument */
	unsigned int depth; /* of nested parentheses and unary operators */
};

/* asm.c */

/* Records an error for the current statement, unless it already has one. */
[[gnu::format(printf, 2, 3)]]
void asm_set_error(struct assembler *as, const char *format, ...);

/*
 * Stops the assembly with the error @message. Earlier errors are discarded,
 * since they may be spurious.
 */
void asm_abort_at_limit(struct assembler *as, const char *message);

/* Returns whether the current statement has an error. */
bool asm_has_error(const struct assembler *as);

/* control.c */

/*
 * Matches each DO with its ELSE and FIN, and marks unmatched statements as
 * errors.
 */
void asm_match_loops(struct assembler *as);

/* Runs one pass over all statements, skipping and repeating as DO directs. */
void asm_run_statements(struct assembler *as);

/*
 * Sets an error if the current statement's label looks like an unindented
 * command.
 */
void asm_check_indent(struct assembler *as);

/* source.c */

/* Splits @as->source into @as->statements. */
void asm_read_source(struct assembler *as);

/* Sets @asm_statement->directive if the statement's command is known. */
void asm_identify_command(struct asm_statement *statement);

/*
 * Appends source line @line (0-based) to @out, in ASCII and with no line end.
 */
void asm_append_source_line(const struct assembler *as, size_t line,
			    struct buf *out);

/* scan.c */

/* Consumes @c if it is at @as->cursor. Returns whether it was. */
bool asm_accept_char(struct assembler *as, char c);

/* Consumes @word if it is the whole next word. Returns whether it was. */
bool asm_accept_word(struct assembler *as, const char *word);

/* Parses a symbol name into @name. Returns false if none is at the cursor. */
bool asm_accept_name(struct assembler *as, struct name *name);

/* Parses a quoted string into @asm_text. Returns false if none is at the cursor. */
bool asm_accept_text(struct assembler *as, struct asm_text *text);

/* Consumes @c, or sets an error if it is not at the cursor. */
void asm_expect_char(struct assembler *as, char c);

/* Sets an error unless the cursor is at the end of the field. */
void asm_expect_end(struct assembler *as);

/*
 * Parses a quoted string of up to @max_length characters into @asm_text, or sets an
 * error.
 */
void asm_expect_text(struct assembler *as, struct asm_text *text,
		     size_t max_length);

/* Sets an error that says @expected is missing at the cursor. */
void asm_report_expected(struct assembler *as, const char *expected);

/*
 * Consumes a comma, unless the statement has an error. Returns whether it did.
 */
bool asm_accept_comma(struct assembler *as);

/* constant.c */

/*
 * Parses a constant such as 12, 'AB' or X'FF' into @number. Returns false if
 * none is at the cursor.
 */
bool asm_accept_constant(struct assembler *as, int64_t *number);

/* expression.c */

/* Parses an expression at the cursor and returns its value. */
struct asm_value asm_parse_expression(struct assembler *as);

/* Parses and returns an expression with an optional leading *. */
struct asm_operand asm_parse_operand(struct assembler *as);

/*
 * Parses an expression that must be a number from @min to @max. After an error,
 * the result is still in that range.
 */
int64_t asm_parse_number(struct assembler *as, int64_t min, int64_t max);

/*
 * Parses the statement's modifier as a number from @min to @max. Returns
 * @default_value if there is no modifier.
 */
int64_t asm_parse_modifier(struct assembler *as, int64_t min, int64_t max,
			   int64_t default_value);

/* Returns whether @asm_value is an address: a number plus one positive term. */
bool asm_is_address(const struct asm_value *value);

/*
 * Returns the address @asm_value converted to @resolution. Any other value is
 * returned unchanged.
 */
struct asm_value asm_scale_address(struct asm_value value,
				   enum resolution resolution);

/*
 * Returns the word address that is @offset bytes into the section or external
 * @declaration.
 */
struct asm_value asm_make_address(uint32_t declaration, uint32_t offset);

/* symbol.c */

/*
 * Returns the value of the symbol @name. Sets an error and returns 0 if it is
 * undefined.
 */
struct asm_value asm_get_symbol_value(struct assembler *as,
				      const struct name *name);

/*
 * Defines the symbol @name as @asm_value. Sets an error for an illegal
 * redefinition.
 */
void asm_define_symbol(struct assembler *as, const struct name *name,
		       enum symbol_kind kind, struct asm_value value);

/*
 * Defines the statement's label as @asm_value. Does nothing if there is no label.
 */
void asm_define_label(struct assembler *as, enum symbol_kind kind,
		      struct asm_value value);

/*
 * Parses the statement's label into @name. Returns false if the label is
 * absent, or invalid, which also sets an error.
 */
bool asm_parse_label(struct assembler *as, struct name *name);

/* Declares @name as an external reference of @kind (REF or SREF). */
void asm_import_symbol(struct assembler *as, const struct name *name,
		       enum declaration_kind kind);

/*
 * Marks @name as an external definition (DEF), or sets an error if it cannot be
 * one.
 */
void asm_export_symbol(struct assembler *as, const struct name *name);

/* Adds the DEFs and the internal symbols of this pass to the object module. */
void asm_finish_symbols(struct assembler *as);

/* emit.c */

/*
 * Adds @declaration to the object module and returns its index. Aborts the
 * assembly if there are too many.
 */
uint32_t asm_add_declaration(struct assembler *as,
			     struct declaration declaration);

/* Converts @asm_value to an expression of the object module, and returns it. */
struct expression asm_make_object_expression(struct assembler *as,
					     const struct asm_value *value);

/* Returns the location counter of the current section, in bytes. */
uint32_t asm_get_location(const struct assembler *as);

/*
 * Sets the location counter to @location bytes, or sets an error if that is out
 * of range.
 */
void asm_set_location(struct assembler *as, int64_t location);

/* Flushes buffered fields and makes @section the current section. */
void asm_use_section(struct assembler *as, uint32_t section);

/* Advances the location counter to a multiple of @bytes. */
void asm_align_location(struct assembler *as, uint32_t bytes);

/* Defines the statement's label, and $, as the current location. */
void asm_define_location_label(struct assembler *as);

/* Aligns the location counter to a word, and defines the label and $ there. */
void asm_start_word(struct assembler *as);

/*
 * Returns whether @number fits in @width bits, signed or unsigned. A 32-bit
 * value with its sign bit set also counts as negative.
 */
bool asm_can_fit(int64_t number, unsigned int width);

/* Sets the object module's location to the location counter, if they differ. */
void emit_origin(struct assembler *as);

/* Emits @asm_value as a field of @width bits. Sets an error if it does not fit. */
void emit_field(struct assembler *as, unsigned int width,
		struct asm_value value);

/* Emits the constant @number as a field of @width bits. */
void emit_number(struct assembler *as, unsigned int width, int64_t number);

/*
 * Emits a word of @asm_operand's indirect bit, the next 14 bits of @bits, and
 * @asm_operand's word address.
 */
void emit_operand(struct assembler *as, uint32_t bits,
		  struct asm_operand operand);

/*
 * Emits @asm_text padded with blanks to whole words. If @with_count is set, a
 * length byte comes first, as in TEXTC.
 */
void emit_text(struct assembler *as, const struct asm_text *text,
	       bool with_count);

/*
 * Writes the buffered fields to the object module and the listing. Sets an
 * error unless they are whole bytes.
 */
void flush_field_group(struct assembler *as);

/* Adds @asm_value to the literal pool if it is new, and returns its address. */
struct asm_value asm_add_literal(struct assembler *as, struct asm_value value);

/* Emits the literal pool into its section. */
void emit_literals(struct assembler *as);

/* directive.c */

/* Starts a dummy section in @area, named by the statement's label. */
void asm_open_dummy_section(struct assembler *as, enum module_area area);

/* instruction.c */

/* Parses an optional ",register" and returns it shifted into the X field. */
uint32_t asm_parse_index(struct assembler *as);

/* listing.c */

/*
 * Lists the @size @bytes emitted at the current location, marked R if
 * @relocated.
 */
void list_data(struct assembler *as, const uint8_t *bytes, size_t size,
	       bool relocated);

/* Lists the current statement with @asm_value beside it. */
void list_value(struct assembler *as, const struct asm_value *value);

/*
 * Lists the current statement unless it is already listed, and reports and
 * clears its error.
 */
void list_statement(struct assembler *as);

/* Appends the section sizes and the sorted symbol table to the listing. */
void list_symbols(struct assembler *as);

/* Sets @asm_statement->directive if the command is a directive (directive.c). */
void find_directive(struct asm_statement *statement);

/*
 * Sets @asm_statement->directive and the opcode bits if the command is an
 * instruction (instruction.c).
 */
void find_instruction(struct asm_statement *statement);

/*
 * Sets @asm_statement->directive and the call if the command is an M: command
 * (call.c).
 */
void find_call(struct asm_statement *statement);

#endif
