# SPDX-License-Identifier: GPL-2.0-only
# The selftests.  A test is selftests/AREA/NAME_test.c or NAME_test.sh.  The
# area "kit" needs real tapes, and the area "vm" runs in the test VM.
# `make test-user TESTS=store` runs only the tests whose path contains "store".

KSRC := build/debian/linux-source
KSELFTEST := $(KSRC)/tools/testing/selftests

TEST_LIB_SOURCES := $(wildcard selftests/lib/*.c selftests/lib/*/*.c)
TEST_SOURCES := $(wildcard selftests/*/*_test.c)
ALL_TESTS := $(patsubst %.c,$(O)/%,$(TEST_SOURCES)) \
	$(wildcard selftests/*/*_test.sh)

filter_area = $(foreach t,$(2),$(if $(findstring selftests/$(1)/,$(t)),$(t)))
filter_selected = $(foreach t,$(1),$(if $(findstring $(or $(TESTS),_test),$(t)),$(t)))

VM_TESTS := $(call filter_selected,$(call filter_area,vm,$(ALL_TESTS)))
KIT_TESTS := $(call filter_selected,$(call filter_area,kit,$(ALL_TESTS)))
USER_TESTS := $(filter-out $(VM_TESTS) $(KIT_TESTS),$(call filter_selected,$(ALL_TESTS)))
# The manual's examples and the install run once, without the sanitizers.
USER_TESTS := $(filter-out $(if $(SANITIZE),selftests/package/%),$(USER_TESTS))

RUN_TESTS = UTS_BIN=$(CURDIR)/$(O)/bin tools/scripts/run-tests.sh
RESULTS := build/results

.PHONY: test test-user test-kit test-packages run-user-tests run-kit-tests \
	test-programs run-plain-phase run-sanitized-phase run-vm-phase

test-packages: build-packages
	$(Q)tools/scripts/install-packages.sh xz-utils perl jq picocom telnet sqlite3 \
		procps rsync vim-tiny attr zip lrzsz chromium openssl

$(KSRC)/.unpacked: | test-packages
	$(Q)tools/scripts/unpack-linux-source.sh $(KSRC)

# The harness defines ARRAY_SIZE only if util.h has not.
TEST_CPPFLAGS := -isystem $(KSELFTEST) -include userland/base/util.h

$(O)/obj/selftests/%.o: UTS_CPPFLAGS += $(TEST_CPPFLAGS)
$(O)/obj/selftests/%.o: WARNINGS := -Wall
$(O)/obj/selftests/%.o: CFLAGS += -O0 -g1
$(O)/obj/selftests/%.o: HARDENING :=
# The sanitizers watch the product; the harness's macros would triple their cost.
build/sanitize/obj/selftests/%_test.o: CFLAGS += -fno-sanitize=all
$(call objects,$(TEST_SOURCES) $(TEST_LIB_SOURCES)): | $(KSRC)/.unpacked

$(O)/libselftest.a: $(call objects,$(TEST_LIB_SOURCES))
	$(archive)

$(O)/selftests/%_test: $(O)/obj/selftests/%_test.o $(O)/libselftest.a \
		$(O)/libuts.a
	$(link)

# Each of these links with the named subsystems of the monitor, and no others.
STANDALONE_sched := sched
STANDALONE_terminal := terminal
STANDALONE_stats := stats sched gecos
BELOW_MONITOR := hw/% userland/base/% userland/machine/%

$(O)/selftests/standalone/%_test: $(O)/obj/selftests/standalone/%_test.o $(O)/libuts.a
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(PROGRAM_LDFLAGS) $(LDFLAGS) -o $@ $< \
		$(call objects,$(filter $(BELOW_MONITOR) \
			$(foreach name,$(STANDALONE_$*),userland/monitor/$(name)/%), \
			$(LIB_SOURCES))) $(LDLIBS)

test-programs: all $(USER_TESTS) $(if $(SANITIZE),,$(VM_TESTS)) $(KSRC)/.unpacked

run-user-tests: all $(USER_TESTS) $(KSRC)/.unpacked
	$(Q)UTS_BIN=$(CURDIR)/$(O)/bin tools/scripts/run-parallel.sh 3 \
		$(RESULTS)/user$(if $(SANITIZE),-sanitize) $(USER_TESTS)

run-plain-phase:
	$(Q)$(call time_phase,userland tests) $(MAKE) run-user-tests

run-sanitized-phase:
	$(Q)$(call time_phase,sanitized tests) $(MAKE) run-user-tests SANITIZE=1

run-vm-phase:
	$(Q)$(call time_phase,VM tests) $(MAKE) run-vm-tests

run-kit-tests: all $(KIT_TESTS) $(KSRC)/.unpacked
	$(Q)$(RUN_TESTS) $(RESULTS)/kit$(if $(SANITIZE),-sanitize) $(KIT_TESTS)

test: $(KSRC)/.unpacked ## the selftests: userland, again with sanitizers, and the VM's
	$(Q)rm -rf $(RESULTS)
	$(Q)$(call time_phase,build) $(MAKE) test-programs
	$(Q)$(call time_phase,sanitized build) $(MAKE) test-programs SANITIZE=1
	$(Q)$(MAKE) run-vm-phase run-sanitized-phase run-plain-phase
	$(Q)tools/scripts/summarize-tap.sh $(RESULTS)/*.tap

test-user: ## the userland selftests alone; takes TESTS=word and SANITIZE=1
	$(Q)rm -rf $(RESULTS)
	$(Q)$(MAKE) run-user-tests
	$(Q)tools/scripts/summarize-tap.sh $(RESULTS)/*.tap

test-kit: ## the selftests on real tapes, from UTS_KIT
	$(Q)rm -rf $(RESULTS)
	$(Q)$(MAKE) run-kit-tests
	$(Q)tools/scripts/summarize-tap.sh $(RESULTS)/*.tap
