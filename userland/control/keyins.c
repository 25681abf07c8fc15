// SPDX-License-Identifier: GPL-2.0-only
/* Defines the list of key-in tables. */
#include "userland/control/keyins.h"

#include "userland/batch/batch.h"
#include "userland/batch/gecos/gecos.h"
#include "userland/batch/remote/remote.h"

const struct keyin_table *const system_keyins[] = {
	&monitor_keyins, &site_keyins, &batch_keyins, &gecos_keyins,
	&remote_keyins,	 &dump_keyins, nullptr,
};
