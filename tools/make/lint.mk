# SPDX-License-Identifier: GPL-2.0-only
# Lint and type checks.  A stamp for each file lets a second run do only what
# changed.

CLANG_FORMAT ?= clang-format-22
CLANG_TIDY ?= clang-tidy-22

TREES := $(wildcard hw kmod userland fuse tools selftests)
C_FILES := $(shell find $(TREES) -name '*.[ch]' | sort)
SCRIPTS := .ci/run $(shell find $(TREES) -name '*.sh' | sort)
TIDY_SOURCES := $(wildcard $(SOURCES)) $(TEST_SOURCES) $(TEST_LIB_SOURCES)

# The path analyser's default effort is forty times this, and takes too long.
ANALYSIS := -Xclang -analyzer-config -Xclang max-nodes=5000

.PHONY: lint lint-user lint-packages lint-format lint-shell lint-layers \
	lint-javascript format

lint: lint-packages $(KSRC)/.unpacked ## style, types, static analysis and layering
	$(Q)$(call time_phase,lint) $(MAKE) lint-user lint-kernel
	@echo "lint: clean"

lint-user: lint-format lint-shell lint-layers lint-javascript \
	$(TIDY_SOURCES:%=build/lint/%.ok)

lint-packages: test-packages
	$(Q)tools/scripts/install-packages.sh clang-format-22 clang-tidy-22 \
		shellcheck sparse

format: lint-packages ## rewrite the C files in the project's style
	$(Q)$(CLANG_FORMAT) -i $(C_FILES)

lint-format: lint-packages
	$(Q)$(CLANG_FORMAT) --dry-run --Werror $(C_FILES)

lint-shell: lint-packages
	$(Q)shellcheck -x $(SCRIPTS)

NODE_PACKAGES := @biomejs/biome@2.6.13 typescript@7.1.2
NODE_MODULES := build/node/node_modules
PAGE_SCRIPTS := $(wildcard userland/daemon/web/page/*.js)
TEST_SCRIPTS := $(wildcard selftests/*/*.mjs)
CHECK_TYPES := $(NODE_MODULES)/.bin/tsc --noEmit --allowJs --checkJs --strict \
	--skipLibCheck --target esnext --module preserve

build/node/.installed: tools/make/lint.mk
	@mkdir -p $(@D)
	$(Q)npm install --prefix $(@D) --no-save --no-audit --no-fund --ignore-scripts \
		--loglevel=error $(NODE_PACKAGES) >/dev/null
	@touch $@

lint-javascript: build/node/.installed
	$(Q)$(NODE_MODULES)/.bin/biome lint --error-on-warnings $(PAGE_SCRIPTS) $(TEST_SCRIPTS)
	$(Q)$(CHECK_TYPES) --lib esnext,dom $(PAGE_SCRIPTS)

lint-layers: $(call objects,$(LIB_SOURCES))
	$(Q)tools/scripts/check-layers.sh $(C_FILES)

build/lint/selftests/%: private UTS_CPPFLAGS += $(TEST_CPPFLAGS)

# The object stands for the file's headers, and any warning about it is an error.
build/lint/%.c.ok: build/obj/%.o .clang-tidy | lint-packages $(KSRC)/.unpacked
	@mkdir -p $(@D)
	$(Q)cat $<.warnings && [ ! -s $<.warnings ]
	$(Q)$(CLANG_TIDY) --quiet $*.c -- $(UTS_CPPFLAGS) $(ANALYSIS) \
		>$@.log 2>&1 || { cat $@.log; exit 1; }
	@mv $@.log $@
