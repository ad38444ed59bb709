\ Model plant
\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  7 on - b + 3 both + any - 2 x + 1.5 y + s + 1.25 n - 3 w[0,0] - w[1,0]
   - 2.5 w[2,0] - 0.5 hi + 0.25 lo - sz + f
Subject To
 need: s + n >= 1
 cap: x + y + w[0,0] <= 11
 shut: on = 0 -> x <= 1
 tied: on = 1 -> x - y = 9.5
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 x <= 10
 -5 <= y <= 5
 3 <= s <= 8
 2 <= n <= 6
 w[0,0] <= 4
 w[1,0] <= 4
 w[2,0] <= 4
 hi free
 lo free
 sz free
 f free
Binaries
 on b both any
Generals
 n
Semi-continuous
 s n
SOS
 s0:  S1 :: s:1 n:2
 s1:  S2 :: w[1,0]:3 w[2,0]:2 w[0,0]:1
General Constraints
 top: hi = MAX ( x , y , 2 )
 bottom: lo = MIN ( x , y )
 size: sz = ABS ( y )
 conj: both = AND ( on , b )
 disj: any = OR ( on , b )
 curve: f = PWL ( x ) : (0, 0) (2, 3) (2, 1) (6, 2)
End
