NAME plant
ROWS
 N  OBJ
 G  need    
 L  cap     
 L  shut    
 E  tied    
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    on        OBJ       7
    b         OBJ       -1
    both      OBJ       3
    any       OBJ       1
    MARKER    'MARKER'                 'INTEND'
    x         OBJ       -2
    x         cap       1
    x         shut      1
    x         tied      1
    y         OBJ       1.5
    y         cap       1
    y         tied      -1
    s         OBJ       1
    s         need      1
    MARKER    'MARKER'                 'INTORG'
    n         OBJ       1.25
    n         need      1
    MARKER    'MARKER'                 'INTEND'
    w[0,0]    OBJ       -3
    w[0,0]    cap       1
    w[1,0]    OBJ       -1
    w[2,0]    OBJ       -2.5
    hi        OBJ       -0.5
    lo        OBJ       0.25
    sz        OBJ       -1
    f         OBJ       1
RHS
    RHS1      need      1
    RHS1      cap       11
    RHS1      shut      1
    RHS1      tied      9.5
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 BV BND1      on      
 BV BND1      b       
 BV BND1      both    
 BV BND1      any     
 UP BND1      x         10
 LO BND1      y         -5
 UP BND1      y         5
 LO BND1      s         3
 SC BND1      s         8
 LO BND1      n         2
 SC BND1      n         6
 UP BND1      w[0,0]    4
 UP BND1      w[1,0]    4
 UP BND1      w[2,0]    4
 FR BND1      hi      
 FR BND1      lo      
 FR BND1      sz      
 FR BND1      f       
SOS
 S1 s0
    s            1
    n            2
 S2 s1
    w[1,0]       3
    w[2,0]       2
    w[0,0]       1
INDICATORS
 IF shut      on        0
 IF tied      on        1
GENCONS
 MAX top
    hi
    x
    y
    2
 MIN bottom
    lo
    x
    y
 ABS size
    sz
    y
 AND conj
    both
    on
    b
 OR disj
    any
    on
    b
 PWL curve
    x  f
    0  0
    2  3
    2  1
    6  2
ENDATA
