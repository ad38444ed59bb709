\Written from user model (presolvestate=0x680061)
\Problem name: noname                                                           
\FICO Xpress v9.9.1, Community, written 9:38:50, Dec 24, 2026

Minimize
__OBJ___: 7 on - b + 3 both + any - 2 x + 1.5 y + s + 1.25 n - 3 w0 - w1 - 2.5 w2
 - 0.5 hi + 0.25 lo - sz + f

Subject To
need: s + n >= 1 
cap: x + y + w0 <= 11 
shut: on=0 ->  x <= 1 
tied: on=1 ->  x - y = 9.5 

\Special Ordered Sets
either: s + 2 n = S1
near: w0 + 2 w2 + 3 w1 = S2

General Constraints
GC1: hi = MAX ( x , y , 2 )
GC2: lo = MIN ( x , y )
GC3: sz = ABS ( y )
GC4: both = AND ( on , b )
GC5: any = OR ( on , b )
PWL1: f = PWL ( x ) : (0 , 0 ) (2 , 3 ) (2 , 1 ) (6 , 2 )

Bounds
x <= 10 
-5 <= y <= 5 
s <= 8 
n <= 6 
w0 <= 4 
w1 <= 4 
w2 <= 4 
hi free
lo free
sz free
f free

Binaries
on b both any 

Semi Continuous
s > 3 

Semi Integers
n > 2 

End
