"""Measurements of the MPI engine."""
