# SPDX-License-Identifier: GPL-2.0-only
# The Sigma processor, and the program that checks it against test vectors.

VECTORS_SOURCES := $(wildcard tools/vectors/*.c)
SOURCES += $(VECTORS_SOURCES)

all: $(O)/bin/sigma-vectors

$(O)/bin/sigma-vectors: $(call objects,$(VECTORS_SOURCES)) $(O)/libuts.a
	$(link)

# Some Intel processors run a jump slowly if it crosses a 32-byte boundary.
PAD_JUMPS := -Wa,-mbranches-within-32B-boundaries
if_accepted = $(shell $(CC) $(1) -c -x c -o /dev/null /dev/null 2>/dev/null && echo $(1))

$(O)/obj/hw/cpu/%.o: UTS_CPPFLAGS += -falign-functions=32 \
	$(call if_accepted,$(PAD_JUMPS))

# The stencils are copied, so they must be self-contained whatever CFLAGS are.
# On a host without a translator there are none.
STENCIL_CFLAGS = -O2 -fno-pie -fno-stack-protector -fno-asynchronous-unwind-tables \
	-fcf-protection=none -fno-tree-vectorize -fno-jump-tables \
	$(call if_accepted,-march=x86-64-v3 -fwhole-program -fno-ipa-icf \
		-fno-reorder-blocks-and-partition)

$(O)/obj/hw/cpu/translator/stencils.o: hw/cpu/translator/stencils.c \
		hw/cpu/translator/stencils.awk | build-packages
	@mkdir -p $(@D)
	$(Q)$(CC) -std=gnu23 -I. $(STENCIL_CFLAGS) -MMD -MP -MT $@ -S \
		-o $(@:.o=.code.s) -MF $(@:.o=.d) $<
	$(Q)awk -f $(filter %.awk,$^) $(@:.o=.code.s) >$(@:.o=.s)
	$(Q)$(CC) -c -o $@ $(@:.o=.s)
	$(Q)touch $@.warnings
