/* SPDX-License-Identifier: GPL-2.0-only */
/* Assembles source to hexadecimal text that a test can compare. */
#ifndef UTS_SELFTESTS_ASM_WORDS_H
#define UTS_SELFTESTS_ASM_WORDS_H

#include <string.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/sigma.h"
#include "userland/processors/asm/asm.h"

/* The first section lies at A064, above the TCB.  DCBs lie from A200 on. */
#define FIRST_WORD 0xa064

static inline const char *assemble_to_hex(struct arena *arena,
					  const char *source, uint32_t address,
					  size_t count)
{
	struct buf *text = arena_alloc_buf(arena),
		   *words = arena_alloc_buf(arena);
	struct file_image image;
	struct module module;

	buf_printf(text, "FIRST\n%s\n END FIRST\n", source);
	sigma_build_module(&image, buf_get_string(text));
	if (module_parse(&module, &image, nullptr))
		abort();
	for (size_t i = 0; i < count; i++)
		buf_printf(words, "%s%08X", i ? " " : "",
			   module_get_word(&module, address + i));
	module_free(&module);
	file_image_free(&image);
	return buf_get_string(words);
}

#define EXPECT_WORDS_AT(address, expected, source)                        \
	do {                                                              \
		struct arena work_ = {};                                  \
                                                                          \
		EXPECT_TEXT(expected,                                     \
			    assemble_to_hex(&work_, source, address,      \
					    (strlen(expected) + 1) / 9)); \
		arena_free_all(&work_);                                   \
	} while (0)

#define EXPECT_WORDS(expected, source) \
	EXPECT_WORDS_AT(FIRST_WORD, expected, source)

#define EXPECT_ERROR(expected, source)                                       \
	do {                                                                 \
		struct arena work_ = {};                                     \
		struct asm_result result_ = asm_assemble(                    \
			&work_, sigma_create_source(&work_, source), true);  \
                                                                             \
		EXPECT_EQ(NULL, result_.object);                             \
		EXPECT_CONTAINS(expected, buf_get_string(result_.messages)); \
		arena_free_all(&work_);                                      \
	} while (0)

#endif
