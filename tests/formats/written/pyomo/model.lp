\* Source Pyomo model name=seeded *\

max 
cost:
-5.75 make(chairs_1)
+8.0 make(chairs_2)
-8.0 make(chairs_3)
+4.25 make(lamps_1)
+5.0 make(lamps_2)
-2.0 make(tables_1)
-6.25 make(tables_2)
+5.75 make(tables_3)

s.t.

c_u_most_:
+3 make(chairs_1)
+2 make(lamps_1)
-0.7 make(lamps_2)
-12.5 make(tables_1)
<= -18.15

c_l_least_:
-12.5 make(chairs_1)
-3 make(chairs_2)
-3 make(chairs_3)
-0.7 make(tables_3)
>= -15.4

c_e_exact_:
-3 make(chairs_1)
+0.7 make(chairs_3)
-12.5 make(lamps_1)
-3 make(lamps_2)
-2 make(tables_2)
= -57.9

r_l_range1_:
+1 make(chairs_2)
+0.7 make(chairs_3)
>= -5.4

r_u_range1_:
+1 make(chairs_2)
+0.7 make(chairs_3)
<= 11.1

r_l_range3_:
-1 make(chairs_1)
+1 make(tables_1)
>= -5.5

r_u_range3_:
-1 make(chairs_1)
+1 make(tables_1)
<= 11.0

r_l_range5_:
+12.5 make(chairs_3)
+0.7 make(tables_3)
>= -34.1

r_u_range5_:
+12.5 make(chairs_3)
+0.7 make(tables_3)
<= -17.6

bounds
   0 <= make(chairs_1) <= 1
   0 <= make(chairs_2) <= +inf
   -4 <= make(chairs_3) <= 6
   1.5 <= make(lamps_1) <= 8
   2 <= make(lamps_2) <= 2
   0 <= make(tables_1) <= +inf
   -inf <= make(tables_2) <= +inf
   -inf <= make(tables_3) <= -0.5
general
  make(chairs_1)
  make(chairs_2)
  make(chairs_3)
end
