#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# module.sh KDIR OUT [MAKE-ARGUMENT]...: builds OUT/uts.ko against the kernel
# tree KDIR.  Kbuild writes beside the sources, so OUT holds links to them.
set -euo pipefail
top=$(realpath "$(dirname "$0")/../..")
kdir=$(realpath "$1")
mkdir -p "$2/hw" "$2/kmod"
out=$(realpath "$2")

exec 9>"$out/lock"
flock 9
find "$out" -type l -delete
ln -s "$top/Kbuild" "$out"
ln -s "$top"/hw/*.[ch] "$out/hw"
ln -s "$top"/kmod/*.[ch] "$out/kmod"
unset MAKEFLAGS MAKELEVEL MAKEOVERRIDES MFLAGS O V
# A module is built by its kernel's compiler: the distribution's.
export PATH=/usr/bin:$PATH
# kernel.sh names another compiler for a kernel whose own is not installed.
[ ! -e "$kdir/compiler" ] || set -- "$@" "CC=$(<"$kdir/compiler")"
# BTF needs the kernel's own vmlinux, which no headers package has.
make -s -C "$kdir" -j"$(nproc)" M="$out" CONFIG_DEBUG_INFO_BTF_MODULES= \
	"${@:3}" modules
