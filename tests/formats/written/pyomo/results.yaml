# ==========================================================
# = Solver Results                                         =
# ==========================================================
# ----------------------------------------------------------
#   Problem Information
# ----------------------------------------------------------
Problem: 
- Name: unknown
  Lower bound: 262.5725
  Upper bound: 262.5725
  Number of objectives: 1
  Number of constraints: 9
  Number of variables: 8
  Number of nonzeros: 25
  Sense: maximize
# ----------------------------------------------------------
#   Solver Information
# ----------------------------------------------------------
Solver: 
- Status: ok
  Termination condition: optimal
  Statistics: 
    Branch and bound: 
      Number of bounded subproblems: 3
      Number of created subproblems: 3
  Error rc: 0
  Time: 0.0033223628997802734
# ----------------------------------------------------------
#   Solution Information
# ----------------------------------------------------------
Solution: 
- number of solutions: 1
  number of solutions displayed: 1
- Gap: 0.0
  Status: optimal
  Message: None
  Objective:
    cost:
      Value: 262.5725
  Variable:
    make[chairs,2]:
      Value: 7
    make[chairs,3]:
      Value: -2
    make[lamps,1]:
      Value: 8
    make[lamps,2]:
      Value: 2
    make[tables,1]:
      Value: 2.62
    make[tables,2]:
      Value: -24.75
    make[tables,3]:
      Value: -0.5
  Constraint: No values
