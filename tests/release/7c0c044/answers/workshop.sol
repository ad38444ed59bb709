=obj= 6107.5
chairs 90
tables 16
shelves 0
overtime 1
extra_timber 0
