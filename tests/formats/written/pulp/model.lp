\* seeded *\
Maximize
OBJ: - 5.75 make_chairs,1_ + 8 make_chairs,2_ - 8 make_chairs,3_
 + 4.25 make_lamps,1_ + 5 make_lamps,2_ - 2 make_tables,1_
 - 6.25 make_tables,2_ + 5.75 make_tables,3_
Subject To
exact: - 3 make_chairs,1_ + 0.7 make_chairs,3_ - 12.5 make_lamps,1_
 - 3 make_lamps,2_ - 2 make_tables,2_ = -57.9
least: - 12.5 make_chairs,1_ - 3 make_chairs,2_ - 3 make_chairs,3_
 - 0.7 make_tables,3_ >= -15.4
most: 3 make_chairs,1_ + 2 make_lamps,1_ - 0.7 make_lamps,2_
 - 12.5 make_tables,1_ <= -18.15
range1_low: make_chairs,2_ + 0.7 make_chairs,3_ >= -5.4
range1_up: make_chairs,2_ + 0.7 make_chairs,3_ <= 11.1
range3_low: - make_chairs,1_ + make_tables,1_ >= -5.5
range3_up: - make_chairs,1_ + make_tables,1_ <= 11
range5_low: 12.5 make_chairs,3_ + 0.7 make_tables,3_ >= -34.1
range5_up: 12.5 make_chairs,3_ + 0.7 make_tables,3_ <= -17.6
Bounds
 0 <= make_chairs,2_
 -4 <= make_chairs,3_ <= 6
 1.5 <= make_lamps,1_ <= 8
 make_lamps,2_ = 2
 make_tables,2_ free
 -inf <= make_tables,3_ <= -0.5
Generals
make_chairs,2_
make_chairs,3_
Binaries
make_chairs,1_
End
