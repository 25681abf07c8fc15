# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-only
# Helpers for the tests of `uts cable`.  Each OPTION is one of that command's.

# receive_hex TEXT COUNT OPTION...: sends TEXT from a, and prints the first COUNT
# bytes that b receives.
receive_hex() {
	# shellcheck disable=SC2016 # the inner shell expands them
	uts cable "${@:3}" a b -- bash -c 'exec 3<b; printf "$0" >a; timeout 60 head -c "$1" <&3' "$1" "$2" |
		od -An -tx1 | xargs
}

# list_packets FILE: prints the interface, the RTAC_SERIAL event and the data of
# each packet of a pcapng file, and fails if a block is malformed.
list_packets() {
	perl -0777 -ne '
		while (length) {
			my ($type, $size) = unpack "LL";
			my $block = substr $_, 0, $size, "";
			die "bad block" if $size % 4 || $size != unpack "L", substr $block, -4;
			next if $type != 6;
			my ($interface, $length) = unpack "x8 L x8 L", $block;
			printf "%d %d %s\n", $interface, unpack "x36 C x3 a" . ($length - 12), $block;
		}' "$1"
}

# run_zmodem SECONDS OPTION...: sends the file "data" into the directory "received".
run_zmodem() {
	head -c 20000 /dev/urandom >data
	mkdir received
	# shellcheck disable=SC2016 # the inner shell expands it
	uts cable "${@:2}" a b -- bash -c '
		(cd received && exec timeout "$0" rz -vv -t 10 <>../b >&0 2>../rz.log) &
		timeout "$0" sz -q -w 2048 -t 10 data <>a >&0
		wait $!' "$1"
}

# check_zmodem_recovers OPTION...
check_zmodem_recovers() {
	run_zmodem 100 -o baud=460800 -o b.error_rate=3e-5 -o seed=1 "$@"
	cmp data received/data
	assert_match 'Retry.*Bad CRC' rz.log
}

# check_zmodem_fails OPTION...: at matching speeds, it would take 1.8 seconds.
check_zmodem_fails() {
	assert_exit_status 124 run_zmodem 3 -o a.baud=115200 -o b.baud=9600 "$@"
	[ ! -e received/data ]
}
