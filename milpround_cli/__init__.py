"""Verified feasible points of mixed-integer linear programs."""
