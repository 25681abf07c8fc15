#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# backports.sh SUITE: fetches the package lists of the Debian release SUITE and
# of its backports into build/debian, from the mirror in this machine's apt
# sources.  Prints the path of a configuration for APT_CONFIG that prefers the
# backports.  The machine's own apt state does not change.
set -euo pipefail
suite=$1
state=$(realpath "$(dirname "$0")/../../build/debian")/apt-$suite
keyring=/usr/share/keyrings/debian-archive-keyring.gpg

get_mirror() {
	# shellcheck disable=SC2016 # it is for apt to expand
	apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
		awk -v release="$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" \
			'$2 == release && !found++ { print $1 } END { exit !found }'
}

mirror=$(get_mirror) || {
	echo "This machine's apt sources name no mirror of its Debian release" >&2
	exit 1
}
mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
: >"$state/status"
cat >"$state/sources.list" <<END
deb [signed-by=$keyring] $mirror $suite main
deb [signed-by=$keyring] $mirror $suite-backports main
END
cat >"$state/apt.conf" <<END
Dir::Etc::SourceList "$state/sources.list";
Dir::Etc::SourceParts "-";
Dir::State::Lists "$state/lists";
Dir::State::Status "$state/status";
Dir::Cache "$state/cache";
Acquire::Languages "none";
APT::Default-Release "$suite-backports";
APT::Sandbox::User "$(id -un)";
END
APT_CONFIG=$state/apt.conf apt-get update -qq >&2
echo "$state/apt.conf"
