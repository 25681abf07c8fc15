# SPDX-License-Identifier: GPL-2.0-only
# The benchmark program, which `uts bench` executes.

BENCH_SOURCES := $(sort $(wildcard tools/bench/*.c))
SOURCES += $(BENCH_SOURCES)

# The manual page of `uts bench` is made from this program's --help.
all $(O)/share/man/man1/uts.1: $(O)/bin/uts-bench

# The benchmarks register themselves in a section, so each object is named.
$(O)/bin/uts-bench: $(call objects,$(BENCH_SOURCES)) $(O)/libcommand.a \
		$(O)/libuts.a
	$(link)
