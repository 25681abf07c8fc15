#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# deb.sh BUILD VERSION OUT: makes the packages uts and uts-dkms in OUT.
set -euo pipefail
script_dir=$(realpath "$(dirname "$0")")
source_dir=$script_dir/../..
build=$1
version=$2
umask 022
rm -rf "$3"
mkdir -p "$3"
out=$(realpath "$3")

# write_maintainer_script PACKAGE NAME: a maintainer script, from standard input.
write_maintainer_script() {
	{ printf '#!/bin/sh\nset -e\n' && cat; } |
		install -D -m 755 /dev/stdin "$out/$1/DEBIAN/$2"
}

# build_package PACKAGE ARCHITECTURE: the rest of its control file is standard input.
build_package() {
	local root=$out/$1
	install -D -m 644 /dev/stdin "$root/usr/share/doc/$1/copyright" <<-'END'
		UTS for Linux is under the GNU General Public License, version 2 only,
		which is in /usr/share/common-licenses/GPL-2.
	END
	mkdir -p "$root/DEBIAN"
	(cd "$root" && find usr -type f -exec md5sum {} +) >"$root/DEBIAN/md5sums"
	cat >"$root/DEBIAN/control" <<-END
		Package: $1
		Version: $version
		Architecture: $2
		Maintainer: UTS for Linux <root@localhost>
		Section: otherosfs
		Priority: optional
		Installed-Size: $(du -sk "$root/usr" | cut -f 1)
		$(cat)
	END
	dpkg-deb --root-owner-group --build "$root" "$out" >/dev/null
	rm -rf "$root"
}

# dpkg-shlibdeps must run in a source package.
list_library_dependencies() (
	cd "$out"
	mkdir -p debian uts/DEBIAN
	: >debian/control
	dpkg-shlibdeps -O uts/usr/bin/{uts,utsd,uts-bench} uts/usr/lib/librbm.so.1 |
		sed 's/^shlibs:Depends=//'
	rm -r debian
)

build_userland_package() {
	local usr=$out/uts/usr libraries
	"$script_dir/install.sh" "$build" /usr "$out/uts"
	rm "$usr/share/doc/uts/installed"
	strip --strip-unneeded "$usr"/bin/{uts,utsd,uts-bench,rbm-sampler} "$usr/lib/librbm.so.1"
	gzip -9n "$usr"/share/man/man?/*
	libraries=$(list_library_dependencies)
	write_maintainer_script uts postinst <<-'END'
		[ "$1" != configure ] || getent group uts >/dev/null || groupadd --system uts
	END
	echo 'activate-noawait ldconfig' >"$out/uts/DEBIAN/triggers"
	build_package uts "$(dpkg --print-architecture)" <<-END
		Depends: $libraries, fuse3, libwebsockets-evlib-uv, passwd
		Suggests: uts-dkms, picocom
		Description: Xerox's UTS time-sharing monitor, as a Linux system
		 A native monitor that runs the Sigma programs on your tapes unmodified,
		 with a mount of its files, batch, and the real-time library librbm.
	END
}

build_module_package() {
	local source=$out/uts-dkms/usr/src/uts-$version
	install -D -m 644 -t "$source" "$source_dir/Kbuild"
	install -D -m 644 -t "$source/hw" "$source_dir"/hw/*.[ch]
	install -D -m 644 -t "$source/kmod" "$source_dir"/kmod/*.[ch]
	sed "s/@VERSION@/$version/" "$script_dir/dkms.conf.in" >"$source/dkms.conf"
	write_maintainer_script uts-dkms postinst <<-END
		[ "\$1" != configure ] ||
		  /usr/lib/dkms/common.postinst uts $version /usr/share/uts-dkms "" "\$2"
	END
	write_maintainer_script uts-dkms prerm <<-END
		[ -z "\$(dkms status -m uts -v $version)" ] ||
		  dkms remove -m uts -v $version --all
	END
	build_package uts-dkms all <<-END
		Depends: dkms
		Recommends: uts
		Description: paced serial lines, a rotating disk and prioritised interrupts
		 The source of uts.ko, which DKMS builds for each kernel that has headers.
		 Nothing loads it until you say: modprobe uts.
	END
}

build_userland_package
build_module_package
ls "$out"/*.deb
