# SPDX-License-Identifier: GPL-2.0-only
# The module, and the VM that it is tested in.  KERNEL picks the VM's kernel:
# see tools/vm/kernel.sh.  Nothing here loads the module into the host's.

KERNEL ?= stock
KERNELS ?= stock 6.12 7.3 rt debug
OLDEST_AND_NEWEST_KERNELS := stock 7.3
KERNEL_TREE = build/debian/kernel-$(KERNEL)/build
KDIR ?= $(wildcard /lib/modules/$(shell uname -r)/build)
KERNEL_SOURCES := $(wildcard hw/*.[ch] kmod/*.[ch])

# One source serves several kernels, and an iterator must name its variable twice.
CHECKPATCH_IGNORE := LINUX_VERSION_CODE,MACRO_ARG_REUSE

.PHONY: module vm run-vm-tests test-vm test-kernels lint-kernel kernel-tree build-kernels

kernel-tree: build-packages
	$(Q)tools/vm/kernel.sh $(KERNEL)

module: $(if $(KDIR),build-packages,kernel-tree) ## build/uts.ko, for the running kernel or KDIR
	$(if $(KDIR),,@echo "The running kernel's headers are not installed:" \
		"building for the test VM's kernel.")
	$(Q)tools/vm/module.sh $(or $(KDIR),$(KERNEL_TREE)) build/kmod/module
	$(Q)cp build/kmod/module/uts.ko build/uts.ko

vm: all ## a shell in the test VM, with uts.ko loaded; or RUN='command' there
	$(Q)tools/vm/run.sh $(KERNEL) "$$RUN"

run-vm-tests: all $(VM_TESTS) $(KSRC)/.unpacked
	$(Q)tools/vm/test.sh $(KERNEL) $(RESULTS)/vm $(VM_TESTS)

test-vm: ## the VM's selftests alone; takes TESTS=word and KERNEL=name
	$(Q)rm -rf $(RESULTS)
	$(Q)$(MAKE) run-vm-tests
	$(Q)tools/scripts/summarize-tap.sh $(RESULTS)/*.tap

test-kernels: all $(VM_TESTS) $(KSRC)/.unpacked ## the VM's selftests on 6.1, 6.12, 7.3, PREEMPT_RT and KASAN
	$(Q)rm -rf $(RESULTS)
	$(Q)for kernel in $(KERNELS); do \
		echo "== $$kernel"; \
		UTS_VM_CPUS=$$([ $$kernel = debug ] && echo 1 || echo 2) \
		tools/vm/test.sh $$kernel $(RESULTS)/vm-$$kernel $(VM_TESTS) || exit; \
	done
	$(Q)tools/scripts/summarize-tap.sh $(RESULTS)/*.tap

build-kernels: build-packages ## build uts.ko without warnings for the oldest and the newest kernel
	$(Q)for kernel in $(OLDEST_AND_NEWEST_KERNELS); do \
		tools/vm/kernel.sh $$kernel && \
		tools/vm/module.sh build/debian/kernel-$$kernel/build build/kmod/strict-$$kernel \
			W=1 KCFLAGS=-Werror || exit; \
	done

lint-kernel: lint-packages kernel-tree $(KSRC)/.unpacked
	$(Q)$(KSRC)/scripts/checkpatch.pl --strict --no-tree --quiet --terse --no-summary \
		--show-types --ignore $(CHECKPATCH_IGNORE) --file $(KERNEL_SOURCES)
	$(Q)tools/vm/module.sh $(KERNEL_TREE) build/kmod/lint-$(KERNEL) W=1 C=1 \
		KCFLAGS=-Werror CF=-Wsparse-error
