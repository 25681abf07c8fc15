/* SPDX-License-Identifier: GPL-2.0-only */
/* DELTA, the debugger for Sigma programs; docs/delta.md has its commands. */
#ifndef UTS_PROCESSORS_DELTA_DELTA_H
#define UTS_PROCESSORS_DELTA_DELTA_H

#include "userland/monitor/run/run.h"

extern const struct debugger delta_debugger;

#endif
