# SPDX-License-Identifier: GPL-2.0-only
# `make help` lists the targets.  All that is made goes under build/.

MAKEFLAGS += --no-print-directory --no-builtin-rules
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j$(shell nproc)
endif

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

Q := $(if $(V),,@)

# The parts that add programs to SOURCES come between the build and its checks.
CHECKS := $(patsubst %,tools/make/%.mk,test test-policies soak fuzz lint kernel)

include tools/make/build.mk
include $(filter-out %/build.mk $(CHECKS),$(sort $(wildcard tools/make/*.mk)))
include $(CHECKS)

.PHONY: run clean help
run: all ## build, start a system and attach this terminal
	$(Q)tools/scripts/run.sh

clean: ## remove all that was built, but keep the downloads
	$(Q)find build -mindepth 1 -maxdepth 1 ! -name debian -exec rm -rf {} +

help: ## this list
	$(Q)sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
		expand -t 16
