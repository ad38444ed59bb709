\ENCODING=ISO-8859-1
\Problem name: plant

Minimize
 obj1: 7 on - 2 x + 1.5 y + s + 1.25 n - 3 w0 - w1 - 2.5 w2 + f - 0.5 k
Subject To
 need: s + n >= 1
 cap:  x + y + w0 <= 11
 shut: on = 0 -> x =< 1
 tied: on = 1 -> x - y  = 9.5
 many: on = 1 <-> k => 4
 most: on = 1 <- k => 7
Bounds
 0 <= on <= 1
 0 <= x <= 10
-5 <= y <= 5
 3 <= s <= 8
 2 <= n <= 6
 0 <= w0 <= 4
 0 <= w1 <= 4
 0 <= w2 <= 4
      f Free
 0 <= k <= 9
Binaries
 on 
Generals
 n  k 
Semi-Continuous
 s  n 
SOS
 _either#0: S1 ::  s : 1  n : 2
 near#1:    S2 ::  w0 : 1  w2 : 2  w1 : 3
Pwl
 curve: f = x 1.5 (2, 3) (2, 1) 0.25
End
