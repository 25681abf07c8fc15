#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# install-packages.sh PACKAGE...: installs those of the Debian packages that are missing,
# and says so.  install-packages.sh --update only fetches the package lists.
set -euo pipefail

run_as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		echo "This needs root, and there is no sudo. As root, run: ${root_command-$*}" >&2
		return 1
	fi
}

if ! command -v dpkg-query >/dev/null; then
	echo "Not a Debian system; assuming that it has the equivalents of: $*" >&2
	exit 0
fi

# Parallel make may ask twice at once, and apt takes one caller at a time.
exec 9<"$0"
flock 9

if [ "${1-}" = --update ]; then
	run_as_root apt-get update -qq
	exit
fi

missing=()
for package; do
	dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null |
		grep -qx installed || missing+=("$package")
done
[ ${#missing[@]} != 0 ] || exit 0

root_command="apt-get update && apt-get install ${missing[*]}"
echo "Installing Debian packages: ${missing[*]}"
run_as_root apt-get update -qq || echo "Trying the package lists as they are." >&2
# A machine that has just started may be installing its own updates.
run_as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y \
	-o DPkg::Lock::Timeout=600 --no-install-recommends "${missing[@]}" >/dev/null
