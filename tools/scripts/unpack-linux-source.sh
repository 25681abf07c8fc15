#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# unpack-linux-source.sh DIR: takes kselftest's harness and runner, and
# checkpatch, out of Debian's linux-source package.
set -euo pipefail
scripts=$(dirname "$0")

source_package() {
	apt-cache depends linux-source 2>/dev/null |
		sed -n 's/.*Depends: \(linux-source-.*\)/\1/p' | grep .
}

package=$(source_package) ||
	{ "$scripts/install-packages.sh" --update && package=$(source_package); }
deb=$("$scripts/download.sh" "$package")

mkdir -p "$1"
dpkg-deb --fsys-tarfile "$deb" |
	tar -xO "./usr/src/$package.tar.xz" | xz -d -T0 |
	tar -x -C "$1" --strip-components=1 --wildcards \
		'*/tools/testing/selftests/kselftest*' \
		'*/tools/testing/selftests/run_kselftest.sh' \
		'*/scripts/checkpatch.pl' '*/scripts/spelling.txt' \
		'*/scripts/const_structs.checkpatch'
touch "$1/.unpacked"
