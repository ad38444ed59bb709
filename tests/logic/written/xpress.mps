* FICO Xpress v9.9.1, Community, written 9:38:50, Dec 24, 2026
* Written from user model (presolvestate=0x680061)
NAME          noname
ROWS
 N  __OBJ___
 G  need    
 L  cap     
 L  shut    
 E  tied    
COLUMNS
    on        __OBJ___  7
    b         __OBJ___  -1
    both      __OBJ___  3
    any       __OBJ___  1
    x         __OBJ___  -2
    x         cap       1
    x         shut      1
    x         tied      1
    y         __OBJ___  1.5
    y         cap       1
    y         tied      -1
    s         __OBJ___  1
    s         need      1
    n         __OBJ___  1.25
    n         need      1
    w0        __OBJ___  -3
    w0        cap       1
    w1        __OBJ___  -1
    w2        __OBJ___  -2.5
    hi        __OBJ___  -0.5
    lo        __OBJ___  0.25
    sz        __OBJ___  -1
    f         __OBJ___  1
SETS
 S1 either  
    either    s         1
    either    n         2
 S2 near    
    near      w0        1
    near      w2        2
    near      w1        3
RHS
    RHS00001  need      1
    RHS00001  cap       11
    RHS00001  shut      1
    RHS00001  tied      9.5
BOUNDS
 BV BND00001  on      
 BV BND00001  b       
 BV BND00001  both    
 BV BND00001  any     
 UP BND00001  x         10
 UP BND00001  y         5
 LO BND00001  y         -5
 SC BND00001  s         8
 LO BND00001  s         3
 SI BND00001  n         6
 LO BND00001  n         2
 UP BND00001  w0        4
 UP BND00001  w1        4
 UP BND00001  w2        4
 FR BND00001  hi      
 FR BND00001  lo      
 FR BND00001  sz      
 FR BND00001  f       
INDICATORS
 IF shut      on        0
 IF tied      on        1
GENCONS
 MAX GC1     
    hi      
    x       
    y       
    2
 MIN GC2     
    lo      
    x       
    y       
 ABS GC3     
    sz      
    y       
 AND GC4     
    both    
    on      
    b       
 OR GC5     
    any     
    on      
    b       
 PWL PWL1    
    x  f       
    0  0
    2  3
    2  1
    6  2
ENDATA
