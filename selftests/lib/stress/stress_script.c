// SPDX-License-Identifier: GPL-2.0-only
/*
 * The input templates of the stress test.  In a template, "@" stands for a
 * digit, "&" for a program, "~" for a user or job id, and "|" for some control
 * cards.  There are few names, so that users contend for them.  Every program
 * terminates.
 */
#include "selftests/lib/memtest.h"
#include "selftests/lib/sigma.h"
#include "selftests/lib/stress/stress.h"

#define DIGIT_COUNT 3
#define RECENT_JOB_COUNT 12

/* clang-format off */
#define LOCK(code, element) \
	" CAL1,2 $+2\n B $+9\n DATA X'" code "000000',X'C0000000',ON,ON\n" \
	" DATA X'01010000'\n TEXTC 'FILE'\n TEXTC '" element "'\n"
#define SPIN(times) " LI,1 " times "\n BDR,1 $\n"
#define PROGRAM(text) \
	"START RES 0\n" text " M:EXIT\nON B *8\nKEY DATA X'03000001'\n" \
	"ABC TEXT 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'\nBUF RES 512\n END START\n"
#define ERROR_HANDLERS ",(ERR,ON),(ABN,ON)"

static const struct {
	const char *account, *name, *source;
} programs[] = {
	{ ":SYS", "SPIN", PROGRAM(SPIN("60000")) },
	{ "DEMO", "CHAT", PROGRAM(
		" LI,4 300\nMORE M:WRITE M:UC,(BUF,ABC),(SIZE,26),(WAIT)\n"
		" BDR,4 MORE\n M:READ M:UC,(BUF,BUF),(SIZE,80),(WAIT)" ERROR_HANDLERS "\n") },
	{ "DEMO", "WRITER", PROGRAM(
		" M:OPEN F:1,(OUT)\n LI,4 40\n"
		"MORE M:WRITE F:1,(BUF,BUF),(SIZE,2000),(WAIT)\n" SPIN("300")
		" BDR,4 MORE\n M:CLOSE F:1,(SAVE)\n M:EXIT\n"
		"F:1 M:DCB (FILE,'BIG'),(SAVE)\n") },
	{ "DEMO", "READER", PROGRAM(
		" M:OPEN F:1,(IN)\n LI,4 9\n"
		"MORE M:READ F:1,(BUF,BUF),(SIZE,2000),(WAIT)" ERROR_HANDLERS "\n"
		" M:WAIT 1\n BDR,4 MORE\n M:EXIT\nF:1 M:DCB (FILE,'F0')\n") },
	{ "DEMO", "UPDATER", PROGRAM(
		" M:OPEN F:1,(INOUT)\n LI,4 9\n"
		"MORE M:WRITE F:1,(BUF,ABC),(SIZE,900),(KEY,KEY),(ONEWKEY),(WAIT)"
		ERROR_HANDLERS "\n MTW,1 KEY\n" SPIN("3000")
		" BDR,4 MORE\n M:EXIT\nF:1 M:DCB (FILE,'F1'),(KEYED)\n") },
	{ ":SYS", "PRINTER", PROGRAM(
		" LI,4 400\nMORE M:WRITE F:LP,(BUF,ABC),(SIZE,120),(WAIT)\n"
		" BDR,4 MORE\n M:WRITE F:CP,(BUF,ABC),(SIZE,26),(WAIT)\n M:EXIT\n"
		"F:LP M:DCB (DEVICE,'LP')\nF:CP M:DCB (DEVICE,'CP')\n") },
	{ ":SYS", "LOCKAB", PROGRAM(
		LOCK("08", "A") " M:WAIT 1\n" LOCK("08", "B") LOCK("09", "A")) },
	{ ":SYS", "LOCKBA", PROGRAM(
		LOCK("08", "B") " M:WAIT 1\n" LOCK("08", "A") SPIN("3000")) },
	{ "DEMO", "CATCHER", PROGRAM(
		" M:INT BROKE\n M:XCON LAST\n M:WAIT 2\n"
		" M:READ M:UC,(BUF,BUF),(SIZE,80),(WAIT)" ERROR_HANDLERS "\n M:EXIT\n"
		"BROKE M:TRTN\nLAST M:GP 3\n"
		" M:WRITE F:1,(BUF,BUF),(SIZE,2000),(WAIT)" ERROR_HANDLERS "\n"
		" M:WRITE F:LP,(BUF,ABC),(SIZE,26),(WAIT)\n" SPIN("3000")
		" M:WAIT 1\n M:EXIT\n"
		"F:1 M:DCB (FILE,'LAST'),(OUT)\nF:LP M:DCB (DEVICE,'LP')\n") },
	{ "DEMO", "COURTEOUS", PROGRAM(
		" LI,4 20\nMORE M:GEINOS FILL,(CC,CALL)\n M:GEINOS PRINT\n"
		" M:GEINOS SAY,(CC,CALL)\n M:GERELC\n M:ALARM 20\n M:PAUSE\n"
		" M:GEROAD\n BDR,4 MORE\n M:EXIT\n"
		"CALL M:GP 1\n" SPIN("900") " M:FP 1\n M:GEENDC\n"
		"SAY M:WRITE,L M:UC,(BUF,ABC),(SIZE,26)\n"
		"PRINT M:WRITE,L F:LP,(BUF,ABC),(SIZE,120)\n"
		"FILL M:WRITE,L F:1,(BUF,BUF),(SIZE,2000)\n"
		"F:1 M:DCB (FILE,'SCRAP'),(OUT)\nF:LP M:DCB (DEVICE,'LP')\n") },
	{ "DEMO", "LINKER", PROGRAM(
		" M:GP 2\n M:LINK 'SHARED',':SYS'\n M:LINK 'CATCHER'\n"
		" M:LDTRC 'WRITER'\n") },
	{ "DEMO", "SAVER", PROGRAM(
		" M:GP 4\n CAL1,4 SAVE\n M:WAIT 1\n M:EXIT\n"
		"SAVE DATA X'02000020'\n TEXTC 'G0'\n") },
	{ "DEMO", "ASKER", PROGRAM(
		" M:KEYIN (MESS,WHAT),(REPLY,BUF),(SIZE,20),(ECB,BUF+9)\n"
		" M:GEMORE '9T'\n M:GEMORE 'LK',(N,2)\n M:WAIT 1\n"
		" M:GERELS '9T'\n M:EXIT\nWHAT TEXTC 'WHAT NOW'\n") },
	{ "DEMO", "TRAPPER", PROGRAM(" M:GP 2\n" SPIN("900") " LW,1 X'1B000'\n") },
};

static const char *const memtest_names[] = { "HOG", "SHARED" };

static const char *const logons[] = {
	"DEMO,ANNA\r", "DEMO,ANNA\r", "DEMO,ANNA\r", "DEMO,ANNA\r",
	"DEMO,ANNA\r", "DEMO,ANNA\r", "DEMO,U@\r", "LAB,BOB\r", ":SYS,LBE\r",
	":SYS,LBE\r",
};

static const char *const commands[] = {
	/* EDIT */
	"BUILD F@\rONE CAT\rTWO CATS\rTHREE\r\r",
	"EDIT F@\rIN 1.5,.1\rA CAT\rMORE\r\rTY\rEND\r",
	"EDIT F@\rSE 1-9;/CAT/S/DOG/;TY\rMK 1-3,20\rMD 20-22,40\rDE 2\rEND\r",
	"EDIT\rCOPY F@ OVER F@,1\rMERGE LONG INTO F@,100\rSS 1\rNO\rTY\r\rX\r",
	"EDIT LONG\rTY 1-200\rFT 1-200,/9/\rDELETE F@\rEND\r",
	/* PCL */
	"COPY ME OVER F@\rSOME\rLINES\r\033F", "COPY LONG OVER F@\r",
	"COPY LONG,F@ INTO F@\r", "COPY F@\r", "COPY LONG\r",
	"COPY LONG,LONG TO LP\r", "COPY F@ TO CP\r", "COPY F@ OVER *T\r",
	"DELETE F@\r", "DELETE BIG,G@,M@\r", "L\r", "L (A)\r",
	"PCL\rREVIEW F0,F9\rND\rEND\r", "COPY F@ OVER LT#T@/F@\r",
	"COPY LT#T@/F@ OVER F@\r", "PCL\rCOPYALL DC/F0,F9 TO LT#T@\rEND\r",
	"BACKUP F@\r", "FILL F@\r",
	/* Programs */
	"&.\r", "&.\r", "&.\r", "&\r", "&\r", "&\r", "&\r", "HOG\r", "SHARED\r",
	"ASM SOURCE OVER O@\rLINK O@ OVER M@\rM@.\r", "RUN O@\r",
	"SET F:1 DC/F@\r", "SET F:1 LT#T@/F@\r", "SET F:1 LP\r", "RESET\r",
	"&\r\031GO\r", "&\r\031QUIT\r", "GO\r", "QUIT\r",
	/* SAVE, GET and DELTA */
	"&\r\031SAVE OVER G@\rGO\r", "&\r\031SAVE OVER G@\rQUIT\r",
	"SAVE OVER G@\r", "GET G@\rGO\r", "GET G@\rGO\r\031SAVE OVER G@\r",
	"GET G@\rDELTA\r3);P\r;E\r", "&\r\031DELTA\r.A000,.A020/\r9)\r;G\r;E\r",
	"DELTA &\rSTART+1;B\r;G\r12/5\r0;B\r;P\r;E\r", "U\r&\r4,1;DT\r;G\r;E\r",
	/* Batch */
	"BATCH DECK@\r", "BATCH DECK@,F@\r", "JOB ~\r", "CANCEL ~\r", "PRINT\r",
	"ERASE\r",
	/* The session, and the manager */
	"OFF\r", "STATUS\r", "SHOW\r", "DISPLAY\r", "MESSAGE HELLO\r",
	"PLATEN 4@,2@\r", "PLATEN 72,0\r", "WHERE DEMO,ANNA\r", "HELP\r",
	"ERR:LIST\r", "ANLZ\r", "CONTROL\rQMIN=@\rBB=@\rDISPLAY\rEND\r",
	"DRSP\rREPLACE SPIN WITH PRINTER\rLIST\rEND\r",
	"SUPER\rCREATE DEMO,U@\rOMPDIS=2@;OMTIME=1;OMUO=2\r\r\r",
	"SUPER\rREMOVE DEMO,U@\r\r",
};

static const char *const keys[] = {
	"\031", "\031", "\031", "\003", "\004", "\033F", "\r", "END\r", ";E\r",
	"\033Q", "\033R", "\030", "HALF A LI",
};

static const char *const keyins[] = {
	"X ~", "E ~", "E ~", "SEND,~ HELLO", "SEND,ALL HELLO", "ON 9", "ON 40",
	"ONB @", "ONB 16", "ONB 16", "PRIO ~,@", "PRIO ~,F", "PRIO ~,9,LP",
	"DELETE ~", "DELETE ~,LP", "GJOB &.DEMO", "GJOB &", "REMOVE A8@",
	"MOUNT A8@", "DISPLAY", "DISPLAY JOB", "DISPLAY LP", "DISPLAY NORUN",
	"DUMP", "TIME 1@:00", "SLP,S", "SLP,C", "SLP,R", "SLP,X", "SLP,L",
	"SLP,Q", "SLP,I", "SLP,I", "SCR,S", "SCR,C", "SCR,R", "SCR,X", "SCR,Q",
	"SCR,I", "SCR,I", "SCP,L", "SCP,I", "REPLY ~,GO", "RUN ~",
};

static const char *const decks[] = {
	"!JOB\n|", "!JOB\n||", "!JOB DEMO,ANNA,@\n|||",
	"!JOB\n|!JOB\n!LIMIT (ORDER)\n|", "!JOB\n!LIMIT (RERUN),(9T,1)\n||",
	"!JOB\n!LIMIT (ACCOUNT),(UO,1),(LO,3)\n||", "!JOB DEMO,U@\n|",
	"!JOB NOBODY,THERE\n|", "!JOB\n!LIMIT (9T,2),(TSTORE,50)\n|||",
};

static const char *const cards[] = {
	"!&.\n", "!&\n", "!&\nSOME DATA\n", "!RUN (LMN,&)\n!PMD\n",
	"!ASSIGN F:1,(FILE,F@)\n!&\n", "!ASM SOURCE\n!LOAD (GO)\n!RUN\n",
	"!PCL\nCOPY ME OVER F@\nFROM CARDS\n!EOD\nCOPY LONG TO LP\n",
	"!PCL\nCOPY F@ OVER LT#T@/F@\nCOPY F@ TO CP\n",
	"!EDIT F@\nIN 7\nBY A JOB\n\nTY\nEND\n", "!MESSAGE A JOB\n",
	"!BATCH DECK@\n", "!BACKUP F@\n", "!ASSIGN (WRONG\n",
	"!ASSIGN F:1,(LABEL,F@),(SN,T@)\n!&\n",
};

static const char *const files[] = { "F@.DEMO", "F@.DEMO", "G@.DEMO",
				     "M@.DEMO", "BIG.DEMO" };

#define TEMPLATE_SET(templates) { templates, ARRAY_SIZE(templates) }

static const struct {
	const char *const *templates;
	size_t count;
} template_sets[] = {
	[STRESS_INPUT_LOGON] = TEMPLATE_SET(logons),	[STRESS_INPUT_COMMAND] = TEMPLATE_SET(commands),
	[STRESS_INPUT_KEY] = TEMPLATE_SET(keys),	[STRESS_INPUT_KEYIN] = TEMPLATE_SET(keyins),
	[STRESS_INPUT_DECK] = TEMPLATE_SET(decks),	[STRESS_INPUT_FILE] = TEMPLATE_SET(files),
};
/* clang-format on */

static const char *pick_program(struct stress_test *stress)
{
	if (stress_is_one_in(stress, 6))
		return STRESS_RANDOM_ELEMENT(stress, memtest_names);
	return STRESS_RANDOM_ELEMENT(stress, programs).name;
}

/* Returns the id of an existing user, or a recently allocated id. */
static uint32_t pick_user_id(struct stress_test *stress)
{
	uint32_t selected_id = 0, latest_id = RECENT_JOB_COUNT, user_count = 0;
	struct user *user;

	list_for_each_entry(user, &stress->system.monitor->users, link) {
		latest_id = MAX(latest_id, user->jit.id);
		if (stress_is_one_in(stress, ++user_count))
			selected_id = user->jit.id;
	}
	return stress_is_one_in(stress, 2) ?
		       selected_id :
		       latest_id - stress_get_random(stress, RECENT_JOB_COUNT);
}

static void expand_template(struct stress_test *stress, const char *pattern)
{
	struct buf *text = &stress->text;

	for (; *pattern; pattern++) {
		if (*pattern == '@')
			buf_add_byte(text, '0' + stress_get_random(
							 stress, DIGIT_COUNT));
		else if (*pattern == '&')
			buf_add_string(text, pick_program(stress));
		else if (*pattern == '~')
			buf_printf(text, "%X", pick_user_id(stress));
		else if (*pattern == '|')
			expand_template(stress,
					STRESS_RANDOM_ELEMENT(stress, cards));
		else
			buf_add_byte(text, *pattern);
	}
}

char *stress_generate_input(struct stress_test *stress,
			    enum stress_input_kind kind)
{
	stress->text.len = 0;
	expand_template(stress, template_sets[kind].templates[stress_get_random(
					stress, template_sets[kind].count)]);
	return buf_get_string(&stress->text);
}

void stress_install_files(struct stress_test *stress)
{
	struct test_system *system = &stress->system;
	struct buf *text = &stress->text;

	for (size_t i = 0; i < ARRAY_SIZE(programs); i++)
		sigma_install(system->store, programs[i].account,
			      programs[i].name, programs[i].source);
	memtest_install(system->store, "DEMO", "HOG",
			&(struct memtest_options){ 9, 1, 2, 1 });
	memtest_install(system->store, ":SYS", "SHARED",
			&(struct memtest_options){ 3, 4, 2, 1 });
	test_system_write_file(system, "DEMO", "SOURCE", PROGRAM(SPIN("900")));
	test_system_write_file(system, "DEMO", "DECK0", "!JOB\n!HOG\n");
	test_system_write_file(system, "DEMO", "DECK1",
			       "!JOB\n!PRINTER\n!JOB\n!WRITER\n");
	test_system_write_file(system, "DEMO", "DECK2",
			       "!JOB\n!LOCKAB\n!BATCH DECK0\n");
	text->len = 0;
	for (int line = 1; line <= 200; line++)
		buf_printf(text, "LINE %d OF A FILE OF SEVERAL GRANULES\n",
			   line);
	test_system_write_file(system, "DEMO", "LONG", buf_get_string(text));
}
