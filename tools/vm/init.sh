#!/bin/busybox sh
# shellcheck shell=dash
# SPDX-License-Identifier: GPL-2.0-only
# The test VM's first process.  The host's files become its root, read-only,
# under empty /tmp and /run; then it loads uts.ko and runs /run/job/command.
/bin/busybox --install -s /bin
trap 'reboot -f' EXIT
set -e

share() {
	mkdir -p "$2"
	mount -t 9p -o "trans=virtio,version=9p2000.L,msize=262144,$3" "$1" "$2"
}

fresh() {
	mkdir -p "/guest$2"
	mount -t "$1" -o "${3:-rw}" "$1" "/guest$2"
}

mkdir -p /dev /guest
mount -t devtmpfs devtmpfs /dev
exec >/dev/console 2>&1
while read -r module; do
	insmod "/modules/$module"
done </modules/order

share host /host ro,cache=loose
mount --bind /host /guest
fresh proc /proc
fresh sysfs /sys
fresh tracefs /sys/kernel/tracing
fresh devtmpfs /dev
fresh devpts /dev/pts ptmxmode=666
fresh tmpfs /dev/shm
fresh tmpfs /tmp
fresh tmpfs /run mode=755
share job /guest/run/job rw
mkdir -m 1777 /guest/run/lock /guest/run/home
while read -r directory; do
	mkdir -p "/guest$directory"
	mount --bind "/host$directory" "/guest$directory"
done </guest/run/job/directories
ln -s /proc/self/fd /dev/fd
ln -s fd/0 /dev/stdin
ln -s fd/1 /dev/stdout
ln -s fd/2 /dev/stderr
chmod 666 /dev/fuse
hostname uts-vm
ip link set lo up

cp /guest/run/job/uts.ko /guest/run/uts.ko
echo '<4>test VM: booted' >/dev/kmsg
insmod /guest/run/uts.ko

status=0
if [ -e /guest/run/job/terminal ]; then
	setsid -c chroot /guest /bin/bash /run/job/command <>/dev/hvc0 >&0 2>&0 ||
		status=$?
else
	until out=$(ls /dev/vport*p1) && err=$(ls /dev/vport*p2); do
		sleep 0.1
	done 2>/dev/null
	chroot /guest /bin/bash /run/job/command </dev/null >"$out" 2>"$err" ||
		status=$?
fi
echo "$status" >/guest/run/job/status
