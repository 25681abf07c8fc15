// SPDX-License-Identifier: GPL-2.0-only
/* The assembler's statements, checked by the words that they load. */
#include "hw/cpu/opcodes.h"
#include "selftests/asm/words.h"

TEST(encodes_instructions)
{
	EXPECT_WORDS("3210A064 B2F60005 3210A063 3213FFFF",
		     " LW,1 $\n LW,15 *5,3\n LW,1 FIRST-1\n LW,1 -1,1");
	EXPECT_WORDS("222FFFFF 2220A064 22228190 612FFFFC 222FFFFE",
		     " LI,2 -1\n LI,2 FIRST\n LI,2 BA(FIRST)\n MBS,2 -4\n"
		     " LI,2 X'FFFFFFFE'");
	EXPECT_WORDS("7210A064 33F00001 7E000001 67000005 2E000000",
		     " LB,1 BA(FIRST)\n MTW,-1 1\n DL,16 1\n EXU 5\n WAIT");
	EXPECT_WORDS("6800A064 E930000F 2510007D 25240508 2510017F",
		     " B FIRST\n BNE *15\n SLS,1 -3\n SAD,2 8,2\n S,1 X'17F'");
	EXPECT_WORDS("02000000 02200030 02200000 02100005 02300021 70300001",
		     " NOP\n LCI 3\n LCI 16\n LFI 5\n LCFI 2,1\n LCF 1");
}

TEST(accepts_every_opcode_mnemonic)
{
	for (uint32_t opcode = CPU_CAL1; opcode < CPU_OPCODE_COUNT; opcode++) {
		char source[32], word[16];

		if (!cpu_opcode_names[opcode] || opcode == CPU_LCF)
			continue;
		snprintf(source, sizeof(source), " %s,3 9",
			 cpu_opcode_names[opcode]);
		snprintf(word, sizeof(word), "%02X300009", opcode);
		EXPECT_WORDS(word, source);
	}
}

TEST(encodes_constants)
{
	EXPECT_WORDS("0000000C FFFFFFFF 000000FF 000001FF 0000C1C2 00007D81",
		     " DATA 12,-1,X'ff',O'777',C'AB','''a'");
	EXPECT_WORDS("0000123C 0000045D 41100000 BEF00000 4019999A 00000000",
		     " DATA D'123',D'-45',FS'1',FS'-1',FS'.1',FS'0'");
	EXPECT_WORDS("433E8000 00000000 40199999 9999999A FFFFFFFF FFFFFFFE",
		     " DATA,8 FL'1E3',FL'.1',-2");
	EXPECT_WORDS("41100000 42100000", " DATA FS'.99999999',FS'16'");
}

TEST(evaluates_expressions)
{
	EXPECT_WORDS("00000007 00000009 00000003 00000004 00000018 FFFFFFFC",
		     " DATA 1+2*3,(1+2)*3,7/2,7//2,2*3**2,-8**-1");
	EXPECT_WORDS("00000001 00000007 00000006 FFFFFF00 00000001",
		     " DATA 5&3,5|3,5||3,~X'FF',1+1=2&3>2");
	EXPECT_WORDS("01000001", " DATA,1 1<2,2<1,1>=2,1<=1");
	EXPECT_WORDS("00000001", " DATA X'7FFFFFFFFFFFFFFF'>-1");
	EXPECT_WORDS("00000002 00000008 0000A065 00000001",
		     "A DATA B-A,BA(B)-BA(A)\nB DATA B-A+A-1,B>A");
}

TEST(converts_address_resolutions)
{
	EXPECT_WORDS("00028190 000140C8 0000A064 00005032 00028191 00000005",
		     " DATA BA($),HA($),WA($),DA($),BA($)+1,BA(5)");
	EXPECT_WORDS("01020300 00028193 0000A064 00028190",
		     " DATA,1 1,2,3\nB RES,1 1\n DATA BA(B),B,BA(DA(FIRST))");
	EXPECT_WORDS("00008C2C 000230B8", " REF M:UC\n DATA M:UC,BA(M:UC+2)");
}

TEST(encodes_data_gen_and_text)
{
	EXPECT_WORDS("01FF0002 0003A064", " DATA,1 1,-1\n DATA,2 2,3,FIRST");
	EXPECT_WORDS(
		"8400A064 0000F001 50320000",
		" GEN,1,7,24 1,4,$\n GEN,16,4,12 ,-1,1\n GEN,16,16 DA(FIRST)");
	EXPECT_WORDS("C1404082 7D404040 03C1C2C3 04C1C2C3 C4404040",
		     " TEXT 'A  b'''\n TEXTC 'ABC'\n TEXTC 'AB','CD'");
	EXPECT_WORDS("01000000 C1404040 02000000 22100000",
		     " DATA,1 1\n TEXT 'A'\n DATA,1 2\n LI,1 0");
}

TEST(updates_location_counter)
{
	EXPECT_WORDS("00000001 00000000 00000000 00000000 0000A068",
		     " DATA 1\n RES 2\n BOUND 8\n DATA $");
	EXPECT_WORDS("00000001 00000009 00000003 00000007",
		     " DATA 1,2,3\nE ORG 1\n DATA 9\n ORG E+2\n DATA 7");
}

TEST(lays_out_sections)
{
	const char *source = " DATA P,Q,R\nP CSECT 1\n DATA 1\nQ CSECT\n"
			     " DATA 2\n USECT P\nR DATA 3";

	EXPECT_WORDS("0000A40C 0000A068 0000A40D 00000000 00000002", source);
	EXPECT_WORDS_AT(0xa40c, "00000001 00000003", source);
	EXPECT_WORDS("0000A200", " DATA P\nP PSECT\n BOUND 2048\n DATA 1");
}

TEST(deduplicates_literals)
{
	EXPECT_WORDS("3210A068 3210A069 3210A068 3210A06A 000000FF 0000A064 "
		     "00028190",
		     " LW,1 =X'FF'\n LW,1 =FIRST\n LW,1 L(255)\n"
		     " LW,1 =BA(FIRST)");
}

TEST(resolves_forward_references)
{
	EXPECT_WORDS("00000003 00000000 00000000 00000000 0000A068",
		     " DATA A\n RES A\n DATA $\nA EQU B+1\nB EQU C+1\nC EQU 1");
	EXPECT_WORDS("00000002", " DATA F:Y\nF:Y EQU B\nB EQU 2");
	EXPECT_WORDS("00000001 00000002 00000007",
		     "V SET 1\n DATA V\nV SET V+1\n DATA V,9A$#@:_\n"
		     "9A$#@:_ EQU 7");
}

TEST(expands_loops_and_conditionals)
{
	EXPECT_WORDS("0B0C1516 1F200000",
		     "I DO 3\nJ DO 2\n DATA,1 10*I+J\n FIN\n FIN");
	EXPECT_WORDS("00000002 00000003 00000000",
		     " DO 0\n DATA 1\n ELSE\n DATA 2\n FIN\n"
		     " DO 1\n DATA 3\n ELSE\n FROB\n FIN");
	EXPECT_WORDS("0000A064 0000A065 00000005",
		     " DO1 2\n DATA $\n DO1 0\n DATA 4\n DATA 5");
}

TEST(accepts_free_form_layout)
{
	EXPECT_WORDS(
		"3210A065 81404040 00000001 00000002 00000003",
		"* a comment\n\n\tlw,1\tMsg\tit's a comment; too\n"
		"msg  text 'a'\n   * another\n DATA 1,;\n* between\n  2,; so\n 3");
	EXPECT_WORDS("02000000 22100002",
		     "         NOP                        DOES NOTHING\n"
		     "                                        "
		     "                                DECK0010\n"
		     "\xc2\xa0\xc2\xa0LI,1\xc2\xa0"
		     "2");
}

TEST(ignores_semicolon_in_comment)
{
	EXPECT_WORDS("04900001 00000001 0B000000 00000002 00000003",
		     "; first\n M:EXIT ; done\n DATA 1\n M:GL,L one; two\n"
		     " DATA 2\n   ; note\nA DATA ;\n 3\n TITLE 'A',;\n 'B'");
}

TEST_HARNESS_MAIN
