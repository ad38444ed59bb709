"""Primal and dual agents that solve an LP together, and the guaranteed rounding of their iterates."""
