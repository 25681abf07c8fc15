/* SPDX-License-Identifier: GPL-2.0-only */
/* The DCB options of TEL's SET and of the control command ASSIGN. */
#ifndef UTS_PROCESSORS_LIB_DCB_OPTION_H
#define UTS_PROCESSORS_LIB_DCB_OPTION_H

#include "userland/monitor/service/service.h"

enum option_scope {
	FOR_FILES = 1,
	FOR_DEVICES = 2,
	FOR_BOTH = 3
};

struct dcb_option {
	const char *name;
	enum option_scope scope;
	enum dcb_field field;
	uint32_t value;
	uint32_t max; /* if not 0, the option has a value of up to @max */
};

/* Ends in a zeroed row. */
extern const struct dcb_option dcb_options[];

#endif
