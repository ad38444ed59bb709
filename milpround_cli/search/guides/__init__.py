"""Points of the LP relaxation, which guide the heuristics."""
