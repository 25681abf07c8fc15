#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# fresh_root.sh DEBS [CHECK]...: tests a first installation, each time
# in a minimal Debian made by debootstrap.  It needs root and the network.  The
# checks are packages, dkms, without_vm, clone_as_root and clone_with_sudo.  The
# last three take the committed tree, and UTS_FRESH_TEST=1 has the clones run
# `make test` as well.
# Nothing here loads the module into the host's kernel.
set -euo pipefail
source_directory=$(realpath "$(dirname "$0")/../..")
package_directory=$(realpath "$1")
base_root=$source_directory/build/debian/minimal
root=$source_directory/build/fresh-root
shift

create_base_root() {
	local suite mirror
	[ ! -e "$base_root/ready" ] || return 0
	"$source_directory/tools/scripts/install-packages.sh" debootstrap
	suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
	# shellcheck disable=SC2016 # it is for apt to expand
	mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $suite" | sed -n 1p)
	rm -rf "$base_root"
	debootstrap --variant=minbase "$suite" "$base_root" "$mirror" >/dev/null
	# The host's sources offer the kernels that the test VM is known to have.
	rm "$base_root/etc/apt/sources.list"
	cp -r /etc/apt/sources.list* "$base_root/etc/apt"
	printf '#!/bin/sh\nexit 101\n' |
		install /dev/stdin "$base_root/usr/sbin/policy-rc.d"
	chroot "$base_root" useradd --create-home --shell /bin/bash visitor
	touch "$base_root/ready"
}

create_fresh_root() {
	rm -rf --one-file-system "$root"
	cp -a "$base_root" "$root"
	cp /etc/{hosts,resolv.conf} "$root/etc"
	mknod -m 666 "$root/dev/fuse" c 10 229
	ln -s /proc/mounts "$root/etc/mtab" # as booting would
	rm "$root/dev/ptmx"
	ln -s pts/ptmx "$root/dev/ptmx"
}

# run_in_root USER: runs standard input in the root.  Its mounts and processes end with it.
run_in_root() {
	cat >"$root/tmp/script"
	# shellcheck disable=SC2016 # they are for the inner shell to expand
	unshare --mount --pid --fork --kill-child sh -ec '
		mount --bind "$1" "$1"
		mount -t proc proc "$1/proc"
		mount -t devpts -o newinstance,ptmxmode=666 devpts "$1/dev/pts"
		mount -t tmpfs tmpfs "$1/dev/shm"
		chroot "$1" env -i DEBIAN_FRONTEND=noninteractive PATH=/usr/sbin:/usr/bin \
			su -w DEBIAN_FRONTEND - "$2" -c "bash -e -o pipefail /tmp/script"' - "$root" "$1" </dev/null
}

install_packages() {
	run_in_root root <<-END
		apt-get update -qq
		apt-get install -qq -y --no-install-recommends $* >/dev/null
	END
}

# The visitor has no checkout: only what was installed.
run_smoke_test() {
	run_in_root visitor <<-'END'
		export PATH=$HOME/.local/bin:$PATH
		uts up
		echo 'PRIMES. (1000)' | uts tty --logon DEMO,GUEST | grep ': 168'
		uts submit --wait ~/.local/share/uts/mnt/accounts/DEMO/J:HELLO | grep -c JOB
		uts down
		[ "$(grep -c fuse.uts /proc/mounts)" = 0 ]
	END
}

check_packages() {
	cp "$package_directory"/uts_*.deb "$root/tmp"
	install_packages '/tmp/uts_*.deb' man-db
	run_smoke_test
	run_in_root root <<-'END'
		rm /etc/mtab
		su visitor -c 'uts up && uts down' 2>&1 | grep 'FUSE needs /etc/mtab'
		ln -s /proc/mounts /etc/mtab
		man uts-tape | grep 'uts tape ls'
		echo TEXT >NOTES
		uts tape write -a OURS t.tap NOTES
		mkdir tape
		mount -t uts t.tap tape
		grep TEXT tape/OURS/NOTES
		umount tape
		dpkg --purge uts
		[ ! -e /usr/share/doc/uts ]
	END
}

# The headers are those of the test VM's kernels, so its modules load there.
check_dkms() {
	local kernel release
	cp "$package_directory"/uts-dkms_*.deb "$root/tmp"
	install_packages '/tmp/uts-dkms_*.deb'
	for kernel in stock 6.12; do
		"$source_directory/tools/vm/prepare.sh" "$kernel"
		release=$(readlink "$source_directory/build/debian/kernel-$kernel/build")
		release=${release##*/linux-headers-}
		install_packages "linux-headers-$release"
		run_in_root root <<<"dkms status uts | grep '$release.*installed'"
		xz -dcf "$root/lib/modules/$release"/updates/dkms/uts.ko* >"$root/tmp/uts.ko"
		UTS_VM_MODULE=$root/tmp/uts.ko "$source_directory/tools/vm/run.sh" "$kernel" \
			'uname -r && uts up | grep "hardware  kernel" && uts down'
	done
	run_in_root root <<-'END'
		dpkg --purge uts-dkms
		modules=$(find /lib/modules -name 'uts.ko*')
		[ -z "$modules" ]
	END
}

# The visitor has no QEMU and no way to get it; and then seems to be on an i686.
check_without_vm() {
	git clone -q "$source_directory" "$root/home/visitor/uts"
	run_in_root root <<<'chown -R visitor ~visitor'
	run_in_root visitor <<-'END'
		cd uts
		tools/vm/test.sh stock build/vm >/dev/null
		tools/scripts/summarize-tap.sh build/vm.tap | grep 'SKIP.*no sudo.*apt-get install.*qemu'
		setarch i686 tools/vm/test.sh stock build/vm >/dev/null
		tools/scripts/summarize-tap.sh build/vm.tap | grep 'SKIP.*needs Debian on x86-64'
	END
}

# run_readme_steps USER [PACKAGE]: from a clone, with only git and make beforehand.
run_readme_steps() {
	install_packages git make "${@:2}"
	git clone -q --bare "$source_directory" "$root/srv/uts.git"
	chown -R "$(chroot "$root" id -u "$1")" "$root/srv/uts.git"
	run_in_root "$1" <<-END
		git clone -q file:///srv/uts.git
		cd uts
		make run | grep 'EACH IN A QUEUE'
		[ -z "${UTS_FRESH_TEST-}" ] || make test
		${2-} make install
		cd
		${2-} rm -rf uts
	END
	run_smoke_test
}

check_clone_as_root() {
	run_readme_steps root
}

check_clone_with_sudo() {
	mkdir -p "$root/etc/sudoers.d"
	echo 'visitor ALL=NOPASSWD: ALL' >"$root/etc/sudoers.d/visitor"
	run_readme_steps visitor sudo
}

if [ "$(id -u)" != 0 ]; then
	echo "$0 must run as root, for debootstrap and chroot" >&2
	exit 1
fi
[ $# != 0 ] || set -- packages dkms without_vm clone_as_root clone_with_sudo
create_base_root
for check; do
	echo "== $check"
	create_fresh_root
	"check_$check"
done
rm -rf --one-file-system "$root"
echo "$# checks passed"
