#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# install.sh BUILD PREFIX [DESTDIR]: installs what was built in BUILD, and lists
# it in PREFIX/share/doc/uts/installed for uninstall.sh.
set -euo pipefail
script_dir=$(realpath "$(dirname "$0")")
source_dir=$script_dir/../..
build=$1
prefix=${2%/}
root=${3-}$prefix
manifest=share/doc/uts/installed
umask 022

if [[ $2 != /* || $prefix == *[[:space:]\|\&\\%]* ]]; then
	echo "PREFIX must be an absolute path with no blank, |, &, \\ or %" >&2
	exit 2
fi
if ! mkdir -p "$root/share/doc/uts" || [ ! -w "$root/share/doc/uts" ]; then
	echo "Cannot write under $root: use sudo, or give PREFIX=\$HOME/.local" >&2
	exit 1
fi

# install_files MODE DIRECTORY FILE...
install_files() {
	local file
	install -D -m "$1" -t "$root/$2" "${@:3}"
	for file in "${@:3}"; do
		echo "$2/${file##*/}"
	done
}

# install_template PATH FILE [SED-SCRIPT]
install_template() {
	sed -e "s|@PREFIX@|$prefix|" -e "${3-}" "$2" |
		install -D -m 644 /dev/stdin "$root/$1"
	echo "$1"
}

# install_symlink PATH TARGET
install_symlink() {
	mkdir -p "$root/${1%/*}"
	ln -sfn "$2" "$root/$1"
	echo "$1"
}

install_all() {
	local section
	install_files 755 bin "$build"/bin/{uts,utsd,uts-bench,mount.uts,rbm-sampler}
	install_symlink sbin/mount.uts ../bin/mount.uts
	install_files 644 lib "$build/lib/librbm.so.1"
	install_symlink lib/librbm.so librbm.so.1
	install_files 644 include "$build/include/rbm.h"
	install_files 644 include/uts "$build/include/uts/policy.h" "$source_dir"/hw/{uapi,uapi_netlink}.h
	install_files 644 share/uts "$source_dir/kmod/uts.yaml"
	install_template lib/pkgconfig/uts-policy.pc "$build/lib/pkgconfig/uts-policy.pc" \
		"s|^prefix=.*|prefix=$prefix|"
	install_template lib/pkgconfig/rbm.pc "$build/lib/pkgconfig/rbm.pc" \
		"s|^prefix=.*|prefix=$prefix|"
	for section in man1 man3 man8; do
		install_files 644 "share/man/$section" "$build/share/man/$section"/*
	done
	install_files 644 lib/udev/rules.d "$source_dir/kmod/60-uts.rules"
	install_template lib/sysusers.d/uts.conf "$script_dir/sysusers.conf"
	install_template lib/systemd/user/uts.service "$script_dir/uts.service.in"
	install_template share/bash-completion/completions/uts "$script_dir/completion.sh"
	install_files 644 share/doc/uts "$source_dir"/{README,CHANGELOG}.md
	install_files 644 share/doc/uts/docs "$source_dir"/docs/*
	install_files 644 share/doc/uts/examples "$source_dir/tools/rbm/sampler.c"
}

# What an older release installed, and this one does not, must not stay behind.
[ ! -e "$root/$manifest" ] || "$script_dir/uninstall.sh" "$2" "${3-}"
mkdir -p "$root/share/doc/uts"
install_all >"$root/$manifest"
