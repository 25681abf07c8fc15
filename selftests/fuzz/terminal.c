// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzz targets for terminal input.  Invalid commands are normal there, so
 * every input counts as accepted.
 */
#include "selftests/fuzz/system.h"
#include "selftests/lib/sigma.h"
#include "userland/formats/view.h"

#define CONTROL_Y NO_RETURN_PREFIX "\031\n"

static bool run_session(struct test_system *system, const char *user,
			const char *command, struct span input)
{
	struct test_terminal *terminal = test_terminal_log_on(system, user);

	test_terminal_send(terminal, command);
	system_send_script(terminal, input);
	return true;
}

static struct test_system *start_with_program(struct arena *arena)
{
	struct test_system *system = system_start_default(arena);

	sigma_install(system->store, "DEMO", "P", sample_program);
	return system;
}

static bool fuzz_tel(struct arena *arena, struct span input)
{
	return run_session(start_with_program(arena), "DEMO,ANNA", "", input);
}

static bool fuzz_delta(struct arena *arena, struct span input)
{
	return run_session(start_with_program(arena), "DEMO,ANNA", "DELTA P\r",
			   input);
}

static bool fuzz_logon(struct arena *arena, struct span input)
{
	system_send_script(test_terminal_connect(system_start_default(arena)),
			   input);
	return true;
}

static const char *const tel_scripts[] = {
	"SET M:EO DC/OUT.DEMO.PW;OUT;SAVE;RECL=80\nSET F:1 LT#T1/K;IN\n"
	"SET M:LO LP;VFC;LINES=20;TAB=5,10;SPACE=2;COUNT=70\nSET F:2/A;KEYM=3\n"
	"SHOW ALL\nLIST ON L1\nOUTPUT OVER O1\nCOMMENT ON ME\nDONT LIST\n"
	"START P\n\n" CONTROL_Y
	"SAVE OVER CORE\nQUIT\nGET CORE\nGO\n" BREAK_PREFIX
	"\nQUIT\nSET F:1 0\nRESET\n",
	"ASM B OVER BO,ME\nLINK BO OVER BP\nBP.\nRUN BO\nLYNX BO,BO ON Q (M)\n"
	"P. A ON X,Y (OPT)\n" CONTROL_Y "DELTA\n;E\nU\nBP.DEMO\n;G\n",
	"PLATEN 72,20\nPAGE 3\nTABS 10,20,30\nTERMINAL STATUS\nTERMINAL 33\n"
	"STATUS\nDISPLAY\nWHERE LAB,BOB\nMESSAGE HELLO\nPASSWORD ,NEW\n"
	"L\tA\033RX\177\b\033T\033U\033S\033C\033E\033I\033Q\033X\030L\nOFF\n",
	"BUILD J\n!JOB\n!ASM B\n!LOAD (GO)\n!RUN\n\nBATCH J\nJOB 1,2\nCANCEL 3\n"
	"COPY A TO LP\nPRINT\nERASE\nBACKUP A\nFILL A\nHELP SET\nDELETE A,B\n",
	"BUILD J\n!DEFAULT A=B,'C'=' '\n!JOB\n!EXEC K X='Y''S'\n!EOF\n!MESSAGE A\n\n"
	"BUILD K\n!MESSAGE X\n!EOF EXEC\n\nBATCH (ET) J\nBATCH (E) J,K A=Z\n"
	"ASM B ON BO\nBUILD L\n!LYNX BO;\n ON P(EX,ALL)\n\nLYNX L\nLINK BO ON M (LIB)\n",
	nullptr,
};

static const char *const delta_scripts[] = {
	"GO/\nGO,GO+5/\nSUM(X/\nSUM(I/\nKEY(C/\n5\nSUM\\LW,1 *SUM,2\n"
	".1F+31*2%3-'AB'=\nX'1F'=\n$=\n;Q=\nBUF,BUF+3,7;Z\nGO,BUF;L\n.FF;M\n7;W\n"
	"0;N\nNEW!\n5<FIVE>\nFIVE;K\n;A\n;R\n;S\n\t\n^\n",
	"LOOP,1,SUM;B\nDONE;BT\nSUM,2,0;DGR\nBUF;D\n;B\n;G\n)\n3)\n2;P\n\n;P\n"
	"1;B\n0;B\n4;C\nGO;I\nGO;G\n" BREAK_PREFIX "\n;E\n",
	nullptr,
};

static const char *const logon_scripts[] = {
	"DEMO,ANNA\nPASSWORD ,PW\nOFF\n\ndemo,anna(NOTE),PW\nOFF\n\nLAB,EVE,X\n",
	nullptr,
};

const struct fuzz_target tel_target = {
	.name = "tel",
	.summary = "TEL, DELTA, LOGON and the terminal's keys",
	.readers = { { fuzz_tel, .seed_texts = tel_scripts },
		     { fuzz_delta, .seed_texts = delta_scripts },
		     { fuzz_logon, .seed_texts = logon_scripts } },
	.dictionary =
		"ME LP CP NO FT#T1 $ * *G 'A.B' X'C1' A.LAB :SYS M:UC M:XX "
		"INOUT OUTIN REL KEYED RANDOM DIRECT SEQ=AB READ=ALL DRC BIN "
		"UNDER DELTA .7FFFFFFF .80000000 .1FFFF ;I \033F \033Y",
	.mutation_count = 25,
};

static bool fuzz_edit(struct arena *arena, struct span input)
{
	return run_session(system_start_default(arena), "DEMO,ANNA", "EDIT A\r",
			   input);
}

static const char *const edit_scripts[] = {
	"TY 1-5,2,9\nTS\nTC 3\nIN 1.5,.1\nNEW\tLINE\n\nIS 9\nNINE\n\nDE 2-2.5\n"
	"RN 4,4.5\nFT 1-9,/A/,1,20\nFS 1-9,/T/\nFD 5,/LAST/\nMK 1-3,10-20,2\n"
	"MD 1,30\nCM 3,40\nNOTE\n\nEND\n",
	"SE 1-4,1,30;/CAT/S/DOG/;TY\n0/A/S/BB/\n2/T/D\n5P/X/;/X/F/Y//Z/\n"
	"3O/OVER/\n/TWO/R3;/TWO/L2\n9E/END/\nTS\nSS 1,2,9\nNO\nJU 3\nST 1\n"
	"/ /S/-/\n" BREAK_PREFIX "\nDE\n",
	"BP ON\nRP ON\nCR ON\nTA M\nSE 3;0/ /D;1R70\nCOPY A ON C,10,5\nCOPY A,1,.5\n"
	"COPY B OVER C\nMERGE B,1-3 INTO C,2-4,.01\nBUILD D,9999,.5\nX\nY\nZ\n\n"
	"EDIT C\nTY\nDELETE C\nEDIT B.DEMO.PW\nX\n",
	nullptr,
};

const struct fuzz_target edit_target = {
	.name = "edit",
	.summary = "EDIT's commands",
	.readers = { { fuzz_edit, .seed_texts = edit_scripts } },
	.dictionary =
		"// /A/ 0-9999.999 9999.999 .001 OFF YES R139 L139 \033F \031",
	.mutation_count = 25,
};

static bool fuzz_pcl(struct arena *arena, struct span input)
{
	struct test_system *system = system_start_default(arena);

	system_load_tape(system);
	return run_session(system, "DEMO,ANNA", "PCL\r", input);
}

static const char *const pcl_scripts[] = {
	"COPY A(2-4),B TO C(LN(10,.5),RD(LAB,DEMO),WR(NONE))\nCOPY C TO ME(K)\n"
	"COPY A OVER 'A B'..PW(CS(ID,1,10),NC)\nCOPY B INTO C\nC X'C1' TO LP(X)\n"
	"COPY ME ON D\nTEXT\n" NO_RETURN_PREFIX
	"\033F\nLIST (EA)\nL A,DC/B.DEMO\n"
	"DELETE C,D\nCOPY A TO CP\nEND\n",
	"LIST LT#T1(A)\nCOPY LT#T1/K TO K\nCOPY LT#T1/R TO R\nCOPY K TO ME(X)\n"
	"COPY A TO LT#T1/A\nCOPYALL LT#T1/C,K TO DC\nCOPYALL DC.DEMO TO LT#T1\n"
	"REVIEW A,K\n" NO_RETURN_PREFIX "D\n\n" BREAK_PREFIX "\n"
	"DELETEALL B,Z\nYES$\n",
	"COPY ME ON S\n*A\nB.DEMO\n" NO_RETURN_PREFIX
	"\033F\nCOPYSTD S TO LT#T1\n"
	"COPYSTD LT#T1/S TO DP(LN,EX(ALL))\nCOPY A;B OVER A(NLN,NCS)\nREW #T1\n"
	"DELETEALL DP.DEMO/A,B\nYES$\n",
	nullptr,
};

const struct fuzz_target pcl_target = {
	.name = "pcl",
	.summary = "PCL's commands, with a tape",
	.readers = { { fuzz_pcl, .seed_texts = pcl_scripts } },
	.dictionary = "'' X'' X'00' * *G :SYS DC.LAB FT#T1 LT#T2 ALL NO \031",
	.mutation_count = 25,
};

static bool fuzz_admin_commands(struct arena *arena, struct span input)
{
	struct test_system *system = start_with_program(arena);

	system_load_tape(system);
	return run_session(system, ":SYS,LBE", "", input);
}

static const char *const site_scripts[] = {
	"SUPER\nCREATE LAB,EVE\nPASSWORD=TULIP\nO$PR=40;B$PR=C0;O$BI=3\n"
	"OMCO=32;BMTIME=5;OMPSTO=10;BMLO=2\nCALL=PCL\n\nMODIFY DEMO,ANNA\n"
	"OM9T=1\n\nLIST LAB\n\nLIST\n\nREMOVE LAB,BOB\nEND\nOFF\n\nLAB,EVE,TULIP\n",
	"CONTROL\nQUAN=100\nBQUAN\nQMIN=20\nBB=50\nOUM=4\nBUM=2\nPI=1\nBTCO=64\n"
	"BDTIME=5\nDISPLAY\nEND\nRATES\nLIST\nEND\nDRSP\nENTER Q FROM P.DEMO\n"
	"REPLACE Q WITH P.DEMO\nLIST\nDELETE Q\nEND\nERR:LIST\nERR:SUM\n",
	"%DISPLAY USER\n%DISPLAY DISC\n%DISPLAY TAPES\n%DISPLAY ERRORS\n%ON 5\n"
	"%SEND,ALL HELLO\n%GJOB P.DEMO\n%E 2\n%X 5\n%MOUNT A80\n%REMOVE 9TA80\n"
	"%DATE 12/31/99\n%TIME 23:59\n%DUMP\nANLZ (ALL)\nUTSPM\nUTSPM 1,2 INTO H\n" CONTROL_Y
	"SUMMARY H BY USERS\nFILL\n%ZAP\n",
	"%ONB 0\nBUILD J\n!JOB DEMO,ANNA,7\n!PCL\nCOPY A TO LP\nCOPY A TO CP\n\n"
	"%SLP,L\nBATCH J\nBATCH J\n%DISPLAY\n%PRIO 3,F\n%DELETE 4\n%ONB 2\n"
	"%SLPA02,I\n%SCP,S\n%SLP,R\n%SCR,I\n%DISPLAY RB\n%RBBDCST HELLO\n"
	"%RBSEND EAST HI\n%RBSWITCH LOCAL,LP,3\n%RBDISC EAST\n%RBX\n%RBS\n",
	nullptr,
};

/* The first line is the command, and the rest is the file F that it reads. */
static bool read_report_file(struct arena *arena, struct span input)
{
	struct file_image *file = arena_alloc_file(arena);
	struct span command;
	struct test_system *system;

	if (!consume_line(&input, &command) ||
	    file_import_from_host(file, input.data, input.len, nullptr))
		return false;
	system = system_start_default(arena);
	system_put_file(system, "F", file);
	return run_session(system, ":SYS,LBE", "", command);
}

static void build_report_seeds(struct corpus *corpus)
{
	struct test_system *system = system_start_default(&corpus->arena);
	struct test_terminal *terminal =
		test_terminal_log_on(system, ":SYS,LBE");
	const char *text;

	test_terminal_send(terminal, "UTSPM 1,2 INTO H\r");
	test_system_run_for(system, 3 * NSEC_PER_SEC);
	REQUIRE(text = test_system_read_file(system, ":SYS", "H"));
	buf_printf(corpus_add_seed(corpus), "SUMMARY F.DEMO\n%s", text);
	buf_printf(corpus_add_seed(corpus), "SUMMARY F.DEMO BY USERS\n%s",
		   text);
	test_system_run_keyin(system, "DUMP");
	system_run_jobs(system);
	REQUIRE(text = test_system_read_file(system, ":SYS", "MONDMP0") ?:
			       test_system_read_file(system, ":SYS",
						     "MONDMP1"));
	buf_printf(corpus_add_seed(corpus), "ANLZ F.DEMO (ALL)\n%s", text);
}

const struct fuzz_target site_target = {
	.name = "site",
	.summary =
		"SUPER and the other admin processors, key-ins, dumps and UTSPM's histories",
	.readers = { { fuzz_admin_commands, .seed_texts = site_scripts },
		     { read_report_file, build_report_seeds,
		       .is_text = true } },
	.dictionary =
		"null true [] {} [[]] \"\" 1e308 -1e308 0.5 \\u0000 \\u001b "
		"ALL NONE FFFFFFFF :SYS PARTITION QUEUES TRACE FORM",
	.mutation_count = 25,
};
