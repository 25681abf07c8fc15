#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Tests that an installed tree works, and that it can be uninstalled.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
package_directory=$UTS_TOP/tools/package

test_man_page_example_runs_from_prefix() {
	"$package_directory/install.sh" "$UTS_BIN/.." "$PWD/opt"
	export PATH=$PWD/opt/bin:/usr/bin:/bin
	register_cleanup uts down
	sed -n '/^uts up$/,/^uts down$/p' "$package_directory/uts.1.scd" >example
	assert_exit_status 0 sh -e example
	assert_match 'PRIMES UP TO 1000: 168' out
	assert_equal "-I$PWD/opt/include" \
		"$(PKG_CONFIG_PATH=opt/lib/pkgconfig pkg-config --cflags rbm | xargs)"
	assert_match "^ExecStart=$PWD/opt/bin/uts up$" opt/lib/systemd/user/uts.service
	assert_exit_status 1 opt/sbin/mount.uts nothing here
	assert_match '^uts mount: ' err
}

test_each_command_has_man_page() {
	local command man=$UTS_BIN/../share/man/man1
	for command in $(list_uts_commands); do
		assert_match "^uts $command" "$man/uts-$command.1"
		assert_match "uts-$command" "$man/uts.1"
	done
	assert_match 'timing=fast' "$man/uts-up.1"
}

test_uninstall_removes_only_installed_files() {
	mkdir -p 'a stage/usr/bin'
	echo mine >'a stage/usr/bin/other'
	"$package_directory/install.sh" "$UTS_BIN/.." /usr "$PWD/a stage"
	echo bin/retired >>'a stage/usr/share/doc/uts/installed'
	touch 'a stage/usr/bin/retired'
	"$package_directory/install.sh" "$UTS_BIN/.." /usr "$PWD/a stage"
	assert_match '^prefix=/usr$' 'a stage/usr/lib/pkgconfig/rbm.pc'
	"$package_directory/uninstall.sh" /usr "$PWD/a stage"
	assert_equal 'a stage/usr/bin/other' "$(find 'a stage' ! -type d)"
	assert_exit_status 1 "$package_directory/uninstall.sh" /usr "$PWD/a stage"
	assert_exit_status 2 "$package_directory/install.sh" "$UTS_BIN/.." relative
}

get_completions() {
	COMP_WORDS=(uts "$@")
	COMP_CWORD=$#
	_uts uts "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}" || true
	echo "${COMPREPLY[*]}"
}

test_completes_commands_verbs_flags_and_settings() {
	# shellcheck source=tools/package/completion.sh
	. "$package_directory/completion.sh"
	assert_equal 'tape top trace tty' "$(get_completions -d directory t)"
	assert_equal 'extract ls restore write' "$(get_completions tape '')"
	assert_equal '--tsv' "$(get_completions tape ls --t)"
	assert_equal 'telnet= timing= translate=' "$(get_completions up -o t)"
}

run_tests
