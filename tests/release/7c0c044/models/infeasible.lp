\ Problem name: infeasible
\ The shifts need 13 nurses, and only 12 are on the staff.
Minimize
 wages: 200 early + 220 late + 290 night
Subject To
 day_cover:   early + late >= 9
 night_cover: night >= 4
 staff:       early + late + night <= 12
Bounds
 early <= 12
 late <= 12
 night <= 12
General
 early late night
End
