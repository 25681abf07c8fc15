/* SPDX-License-Identifier: GPL-2.0-only */
/* The linker combines object modules and libraries into a load module. */
#ifndef UTS_PROCESSORS_LINK_LINK_H
#define UTS_PROCESSORS_LINK_LINK_H

#include "userland/formats/object/object.h"
#include "userland/store/records.h"

struct file_processor;
struct scan;

#define KEYED_LIBRARY ":LIB"

#define LINK_BIAS 0xa000
#define LINK_STACK_WORDS 64
#define LINK_STACK_WORDS_MAX 0x7fff
#define LINK_ERROR_WORDS 10

/* The severity of an error. Compilers use the same scale. */
enum link_severity {
	SEVERITY_WARNING = 3,
	SEVERITY_DEFAULT_LIMIT = 4, /* the highest accepted by default */
	SEVERITY_ERROR = 7,
	SEVERITY_MAX = 15,
};

/*
 * An input file. In a segment it holds object modules or a module of
 * definitions, or is a keyed library, whose member @name is used. In the list
 * of libraries it may be either kind of library.
 */
struct link_input {
	struct name name;
	const struct file_image *file;
};

/* An overlay is named after its first input. */
struct link_segment {
	const struct link_input *inputs;
	size_t input_count;
	unsigned int parent; /* an index below the segment's own */
};

/* Every field except the name and the root segment may be zero. */
struct link_request {
	struct name name; /* of the root */
	const struct link_segment *segments; /* the root first */
	size_t segment_count;

	/* Searched in order; then a shared library; then the system's :LIB. */
	const struct link_input *libraries;
	size_t library_count;
	/* such as :P1; if empty, the one that resolves the most references */
	struct name shared_library;
	bool no_shared, no_system_library;

	/*
	 * Returns the file @name of @account, or of :SYS if @account is NULL.
	 * Returns NULL if there is no such file.
	 */
	const struct file_image *(*read_system_file)(void *context,
						     const char *account,
						     const struct name *name);
	void *context;

	/*
	 * DCBs to generate even if nothing refers to them, such as FORTRAN's
	 * units.
	 */
	const struct name *dcbs;
	size_t dcb_count;

	uint32_t bias; /* on a page boundary; 0 for LINK_BIAS */
	uint32_t stack_words; /* of the TCB; 0 for LINK_STACK_WORDS */
	/* The TCB's two tables for a library's errors; 0 for LINK_ERROR_WORDS */
	uint32_t error_stack_words, error_table_words;
	bool no_tcb;
	bool no_symbols; /* for the debugger */
	bool no_global_symbols, keep_global_symbols; /* override @no_symbols */
	bool load_on_branch; /* BREF: a branch into an overlay fetches it */
	bool load_on_reference; /* REF: any instruction that addresses it does */
	bool protect_data; /* CSEC1: sections of protection 0 get protection 1 */
	bool data_in_root; /* OSP: overlays' sections of protection 0 */
	bool align_to_16,
		align_to_256; /* M10, M100: of each section, in words */
	bool make_map;
};

/* Every member is allocated in the arena. Text is ASCII, in whole lines. */
struct link_result {
	struct file_image *module; /* NULL if none could be made */
	unsigned int severity;
	struct name
		shared_library; /* the library that was associated, or empty */
	struct buf *messages; /* errors and warnings */
	struct buf *summary; /* where the three areas lie */
	struct buf *map; /* empty unless a map was requested */
};

/*
 * Links the program that @request describes. The result is allocated in @arena.
 */
struct link_result link_program(struct arena *arena,
				const struct link_request *request);

/* Returns whether @name has the form of a shared library's: :P and a character. */
bool link_is_shared_library(const struct name *name);

/*
 * A command to the linker, which the parsers of LINK and of !LOAD both build.
 * Unless stated otherwise, these functions end the step on an error.
 */

struct link_element {
	struct file_id id;
	struct link_input input; /* has no file if the linker does its work */
	bool in_tree;
};

struct link_tree_node {
	ARRAY_OF(struct link_input) inputs;
	unsigned int parent;
};

struct link_command {
	struct file_processor *processor;
	struct link_request request;
	struct store_request output; /* an empty name means the job's module */
	uint32_t max_severity;
	bool is_temporary; /* the module is deleted when the job ends */
	bool into_library; /* @output names a member of :LIB */
	bool has_tree; /* an option announces a tree */
	bool uses_go_file, uses_binary_input;
	bool ignores_assignments; /* assigned F: DCBs are not generated */
	bool prints_summary; /* even without a map */
	bool allows_missing_libraries; /* such an account is only a warning */
	ARRAY_OF(struct link_element) elements;
	/* An empty name means the account's :LIB and :BLIB. */
	ARRAY_OF(struct file_id) libraries;
	ARRAY_OF(struct link_tree_node) tree; /* the root first; may be empty */
};

enum link_option_kind {
	LINK_OPTION_FLAG, /* sets a bool */
	LINK_OPTION_OVERLAY, /* sets a bool; a table size may follow */
	LINK_OPTION_HEX, /* sets a uint32_t to a number up to @max */
	LINK_OPTION_DEFAULT, /* requests what the linker does anyway */
	LINK_OPTION_UNSUPPORTED,
};

/* An option that LINK and !LOAD both have, or that only sets one field. */
struct link_option {
	const char *link_names, *load_names; /* each separated by blanks */
	enum link_option_kind kind;
	uint32_t offset; /* of the field in struct link_command */
	uint32_t max;
};

/* Ends with a zeroed row. */
extern const struct link_option link_options[];

/* Applies @option to @command. @value is that of a LINK_OPTION_HEX. */
void link_apply_option(struct link_command *command,
		       const struct link_option *option, uint32_t value);

/* Reads the files of @command->elements. */
void link_read_elements(struct link_command *command);

/*
 * Parses the overlay tree in @scan into @command->tree, after
 * link_read_elements(). Returns false for an error, with @scan at its cause.
 */
bool link_scan_tree(struct link_command *command, struct scan *scan);

/*
 * Reads the remaining inputs of @command, and saves the load module or the
 * library member. Sets @command->output to the file's name.
 */
void link_execute_command(struct link_command *command);

/*
 * LINK, LYNX or RUN [object[,object]...] [ON|OVER module][;library]..., read
 * from the JIT.
 */
extern const struct processor link_processor;

#endif
