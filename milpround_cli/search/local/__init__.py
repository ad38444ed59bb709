"""Heuristics that move one point, a column at a time."""
