"""Bounds and infeasibility proofs that hold in spite of rounding errors."""
