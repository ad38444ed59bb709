* ENCODING=ISO-8859-1
NAME          plant
ROWS
 N  obj1    
 G  need    
 L  cap     
 L  shut    
 E  tied    
 G  many    
 G  most    
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    on        obj1                            7
    MARK0001  'MARKER'                 'INTEND'
    x         obj1                           -2
    x         cap                             1
    x         shut                            1
    x         tied                            1
    y         obj1                          1.5
    y         cap                             1
    y         tied                           -1
    s         obj1                            1
    s         need                            1
    MARK0002  'MARKER'                 'INTORG'
    n         obj1                         1.25
    n         need                            1
    MARK0003  'MARKER'                 'INTEND'
    w0        obj1                           -3
    w0        cap                             1
    w1        obj1                           -1
    w2        obj1                         -2.5
    f         obj1                            1
    MARK0004  'MARKER'                 'INTORG'
    k         obj1                         -0.5
    k         many                            1
    k         most                            1
    MARK0005  'MARKER'                 'INTEND'
RHS
    rhs       need                            1
    rhs       cap                            11
    rhs       shut                            1
    rhs       tied                          9.5
    rhs       many                            4
    rhs       most                            7
BOUNDS
 BV bnd       on      
 UP bnd       x                              10
 LO bnd       y                              -5
 UP bnd       y                               5
 SC bnd       s                               8
 LO bnd       s                               3
 SC bnd       n                               6
 LO bnd       n                               2
 UP bnd       w0                              4
 UP bnd       w1                              4
 UP bnd       w2                              4
 FR bnd       f       
 UP bnd       k                               9
SOS
 S1 either
    s                               1
    n                               2
 S2 near
    w0                              1
    w2                              2
    w1                              3
INDICATORS
 IF shut      on                              0
 IF tied      on                              1
 FF many      on                              1
 OI most      on                              1
PWLNAM
 curve    f        x                            1.5                    0.25
PWLCON
 curve                          2                       3
 curve                          2                       1
ENDATA
