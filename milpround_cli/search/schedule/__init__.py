"""Which heuristic runs next, and for how long."""
