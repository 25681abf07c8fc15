/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Builds Sigma programs for tests from source text (see docs/assembler.md).  An
 * error prints the listing and aborts the test.
 */
#ifndef UTS_SELFTESTS_SIGMA_H
#define UTS_SELFTESTS_SIGMA_H

#include "userland/processors/link/link.h"
#include "userland/store/store.h"

/* Returns @text as a source file, allocated in @arena. */
struct file_image *sigma_create_source(struct arena *arena, const char *text);

/* Returns the object file of @text, allocated in @arena. */
struct file_image *sigma_assemble(struct arena *arena, const char *text);

/*
 * Builds @text into the empty @module, which the caller frees.  Its root is
 * PROGRAM.
 */
void sigma_build_module(struct file_image *module, const char *text);

/*
 * As sigma_build_module(), with overlays that are fetched by M:SEGLD.  @texts[0] is
 * the root, and overlay n is named SEGn and is a child of @parents[n].
 */
void sigma_build_overlays(struct file_image *module, const char *const texts[],
			  const unsigned int parents[], size_t count);

/*
 * Returns the address of @label, of at most 7 characters, in any segment of
 * @module.
 */
uint32_t sigma_find_label(const struct file_image *module, const char *label);

/* Saves @module as the load module @name of @account. */
void sigma_save(struct store *store, const char *account, const char *name,
		struct file_image *module);

/* Builds @text, and saves it as the load module @name of @account. */
void sigma_install(struct store *store, const char *account, const char *name,
		   const char *text);

#endif
