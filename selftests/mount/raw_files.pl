# SPDX-License-Identifier: GPL-2.0-only
# raw_files.pl generate DIRECTORY SEED COUNT: writes COUNT random files of each
#   kind in the raw form. The names of those that read as text are in lower case.
# raw_files.pl dump [--no-lists] FILE...: prints all but the dates of raw files.
use strict;
use warnings;
use Compress::Zlib qw(crc32);

use constant { CONSECUTIVE => 1, KEYED => 2, RANDOM => 3 };
use constant { DEFAULT => 0, ALL => 1, NONE => 2, LISTED => 3 };
use constant { MAGIC => "\x89UTSF\0", LAB => "\xd3\xc1\xc2", DATE => 219924420 };

sub pick { return $_[int rand @_] }
sub make_bytes { return pack 'C*', map { rand 256 } 1 .. shift }
sub make_line { return pack 'C*', 0xc1, map { pick(0x40, 0x81 .. 0x89, 0xf0 .. 0xf9) } 1 .. rand 70 }
sub repeat { my ($make) = @_; return map { $make->() } 0 .. rand 30 }

sub make_card {
	my ($type, $data) = @_;
	my @header = ($type, int rand 256, 4 + length $data);
	my $checksum = unpack '%8C*', pack('C*', @header) . $data;
	return pack 'C4 a116', @header[0, 1], $checksum, $header[2], $data;
}

# Each kind returns the organisation, KEYM, and a reference to a hash of keyed
# records or to an array of records.
my %kinds = (
	edit => sub { KEYED, pick(3, 3, 11), { repeat(sub { substr(pack('N', rand 9999999), 1), make_line() }) } },
	lines => sub { CONSECUTIVE, 0, [repeat(\&make_line)] },
	BINARY => sub { CONSECUTIVE, 0, ["\0" x 200, repeat(sub { make_bytes(1 + rand 3000) })] },
	DATA => sub { KEYED, 31, { "\0", "\0" x 99, repeat(sub { make_bytes(1 + rand 31), make_bytes(1 + rand 99) }) } },
	INDEX => sub { KEYED, 8, { repeat(sub { make_bytes(4 + rand 5), make_line() }) } },
	MODULE => sub { KEYED, 15, { "\xc8\xc5\xc1\xc4", make_bytes(48), "\xe3\xd9\xc5\xc5", make_bytes(48) } },
	OBJECT => sub { CONSECUTIVE, 0, [repeat(sub { make_card(0x3c, make_bytes(1 + rand 100)) })] },
	# Compressed source: the code of a literal and a zero byte, four times.
	GARBLED => sub { CONSECUTIVE, 0, [repeat(sub { make_card(0x38, pack 'B*', '00010000000000' x 4) })] },
	RANDOM => sub { RANDOM, 0, [map { make_bytes(2048) } 0 .. rand 3] },
);

sub pack_list { my ($scope) = @_; return $scope == LISTED ? pack('C C C/a', $scope, 1, LAB) : pack 'C C', $scope, 0 }

sub encode_file {
	my ($password, $org, $key_max, $records) = @_;
	my @pairs = ref $records eq 'HASH' ? map { [$_, $records->{$_}] } sort keys %$records : map { ['', $_] } @$records;
	my $raw = MAGIC . pack('n C C (q>)5 C', $password ? 2 : 1, $org, $key_max, (DATE) x 3, 0, 0, 0);
	$raw .= join '', map { pack_list($_) } pick(DEFAULT, ALL, NONE, LISTED), pick(DEFAULT, LISTED), DEFAULT;
	$raw .= pack 'C/a', $password if $password;
	$raw .= pack('N', scalar @pairs) . join '', map { pack 'C/a N/a', @$_ } @pairs;
	return $raw . pack 'N', crc32($raw);
}

sub generate_files {
	my ($directory, $seed, $count) = @_;
	srand $seed;
	for my $kind (sort keys %kinds) {
		for my $index (1 .. $count) {
			my $password = $kind eq uc $kind && $index == $count ? LAB : '';
			open my $file, '>:raw', "$directory/$kind$index" or die "$kind$index: $!";
			print $file encode_file($password, $kinds{$kind}->());
			close $file or die "$kind$index: $!";
		}
	}
}

# A list that was not given is printed as the scope that it stands for.
sub dump_file {
	my ($path, $shows_lists) = @_;
	open my $file, '<:raw', $path or die "$path: $!";
	my $raw = do { local $/; <$file> };
	my ($version, $org, $key_max, $rest) = unpack 'x6 n C C x40 x a*', $raw;
	print "$path: organisation $org", $org == KEYED ? ", KEYM $key_max\n" : "\n";
	for my $default (ALL, NONE, NONE) {
		my ($scope, @accounts) = unpack 'C C/(C/a) a*', $rest;
		$rest = pop @accounts;
		print "$path: list ", $scope || $default, " @accounts\n" if $shows_lists;
	}
	(my $password, $rest) = $version == 2 ? unpack 'C/a a*', $rest : ('', $rest);
	print "$path: ", unpack('H*', $_), "\n" for $password, unpack 'N/(C/a N/a)', $rest;
}

my $command = shift;
if ($command eq 'generate') {
	generate_files(@ARGV);
} else {
	my $shows_lists = $ARGV[0] ne '--no-lists' || !shift;
	dump_file($_, $shows_lists) for @ARGV;
}
