# SPDX-License-Identifier: GPL-2.0-only
# The interface for scheduling policies, laid out under build/ as it is installed.

UTS_CPPFLAGS += -Iuserland/monitor/policy

all: $(O)/include/uts/policy.h $(O)/lib/pkgconfig/uts-policy.pc

$(O)/include/uts/policy.h: userland/monitor/policy/uts/policy.h
	$(Q)install -D -m 644 $< $@

$(O)/lib/pkgconfig/uts-policy.pc: tools/package/uts-policy.pc
	$(Q)install -D -m 644 $< $@
