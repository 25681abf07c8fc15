#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# kernel.sh NAME: lays a kernel for the test VM out in build/debian/kernel-NAME,
# without installing it: the image "vmlinuz", the tree "build" that modules are
# built against, and in "modules" those of its own that the VM needs.
#
#   stock, rt       Debian's current kernel, and its PREEMPT_RT flavour
#   6.12, 6.12-rt   the same for another series that the release offers
#   7.3, 7.3-rt     the newest in the backports of the next release
#   debug           built from linux-source, with KASAN and lockdep
set -euo pipefail
here=$(realpath "$(dirname "$0")")
scripts=$here/../scripts
name=$1
mkdir -p "$here/../../build/debian"
dir=$(realpath "$here/../../build/debian")/kernel-$name

backports_suite=trixie
backports_series=7.3

# Loaded in this order, each after those that it depends on.
required_modules=(virtio_pci virtio_console 9pnet_virtio 9p fuse crc32c_generic ext4 virtio_blk)

# list_dependencies PACKAGE PATTERN: those of its dependencies that match.
list_dependencies() {
	apt-cache depends "$1" 2>/dev/null | sed -n 's/.*Depends: //p' |
		grep -E "$2"
}

# resolve_package META PATTERN: the package that a meta-package stands for today.
resolve_package() {
	list_dependencies "$@" || { "$scripts/install-packages.sh" --update >&2 && list_dependencies "$@"; } || {
		echo "Debian offers no package $1 here" >&2
		return 1
	}
}

unpack_package() {
	local deb
	deb=$("$scripts/download.sh" "$1")
	dpkg-deb -x "$deb" "$2"
}

unpack_headers() {
	local package
	for package in "$1" $(list_dependencies "$1" '^linux-(headers|kbuild|base)-'); do
		unpack_package "$package" "$dir/headers"
	done
	ln -s "headers/usr/src/$1" "$dir/build"
	# shellcheck disable=SC2016 # it is for make to expand
	sed -i -e 's| /usr/src/| $(CURDIR)/../|' -e 's|^\(KBUILD_OUTPUT=\).*|\1$(CURDIR)|' \
		"$dir/build/Makefile"
}

# copy_module NAME: copies it out of the image's package, after what it needs.
copy_module() {
	local file other
	file=$(find "$dir/image" -name "${1//[-_]/[-_]}.ko*" -print -quit)
	[[ -n $file && ! -e $dir/modules/$1.ko ]] || return 0
	xz -dcf "$file" >"$dir/modules/$1.ko"
	for other in $(/sbin/modinfo -F depends "$dir/modules/$1.ko" | tr ,- ' _'); do
		copy_module "$other"
	done
	echo "$1.ko" >>"$dir/modules/order"
}

# An emulated CPU takes seconds to decompress a kernel, so do it for it.  The
# bzImage's header says where the payload is.
decompress_kernel() {
	local setup offset length
	grep -qx CONFIG_PVH=y "$dir/build/.config" || return 0
	setup=$(od -An -tu1 -j $((0x1f1)) -N 1 "$dir/vmlinuz")
	read -r offset length < <(od -An -tu4 -j $((0x248)) -N 8 "$dir/vmlinuz")
	if dd if="$dir/vmlinuz" iflag=skip_bytes,count_bytes bs=1M status=none \
		skip=$(((setup + 1) * 512 + offset)) count=$((length - 4)) |
		zstd -dq >"$dir/plain"; then
		mv "$dir/plain" "$dir/vmlinuz"
	fi
}

# unpack_image PACKAGE: newer kernels keep their files in two of its dependencies.
unpack_image() {
	local module package
	for package in "$1" $(list_dependencies "$1" '^linux-(binary|modules)-'); do
		unpack_package "$package" "$dir/image"
	done
	find "$dir/image" -type f -name 'vmlinuz*' -exec mv {} "$dir/vmlinuz" \;
	decompress_kernel
	for module in "${required_modules[@]}"; do
		copy_module "$module"
	done
	rm -rf "$dir/image"
}

install_from_debian() {
	local image
	"$scripts/install-packages.sh" kmod xz-utils zstd libelf1
	image=$(resolve_package "linux-image-$1" '^linux-image-')
	unpack_headers "${image/image/headers}"
	unpack_image "$image"
}

# The backports' kbuild programs need their own release's libraries, so each is
# replaced by a script that runs it with them.
wrap_kbuild_programs() {
	local package program libraries=$dir/libraries/usr/lib/x86_64-linux-gnu
	for package in libc6 libelf1t64 libzstd1 zlib1g; do
		unpack_package "$package" "$dir/libraries"
	done
	find "$dir"/headers/usr/lib/linux-kbuild-* -type f -executable >"$dir/programs"
	while read -r program; do
		cmp -s -n 4 "$program" <(printf '\177ELF') || continue
		mv "$program" "$program.elf"
		# shellcheck disable=SC2016 # it is for the script to expand
		printf '#!/bin/bash\nexec %q --library-path %q --argv0 "$0" %q "$@"\n' \
			"$libraries/ld-linux-x86-64.so.2" "$libraries" "$program.elf" >"$program"
		chmod +x "$program"
	done <"$dir/programs"
}

install_from_backports() {
	local image
	"$scripts/install-packages.sh" kmod xz-utils zstd debian-archive-keyring
	APT_CONFIG=$("$here/backports.sh" "$backports_suite")
	export APT_CONFIG
	image=$(list_dependencies "linux-image-$1" '^linux-image-')
	[[ $image == linux-image-${backports_series}[.+]* ]] ||
		echo "The backports have moved on from $backports_series: using $image" >&2
	unpack_headers "${image/image/headers}"
	unpack_image "$image"
	wrap_kbuild_programs
	# Its own compiler is in that release, and ours is newer.
	command -v gcc >"$dir/build/compiler"
}

install_kernel() {
	local flavour=${name#stock}
	flavour=${flavour:+$flavour-}amd64
	case $name in
	debug) build_from_source ;;
	"$backports_series"*) install_from_backports "${flavour#"$backports_series"-}" ;;
	*) install_from_debian "$flavour" ;;
	esac
}

build_from_source() {
	local package deb
	"$scripts/install-packages.sh" gcc make bc bison flex libelf-dev xz-utils
	package=$(resolve_package linux-source '^linux-source-')
	deb=$("$scripts/download.sh" "$package")
	echo "Building a kernel with KASAN and lockdep; this is done once" >&2
	mkdir "$dir/build"
	dpkg-deb --fsys-tarfile "$deb" | tar -xO "./usr/src/$package.tar.xz" |
		xz -d -T0 | tar -x -C "$dir/build" --strip-components=1
	unset MAKEFLAGS MAKELEVEL
	# Linux 6.1 needs the distribution's compiler, which does not default to C23.
	export PATH=/usr/bin:$PATH
	make -s -C "$dir/build" KCONFIG_ALLCONFIG="$here/debug.config" allnoconfig
	make -s -C "$dir/build" -j"$(nproc)" bzImage modules
	cp "$dir/build/arch/x86/boot/bzImage" "$dir/vmlinuz"
}

exec 9>"$dir.lock"
flock 9
# A kernel that was laid out with other modules is laid out again.
if [[ ! -e $dir/ready || $name != debug && $(<"$dir/ready") != "${required_modules[*]}" ]]; then
	rm -rf "$dir"
	mkdir -p "$dir/modules"
	: >"$dir/modules/order"
	install_kernel
fi
echo "${required_modules[*]}" >"$dir/ready"
