NAME seeded FREE
OBJSENSE
    MAX
ROWS
 N cost
 L most
 G least
 E exact
 L range1
 L range3
 L range5
COLUMNS
 M 'MARKER' 'INTORG'
 make[chairs,1] cost -5.75
 make[chairs,1] most 3
 make[chairs,1] least -12.5
 make[chairs,1] exact -3
 make[chairs,1] range3 -1
 M 'MARKER' 'INTEND'
 M 'MARKER' 'INTORG'
 make[chairs,2] cost 8.0
 make[chairs,2] least -3
 make[chairs,2] range1 1
 M 'MARKER' 'INTEND'
 M 'MARKER' 'INTORG'
 make[chairs,3] cost -8.0
 make[chairs,3] least -3
 make[chairs,3] exact 0.7
 make[chairs,3] range1 0.7
 make[chairs,3] range5 12.5
 M 'MARKER' 'INTEND'
 make[tables,1] cost -2.0
 make[tables,1] most -12.5
 make[tables,1] range3 1
 make[tables,2] cost -6.25
 make[tables,2] exact -2
 make[tables,3] cost 5.75
 make[tables,3] least -0.7
 make[tables,3] range5 0.7
 make[lamps,1] cost 4.25
 make[lamps,1] most 2
 make[lamps,1] exact -12.5
 make[lamps,2] cost 5.0
 make[lamps,2] most -0.7
 make[lamps,2] exact -3
 M 'MARKER' 'INTORG'
 make[lamps,3] cost 0
 M 'MARKER' 'INTEND'
RHS
 RHS most -18.15
 RHS least -15.4
 RHS exact -57.9
 RHS range1 11.1
 RHS range3 11.0
 RHS range5 -17.6
RANGES
 RNG range1 16.5
 RNG range3 16.5
 RNG range5 16.5
BOUNDS
 LO BND make[chairs,1] 0
 UP BND make[chairs,1] 1
 LO BND make[chairs,2] 0
 PL BND make[chairs,2]
 LO BND make[chairs,3] -4
 UP BND make[chairs,3] 6
 LO BND make[tables,1] 0
 PL BND make[tables,1]
 MI BND make[tables,2]
 PL BND make[tables,2]
 MI BND make[tables,3]
 UP BND make[tables,3] -0.5
 LO BND make[lamps,1] 1.5
 UP BND make[lamps,1] 8
 LO BND make[lamps,2] 2
 UP BND make[lamps,2] 2
 LO BND make[lamps,3] 0
 UP BND make[lamps,3] 3
ENDATA
