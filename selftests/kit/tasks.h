/* SPDX-License-Identifier: GPL-2.0-only */
/* A task for each of the original programs, with its expected output. */
#ifndef UTS_SELFTESTS_KIT_TASKS_H
#define UTS_SELFTESTS_KIT_TASKS_H

#define END_OF_FILE "\033F"
#define ATTENTION "\004" /* TEXT's attention key */

#define FORTRAN_SOURCE               \
	"      K=1\n"                \
	"      DO 10 I=1,10\n"       \
	"10    K=K*I\n"              \
	"      X=SQRT(2.)\n"         \
	"      WRITE(108,20) K,X\n"  \
	"20    FORMAT(1X,I8,F9.5)\n" \
	"      END\n"
#define FORTRAN_OUTPUT " 3628800  1.41421\n"

#define ASSEMBLY_SOURCE                             \
	" SYSTEM SIG7\n"                            \
	" SYSTEM BPM\n"                             \
	" REF M:LO\n"                               \
	"BUF DATA,1 'S'+1,'A'+7,'A'+4,'A'+8\n"      \
	"GO LI,1 'Q'+1\n"                           \
	" LI,2 4\n"                                 \
	" STB,1 BUF,2\n"                            \
	" M:WRITE M:LO,(BUF,BUF),(SIZE,5),(WAIT)\n" \
	" M:EXIT\n"                                 \
	" END GO\n"
#define ASSEMBLY_OUTPUT "!RUN B\nTHEIR\n"

#define C_SOURCE                                                   \
	"#include <stdio.h>\n"                                     \
	"fact(n) int n; { return n < 2 ? 1 : n * fact(n - 1); }\n" \
	"main(argc, argv) char **argv; {\n"                        \
	"\tprintf(\"%s %d\\n\", argv[1], fact(10));\n"             \
	"}\n"
#define C_TASK(name)                                                    \
	{ name, "compiles a C program, which links and runs", C_SOURCE, \
	  "CC S B\rLINK B ON M\rM. ten\r", "\nten 3628800\n" }

/* The test writes @source to the file S, types @keys, and expects @output. */
static const struct program_task {
	const char *modules; /* separated by blanks */
	const char *summary;
	const char *source, *keys, *output;
} tasks[] = {
	{ "ANSF", "compiles a program and runs it", FORTRAN_SOURCE,
	  "ANSF.:SYS S ON B\r\r" END_OF_FILE "RUN B\r", FORTRAN_OUTPUT },
	{ "ANSFORT", "compiles a program, which links and runs", FORTRAN_SOURCE,
	  "ANSFORT S ON B\r\r" END_OF_FILE "RUN B\r", FORTRAN_OUTPUT },
	{ "AP", "assembles a program, which links and runs", ASSEMBLY_SOURCE,
	  "AP S ON B\r\rRUN B\r", ASSEMBLY_OUTPUT },
	{ "APL",
	  "loads a workspace from the workspace tape, and runs a function", "",
	  "APL\r)LOAD STP1.KAI\rMVSD 2 4 9\r)OFF HOLD\r",
	  "\n      5               13                3.605551275\n" },
	{ "BASIC", "loads a program and runs it",
	  "10 FOR I=1 TO 3\n20 PRINT I*I;\n30 NEXT I\n",
	  "BASIC\rLOAD S\rRUN\rSYS\r", "\n 1   4   9  \n" },
	C_TASK("CC"),
	C_TASK("CCA"),
	C_TASK("CCX"),
	C_TASK("CPP"),
	{ "COBOL", "compiles a program, which links and runs",
	  "       IDENTIFICATION DIVISION.\n"
	  "       PROGRAM-ID. SUMS.\n"
	  "       ENVIRONMENT DIVISION.\n"
	  "       CONFIGURATION SECTION.\n"
	  "       SOURCE-COMPUTER. XEROX-SIGMA-7.\n"
	  "       OBJECT-COMPUTER. XEROX-SIGMA-7.\n"
	  "       DATA DIVISION.\n"
	  "       WORKING-STORAGE SECTION.\n"
	  "       77  TOTAL PICTURE 9(5)V99 VALUE 0.\n"
	  "       77  SHOWN PICTURE $$,$$9.99.\n"
	  "       PROCEDURE DIVISION.\n"
	  "       BEGIN.\n"
	  "           PERFORM ADD-ONE 100 TIMES.\n"
	  "           MOVE TOTAL TO SHOWN.\n"
	  "           DISPLAY 'TOTAL ' SHOWN UPON PRINTER.\n"
	  "           STOP RUN.\n"
	  "       ADD-ONE.\n"
	  "           ADD 12.34 TO TOTAL.\n",
	  "COBOL S ON B\rLS\rRUN B\r", "\nTOTAL $1,234.00" },
	{ "EDIT", "changes, adds and deletes lines of a file", "PEAR\nAPPLE\n",
	  "EDIT.:SYS\rEDIT S\rSE 1;/PEAR/S/PLUM/\rIN 5\rKIWI\r\rDE 2\rEND\rCOPY S\r",
	  "!COPY S\nPLUM\nKIWI\n" },
	{ "FLAG", "compiles a FORTRAN program and runs it", FORTRAN_SOURCE,
	  "FLAG S\r\r", FORTRAN_OUTPUT },
	{ "FORT", "compiles a program, which links and runs", FORTRAN_SOURCE,
	  "FORT4 S ON B\rNS\rRUN B\r", FORTRAN_OUTPUT },
	{ "METASYM", "assembles a program, which links and runs",
	  ASSEMBLY_SOURCE, "META S ON B\r\rRUN B\r", ASSEMBLY_OUTPUT },
	{ "CMP", "finds where two files differ", "PEAR\nFIGS\nKIWI\n",
	  "COPY S ON T(LC)\rCMP S T\r", "differ: char 1, line 1" },
	{ "DEFCOM $$DEFCOM", "makes a module of definitions, which links",
	  " DEF SUB\nSUB M:EXIT\n END SUB\n",
	  "ASM S ON B\rLINK B ON M\rSET M:EI/M\rSET M:EO/D\rDEFCOM\r"
	  "ASM ME ON C\r REF SUB\rGO B SUB\r END GO\rLINK C,D (MAP)\r",
	  "A064   SUB" },
	{ "MERGE", "merges two files", "DATE\nPEAR\n",
	  "COPY ME ON T\rFIGS\rPLUM\r" END_OF_FILE "SET F:MRGIN1 /S\r"
	  "SET F:MRGIN2 /T\rSET F:MRGOUT /B;SAVE\rMERGE\r.REC (4)\r"
	  ".FILE (FILES,2)\r.KEYS (1,4)\r" END_OF_FILE "COPY B\r",
	  "!COPY B\nDATE\nFIGS\nPEAR\nPLUM\n" },
	{ "RPG", "compiles a program, which links and sums its input",
	  "     H\n     FIN      IP  F      80            READER\n"
	  "     FOUT     O   F      80            PRINTER\n"
	  "     IIN      AA  01\n"
	  "     I                                        1   20N\n"
	  "     C   01      SUM       ADD  N         SUM     30\n"
	  "     OOUT     T        LR\n"
	  "     O                         SUM       10\n",
	  "RPG S ON B\rGO\rRUN B\r12\r30\r" END_OF_FILE, "      042" },
	{ "SYMCON $$SYMCON", "lists a load module's symbols",
	  " DEF SUB,TWO\nSUB M:EXIT\nTWO M:EXIT\n END SUB\n",
	  "ASM S ON B\rLINK B ON M\rSET M:EI/M\rSYMCON\rLIST\rEND\r",
	  "A065 0   TWO" },
	{ "YACC", "generates a parser", "%token A\n%%\ns : A | s A ;\n",
	  "YACC S\rCOPY Y-TAB-C\r", "yyparse" },
	{ "SORT", "sorts a file", "PEAR\nFIGS\nKIWI\nDATE\n",
	  "SET F:SORTIN /S\rSET F:SORTOUT /B;SAVE\rSORT\r.REC (4)\r.KEYS (1,4)\r" END_OF_FILE
	  "COPY B\r",
	  "!COPY B\nDATE\nFIGS\nKIWI\nPEAR\n" },
	{ "TEXT", "fills a paragraph to a new width", "",
	  "TEXT\r" ATTENTION "W 20\r" ATTENTION "TF\r"
	  "One two three four five six\rseven\reight nine ten.\r" ATTENTION
	  "P\r" ATTENTION ATTENTION ATTENTION ATTENTION "\r" ATTENTION "END\r",
	  "\nOne two three four\nfive six seven eight\nnine ten." },
};

#endif
