\ No choice of projects earns 61 within the three budgets, though fractions of projects would.
Minimize
 count: a + b + c + d + e + f + g + h
Subject To
 earnings: 25 a + 19 b + 15 c + 8 d + 9 e + 2 f + 3 g + 1 h >= 61
 money:    6 a + 24 b + 19 c + 27 d + 15 e + 18 f + 29 g + 22 h <= 80
 staff:    19 a + 16 b + 17 c + 28 d + 9 e + 24 f + 20 g + 1 h <= 57
 space:    12 a + 25 b + 17 c + 1 d + 23 e + 22 f + 25 g + 6 h <= 59
Binary
 a b c d e f g h
End
