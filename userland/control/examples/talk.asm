* SPDX-License-Identifier: GPL-2.0-only
*
* SUBROUTINES.  CALL THEM WITH BAL,15.  THEY CHANGE REGISTERS 1 TO 3.
*
PUT      LB,3     *1                ADDS THE TEXTC AT 1 TO THE LINE
         SLS,3    24
         AW,3     LENGTH
         AI,3     BA(LINE)
         LW,2     1
         SLS,2    2
         MBS,2    1
         AI,3     -BA(LINE)
         STW,3    LENGTH
         B        *15
*
PUTN     LW,3     1                 ADDS THE NUMBER IN 1
         LI,1     11
PUTN1    LI,2     0
         DW,2     =10
         AI,2     '0'
         STB,2    DIGITS,1          FROM THE RIGHT
         AI,1     -1
         CI,3     0
         BNE      PUTN1
PUTN2    AI,1     1
         LB,2     DIGITS,1
         LW,3     LENGTH
         STB,2    LINE,3
         MTW,1    LENGTH
         CI,1     11
         BL       PUTN2
         B        *15
*
SAY      STW,15   RETURN            AS PUT, AND THEN WRITES THE LINE
         BAL,15   PUT
         M:WRITE  M:LO,(BUF,LINE),(SIZE,*LENGTH),(WAIT)
         LI,1     0
         STW,1    LENGTH
         B        *RETURN
*
OPTIONS  LCI      10                LETS GET READ NUMBERS IN ( )
         LM,0     J:CCBUF           IN THE COMMAND.  THIS ONE CHANGES
         STM,0    INPUT             REGISTERS 0 TO 9
         LCI      10
         LM,0     J:CCBUF+10
         STM,0    INPUT+10
         LB,1     JB:CCARS          THE COMMAND'S LENGTH; 0 IN BATCH
         BEZ      $+3
         CI,1     80
         BLE      $+2
         LI,1     80
         STW,1    TYPED
OPTIONS1 LW,2     CURSOR
         CW,2     TYPED
         BGE      *15
         MTW,1    CURSOR
         LB,3     INPUT,2
         CI,3     '('
         BNE      OPTIONS1
         AI,2     1
         LB,3     INPUT,2
         CI,3     '0'               DIGITS FOLLOW LETTERS IN EBCDIC
         BL       OPTIONS1
         B        *15
*
GET      STW,15   RETURN            READS A NUMBER INTO 1; IF NONE IS
         STW,1    PROMPT            WAITING, ASKS WITH THE TEXTC AT 1
GET1     LI,1     -1                NO DIGIT YET
GET2     LW,2     CURSOR
         CW,2     TYPED
         BGE      GET4
         MTW,1    CURSOR
         LB,3     INPUT,2
         AI,3     -'0'
         CLM,3    ZERONINE
         BOL      GET3
         CI,1     0
         BGE      $+2
         LI,1     0
         CW,1     =99999999         MORE DIGITS WOULD OVERFLOW
         BG       GET2
         MI,1     10
         AW,1     3
         B        GET2
GET3     CI,1     0
         BL       GET2
GET4     CI,1     0
         BGE      *RETURN
         LW,1     J:JIT             IT IS NEGATIVE AT A TERMINAL
         BGEZ     GET5
         M:TYPE   (MESS,*PROMPT)
GET5     M:READ   M:SI,(BUF,INPUT),(SIZE,80),(ABN,GET6),(WAIT)
         LW,1     M:SI+4            HOW MANY BYTES CAME
         SLS,1    -17
         STW,1    TYPED
         LI,1     0
         STW,1    CURSOR
         B        GET1
GET6     M:EXIT                     THE END OF THE INPUT
*
         BOUND    8
ZERONINE DATA     0,9
*
         CSECT    0
LINE     RES,1    132
INPUT    RES,1    84
DIGITS   RES,1    12
LENGTH   DATA     0                 OF THE LINE
TYPED    DATA     0                 THE LENGTH OF THE INPUT
CURSOR   DATA     0                 HOW MUCH OF IT HAS BEEN READ
PROMPT   RES      1
RETURN   RES      1
*
         REF      M:SI,M:LO,J:JIT,J:CCBUF,JB:CCARS
         END      START
