# SPDX-License-Identifier: GPL-2.0-only
# Rewrites the assembly code of stencils.c as data: each function becomes a
# struct cpu_stencil (see stencils.h).  A jump to stencil_next* goes to the end
# of the code, and a jump to stencil_exit* is listed for the translator to patch.
# Code that refers to anything else cannot be copied, and is an error.

function fail(message) {
	printf "stencils.awk: %s: %s\n", name, message >"/dev/stderr"
	has_failed = 1
	exit 1
}

function is_label(line) {
	return line ~ /^\.L[0-9]+:$/
}

function get_target(line, fields) {
	return split(line, fields) == 2 && fields[1] ~ /^j/ ? fields[2] : ""
}

# Sends each jump that leads only to another jump out of the stencil directly
# there, and deletes the second jump if nothing falls into it.
function thread_jumps(i, j, label) {
	for (i = 1; i < line_count; i++) {
		if (!is_label(lines[i]) || lines[i + 1] !~ /^\tjmp\tstencil_/)
			continue
		label = substr(lines[i], 1, length(lines[i]) - 1)
		for (j = 1; j <= line_count; j++)
			if (get_target(lines[j]) == label)
				sub(/\.L[0-9]+$/, get_target(lines[i + 1]), lines[j])
		for (j = i - 1; j > 1 && lines[j] == ""; j--)
			;
		if (lines[j] ~ /^\tjmp\t/)
			lines[i + 1] = ""
		lines[i] = ""
	}
}

function print_stencil(i, code, exits, exit_count, target, end) {
	thread_jumps()
	while (lines[line_count] == "")
		line_count--
	if (lines[line_count] ~ /^\tjmp\tstencil_next/)
		line_count--
	for (i = 1; i <= line_count; i++) {
		target = get_target(lines[i])
		if (target ~ /^stencil_exit/) {
			end = ".L" name "_exit" ++exit_count
			sub(/stencil_exit.*/, end, lines[i])
			lines[i] = "\t{disp32}" lines[i] "\n" end ":"
			exits = exits "\t.short " end " - .L" name "_start\n"
		} else if (target ~ /^stencil_next/) {
			sub(/stencil_next.*/, ".L" name "_end", lines[i])
		} else if (lines[i] ~ /^\t(call|ret)|%rip|%fs|\*/ ||
			   (target != "" && target !~ /^\.L/)) {
			fail("this instruction cannot be copied:" lines[i])
		}
		code = code lines[i] "\n"
	}
	if (exit_count > EXIT_COUNT_MAX)
		fail(exit_count " exits are more than " EXIT_COUNT_MAX)
	printf "\t.globl %s\n\t.balign 2\n%s:\n", name, name
	printf "\t.short .L%s_end - .L%s_start, %d\n", name, name, exit_count
	printf "%s\t.fill %d, 2\n", exits, EXIT_COUNT_MAX - exit_count
	printf ".L%s_start:\n%s.L%s_end:\n", name, code, name
}

BEGIN {
	EXIT_COUNT_MAX = 14
	print "\t.section .rodata"
}

/^cpu_stencil_[A-Za-z_]*:$/ {
	name = substr($0, 1, length($0) - 1)
	line_count = 0
	next
}

name != "" && $1 == ".size" {
	print_stencil()
	name = ""
}

name != "" && (is_label($0) || /^\t[a-z]/) {
	lines[++line_count] = $0
}

END {
	if (!has_failed)
		print "\t.section .note.GNU-stack, \"\", %progbits"
}
