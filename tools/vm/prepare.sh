#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# prepare.sh KERNEL: gets all that the test VM needs from Debian.  If it cannot,
# the last line of its standard error says why.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
scripts=$here/../scripts
extras=$here/../../build/debian/extras

if [ "$(uname -m)" != x86_64 ] || ! command -v apt-get >/dev/null; then
	echo "the test VM runs the host's programs, and needs Debian on x86-64" >&2
	exit 1
fi
"$scripts/install-packages.sh" qemu-system-x86 cpio kmod fio e2fsprogs rt-tests picocom \
	lrzsz setserial >&2
"$here/kernel.sh" "$1"

# Installed, these two would change how the host boots.
for package in busybox-static udev; do
	[ ! -d "$extras/$package" ] || continue
	mkdir -p "$extras"
	deb=$("$scripts/download.sh" "$package")
	staging=$(mktemp -d "$extras/staging.XXXXXX")
	dpkg-deb -x "$deb" "$staging"
	mv -T "$staging" "$extras/$package" || rm -rf "$staging"
done
