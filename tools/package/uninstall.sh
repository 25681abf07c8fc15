#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# uninstall.sh PREFIX [DESTDIR]: removes what install.sh listed there.
set -euo pipefail
root=${2-}${1%/}
manifest=share/doc/uts/installed

if [ ! -e "$root/$manifest" ]; then
	echo "Nothing is installed under $root: give the PREFIX of the install" >&2
	exit 1
fi
cd "$root/"
xargs -r -d '\n' rm -f -- <"$manifest"
rm "$manifest"
for directory in share/doc/uts/{docs,examples,}; do
	[ ! -d "$directory" ] || rmdir --ignore-fail-on-non-empty "$directory"
done
