#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# What mount(8) runs for `mount -t uts`, once it is linked from /sbin:
#   mount.uts SOURCE DIR [-sfnv] [-o OPTIONS]
set -eu

usage() {
	echo "usage: mount.uts SOURCE DIR [-sfnv] [-o OPTIONS]" >&2
	exit 2
}

[ $# -ge 2 ] || usage
source=$1 dir=$2 options=
shift 2
while getopts sfnvo: flag; do
	case $flag in
	f) exit 0 ;; # mount --fake
	o) options=$options,$OPTARG ;;
	s | n | v) ;;
	*) usage ;;
	esac
done
exec "$(dirname "$(readlink -f "$0")")/uts" mount -o "$options" -- "$source" "$dir"
