# SPDX-License-Identifier: GPL-2.0-only
# The userland programs.  SANITIZE=1 builds them again, under build/sanitize.

ifdef SANITIZE
O := build/sanitize
CFLAGS := -Og -g1 -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fno-omit-frame-pointer
# A program starts twice as fast if it need not load the run-time libraries.
PROGRAM_LDFLAGS := -static-libasan -static-libubsan
else
O := build
CFLAGS ?= -O2 -g
endif

# The parts of -fhardened, which objects to -fPIC and -O0.  The sanitizers'
# builds do without: the initialized stack would hide faults from them.
ifeq ($(O),build)
HARDENING := -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=3 -fstack-protector-strong \
	-fstack-clash-protection -ftrivial-auto-var-init=zero
PROGRAM_LDFLAGS := -pie -Wl,-z,relro,-z,now
endif

LIBRARIES := libarchive fuse3 libuv sqlite3 jansson inih libtelnet libxcrypt zlib \
	libnl-genl-3.0 libmd ncursesw libwebsockets

# pkg-config runs once, and not before the packages have been installed.
run_once = $(eval $(1) := $$(shell $(2)))$($(1))
INCLUDES = $(call run_once,INCLUDES,pkg-config --cflags-only-I $(LIBRARIES))
LIBS = $(call run_once,LIBS,pkg-config --libs $(LIBRARIES))

UTS_CPPFLAGS = -std=gnu23 -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	$(patsubst -I%,-isystem %,$(INCLUDES))
LDLIBS = -Wl,--as-needed $(LIBS) -lcsv -lm -pthread
WARNINGS := -Wall -Wextra -Wstrict-prototypes -Wmissing-prototypes -Wshadow \
	-Wundef -Wvla -Wwrite-strings -Wformat-security

UTSD_SOURCES := userland/daemon/main.c
UTS_SOURCES := $(shell find tools/uts -name '*.c' | sort)
UTS_MAIN := tools/uts/main.c
LIB_SOURCES := $(filter-out $(UTSD_SOURCES), \
	$(shell find hw userland fuse -name '*.c' 2>/dev/null | sort))
SOURCES := $(LIB_SOURCES) $(UTSD_SOURCES) $(UTS_SOURCES)

objects = $(patsubst %.c,$(O)/obj/%.o,$(1))

.PHONY: all build-packages
all: $(O)/bin/uts $(O)/bin/utsd $(O)/bin/mount.uts ## build the programs into build/bin

build-packages:
	$(Q)tools/scripts/install-packages.sh gcc libc6-dev pkg-config libfuse3-dev fuse3 \
		libuv1-dev libsqlite3-dev libjansson-dev libinih-dev \
		libtelnet-dev libcrypt-dev zlib1g-dev libnl-genl-3-dev libmd-dev \
		libncurses-dev libarchive-dev libwebsockets-dev \
		libwebsockets-evlib-uv libcsv-dev scdoc
	$(Q)tools/scripts/check-compiler.sh $(CC)

# The compiler's warnings are kept beside the object, for `make lint`.
$(O)/obj/%.o: %.c | build-packages
	@mkdir -p $(@D)
	$(Q)$(CC) -fPIE $(HARDENING) $(UTS_CPPFLAGS) $(CPPFLAGS) $(WARNINGS) \
		$(CFLAGS) -pipe -MMD -MP -c -o $@ $< 2>$@.warnings; status=$$?; \
		[ ! -s $@.warnings ] || cat $@.warnings >&2; exit $$status

# A thin archive refers to its objects, so it is quick to make.
define archive
$(Q)rm -f $@ && $(AR) rcsT $@ $(filter %.o,$^)
endef

$(O)/libuts.a: $(call objects,$(LIB_SOURCES))
	$(archive)

$(O)/libcommand.a: $(call objects,$(filter-out $(UTS_MAIN),$(UTS_SOURCES)))
	$(archive)

define link
@mkdir -p $(@D)
$(Q)$(CC) $(CFLAGS) $(PROGRAM_LDFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)
endef

# The commands register themselves in a section, so each object is named.
$(O)/bin/uts: $(call objects,$(UTS_SOURCES)) $(O)/libuts.a
	$(link)

$(O)/bin/utsd: $(call objects,$(UTSD_SOURCES)) $(O)/libuts.a
	$(link)

$(O)/bin/mount.uts: tools/scripts/mount.uts.sh
	$(Q)install -D $< $@

# Runs the rest of the command line, and reports its duration under the name $(1).
time_phase = tools/scripts/time-phase.sh '$(1)'

.PHONY: compile_commands.json
compile_commands.json: build-packages ## the compilation database, for clangd
	$(Q)tools/scripts/write-compile-commands.sh \
		'$(CC) $(UTS_CPPFLAGS) $(WARNINGS) -Iuserland/rbm $(TEST_CPPFLAGS)' \
		$(TIDY_SOURCES) >$@

-include $(shell find $(O)/obj -name '*.d' 2>/dev/null)
