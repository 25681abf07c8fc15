/* SPDX-License-Identifier: GPL-2.0-only */
/* The position of an open file, which the store and saved programs share. */
#ifndef UTS_FORMATS_POSITION_H
#define UTS_FORMATS_POSITION_H

#include "userland/base/name.h"

/* Where an open file is, between two records. */
struct file_position {
	uint32_t next_record; /* consecutive: the number of the record that follows */
	struct name key; /* keyed: just before this key, or just after */
	bool after_key;
	bool just_read; /* the record with @key was the last one read */
};

#endif
