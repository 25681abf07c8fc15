/* SPDX-License-Identifier: GPL-2.0-only */
/* A task for each utility of the account X that an ordinary user can use. */
#ifndef UTS_SELFTESTS_KIT_UTILITY_TASKS_H
#define UTS_SELFTESTS_KIT_UTILITY_TASKS_H

#include "selftests/kit/tasks.h"

static const struct program_task utility_tasks[] = {
	{ "A", "reports the state of a job", "", "A.X\r1 OLD JOB\r\r", "COMPLETE * 1 OLD JOB" },
	{ "ALLFILES", "expands a template for each file", "SAW ?\n", "SET M:EO /B;SAVE\rSET M:SI /S\rALLFILES.X\rCOPY B\r", "\nSAW S\n" },
	{ "CD:", "types and deletes the files with a prefix", "PEAR\nFIGS\nKIWI\n", "COPY S ON D:A\rCD:.X\rL\r", "D:A\nPEAR\nFIGS\nKIWI\n\n!L\nS\n" },
	{ "CDE", "types and deletes a file", "PEAR\nFIGS\nKIWI\n", "CDE.X S\rL\r", "KIWI\n\n!L\nNO FILES" },
	{ "CHK", "reports the state of a job", "", "CHK.X\r1\r\r", "1 COMPLETED" },
	{ "COMP", "writes the updates between two files", "PEAR\nFIGS\nKIWI\n", "COPY ME ON T\rPEAR\rPLUM\rKIWI\r" END_OF_FILE "COMP.X\rS\rT\r" "ME\r0\rNOTE\r", "+2,2              NOTE\nPLUM\n+END\n" },
	{ "CSEQ", "numbers a COBOL source", "       STOP RUN.\n", "CSEQ.X\rS\rPAY\rCOPY S\r", "\n000010 STOP RUN." },
	{ "DEL", "deletes the files of a list", "*S2\n", "COPY S ON S2\rDEL.X S\r", "1 FILES DELETED" },
	{ "DLST", "lists the account as commands", "PEAR\nFIGS\nKIWI\n", "DLST.X\r", "\nS S\n" },
	{ "FILER", "opens a file and releases it", "PEAR\nFIGS\nKIWI\n", "FILER.X\rSFNAM\rS\rOPNI\rCLSR\rEND\rL\r", "NO FILES IN DIRECTORY" },
	{ "FOX", "cross-references a FORTRAN source", "      K=1\n      J=K\n      END\n", "FOX.X S\r\r", "K             1.000\n                  2.000\n" },
	{ "FSEQ", "numbers a FORTRAN source", "      END\n", "FSEQ.X\rS\rPAY\rCOPY S\r", "PAY    1\n" },
	{ "HELP", "describes a utility", "", "HELP.X\rH\rSYN\r\r\r", "!SYN.X  newname,parent" },
	{ "ID", "prints a banner", "", "ID.X\r*ID HI\r", "IIIIIIII       DDDDDDDDDDD" },
	{ "INFO", "describes a command", "", "INFO.X\rN\rPCL SPF\r\r", "SPF FT#serial" },
	{ "KEY", "keys an update file by its + cards", "+20\nTWENTY\n", "KEY.X S\rCOPY S TO ME(K)\r", "20.010 TWENTY" },
	{ "KEYLST", "lists a file's keys", "PEAR\nFIGS\nKIWI\n", "KEYLST.X S\r", "0003E8  0007D0  000BB8" },
	{ "KEYUP", "keys and checks an update file", "+20\nTWENTY\n+END\n", "KEYUP.X S\rCOPY S TO ME(K)\r", "20.100 TWENTY" },
	{ "KY", "renumbers a file", "PEAR\nFIGS\nKIWI\n", "COPY S ON T(LN(5,5))\rKY.X T\rCOPY T TO ME(K)\r", "3.000 KIWI" },
	{ "LIB", "adds a file to an archive and lists it", "PEAR\nFIGS\nKIWI\n", "LIB.X\rSET L\rADD S\rLIST\rEND\r", "    3 TOTAL" },
	{ "LIST", "lists the account's attributes", "PEAR\nFIGS\nKIWI\n", "LIST.X\r", "1 FILES     2 GRANULES" },
	{ "LOOK", "extracts the commentary of a source", "*M* S IS A TEST\n END\n", "LOOK.X\rM\rN\rS\r\r", "\n*M* S IS A TEST\n" },
	{ "LSTD", "verifies the files of a list", "*S\n", "LSTD.X S\r", "1 FILES LISTED" },
	{ "MOD", "renames a file and changes its read list", "PEAR\nFIGS\nKIWI\n", "MOD.X\rR S TO T\rM T (RD(NONE))\rEND\rL T\r", "T  READ=NONE" },
	{ "MODMOVE", "copies a file from another account", "PEAR\nFIGS\nKIWI\n", "MODMOVE.X\rDEMO\rX\r\rDEMO\rH:VIP\r\r\rL\r", "H:VIP       S\n" },
	{ "PACK", "packs a listing, which UNPACK restores", " PEAR          FIGS\n", "PACK.X S\rUNPACK.X S\r", "\nPEAR          FIGS\n" },
	{ "PLUSCARD", "collects the + cards of an account", "+7,8\nSEVEN\n+2\nTWO\n", "PLUSCARD.X\rDEMO\r1\rCOPY CARDS\r", "\n+7,8\n+2\n" },
	{ "RENAME", "renames a file", "PEAR\nFIGS\nKIWI\n", "RENAME.X S,T\rCOPY T\r", "!COPY T\nPEAR\n" },
	{ "REV", "deletes a file on request", "PEAR\nFIGS\nKIWI\n", "REV.X\rD\rL\r", "NO FILES IN DIRECTORY" },
	{ "ROMBUST", "decodes an object module", " DEF GO\n REF SUB\nGO BAL,15 SUB\n END GO\n", "ASM S ON B\rROMBUST.X B\r", "NAME: SUB" },
	{ "SL", "reports a module's severity", " DEF GO\n REF SUB\nGO BAL,15 SUB\n END GO\n", "ASM S ON B\rLINK B ON M (SL,7)\rSL.X M\r", "LMN SEV 7" },
	{ "SQ", "makes an EDIT file consecutive", "PEAR\nFIGS\nKIWI\n", "SQ.X S\rL S\r", "\n C        1       3" },
	{ "TERM", "sets the terminal's width", "", "TERM.X\rWIDTH=40\rEND\rPLATEN\r", "40 CHARACTERS PER LINE" },
	{ "TYPE", "sets a typing exercise", "", "TYPE.X\r3\rA\r", " AAA " },
	{ "UNPACK", "restores a listing that PACK packed", " PEAR          FIGS\n", "PACK.X S\rUNPACK.X S\r", "\nPEAR          FIGS\n" },
	{ "UPDAT", "sorts an update file", "+7,8\nSEVEN\n+2\nTWO\n+END\n", "SET F:1/S\rSET F:3/B\rUPDAT.X\rCOPY B\r", "+2\nTWO\n+7,8\nSEVEN\n" },
	{ "UPLIST", "lists one programmer's updates", "+2 ABC #12345\nTWO\n", "UPLIST.X *.DEMO\rABC\rY\rY\rN\r", "2.000:  TWO" },
	{ "XREF", "cross-references an object module", " DEF GO\n REF SUB\nGO BAL,15 SUB\n END GO\n", "ASM S ON B\rXREF.X\r\rB\r\r", "\n   GO                  B\n" },
};

#endif
