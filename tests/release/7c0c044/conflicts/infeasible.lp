\Problem name: infeasible
Minimize
 obj: 0 early + 0 late + 0 night
Subject To
 day_cover: early + late >= 9
 night_cover: night >= 4
 staff: early + late + night <= 12
Bounds
 early free
 late free
 night free
End
