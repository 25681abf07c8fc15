/* SPDX-License-Identifier: GPL-2.0-only */
/* The names in a system's directory, other than the store and the socket. */
#ifndef UTS_CONTROL_PATHS_H
#define UTS_CONTROL_PATHS_H

#define SETTINGS_FILE_NAME "uts.conf"
#define CONSOLE_LOG_NAME "console.log"
#define DEVICE_DIRECTORY_NAME "dev"
#define MOUNT_DIRECTORY_NAME "mnt"

#endif
