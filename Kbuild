# SPDX-License-Identifier: GPL-2.0-only
# uts.ko.  `make module` builds it under build/.

obj-m := uts.o

uts-y := kmod/main.o kmod/irq.o kmod/irq_device.o kmod/pollers.o \
	 kmod/lines.o kmod/terminal.o kmod/call.o kmod/tty.o kmod/serial.o \
	 kmod/monitor.o kmod/cable_device.o \
	 kmod/rad.o kmod/rad_disk.o kmod/rad_list.o \
	 kmod/netlink.o kmod/netlink_get.o kmod/netlink_set.o kmod/proc.o \
	 hw/interrupts.o hw/clocks.o hw/rad.o hw/wire.o hw/uart.o \
	 hw/coc.o hw/coc_cable.o hw/coc_monitor.o hw/coc_receive.o hw/coc_settings.o

ccflags-y := -I$(src)
