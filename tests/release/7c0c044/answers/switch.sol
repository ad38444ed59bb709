=obj= 7.5
open 1
flow 2.5
