# Solution for model seeded
# Objective value = 262.5725
make[chairs,1] 0
make[chairs,2] 7
make[chairs,3] -2
make[tables,1] 2.62
make[tables,2] -24.75
make[tables,3] -0.5
make[lamps,1] 8
make[lamps,2] 2
make[lamps,3] 0
MPS_Rgrange1 5.5
MPS_Rgrange3 8.3799999999999990e+00
MPS_Rgrange5 7.75
