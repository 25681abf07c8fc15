* SPDX-License-Identifier: GPL-2.0-only
* MOO: THE GAME OF BULLS AND COWS.
*
         SYSTEM   SIG7
         SYSTEM   BPM
I        EQU      4                 PLACES, FROM 1 TO 4
J        EQU      5
RANDOM   EQU      7                 ODD, SO A PRODUCT KEEPS ITS LOW WORD
BULLS    EQU      11
COWS     EQU      12
TRIES    EQU      13
*
SECRET   DATA     0,-1,-1,-1,-1
GUESS    RES      5
NOW      RES      4
*
         CSECT    1
RULES1   TEXTC    'I AM THINKING OF FOUR DIFFERENT DIGITS.  A BULL IS ',;
                  'A DIGIT IN ITS'
RULES2   TEXTC    'PLACE; A COW IS ONE IN ANOTHER PLACE.  0 GIVES UP.'
QUESTION TEXTC    'YOUR GUESS? '
TOOLONG  TEXTC    'FOUR DIGITS, PLEASE.'
OFBULLS  TEXTC    'BULLS: '
OFCOWS   TEXTC    '  COWS: '
WON      TEXTC    'MOO!  THAT IS IT.  GUESSES: '
LOST     TEXTC    'IT WAS '
NOTHING  TEXTC    ''
*
START    M:TIME   NOW,TMS           THE CLOCK, IN 9 AND 10, IS THE SEED
         LW,RANDOM 9
         EOR,RANDOM 10
         SLS,RANDOM 1
         OR,RANDOM =1
         LI,I     4
DRAW     MW,RANDOM =X'2C9277B5'
         LW,3     RANDOM
         SLS,3    -16
         LI,2     0
         DW,2     =10               LEAVES A DIGIT IN 2
         LI,J     4
UNIQUE   CW,2     SECRET,J
         BE       DRAW
         BDR,J    UNIQUE
         STW,2    SECRET,I
         BDR,I    DRAW
         LI,1     RULES1
         BAL,15   SAY
         LI,1     RULES2
         BAL,15   SAY
         LI,TRIES 0
*
ASK      LI,1     QUESTION
         BAL,15   GET
         LW,3     1
         BEZ      GIVEUP
         CI,3     9999
         BLE      SPLIT
         LI,1     TOOLONG
         BAL,15   SAY
         B        ASK
SPLIT    AI,TRIES 1
         LI,I     4
SPLIT1   LI,2     0
         DW,2     =10
         STW,2    GUESS,I
         BDR,I    SPLIT1
*
         LI,BULLS 0
         LI,COWS  0
         LI,I     4
SCORE    LW,1     SECRET,I
         CW,1     GUESS,I
         BE       BULL
         LI,J     4
SEEK     CW,1     GUESS,J
         BE       COW
         BDR,J    SEEK
         B        SCORED
COW      AI,COWS  1
         B        SCORED
BULL     AI,BULLS 1
SCORED   BDR,I    SCORE
         CI,BULLS 4
         BE       WIN
         LI,1     OFBULLS
         BAL,15   PUT
         LW,1     BULLS
         BAL,15   PUTN
         LI,1     OFCOWS
         BAL,15   PUT
         LW,1     COWS
         BAL,15   PUTN
         LI,1     NOTHING
         BAL,15   SAY
         B        ASK
*
WIN      LI,1     WON
         BAL,15   PUT
         LW,1     TRIES
         BAL,15   PUTN
         B        FINISH
GIVEUP   LI,1     LOST
         BAL,15   PUT
         LI,I     -4
REVEAL   LW,1     SECRET+5,I
         BAL,15   PUTN
         BIR,I    REVEAL
FINISH   LI,1     NOTHING
         BAL,15   SAY
         M:EXIT
