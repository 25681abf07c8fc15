#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# run.sh KERNEL [COMMAND]: runs a shell command as root in the test VM, with
# uts.ko loaded, or with none gives a shell there.  The VM is QEMU with software
# emulation and no network.  It can write only to /run/job, which is a new
# directory or $UTS_VM_JOB.  Fails if the command does or the kernel complains.
# UTS_VM_MODULE names a uts.ko that was built elsewhere, and UTS_VM_DISK an image
# that is to be /dev/vda.  QEMU's process id is in the job's file "pid".
set -euo pipefail
here=$(realpath "$(dirname "$0")")
top=$(realpath "$here/../..")
kernel=$top/build/debian/kernel-$1
command=${2-}

make_initramfs() {
	local root=$job/initramfs
	mkdir -p "$root/bin"
	find "$top/build/debian/extras/busybox-static/" -path '*/bin/busybox' \
		-exec cp {} "$root/bin" \;
	cp "$here/init.sh" "$root/init"
	cp -r "$kernel/modules" "$root"
	(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$job/initrd"
	rm -rf "$root"
}

# Lists the directories that stay visible in the VM even if they are under /tmp.
list_directories() {
	realpath "$top" "$top/build" "$top/build/debian"
	[ ! -d "${UTS_KIT-}" ] || realpath "$UTS_KIT"
}

write_command() {
	printf 'export %q\n' HOME=/run/home "TERM=${TERM:-vt100}" \
		"PATH=$top/build/bin:/usr/sbin:/usr/bin:/sbin:/bin" \
		UTS_MODULE=/run/uts.ko ${UTS_SEED:+"UTS_SEED=$UTS_SEED"}
	[ ! -d "${UTS_KIT-}" ] || printf 'export UTS_KIT=%q\n' "$(realpath "$UTS_KIT")"
	printf 'cd %q\n' "$top"
	if [ -n "$command" ]; then
		echo "$command"
		return
	fi
	stty size 2>/dev/null | sed 's/\(.*\) \(.*\)/stty rows \1 cols \2/' || true
	echo export LANG=C.UTF-8
	echo 'uts up; echo "uts.ko is loaded. Leave this shell to end the VM."'
	echo 'PS1="vm:\W# " bash --norc -i; exit 0'
}

# With a thread for each CPU, QEMU 7.2 can hang as the kernel patches its code.
boot_vm() {
	local share=local,security_model=none,multidevs=remap
	local options="console=ttyS0 loglevel=5 panic=-1 oops=panic mitigations=off"
	# Under KASAN, ACPI takes minutes to route the PCI interrupts.
	options+=" pci=noacpi"
	# QEMU translates a library again for each address that it is mapped at.
	options+=" norandmaps"
	"$@" -nodefaults -display none -nic none -no-reboot \
		-accel tcg,thread=single -smp "${UTS_VM_CPUS:-1}" -m 1536 \
		-kernel "$kernel/vmlinuz" -initrd "$job/initrd" \
		-append "$options no_timer_check tsc=reliable cryptomgr.notests" \
		-serial "file:$job/kernel.log" \
		-virtfs "$share,mount_tag=host,path=/,readonly=on" \
		-virtfs "$share,mount_tag=job,path=${job//,/,,}"
}

"$here/prepare.sh" "$1"
[ -n "${UTS_VM_MODULE-}" ] || "$here/module.sh" "$kernel/build" "$top/build/kmod/$1"
job=${UTS_VM_JOB-}
if [ -z "$job" ]; then
	job=$(mktemp -d "$top/build/vm.XXXXXX")
	trap 'rm -rf "$job"' EXIT
fi
make_initramfs
objcopy --strip-debug "${UTS_VM_MODULE:-$top/build/kmod/$1/uts.ko}" "$job/uts.ko"
list_directories >"$job/directories"
write_command >"$job/command"

qemu=(qemu-system-x86_64 -device virtio-serial-pci -pidfile "$job/pid")
[ -z "${UTS_VM_DISK-}" ] ||
	qemu+=(-drive "file=${UTS_VM_DISK//,/,,},format=raw,if=virtio")
if [ -z "$command" ]; then
	: >"$job/terminal"
	boot_vm "${qemu[@]}" -chardev stdio,id=out,signal=off \
		-device virtconsole,chardev=out
else
	# Through pipes, since QEMU would open a file anew and truncate it.
	{ boot_vm timeout --foreground "${UTS_VM_SECONDS:-3600}" "${qemu[@]}" \
		-chardev file,id=out,path=/dev/stdout \
		-chardev file,id=err,path=/dev/stderr \
		-device virtserialport,chardev=out,nr=1 \
		-device virtserialport,chardev=err,nr=2 \
		</dev/null 2>&1 >&3 | cat >&2; } 3>&1 | cat || true
fi

"$here/check-log.sh" "$job/kernel.log" >&2
if [ ! -s "$job/status" ]; then
	echo "The VM ended early. The end of its console:" >&2
	tail -n 20 "$job/kernel.log" >&2
	exit 1
fi
exit "$(cat "$job/status")"
