/* SPDX-License-Identifier: GPL-2.0-only */
/* Lists the operator's key-in tables of all layers. */
#ifndef UTS_CONTROL_KEYINS_H
#define UTS_CONTROL_KEYINS_H

#include "userland/monitor/operator/operator.h"

/* The array ends in NULL. */
extern const struct keyin_table *const system_keyins[];

#endif
