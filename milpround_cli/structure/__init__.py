"""Reads routes, sequences and other structure out of a matrix. What it finds is a guess, and proves nothing."""
