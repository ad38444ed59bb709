\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: - 5.75 make(chairs,1)#0 + 8 make(chairs,2)#1 - 8 make(chairs,3)#2
       - 2 make(tables,1)#3 - 6.25 make(tables,2)#4 + 5.75 make(tables,3)#5
       + 4.25 make(lamps,1)#6 + 5 make(lamps,2)#7 + 0 make(lamps,3)#8
Subject To
 most#0:   3 make(chairs,1)#0 - 12.5 make(tables,1)#3 + 2 make(lamps,1)#6
           - 0.7 make(lamps,2)#7 <= -18.15
 least#1:  - 12.5 make(chairs,1)#0 - 3 make(chairs,2)#1 - 3 make(chairs,3)#2
           - 0.7 make(tables,3)#5 >= -15.4
 _exact#2: - 3 make(chairs,1)#0 + 0.7 make(chairs,3)#2 - 2 make(tables,2)#4
           - 12.5 make(lamps,1)#6 - 3 make(lamps,2)#7  = -57.9
 range1#3: make(chairs,2)#1 + 0.7 make(chairs,3)#2 - Rgrange1#3  = -5.4
 range3#4: - make(chairs,1)#0 + make(tables,1)#3 - Rgrange3#4  = -5.5
 range5#5: 12.5 make(chairs,3)#2 + 0.7 make(tables,3)#5 - Rgrange5#5  = -34.1
Bounds
 0 <= make(chairs,1)#0 <= 1
      make(chairs,2)#1 >= 0
-4 <= make(chairs,3)#2 <= 6
      make(tables,2)#4 Free
 -Inf <= make(tables,3)#5 <= -0.5
 1.5 <= make(lamps,1)#6 <= 8
      make(lamps,2)#7 = 2
 0 <= make(lamps,3)#8 <= 3
 0 <= Rgrange1#3 <= 16.5
 0 <= Rgrange3#4 <= 16.5
 0 <= Rgrange5#5 <= 16.5
Binaries
 make(chairs,1)#0 
Generals
 make(chairs,2)#1  make(chairs,3)#2  make(lamps,3)#8 
End
