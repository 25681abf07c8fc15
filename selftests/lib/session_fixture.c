// SPDX-License-Identifier: GPL-2.0-only
/* Runs small Sigma programs from a logged-on terminal. */
#include "selftests/lib/session_fixture.h"

#include <string.h>

#include "selftests/lib/sigma.h"
#include "userland/base/alloc.h"

static const char support_routines[] =
	"TELL LW,14 10\n"
	" SLS,14 -16\n"
	" BAL,15 HEX\n"
	" B *8\n"
	"HEX STW,1 SAVED\n"
	" STW,2 SAVED+1\n"
	" LI,1 7\n"
	"DIGIT LI,2 15\n"
	" AND,2 14\n"
	" LB,2 DIGITS,2\n"
	" STB,2 NUMBER,1\n"
	" AI,1 -1\n"
	" SLS,14 -4\n"
	" CI,14 0\n"
	" BNE DIGIT\n"
	" LI,14 8\n"
	" SW,14 1\n"
	" AI,1 BA(NUMBER)+1\n"
	" LW,2 1\n"
	" SLS,2 -2\n"
	" M:WRITE M:UC,(BUF,*2),(BTD,*1),(SIZE,*14),(WAIT)\n"
	" LW,1 SAVED\n"
	" LW,2 SAVED+1\n"
	" B *15\n"
	"TYPEBUF SLS,14 -17\n"
	" M:WRITE M:UC,(BUF,BUF),(BTD,0),(SIZE,*14),(WAIT)\n"
	" M:WRITE M:UC,(BUF,NUMBER+2),(SIZE,1),(WAIT)\n"
	" B *15\n"
	"SAVED RES 2\n"
	"NUMBER TEXT '            '\n"
	"DIGITS TEXT '0123456789ABCDEF'\n"
	"ABC TEXT 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'\n"
	" BOUND 8\n"
	"BUF RES 1024\n";

void session_fixture_start(struct session_fixture *session,
			   const struct test_system_options *options)
{
	*session = (struct session_fixture){};
	test_system_start(&session->system, options);
	session->terminal = test_terminal_log_on(&session->system, "DEMO,ANNA");
	test_terminal_send(session->terminal, "PLATEN 0\r");
}

void session_fixture_stop(struct session_fixture *session)
{
	test_system_stop(&session->system);
	buf_free(&session->output);
}

void session_fixture_install(struct session_fixture *session, const char *name,
			     const char *source)
{
	char *text = xasprintf("START RES 0\n%s M:EXIT\n%s END START\n", source,
			       support_routines);

	sigma_install(session->system.store, "DEMO", name, text);
	free(text);
}

const char *session_fixture_send(struct session_fixture *session,
				 const char *keys)
{
	const char *after_echo =
		strchrnul(test_terminal_send(session->terminal, keys), '\n');
	struct buf *output = &session->output;

	output->len = 0;
	buf_add_string(output, after_echo + (*after_echo == '\n'));
	if (output->len >= 2 &&
	    !strcmp(buf_get_string(output) + output->len - 2, "\n!"))
		output->len -= 2;
	return buf_get_string(output);
}

const char *session_fixture_run_program(struct session_fixture *session,
					const char *source)
{
	session_fixture_install(session, "P", source);
	return session_fixture_send(session, "P.\r");
}
