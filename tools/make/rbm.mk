# SPDX-License-Identifier: GPL-2.0-only
# librbm, laid out under build/ as it is installed, and its example.

RBM_VERSION := 1.0
RBM_SONAME := librbm.so.1

# What is in userland/rbm is compiled once, for libuts.a and for the library.
# The few files that it needs from elsewhere are compiled again.
RBM_SOURCES := $(filter userland/rbm/%,$(LIB_SOURCES))
RBM_API := $(filter userland/rbm/lib/%,$(RBM_SOURCES))
RBM_SUPPORT := hw/interrupts.c hw/clocks.c \
	$(patsubst %,userland/formats/%.c,bytes encoding tape/reel) \
	$(filter userland/base/%,$(LIB_SOURCES))
RBM_PIC := -fPIC -fno-semantic-interposition
RBM_FILES := lib/$(RBM_SONAME) lib/librbm.so include/rbm.h \
	lib/pkgconfig/rbm.pc share/man/man3/rbm.3

SOURCES += tools/rbm/sampler.c

.PHONY: rbm-example
all: $(RBM_FILES:%=$(O)/%) $(O)/bin/rbm-sampler

$(O)/obj/userland/rbm/%.o: UTS_CPPFLAGS += $(RBM_PIC)
$(O)/obj/pic/%.o: %.c | build-packages
	@mkdir -p $(@D)
	$(Q)$(CC) $(HARDENING) $(UTS_CPPFLAGS) $(CPPFLAGS) $(CFLAGS) $(RBM_PIC) \
		-pipe -MMD -MP -c -o $@ $<

$(O)/obj/pic/support.a: $(RBM_SUPPORT:%.c=$(O)/obj/pic/%.o) \
		$(call objects,$(filter-out $(RBM_API),$(RBM_SOURCES))) tools/make/rbm.mk
	$(archive)

# A handler that has hung may outlive a dlclose(), so the code stays.
$(O)/lib/$(RBM_SONAME): tools/rbm/librbm.map $(call objects,$(RBM_API)) \
		$(O)/obj/pic/support.a
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -shared -pthread -o $@ \
		-Wl,-soname,$(RBM_SONAME),-z,defs,-z,relro,-z,now,-z,nodelete \
		-Wl,--version-script=$^

$(O)/lib/librbm.so: | $(O)/lib/$(RBM_SONAME)
	$(Q)ln -sf $(RBM_SONAME) $@

$(O)/include/rbm.h: userland/rbm/rbm.h
	$(Q)install -D -m 644 $< $@

$(O)/lib/pkgconfig/rbm.pc: tools/rbm/rbm.pc.in
	@mkdir -p $(@D)
	$(Q)sed 's|@VERSION@|$(RBM_VERSION)|' $< >$@

$(O)/share/man/man3/rbm.3: tools/rbm/rbm.3.scd | build-packages
	@mkdir -p $(@D)
	$(Q)scdoc <$< >$@

$(O)/obj/tools/rbm/%.o build/lint/tools/rbm/%: \
	private UTS_CPPFLAGS += -Iuserland/rbm

$(O)/bin/rbm-sampler: $(O)/obj/tools/rbm/sampler.o $(O)/lib/$(RBM_SONAME)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(if $(SANITIZE),,$(PROGRAM_LDFLAGS)) $(LDFLAGS) -o $@ $^ \
		-Wl,-rpath,'$$ORIGIN/../lib'

rbm-example: all ## run the 500 Hz real-time sampler while UTS users compute
	$(Q)UTS_BIN=$(CURDIR)/$(O)/bin tools/rbm/example.sh
