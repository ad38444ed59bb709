\ Problem name: not-granular
\ Load vans and trucks with exactly 47 pallets. An equality on integers leaves rounding no room.
Minimize
 cost: 90 vans + 200 trucks + 35 couriers
Subject To
 pallets: 4 vans + 11 trucks + couriers = 47
 drivers: vans + trucks <= 6
Bounds
 vans <= 8
 trucks <= 4
 couriers <= 2
General
 vans trucks couriers
End
