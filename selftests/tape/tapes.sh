# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-only
# Helpers shared by the tests on generated tapes and on real ones.
# shellcheck source=selftests/lib/mount.sh
. "$(dirname "${BASH_SOURCE[0]}")/../lib/mount.sh"

# mount_tape IMAGE DIR
mount_tape() {
	require_fuse
	mkdir "$2"
	uts mount "$1" "$2"
	register_cleanup fusermount3 -uz "$(realpath "$2")"
}
