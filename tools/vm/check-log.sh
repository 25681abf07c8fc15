#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# check-log.sh LOG: shows what the test VM's kernel complained of, and fails if
# it did.  The log holds warnings and worse.  Once the VM has booted, each line
# of it counts, except those that the tests ask for or a busy host causes.
set -euo pipefail

tr -d '\r' <"$1" | awk '
/test VM: booted/				{ booted = 1; next }
/WARNING: |BUG:|Oops|Call Trace|Kernel panic/{ grave = 1 }
grave						{ print; found = 1; next }
!booted || /^$/					{ next }

/uts: loading out-of-tree module taints/	{ next }
/uts: invalid (lines=|model )/			{ next }
/(I\/O|medium) error.* dev utsrad/		{ next }
/netlink_test.: attribute type .* invalid length/{ next }
/ext2 filesystem .* supports timestamps until/	{ next }
/utscoc[0-9]+: [0-9]+ input overrun/		{ next }
/reboot: |kselftest: Running/			{ next }

/hrtimer: interrupt took|clocksource|[^a-z]tsc: /{ next }
/RT throttling|hogged CPU|DL replenish lagged/	{ next }

						{ print; found = 1 }
END						{ exit found }'
