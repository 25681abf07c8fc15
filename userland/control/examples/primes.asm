* SPDX-License-Identifier: GPL-2.0-only
* PRIMES: COUNTS THE PRIMES UP TO A LIMIT, THE SLOW WAY, BY DIVIDING.
* IT ASKS FOR THE LIMIT, UNLESS IT IS GIVEN:  PRIMES. (1000000)
*
         SYSTEM   SIG7
         SYSTEM   BPM
DIVISOR  EQU      4
NUMBER   EQU      8
LIMIT    EQU      9
FOUND    EQU      10
*
         CSECT    1
QUESTION TEXTC    'COUNT THE PRIMES UP TO? '
ANSWER   TEXTC    'PRIMES UP TO '
COLON    TEXTC    ': '
NOTHING  TEXTC    ''
*
START    BAL,15   OPTIONS
         LI,1     QUESTION
         BAL,15   GET
         LW,LIMIT 1
         LI,FOUND 0
         LI,NUMBER 1
NEXT     AI,NUMBER 1
         CW,NUMBER LIMIT
         BG       REPORT
         LI,DIVISOR 1
DIVIDE   AI,DIVISOR 1
         LI,2     0
         LW,3     NUMBER
         DW,2     DIVISOR           REMAINDER IN 2, QUOTIENT IN 3
         CW,3     DIVISOR
         BL       PRIME             PAST THE SQUARE ROOT
         CI,2     0
         BNE      DIVIDE
         B        NEXT
PRIME    AI,FOUND 1
         B        NEXT
*
REPORT   LI,1     ANSWER
         BAL,15   PUT
         LW,1     LIMIT
         BAL,15   PUTN
         LI,1     COLON
         BAL,15   PUT
         LW,1     FOUND
         BAL,15   PUTN
         LI,1     NOTHING
         BAL,15   SAY
         M:EXIT
