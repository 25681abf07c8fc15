* SPDX-License-Identifier: GPL-2.0-only
* MEMTEST: GETS PAGES OF MEMORY, AND ROUND AFTER ROUND FILLS THEM AND
* CHECKS EVERY WORD.  THE PATTERN DEPENDS ON THE ADDRESS, THE ROUND AND
* THE JOB, SO A PAGE THAT IS LOST, STALE OR ANOTHER USER'S IS NOTICED.
* IT ASKS FOR PAGES AND ROUNDS, UNLESS THEY ARE GIVEN:  MEMTEST. (40,9)
*
         SYSTEM   SIG7
         SYSTEM   BPM
AT       EQU      4                 AN ADDRESS
WORD     EQU      5                 ODD, SO A PRODUCT KEEPS ITS LOW WORD
SEED     EQU      7                 LIKEWISE
FIRST    EQU      9                 M:GP PUTS IT HERE
BEYOND   EQU      10
PAGES    EQU      11
ROUNDS   EQU      12
ROUND    EQU      13
*
         CSECT    1
ASKPAGES TEXTC    'PAGES? '
ASKROUND TEXTC    'ROUNDS? '
GOOD     TEXTC    'MEMORY OK: '
OFPAGES  TEXTC    ' PAGES, '
OFROUNDS TEXTC    ' ROUNDS'
ONLY     TEXTC    ' PAGES ARE ALL THAT CAN BE HAD'
BAD      TEXTC    'MEMORY ERROR IN ROUND '
ATWORD   TEXTC    ' AT WORD '
NOTHING  TEXTC    ''
SCRAMBLE DATA     X'9E3779B1'
*
START    BAL,15   OPTIONS
         LI,1     ASKPAGES
         BAL,15   GET
         LW,PAGES 1
         LI,1     ASKROUND
         BAL,15   GET
         LW,ROUNDS 1
         CI,PAGES 256               NO PROGRAM HAS MORE
         BLE      $+2
         LI,PAGES 256
         M:GP     *PAGES
         BCS,8    TOOMANY
         LW,BEYOND PAGES
         SLS,BEYOND 9
         AW,BEYOND FIRST
         LI,ROUND 0
NEXT     CW,ROUND ROUNDS
         BGE      REPORT
         AI,ROUND 1
         LW,SEED  J:JIT             ITS RIGHT HALF IS THE JOB'S NUMBER
         SLS,SEED 16
         EOR,SEED ROUND
         MW,SEED  SCRAMBLE
*
         LW,AT    FIRST
FILL     CW,AT    BEYOND
         BGE      FILLED
         LW,WORD  AT
         MW,WORD  SCRAMBLE
         EOR,WORD SEED
         STW,WORD 0,AT
         AI,AT    1
         B        FILL
*
FILLED   LW,AT    FIRST
CHECK    CW,AT    BEYOND
         BGE      NEXT
         LW,WORD  AT
         MW,WORD  SCRAMBLE
         EOR,WORD SEED
         CW,WORD  0,AT
         BNE      WRONG
         AI,AT    1
         B        CHECK
*
REPORT   LI,1     GOOD
         BAL,15   PUT
         LW,1     PAGES
         BAL,15   PUTN
         LI,1     OFPAGES
         BAL,15   PUT
         LW,1     ROUNDS
         BAL,15   PUTN
         LI,1     OFROUNDS
         BAL,15   SAY
         M:EXIT
*
TOOMANY  LW,1     8                 THE PAGES THAT M:GP GOT
         BAL,15   PUTN
         LI,1     ONLY
         BAL,15   SAY
         M:ERR
*
WRONG    LI,1     BAD
         BAL,15   PUT
         LW,1     ROUND
         BAL,15   PUTN
         LI,1     ATWORD
         BAL,15   PUT
         LW,1     AT
         BAL,15   PUTN
         LI,1     NOTHING
         BAL,15   SAY
         M:ERR
