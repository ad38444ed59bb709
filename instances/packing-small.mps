NAME          packing-12x40-seed0
ROWS
 N  COST
 L  r1
 L  r2
 L  r3
 L  r4
 L  r5
 L  r6
 L  r7
 L  r8
 L  r9
 L  r10
 L  r11
 L  r12
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    x1        COST      -94
    x1        r6        13
    x1        r8        14
    x1        r11       18
    x2        COST      -62
    x2        r1        11
    x2        r4        12
    x2        r6        14
    x3        COST      -35
    x3        r1        11
    x3        r2        8
    x3        r4        14
    x4        COST      -99
    x4        r7        2
    x4        r10       3
    x4        r12       19
    x5        COST      -60
    x5        r6        5
    x5        r8        15
    x5        r12       16
    x6        COST      -94
    x6        r6        4
    x6        r8        17
    x6        r10       9
    x7        COST      -2
    x7        r3        6
    x7        r7        18
    x7        r12       9
    x8        COST      -46
    x8        r1        12
    x8        r8        5
    x8        r11       2
    x9        COST      -83
    x9        r4        5
    x9        r7        11
    x9        r11       12
    x10       COST      -76
    x10       r1        15
    x10       r9        13
    x10       r10       11
    x11       COST      -41
    x11       r1        11
    x11       r3        3
    x11       r11       5
    x12       COST      -50
    x12       r1        3
    x12       r7        18
    x12       r11       11
    x13       COST      -42
    x13       r1        7
    x13       r4        9
    x13       r7        6
    x14       COST      -53
    x14       r1        2
    x14       r6        8
    x14       r7        18
    x15       COST      -23
    x15       r1        18
    x15       r2        5
    x15       r4        17
    x16       COST      -78
    x16       r6        1
    x16       r8        13
    x16       r9        18
    x17       COST      -8
    x17       r3        1
    x17       r8        18
    x17       r10       17
    x18       COST      -42
    x18       r4        14
    x18       r6        9
    x18       r12       2
    x19       COST      -28
    x19       r4        4
    x19       r10       17
    x19       r12       3
    x20       COST      -73
    x20       r7        3
    x20       r8        15
    x20       r12       3
    x21       COST      -75
    x21       r7        7
    x21       r9        4
    x21       r11       18
    x22       COST      -71
    x22       r2        2
    x22       r5        16
    x22       r11       9
    x23       COST      -92
    x23       r6        1
    x23       r9        3
    x23       r11       17
    x24       COST      -93
    x24       r4        9
    x24       r5        7
    x24       r8        18
    x25       COST      -19
    x25       r5        10
    x25       r6        18
    x25       r10       2
    x26       COST      -12
    x26       r1        1
    x26       r10       10
    x26       r12       11
    x27       COST      -14
    x27       r4        10
    x27       r7        7
    x27       r9        5
    x28       COST      -73
    x28       r3        1
    x28       r5        12
    x28       r8        11
    x29       COST      -97
    x29       r6        13
    x29       r7        11
    x29       r10       15
    x30       COST      -92
    x30       r4        4
    x30       r5        7
    x30       r10       18
    x31       COST      -67
    x31       r3        14
    x31       r5        6
    x31       r11       18
    x32       COST      -96
    x32       r3        8
    x32       r8        13
    x32       r10       11
    x33       COST      -87
    x33       r1        14
    x33       r2        9
    x33       r6        4
    x34       COST      -2
    x34       r5        18
    x34       r9        8
    x34       r11       9
    x35       COST      -12
    x35       r3        18
    x35       r5        1
    x35       r10       8
    x36       COST      -86
    x36       r1        19
    x36       r2        4
    x36       r11       17
    x37       COST      -9
    x37       r4        3
    x37       r7        4
    x37       r9        1
    x38       COST      -98
    x38       r2        4
    x38       r6        19
    x38       r11       10
    x39       COST      -82
    x39       r8        9
    x39       r9        16
    x39       r11       15
    x40       COST      -95
    x40       r1        1
    x40       r4        10
    x40       r10       15
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       r1        3750
    RHS       r2        960
    RHS       r3        1530
    RHS       r4        3330
    RHS       r5        2310
    RHS       r6        3270
    RHS       r7        3150
    RHS       r8        4440
    RHS       r9        2040
    RHS       r10       4080
    RHS       r11       4830
    RHS       r12       1890
BOUNDS
 UP BOUND     x1        100
 UP BOUND     x2        100
 UP BOUND     x3        100
 UP BOUND     x4        100
 UP BOUND     x5        100
 UP BOUND     x6        100
 UP BOUND     x7        100
 UP BOUND     x8        100
 UP BOUND     x9        100
 UP BOUND     x10       100
 UP BOUND     x11       100
 UP BOUND     x12       100
 UP BOUND     x13       100
 UP BOUND     x14       100
 UP BOUND     x15       100
 UP BOUND     x16       100
 UP BOUND     x17       100
 UP BOUND     x18       100
 UP BOUND     x19       100
 UP BOUND     x20       100
 UP BOUND     x21       100
 UP BOUND     x22       100
 UP BOUND     x23       100
 UP BOUND     x24       100
 UP BOUND     x25       100
 UP BOUND     x26       100
 UP BOUND     x27       100
 UP BOUND     x28       100
 UP BOUND     x29       100
 UP BOUND     x30       100
 UP BOUND     x31       100
 UP BOUND     x32       100
 UP BOUND     x33       100
 UP BOUND     x34       100
 UP BOUND     x35       100
 UP BOUND     x36       100
 UP BOUND     x37       100
 UP BOUND     x38       100
 UP BOUND     x39       100
 UP BOUND     x40       100
ENDATA
