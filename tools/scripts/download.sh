#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# download.sh PACKAGE: fetches a Debian package into build/debian, without
# installing it, and prints the file's path.
set -euo pipefail
scripts=$(realpath "$(dirname "$0")")
mkdir -p "$scripts/../../build/debian"
cd "$scripts/../../build/debian"

if ! compgen -G "$1_*.deb" >/dev/null; then
	echo "Downloading the Debian package $1 (it is not installed)" >&2
	get=(apt-get download -qq -o "APT::Sandbox::User=$(id -un)" "$1")
	"${get[@]}" >&2 || { "$scripts/install-packages.sh" --update && "${get[@]}"; } >&2
fi
realpath "$1"_*.deb | tail -n 1
