/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The linker's private declarations. Its stages, in order: collect the objects
 * and bind their names, assign addresses to their sections, load them into
 * memory images, and write the module.
 */
#ifndef UTS_PROCESSORS_LINK_INTERNAL_H
#define UTS_PROCESSORS_LINK_INTERNAL_H

#include "userland/base/name_table.h"
#include "userland/processors/link/link.h"

#define ROOT 0
#define STUB_WORDS 2
#define JOB_FILE_NAME "$" /* in messages and maps */
#define BLANK_COMMON "F4:COM"

/* A value is an address if one counter is 1 and the others are 0. */
struct link_value {
	int32_t number;
	int8_t counters[RESOLUTION_COUNT];
	uint8_t segment; /* the overlay that it points into, or ROOT */
};

/* The linker's state for one declaration. */
struct link_binding {
	struct link_unit *unit;
	const struct declaration *declaration;
	/* the binding that this one resolves to, or NULL */
	struct link_binding *owner;
	struct link_binding
		*next_duplicate; /* the next definition of the same name */
	uint32_t size; /* of a section, in words */
	enum {
		VALUE_UNKNOWN,
		VALUE_EVALUATING,
		VALUE_KNOWN
	} state;
	struct link_value value;
};

/* An object module that is part of the program. */
struct link_unit {
	const struct object *object;
	struct name file;
	unsigned int segment;
	struct link_binding *bindings;
	bool is_member; /* of a library */
	bool is_builtin; /* a DCB that the linker generated */
};

#define unit_for_each_binding(pos, unit)                                    \
	for (struct link_binding * (pos) = (unit)->bindings;                \
	     (pos) < (unit)->bindings + (unit)->object->declarations.count; \
	     (pos)++)

struct segment_layout {
	struct name name;
	unsigned int parent;
	ARRAY_OF(struct link_unit *) units;
	struct word_extent areas[MODULE_AREA_COUNT];
	uint8_t *images[MODULE_AREA_COUNT];
	uint32_t definition_words; /* the size of its REF/DEF stack */
};

struct linker {
	struct arena *arena;
	const struct link_request *request;
	struct link_result result;
	bool failed; /* no module can be produced */
	unsigned int message_count;
	unsigned int depth; /* of the names being evaluated */

	struct segment_layout *segments;
	size_t segment_count;
	struct name_table symbols; /* each name's first defining binding */
	struct name_table fallback_symbols; /* from link_add_fallback_symbols() */
	ARRAY_OF(struct link_binding *)
	definitions; /* all in @symbols, in order */
	/* in the order of first reference */
	ARRAY_OF(struct name) dcb_names;
	struct name_table referenced_dcbs;
	uint32_t library_data_words; /* words at the bias, for the shared library */

	uint32_t bias, tcb, start;
	/* blank common, below the TCB, is seldom loaded */
	uint32_t lowest_loaded_address;
	struct word_extent areas[MODULE_AREA_COUNT]; /* for the longest path */
	ARRAY_OF(struct link_binding *) dcbs;

	/*
	 * The stubs for branches into overlays, which follow the tree in
	 * memory.
	 */
	struct name_table stub_addresses;
	size_t stub_count, stub_capacity;
};

/*
 * Appends a line to the result's messages, and raises its severity to at least
 * @severity.
 */
[[gnu::format(printf, 3, 4)]]
void link_report_error(struct linker *linker, unsigned int severity,
		       const char *format, ...);

/* Reports an error of the highest severity, and stops the link. */
#define link_fail(linker, ...)                                   \
	(link_report_error((linker), SEVERITY_MAX, __VA_ARGS__), \
	 (void)((linker)->failed = true))

/* gather.c */

/*
 * Adds the request's inputs, the library members that they need, and default
 * DCBs as units.
 */
void link_collect_inputs(struct linker *linker);

/*
 * Converts the text of @error to upper case, like the linker's other messages,
 * and returns it.
 */
const char *link_format_error(struct error *error);

/* names.c */

/*
 * Returns whether @ancestor is @segment or one of its ancestors in the overlay
 * tree.
 */
bool link_is_on_path(const struct linker *linker, unsigned int ancestor,
		     unsigned int segment);

/*
 * Returns the definition of @name visible from @segment: an ancestor's, else a
 * descendant's, else NULL.
 */
struct link_binding *link_find_definition(const struct linker *linker,
					  const struct name *name,
					  unsigned int segment);

/*
 * Adds @object, read from @file, to @segment, and enters its definitions.
 * Returns the new unit.
 */
struct link_unit *link_add_unit(struct linker *linker,
				const struct object *object,
				const struct name *file, unsigned int segment);

/*
 * Makes the definitions of @object available for names that the program does
 * not define.
 */
void link_add_fallback_symbols(struct linker *linker,
			       const struct object *object,
			       const struct name *file);

/* Returns whether @link_binding is a primary reference that nothing defines yet. */
bool link_is_unresolved(const struct linker *linker,
			const struct link_binding *binding);

/* Binds every reference to its definition, and reports undefined names. */
void link_bind_references(struct linker *linker);

/* Returns whether @link_binding is a section that occupies its own memory. */
bool is_section(const struct link_binding *binding);

/* builtin.c */

/* Returns an object module, in @arena, that defines the JIT's symbols. */
struct object *create_monitor_definitions(struct arena *arena);

/*
 * Returns an object module, in @arena, that defines the DCB @name with default
 * settings.
 */
struct object *create_default_dcb(struct arena *arena, const struct name *name);

/* input.c */

/* Adds M:GO and the binary input, if @command uses them, to the root. */
void link_read_implicit_inputs(struct link_command *command);

/* Reads the libraries of @command into its request. */
void link_read_libraries(struct link_command *command);

/* member.c */

/*
 * Stores @objects, unlinked, as a member of the :LIB in @member's account. A
 * new library gets the password and the access lists of @member. Fails the step
 * if the member exists and @replace is false.
 */
void link_add_library_member(struct file_processor *processor,
			     const struct store_request *member,
			     const struct link_segment *objects, bool replace);

/* layout.c */

/*
 * Assigns an address to every section. Stops the link if the program is too
 * large.
 */
void link_assign_addresses(struct linker *linker);

/* Returns the size of the overlay tree table in words. */
uint32_t link_count_tree_words(const struct linker *linker);

/* value.c */

/*
 * Returns the value of @link_binding, evaluated on first use. An undefined name is
 * 0, and a circular definition stops the link.
 */
struct link_value link_get_value(struct linker *linker,
				 struct link_binding *binding);

/* Returns the value of @expression, which belongs to @link_unit. */
struct link_value link_evaluate_expression(struct linker *linker,
					   struct link_unit *unit,
					   struct expression expression);

/* Returns whether @value is an address. */
bool value_is_address(struct link_value value);

/*
 * Returns the address @value converted to @resolution. Any other value is
 * returned unchanged.
 */
struct link_value value_to_resolution(struct link_value value,
				      enum resolution resolution);

/* load.c */

/* Allocates the segments' memory images and loads every unit into them. */
void link_load_images(struct linker *linker);

/*
 * Stores @word at the word @address in the root's images. Ignores an address
 * outside them.
 */
void link_store_word(struct linker *linker, uint32_t address, uint32_t word);

/* output.c */

/*
 * Fills in the TCB, the DCB table and the tree, and builds
 * @linker->result.module.
 */
void link_write_module(struct linker *linker);

/* Returns the size in words of the TCB for @request, or 0 if it has none. */
uint32_t count_tcb_words(const struct link_request *request);

/* map.c */

/* Writes the allocation summary to @linker->result.summary. */
void link_write_summary(struct linker *linker);

/* Writes the load map to @linker->result.map, if it was requested. */
void link_write_map(struct linker *linker);

/* Returns @address rounded up to a multiple of @boundary. */
static inline uint32_t align_up(uint32_t address, uint32_t boundary)
{
	return DIV_ROUND_UP(address, boundary) * boundary;
}

/* Returns the number of words that @name occupies as TEXTC. */
static inline uint32_t count_name_words(const struct name *name)
{
	return name->len / MODULE_WORD_SIZE + 1;
}

#endif
