/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of one `uts run`. */
#ifndef UTS_TOOLS_RUN_INTERNAL_H
#define UTS_TOOLS_RUN_INTERNAL_H

#include "tools/uts/command.h"
#include "tools/uts/run/console.h"
#include "tools/uts/temporary_system.h"

/* The names of the command's own files in the temporary system. */
#define MODULE_FILE "PROGRAM"
#define MESSAGE_FILE "R:MESSAGES"

/* So many objects fit into one LINK command. */
constexpr size_t INPUTS_MAX = 40;

struct run_input {
	struct run_source source; /* has no language if the file is not source */
	struct file_image image; /* an object or a load module */
	enum file_content_kind kind;
};

/* A host file that the program knows by a unit's or a DCB's name. */
struct file_binding {
	const char *dcb, *name, *path;
	struct file_image original; /* as it was before the run */
	bool exists;
};

struct run_state {
	struct invocation *invocation;
	struct arena arena;
	struct error error;
	struct temporary_system temporary;
	struct run_session session;

	const struct language *language; /* from --language, or NULL */
	const char *module_path, *listing_path; /* either may be NULL */
	bool is_debugged, is_build_only;
	ARRAY_OF(const char *) volume_paths;
	ARRAY_OF(struct run_input) inputs;
	ARRAY_OF(struct file_binding) bindings;
	struct buf *command_line; /* that the program receives */
	struct buf *listing;
};

/* Each of these that returns int returns 0, or -errno with @run->error set. */

/* Stores @image, under @name, in the user's account of the temporary system. */
int run_put_file(struct run_state *run, const char *name,
		 struct file_image *image);

/* Reads the user's file @name into the empty @image.  Returns false if there is none. */
bool run_get_file(struct run_state *run, const char *name,
		  struct file_image *image);

/* Adds the text of the user's file @name, if there is one, to @text. */
void run_read_text(struct run_state *run, const char *name, struct buf *text);

/* Adds the binding that the option's @argument, UNIT=PATH, describes. */
int bindings_add(struct run_state *run, const char *argument);

/* Copies in the bound files that exist, and assigns the DCBs. */
int bindings_import(struct run_state *run);

/* Replaces each host file whose records the program has changed. */
int bindings_export(struct run_state *run);

/* Frees what the bindings hold outside the arena. */
void bindings_free(struct run_state *run);

/* Makes the software available that the inputs need, or says how to install it. */
int software_load(struct run_state *run);

/*
 * Compiles, links and runs the inputs, and prints their diagnostics.  Returns
 * whether all succeeded.  @run->error is set only for a failure on the host.
 */
bool run_execute_inputs(struct run_state *run);

/* Runs the single input as a job of RBM.  Returns false on failure. */
bool run_execute_rbm_job(struct run_state *run);

/* Prints the @reason why the program of @module failed, with the symbol of a trap. */
void report_program_failure(struct diagnostics *diagnostics,
			    const struct file_image *module,
			    const char *reason);

#endif
