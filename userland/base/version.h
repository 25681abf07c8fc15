/* SPDX-License-Identifier: GPL-2.0-only */
/* The release.  The makefiles read it from here for the packages. */
#ifndef UTS_BASE_VERSION_H
#define UTS_BASE_VERSION_H

#define UTS_VERSION "0.2"

#endif
