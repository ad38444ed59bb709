# Solution for model plant
# Objective value = -34.875
on 1
b 0
both 0
any 1
x 4.5
y -5
s 0
n 2
w[0,0] 4
w[1,0] 0
w[2,0] 4
hi 4.5
lo -5
sz 5
f 1.625
