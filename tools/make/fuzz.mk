# SPDX-License-Identifier: GPL-2.0-only
# The fuzz targets: in a selftest, and under libFuzzer, for which clang builds
# everything again in build/fuzz.

FUZZ_MAIN := selftests/fuzz/main.c
FUZZ_SOURCES := $(filter-out $(FUZZ_MAIN) %_test.c,$(wildcard selftests/fuzz/*.c))
FUZZ_OBJECTS := $(call objects,$(FUZZ_SOURCES) tools/uts/simulate/workload.c)
SOURCES += $(FUZZ_MAIN) $(FUZZ_SOURCES)

# The seeds have the magic numbers, so following comparisons only costs time.
FUZZ_CFLAGS := -O1 -gline-tables-only -fno-omit-frame-pointer \
	-Wno-missing-field-initializers \
	-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all \
	-fno-sanitize-coverage=trace-cmp
SECONDS ?= 300

.PHONY: fuzz fuzzer

$(O)/selftests/fuzz/fuzz_test: $(O)/obj/selftests/fuzz/fuzz_test.o \
		$(FUZZ_OBJECTS) $(O)/libselftest.a $(O)/libuts.a
	$(link)

# Which instructions a program has is no guide, and is slow to follow.
build/fuzz/obj/hw/cpu/%.o: override CFLAGS += -O2 -fno-sanitize=fuzzer-no-link
build/fuzz/obj/selftests/%.o: override CFLAGS += -fno-sanitize=fuzzer-no-link

$(O)/uts-fuzz: private LDFLAGS += -fsanitize=fuzzer
$(O)/uts-fuzz: $(call objects,$(FUZZ_MAIN)) $(FUZZ_OBJECTS) $(O)/libselftest.a \
		$(O)/libuts.a
	$(link)

fuzzer: build-packages
	$(Q)tools/scripts/install-packages.sh clang-22 libclang-rt-22-dev llvm-22
	$(Q)$(MAKE) O=build/fuzz CC=clang-22 CFLAGS='$(FUZZ_CFLAGS)' build/fuzz/uts-fuzz

fuzz: fuzzer ## run each fuzz target, or TARGET=name, for SECONDS=300
	$(Q)selftests/fuzz/run.sh build/fuzz/uts-fuzz $(SECONDS) $(TARGET)
