# SPDX-License-Identifier: GPL-2.0-only
# Installing, and the Debian packages.

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/.*UTS_VERSION "\(.*\)"/\1/p' userland/base/version.h)

.PHONY: install uninstall deb test-packaging

all: $(O)/share/man/man1/uts.1

# It makes a page for each subcommand too.
$(O)/share/man/man1/uts.1: $(O)/bin/uts tools/package/manual.sh \
		$(wildcard tools/package/*.scd)
	$(Q)tools/package/manual.sh $(O)/bin/uts $(O)/share/man

install: all ## install under PREFIX (/usr/local), and DESTDIR
	$(Q)tools/package/install.sh $(O) "$(PREFIX)" "$(DESTDIR)"

uninstall: ## remove what was installed there; state directories stay
	$(Q)tools/package/uninstall.sh "$(PREFIX)" "$(DESTDIR)"

deb: all ## the packages uts and uts-dkms, in build/deb
	$(Q)tools/scripts/install-packages.sh dpkg-dev binutils
	$(Q)tools/package/deb.sh $(O) $(VERSION) build/deb

test-packaging: deb ## try the packages and the README in a minimal Debian; needs root
	$(Q)selftests/package/fresh_root.sh build/deb
