#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The web listener, its page, and `uts user import`.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$(realpath "$0")")/../lib/tap.sh"
# shellcheck source=selftests/lib/system.sh
. "$UTS_TOP/selftests/lib/system.sh"

# start_web [OPTION]...: starts a system, and exports its URL as WEB_URL.
start_web() {
	start_system -o mount=off -o hw=embedded -o web=0 "$@"
	WEB_URL=$(sed -n 's/^  web  *//p' up.out)
	export WEB_URL
}

# run_script FILE [TEST]
run_script() {
	timeout 300 node "$UTS_TOP/selftests/web/$1" "${@:2}"
}

create_certificate() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
		-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem 2>/dev/null
	tls_options=(-o "web_certificate=$PWD/certificate.pem" -o "web_key=$PWD/key.pem")
}

test_page_works_in_chromium() {
	[[ ${UTS_BIN-} != */sanitize/* ]] || skip_test "the protocol tests cover the daemon"
	start_web -o core=128K
	run_script browser.mjs
}

test_checks_host_origin_and_method() {
	start_web -o web_host=uts.example
	run_script protocol.mjs checkHeaders
}

test_limits_messages_and_uploads() {
	start_web
	run_script protocol.mjs checkLimits
}

test_failed_logons_delay_further_attempts() {
	uts user modify --password DEMO,GUEST <<<secret
	start_web
	run_script protocol.mjs checkLogonRate
}

test_limits_connections() {
	ulimit -Sn 4096 || skip_test "the hard limit of open files is below 4096"
	start_web
	run_script protocol.mjs checkConnectionLimit
}

test_requests_have_the_rights_of_the_user() {
	start_web
	run_script protocol.mjs checkRights
}

test_only_the_token_resumes_a_line() {
	start_web -o lines=1
	run_script protocol.mjs checkResume
}

test_serves_tls() {
	create_certificate
	start_web "${tls_options[@]}"
	NODE_EXTRA_CA_CERTS=certificate.pem run_script protocol.mjs checkTls
}

test_refuses_unsafe_settings() {
	create_certificate
	assert_exit_status 1 uts up -o mount=off -o web=0.0.0.0:0
	assert_match 'needs TLS' err
	assert_exit_status 1 uts up -o mount=off -o web=0.0.0.0:0 "${tls_options[@]}"
	assert_match 'no password' err
	assert_exit_status 1 uts up -o mount=off -o web=0 -o web_proxy=on
	assert_match 'no password' err
	assert_exit_status 1 uts up -o mount=off -o web=0 -o "web_key=$PWD/key.pem"
	assert_match 'give both' err
	assert_exit_status 1 uts up -o mount=off -o web=0 "${tls_options[@]}" \
		-o "web_certificate=$PWD/key.pem"
	assert_match 'PEM certificate' err
}

test_proxy_clients_need_passwords() {
	uts user modify --password DEMO,GUEST <<<secret
	uts user modify --password :SYS,LBE <<<secret
	start_web -o web_proxy=on
	run_script protocol.mjs checkProxy
}

test_import_prints_working_passwords() {
	printf '\xef\xbb\xbfNote;Name;Account\r\n"a;""b""\r\nc";ann;s1\r\n;;\r\n\r\n; Bob ;S2' >class.csv
	uts user import class.csv >passwords
	assert_equal 'account,name S1,ANN S2,BOB' "$(cut -d, -f1,2 passwords | xargs)"
	start_web
	uts tty --logon "$(tail -n 1 passwords)" <<<TABS >out
	assert_match NONE out
}

test_import_of_invalid_file_adds_nobody() {
	local row
	for row in 'S2,NOT VALID' S2 S1,ANN DEMO,GUEST 'S2,"BOB' 'S2,BOB,EXTRA'; do
		printf 'S1,ANN\n%s\n' "$row" >class.csv
		assert_exit_status 1 uts user import class.csv
		assert_match 'class.csv: row 2: ' err
		assert_exit_status 1 uts user show S1,ANN
	done
}

run_tests
