\ column _e stands for 'e'
Minimize
 obj: 0 a + 0 b + 0 c + 0 d + 0 _e + 0 f + 0 g + 0 h
Subject To
 earnings: 25 a + 19 b + 15 c + 8 d + 9 _e + 2 f + 3 g + h >= 61
 staff: 19 a + 16 b + 17 c + 28 d + 9 _e + 24 f + 20 g + h <= 57
Bounds
 -inf <= a <= 1
 -inf <= b <= 1
 c free
 -inf <= _e <= 1
 0 <= h <= 1
Generals
 a b c d _e
End
