# SPDX-License-Identifier: GPL-2.0-only
# The monitor's, batch and file selftests again: under each dispatcher with one
# CPU and with four, with four under ThreadSanitizer, and under GECOS's
# allocator.  It takes TESTS=word.

POLICY_AREAS := monitor program calls processors batch cards site daemon edit \
	store mount
POLICY_TESTS := $(foreach area,$(POLICY_AREAS), \
	$(call filter_area,$(area),$(USER_TESTS)))
DISPATCHERS := uts gecos

.PHONY: test-policies run-policy-tests run-allocator-tests

# Takes CPUS, a list, and NAME, for the results.
run-policy-tests: all $(POLICY_TESTS) $(KSRC)/.unpacked
	$(Q)for dispatcher in $(DISPATCHERS); do for cpus in $(CPUS); do \
		export UTS_TEST_SETTINGS="dispatcher=$$dispatcher cpus=$$cpus"; \
		echo "$(NAME): $$UTS_TEST_SETTINGS"; \
		$(RUN_TESTS) $(RESULTS)/$(NAME)-$$dispatcher-$$cpus $(POLICY_TESTS); \
	done; done

run-allocator-tests: all $(POLICY_TESTS) $(KSRC)/.unpacked
	$(Q)export UTS_TEST_SETTINGS=allocator=gecos; \
	echo "plain: $$UTS_TEST_SETTINGS"; \
	$(RUN_TESTS) $(RESULTS)/plain-allocator $(POLICY_TESTS)

test-policies: ## the monitor's selftests with each policy, 1 and 4 CPUs, and ThreadSanitizer
	$(Q)rm -rf $(RESULTS)
	$(Q)$(MAKE) run-policy-tests NAME=plain CPUS='1 4'
	$(Q)$(MAKE) run-allocator-tests
	$(Q)TSAN_OPTIONS=halt_on_error=1 UTS_TEST_SECONDS=1800 \
		$(MAKE) run-policy-tests NAME=threads \
		CPUS=4 O=build/threads CFLAGS='-Og -g1 -fsanitize=thread'
	$(Q)tools/scripts/summarize-tap.sh $(RESULTS)/*.tap
