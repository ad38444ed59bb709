\Written from user model (presolvestate=0x680061)
\Names escaped using: @

\Problem name: noname                                                           
\FICO Xpress v9.9.1, Community, written 7:15:30, Dec 23, 2026

Maximize
__OBJ___: - 5.75 make@5Bchairs,1@5D + 8 make@5Bchairs,2@5D - 8 make@5Bchairs,3@5D
 - 2 make@5Btables,1@5D - 6.25 make@5Btables,2@5D + 5.75 make@5Btables,3@5D
 + 4.25 make@5Blamps,1@5D + 5 make@5Blamps,2@5D + 0 make@5Blamps,3@5D

Subject To
most: 3 make@5Bchairs,1@5D - 12.5 make@5Btables,1@5D + 2 make@5Blamps,1@5D
          - 0.7 make@5Blamps,2@5D <= -18.15 
least: - 12.5 make@5Bchairs,1@5D - 3 make@5Bchairs,2@5D - 3 make@5Bchairs,3@5D
          - 0.7 make@5Btables,3@5D >= -15.4 
exact: - 3 make@5Bchairs,1@5D + 0.7 make@5Bchairs,3@5D - 2 make@5Btables,2@5D
          - 12.5 make@5Blamps,1@5D - 3 make@5Blamps,2@5D = -57.9 
range1: make@5Bchairs,2@5D + 0.7 make@5Bchairs,3@5D <= 11.1 
          make@5Bchairs,2@5D + 0.7 make@5Bchairs,3@5D >= -5.4 
range3: - make@5Bchairs,1@5D + make@5Btables,1@5D <= 11 
          - make@5Bchairs,1@5D + make@5Btables,1@5D >= -5.5 
range5: 12.5 make@5Bchairs,3@5D + 0.7 make@5Btables,3@5D <= -17.6 
          12.5 make@5Bchairs,3@5D + 0.7 make@5Btables,3@5D >= -34.1 

Bounds
-4 <= make@5Bchairs,3@5D <= 6 
make@5Btables,2@5D free
-inf <= make@5Btables,3@5D <= -0.5 
1.5 <= make@5Blamps,1@5D <= 8 
make@5Blamps,2@5D = 2 
make@5Blamps,3@5D <= 3 

Generals
make@5Bchairs,2@5D make@5Bchairs,3@5D make@5Blamps,3@5D 

Binaries
make@5Bchairs,1@5D 

End
