* SPDX-License-Identifier: GPL-2.0-only
* A program that checks its own memory; hog.h says how.  Whoever assembles it
* first defines PAGES, PURE, ROUNDS and SLEEP.  A SLEEP of -1 waits for a key.
* R1 indexes, R2 is the last round's pattern, R3 this one's, and R4 counts.
KEY      RES      1
         CSECT    1
START    M:GP     PAGES
         BCS,8    BAD
         AI,9     -1
         LI,4     ROUNDS
         LW,3     *X'4F'
         LI,5     0                 NEW PAGES ARE ALL ZEROS
ROUND    LW,2     3
         SCS,3    7
         LI,1     PAGES*512
WORD     LW,6     2
         EOR,6    1
         AND,6    5
         CW,6     *9,1
         BNE      BAD
         LW,6     3
         EOR,6    1
         STW,6    *9,1
         BDR,1    WORD
         LI,5     -1
         LI,1     PURE*512+1
CONSTANT CW,1     TABLE-1,1
         BNE      BAD
         BDR,1    CONSTANT
         DO       SLEEP<0
         M:READ   M:UC,(BUF,KEY),(SIZE,1),(WAIT)
         ELSE
         M:WAIT   SLEEP
         FIN
         BDR,4    ROUND
         M:TYPE   (MESS,INTACT)
         M:EXIT
BAD      M:TYPE   (MESS,DAMAGED)
         M:EXIT
INTACT   TEXTC    'INTACT'
DAMAGED  TEXTC    'DAMAGED'
TABLE    EQU      $
I        DO       PURE*512+1
         DATA     I
         FIN
         END      START
