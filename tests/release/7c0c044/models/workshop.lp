\ Problem name: workshop
\ A week in a joinery: how many pieces to build, and how much overtime and extra timber to buy.
Maximize
 profit: 45 chairs + 130 tables + 80 shelves - 22.5 overtime - 6.4 extra_timber
Subject To
 joinery:   2.5 chairs + 6 tables + 4 shelves - overtime <= 320
 finishing: 1 chairs + 3.5 tables + 1.5 shelves <= 150
 timber:    4 chairs + 15 tables + 11 shelves - extra_timber <= 600
 \ Every table is sold with at least two chairs.
 sets:      chairs - 2 tables >= 0
 orders:    chairs + tables + shelves >= 40
Bounds
 chairs <= 90
 5 <= tables <= 30
 shelves <= 40
 overtime <= 40
 extra_timber <= 200
General
 chairs tables shelves
End
