Minimize
 obj: 0 w0 + 9 w1 + 12 w2 + 13 w3
Subject To
 sum: w0 + w1 + w2 + w3 = 1
 size: 10 w1 + 20 w2 + 30 w3 = 15
 one: a + b + c <= 1
 m0: w0 - a <= 0
 m1: w1 - a - b <= 0
 m2: w2 - b - c <= 0
 m3: w3 - c <= 0
Binary
 a b c
End
