#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# time-phase.sh NAME COMMAND...: runs the command, then prints its elapsed time
# and its processor time.
TIMEFORMAT="== $1: %0R s elapsed, %0U s user, %0S s system"
time "${@:2}"
