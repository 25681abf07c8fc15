#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# check-layers.sh FILE...: checks that each C file names its licence, and that
# its includes follow the order of layers and of the monitor's subsystems in
# docs/architecture.md.  Then it checks that the monitor's objects in build/obj
# use symbols in that order too.
set -euo pipefail

# "." is userland/monitor itself.
subsystems='sched gecos policy terminal stats task memory cpus job spool service tape pack'
subsystems+=' report program io request run step operator .'

common='
BEGIN {
	count = split(subsystems, names)
	for (i = 1; i <= count; i++)
		rank[names[i]] = i
}
function get_subsystem(path, parts) {
	return split(path, parts, "/") > 3 ? parts[3] : "."
}'

awk -v subsystems="$subsystems" "$common"'
BEGIN {
	allowed["hw"] = allowed["base"] = ""
	allowed["kmod"] = "hw"
	allowed["formats"] = "base"
	allowed["store"] = "base formats"
	allowed["machine"] = "base hw"
	allowed["monitor"] = "base formats store machine hw"
	allowed["rbm"] = "base formats machine hw"
	allowed["processors"] = allowed["monitor"] " monitor"
	allowed["batch"] = allowed["processors"] " processors"
	allowed["fuse"] = allowed["control"] = allowed["batch"] " batch rbm"
	allowed["daemon"] = allowed["fuse"] " fuse control"
	allowed["tools"] = allowed["daemon"] " daemon"
	allowed["selftests"] = allowed["tools"] " tools"
}
function get_layer(path, parts) {
	split(path, parts, "/")
	return parts[1] == "userland" ? parts[2] : parts[1]
}
function get_directory(path) {
	sub("/[^/]*$", "", path)
	return path
}
function report_error(message) {
	print FILENAME ":" FNR ": " message
	status = 1
}
function check_include(header) {
	if (!index(" " layer " " allowed[layer] " ", " " get_layer(header) " "))
		report_error(layer " may not include " header)
	if (layer == "monitor" && get_layer(header) == "monitor" &&
	    rank[get_subsystem(header)] > rank[subsystem])
		report_error(header " comes after monitor/" subsystem)
	if (layer == "selftests")
		return
	if (header ~ "/internal[.]h$" && index(FILENAME, get_directory(header) "/") != 1 ||
	    header == "userland/monitor/task/user.h" && layer != "monitor")
		report_error(header " is private")
}
FNR == 1 {
	layer = get_layer(FILENAME)
	subsystem = get_subsystem(FILENAME)
	if (!(layer in allowed))
		report_error("is in no known layer")
	if (layer == "monitor" && !(subsystem in rank))
		report_error("is in no known subsystem of the monitor")
	if (!/SPDX-License-Identifier: GPL-2.0-only/)
		report_error("has no SPDX line")
}
/^#include "/ {
	split($0, quoted, "\"")
	check_include(quoted[2])
}
/^#include <sqlite3.h>/ && layer != "store" && layer != "selftests" {
	report_error("SQL belongs in the store")
}
END { exit status }' "$@"

mapfile -t objects < <(printf '%s\n' "$@" | sed -n 's|^\(userland/monitor/.*\)c$|\1o|p')
(cd build/obj && nm -A -P -g "${objects[@]}") | awk -v subsystems="$subsystems" "$common"'
$3 == "U" { uses[$1, $2] }
$3 != "U" { definer[$2] = $1 }
END {
	for (use in uses) {
		split(use, parts, SUBSEP)
		if (parts[2] in definer &&
		    rank[get_subsystem(definer[parts[2]])] > rank[get_subsystem(parts[1])]) {
			print parts[1] " uses " parts[2] " of a later subsystem"
			status = 1
		}
	}
	exit status
}'
