#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The telnet server's protocol (RFCs 854, 857 and 858), and parity on a line.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

# run_client <PERL: runs a script that has $socket, and exchange(INPUT, PATTERN),
# which returns the output up to PATTERN.
run_client() {
	local port
	port=$(uts up -o mount=off -o telnet=127.0.0.1:0 | sed -n 's/.*telnet.*://p')
	register_cleanup uts down
	{
		cat <<-'END'
			use IO::Socket::INET;
			alarm 30;
			my $socket = IO::Socket::INET->new("127.0.0.1:$ARGV[0]") or die $!;
			setsockopt($socket, SOL_SOCKET, SO_OOBINLINE, 1);
			sub exchange {
				my ($input, $pattern, $output) = (@_, "");
				syswrite $socket, $input;
				sysread $socket, $output, 1, length $output or die "closed after: $output"
					until $output =~ $pattern;
				return $output;
			}
			exchange("", qr/PLEASE: /);
		END
		cat
	} | perl - "$port"
}

test_echo_follows_negotiation() {
	run_client <<-'END'
		exchange("\xff\xfe\x01DEMO,GUEST\r\n", qr/!$/) !~ /DEMO/ or die "echo after a refusal";
		exchange("\xff\xfd\x01TABS\r\n", qr/!$/) =~ /^\xff\xfb\x01TABS\r\n/ or die "no echo after DO";
		exchange("\xff\xfe\x01TABS\r\0", qr/!$/) =~ /^\xff\xfc\x01NONE/ or die "echo after DONT";
	END
}

test_sends_go_ahead_unless_suppressed() {
	run_client <<-'END'
		exchange("\xff\xfe\x03DEMO,GUEST\r\n", qr/!\xff\xf9/);
		exchange("\xff\xfd\x03TABS\r\n", qr/NONE.*!/s);
		exchange("TABS\r\n", qr/NONE/) !~ /\xff\xf9/ or die "GA after DO";
	END
}

test_synch_discards_input_and_abort_output_sends_one() {
	run_client <<-'END'
		exchange("DEMO,GUEST\r\n", qr/!$/);
		send $socket, "LOST\xff\xf2", MSG_OOB;
		exchange("TABS\r\n", qr/!$/) =~ /^TABS\r\nNONE/ or die "data before DM was kept";
		exchange("\xff\xf5", qr/\xff\xf2/);
		exchange("TABS\r\n", qr/NONE/);
	END
}

test_accepts_even_parity() {
	run_client <<-'END'
		sub add_parity { join "", map { chr(ord() | unpack("%1b*", $_) << 7) } split //, shift }
		exchange(add_parity("DEMO,GUEST\r"), qr/!$/);
		exchange(add_parity("TA") . "C" . add_parity("BS\r"), qr/!$/) =~ /\a.*NONE/s or die "a parity error was input";
	END
}

run_tests
