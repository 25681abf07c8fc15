* SPDX-License-Identifier: GPL-2.0-only
* HELLO: GREETS YOU BY NAME, AND TELLS THE TIME.
*
         SYSTEM   SIG7
         SYSTEM   BPM
         REF      M:LO,J:UNAME
*
START    LCI      3                 YOUR NAME HAS THREE WORDS
         LM,1     J:UNAME           IN THE JOB INFORMATION TABLE
         STM,1    NAME
         LI,1     BA(TAIL)-BA(GREETING)
TRIM     AI,1     -1                FIND ITS LAST LETTER
         LB,2     GREETING,1
         CI,2     ' '
         BE       TRIM
         AI,1     1
         LI,2     '!'
         STB,2    GREETING,1
         AI,1     1                 REGISTER 1 IS NOW THE LENGTH
         M:WRITE  M:LO,(BUF,GREETING),(SIZE,*1),(WAIT)
         M:TIME   NOW
         M:WRITE  M:LO,(BUF,CLOCK),(SIZE,BA(LAST)-BA(CLOCK)),(WAIT)
         M:EXIT
*
GREETING TEXT     'HELLO FROM THE SIGMA 7, '
NAME     RES      3
TAIL     RES      1
CLOCK    TEXT     'THE TIME IS '
NOW      RES      4
LAST     END      START
