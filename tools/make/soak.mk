# SPDX-License-Identifier: GPL-2.0-only
# The fault runs of selftests/soak, at length.  docs/testing.md describes them.

SEEDS ?= 50
CUTS ?= 5
MINUTES ?= 30

STRESS_TEST := build/sanitize/selftests/soak/stress_test

.PHONY: soak soak-stress soak-power soak-steady bench-limits

soak: ## the fault runs, at length; takes SEEDS, CUTS and MINUTES
	$(Q)$(MAKE) soak-stress
	$(Q)$(MAKE) soak-power
	$(Q)$(MAKE) soak-steady

# The seeds follow on from UTS_SEED, or else from the time.
soak-stress:
	$(Q)$(MAKE) $(STRESS_TEST) SANITIZE=1
	$(Q)first=$${UTS_SEED:-$$(date +%s)}; \
	for seed in $$(seq $$first $$((first + $(SEEDS) - 1))); do \
		run="UTS_SEED=$$seed UTS_STRESS_STEPS=$${UTS_STRESS_STEPS:-3000} $(STRESS_TEST)"; \
		echo "$$run"; \
		env $$run >build/stress.log 2>&1 || { cat build/stress.log; exit 1; }; \
	done

soak-power: all
	$(Q)selftests/soak/power_cut.sh $(KERNEL) $(CUTS)

soak-steady: all
	$(Q)UTS_BIN=$(CURDIR)/$(O)/bin UTS_SOAK_MINUTES=$(MINUTES) \
		UTS_SOAK_SAMPLES=$(CURDIR)/build/soak-samples.txt \
		selftests/soak/steady_test.sh

bench-limits: all ## the processor time of refusing input past each limit
	$(Q)rm -f build/limit-costs.txt
	$(Q)UTS_BIN=$(CURDIR)/$(O)/bin UTS_LIMIT_COSTS=$(CURDIR)/build/limit-costs.txt \
		selftests/soak/limits_test.sh
	$(Q)sort -n build/limit-costs.txt
