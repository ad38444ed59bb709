Minimize
 cost: 5 open + flow
Subject To
 demand: flow >= 2.5
 closed: open = 0 -> flow <= 0
Bounds
 flow <= 10
Binary
 open
End
