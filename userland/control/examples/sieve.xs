* SPDX-License-Identifier: GPL-2.0-only
* Prints the primes below 200, ten to a line.  An example of Extended Symbol,
* the assembly language of RBM's 16-bit machines.
         IDNT      'SIEVE'
         REF       M:WRITE,M:TERM
Z        EQU       0
P        EQU       1
L        EQU       2
T        EQU       3
X        EQU       4
E        EQU       6
A        EQU       7
LIMIT    EQU       200
COLUMNS  EQU       10
*
CALL     CNAME
         PROC
         RCPYI     P,L
         B         AF(1)
         PEND
*
START    LDX       NUMBER
         LDA       *SIEVE,X
         BAZ       PRIME
NEXT     IM        NUMBER
         LDA       NUMBER
         CP        =LIMIT
         BNO       START          WHILE IT IS LESS
         CALL      FLUSH
         CALL      M:TERM
*
PRIME    LDA       NUMBER         MARK ITS MULTIPLES
MARK     RCPY      A,X
         STA       *SIEVE,X
         ADD       NUMBER
         CP        =LIMIT
         BNO       MARK
         CALL      APPEND
         LDA       SIZE
         CP        =2+4*COLUMNS
         BNO       NEXT
         CALL      FLUSH
         B         NEXT
*
* Appends NUMBER to the line, as four characters.
APPEND   LDA       SIZE
         SARS      1
         RCPY      A,X
         LDA       NUMBER
         RCPY      Z,E
         DIV       =100
         BAZ       $+2
         ADD       ='0'-' '
         ADD       ='  '
         STA       LINE,X
         RCPY      E,A
         RCPY      Z,E
         DIV       =10
         SALS      8
         RADD      E,A
         ADD       ='00'
         RCPY      A,T
         LDA       NUMBER
         CP        =10
         RCPY      T,A
         BNO       $+2
         B         $+2
         SUB       =('0'-' ')**8  ONE DIGIT: BLANK THE ZERO
         STA       LINE+1,X
         LDA       SIZE
         ADD       =4
         STA       SIZE
         RCPY      L,P
*
* Prints the line, and empties it.
FLUSH    RCPY      L,A
         STA       RETURN
         LDX       =REQUEST
         CALL      M:WRITE
         LDA       =2
         STA       SIZE
         B         *RETURN
*
REQUEST  DATA      X'3005','LO',LINE
SIZE     DATA      2              BYTES; THE FIRST IS THE FORMAT CODE
NUMBER   DATA      2
RETURN   RES       1
SIEVE    DATA      MARKS
LINE     TEXT      '  '
         RES       2*COLUMNS
         LPOOL
MARKS    RES       LIMIT
         END       START
