* SPDX-License-Identifier: GPL-2.0-only
* Executes each instruction from FIRST to LAST, and writes its effects to F:OUT.
* The same load module runs here and on CP-V. selftests/lib/probe.c appends the
* instructions, and its struct probe_result is the layout of RESULT.
START    M:OPEN   F:OUT
         M:XCON   ABORTED
RESET    LCI      0
         LM,0     PATTERN
         STM,0    BEFORE
NEXT     LCI      4
         LM,1     DOTS
         STM,1    BUF
         LI,1     0
         STW,1    RESULT
         LCI      0
         LM,0     BEFORE
         LCI      15
         EXU      *CURSOR
RETURN   STCF,0   CONDITION
         LCI      0
         STM,0    AFTER
* Select F:B if word 0 of the FPT addresses it, or else F:A.
         LI,2     F:A
         LW,1     *CURSOR
         LH,3     1
         CI,3     X'410'
         BNE      COPYDCB
         LI,3     X'1FFFF'
         AND,3    0,1
         CI,3     F:B
         BNE      COPYDCB
         LW,2     3
         MTH,1    RESULT
COPYDCB  LCI      11
         LM,4     0,2
         STM,4    DCB
         LM,4     11,2
         STM,4    DCB+11
         LW,3     10,2
         LCI      2
         LM,4     0,3
         STM,4    KEY
         LCI      4
         LM,4     BUF
         STM,4    DATA
         LI,2     BA(RESULT)
         LW,3     USED
         AW,3     =RESULTSIZE**24
         AI,3     BA(BLOCK)
         MBS,2    0
         LI,3     RESULTSIZE
         AWM,3    USED
         LW,3     USED
         CI,3     RESULTSIZE*16
         BL       ADVANCE
         BAL,15   FLUSH
* A call starts the next line with fresh registers; any other line sets them up.
ADVANCE  LB,1     *CURSOR
         MTW,1    CURSOR
         LW,2     CURSOR
         CI,2     LAST
         BE       FINISH
         CI,1     7
         BLE      RESET
         CI,1     X'6A'
         BE       RESET
         LCI      0
         LM,0     AFTER
         STM,0    BEFORE
         B        NEXT
FINISH   M:XCON   0
         BAL,15   FLUSH
         M:CLOSE  F:OUT,(SAVE)
         M:EXIT
FLUSH    MTW,0    USED
         BEZ      *15
         M:WRITE  F:OUT,(BUF,BLOCK),(SIZE,*USED),(WAIT)
         LI,3     0
         STW,3    USED
         B        *15
* Each handler leaves its number in RESULT, and keeps the condition codes.
ERR      STCF,0   CONDITION
         MTW,1    RESULT
         B        RETURN+1
ABN      STCF,0   CONDITION
         MTW,2    RESULT
         B        RETURN+1
DCBERR   STCF,0   CONDITION
         MTW,3    RESULT
         B        RETURN+1
DCBABN   STCF,0   CONDITION
         MTW,4    RESULT
         B        RETURN+1
ABORTED  MTW,5    RESULT
         STW,10   12,1
         STW,11   13,1
         LI,2     RETURN
         LI,3     X'1FFFF'
         STS,2    0,1
         M:XCON   ABORTED
         M:TRTN   XCON
* These return a file's record count in R12 and its checksum in R13, and delete it.
SUMX     M:OPEN   F:C,(FILE,'X'),(ERR,SUMEND),(ABN,SUMEND)
         B        SUM
SUMY     M:OPEN   F:C,(FILE,'Y'),(ERR,SUMEND),(ABN,SUMEND)
SUM      LI,12    0
         LI,13    0
SUMNEXT  LI,1     0
         STW,1    BUF
         M:READ   F:C,(BUF,BUF),(SIZE,80),(ERR,SUMLAST),(ABN,SUMLAST)
         AI,12    1
         SCS,13   5
         EOR,13   BUF
         LW,1     F:C+4
         SLS,1    -17
         EOR,13   1
         B        SUMNEXT
SUMLAST  M:CLOSE  F:C,(REL)
SUMEND   LCI      4
         LM,0     DOTS
         STM,0    BUF
         LCI      12
         LM,0     BEFORE
         LCI      15
         B        *15
* Returns in R12 and R13 the expiry date of the FPARAM list at BUF+100.
EXPIRY   LI,1     BUF+109
ENTRY    LB,2     *1
         LI,3     X'FF'
         AND,3    0,1
         LCI      2
         LM,12    1,1
         AW,1     3
         AI,1     1
         CI,2     4
         BNE      ENTRY
         B        SUMEND
CURSOR   DATA     FIRST
USED     DATA     0
DOTS     TEXT     '................'
ABC      TEXT     'ABCDEFGHIJKLMNOPQRSTUVWXYZ'
K0       DATA     0
K1       TEXTC    'A'
K2       TEXTC    'B'
K3       TEXTC    'BB'
K4       TEXTC    'C'
KLONG    TEXTC    'LONG'
PATTERN  RES      0
I        DO       16
         DATA     X'5A5A0000'+I-1
         FIN
BEFORE   RES      16
RESULT   RES      1
CONDITION RES     1
AFTER    RES      16
DCB      RES      22
KEY      RES      2
DATA     RES      4
RESULTSIZE EQU    46*4
BLOCK    RES      46*16
BUF      RES      1024
F:OUT    M:DCB    (FILE,'RESULT'),(OUT),(SAVE)
F:A      M:DCB    (FILE,'X'),(ERR,DCBERR),(ABN,DCBABN)
F:C      M:DCB    (FILE,'X'),(IN)
* F:B has no function, and has room for an expiry date, a serial and a synonym.
F:B      DSECT    2
         DATA     X'40000001',0,X'0A000000',DCBERR,DCBABN,0,BLIST,0,0,0,BKEY
         DATA     0,0,0,0,0,0,0,0,0,0,0
BLIST    DATA     X'01000108',X'01E84040',0,0,0,0,0,0,0
         DATA     X'02000002',0,0,X'03000002',0,0,X'04000002',0,0
         DATA     X'05000002',0,0,X'07000001',0,X'0B010008',0,0,0,0,0,0,0,0
BKEY     DATA     0,0,0,0,0,0,0,0,0,0
         USECT    START
FIRST    RES      0
