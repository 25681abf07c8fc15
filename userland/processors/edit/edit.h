/* SPDX-License-Identifier: GPL-2.0-only */
/* EDIT, the line editor. */
#ifndef UTS_PROCESSORS_EDIT_EDIT_H
#define UTS_PROCESSORS_EDIT_EDIT_H

#include "userland/monitor/task/task.h"

/* Reads its command, EDIT or BUILD, from the JIT. */
extern const struct processor edit_processor;

#endif
